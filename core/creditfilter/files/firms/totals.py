"""From a firm's record to its row: one debt and one market cap, in one currency."""

import math
from collections.abc import Mapping
from typing import Any

from creditfilter.files.cells.currencies import (
    MINOR_UNITS,
    USD,
    codes_of,
    doubt_about_rate,
    narrowed,
)
from creditfilter.files.firms import classes
from creditfilter.files.firms.headings import QUOTE
from creditfilter.files.firms.layout import DEBT_PARTS
from creditfilter.files.firms.number_columns import Money
from creditfilter.files.firms.records import Record, row_currency
from creditfilter.files.firms.schemas import FirmOptions, FirmRow
from creditfilter.files.readings import in_words
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.schema import Notice

# A `usd_rate` this large is the unit of the totals, and so holds for dollars too.
_LEAST_SCALE = 1000


class _Rates:
    """US dollars for one unit of each currency that a row has."""

    def __init__(self, record: Record, options: FirmOptions, currencies: list[str]) -> None:
        """The first of the `currencies` is the market cap's."""
        self._options, self._own = options, record.values.get("usd_rate")
        foreign = [each for each in currencies if codes_of(each) != (USD,)]
        # A row's own rate, and failing that the book's, is for its first foreign currency.
        self.main = foreign[0] if foreign and self._own != 1 else currencies[0]
        self.doubts: dict[Notice, None] = {}

    def of(self, currency: str) -> float | None:
        """None if nothing gives it."""
        options, is_main = self._options, currency == self.main
        listed = (options.usd_rates.get(code) for code in codes_of(currency))
        rate = (self._own if is_main else None) or next(filter(None, listed), None)
        is_for_all = currency != USD or options.usd_rate >= _LEAST_SCALE
        if not rate and is_main and is_for_all and options.usd_rate != 1:
            rate = options.usd_rate
        if not rate:
            return 1.0 if codes_of(currency) == (USD,) else None
        if rate != 1 or codes_of(currency) != (USD,):
            self._check(currency, rate)
        return rate

    def _check(self, currency: str, rate: float) -> None:
        if doubt := doubt_about_rate(currency, rate):
            message = f"The exchange rate was used as given, but {doubt}."
            self.doubts[Notice(code="implausible_exchange_rate", message=message)] = None


def firm_row(record: Record, options: FirmOptions, *, converts_exposures: bool) -> FirmRow:
    values = record.values
    firm = FirmRow(record.ticker, record.line, values.get("name"), record.date)
    amounts = _amounts(values)
    stated = [money.currency for money in amounts.values()]
    own = [narrowed(currency, *stated) for currency in stated]
    held = [exposure_currency(holding.exposure, values) for holding in record.holdings]
    rates = _Rates(record, options, own or held or [""])
    firm.warnings = record.warnings
    _add_exposure(firm, record, held, rates if converts_exposures else None)
    try:
        if not record.error:
            _add_totals(
                firm,
                values,
                dict(zip(amounts, zip(amounts.values(), own, strict=True), strict=True)),
                rates,
            )
    except ValueError as fault:
        return _failed(firm, f"{record.place}: {fault}")
    if record.error:
        return _failed(firm, record.error)
    firm.quote_5y_bp, firm.default_probability = (
        values.get(QUOTE),
        values.get("default_probability"),
    )
    firm.warnings += tuple(rates.doubts)
    classes.add_classes(firm, values)
    if not record.has_ticker:
        firm.unlisted = "there is no ticker; add it"
    if firm.unlisted and not (firm.needs_no_prices or options.has_quotes):
        return _failed(firm, f"{record.place}: {firm.unlisted}")
    return firm


def exposure_currency(exposure: Money, values: dict[str, Any]) -> str:
    of_row = row_currency("exposure", values)
    return narrowed(exposure.currency, MINOR_UNITS.get(of_row, of_row))


def recovery_of(row: FirmRow) -> float:
    return STANDARD_RECOVERY if row.recovery is None else row.recovery


def _amounts(values: dict[str, Any]) -> dict[str, Money]:
    """The equity's comes first. Shares with no price count what one unit of their price is."""
    found: dict[str, Money] = {}
    if "market_cap" in values:
        found["market_cap"] = values["market_cap"]
    elif "shares" in values and (price := values.get("share_price")):
        found["market_cap"] = price._replace(amount=price.amount * values["shares"])
    elif "shares" in values:
        currency = row_currency("share_price", values)
        unit = 0.01 if currency in MINOR_UNITS else 1.0
        found["shares"] = Money(unit * values["shares"], MINOR_UNITS.get(currency, currency))
    debts = ("debt",) if "debt" in values else DEBT_PARTS if "long_term_debt" in values else ()
    found |= {field: values[field] for field in (*debts, "liabilities") if field in values}
    for field, money in found.items():
        # Another table may have given the currency.
        if not money.currency and (of_row := row_currency(field, values)) and field != "shares":
            found[field] = money._replace(currency=MINOR_UNITS.get(of_row, of_row))
    return found


def _add_totals(
    firm: FirmRow, values: dict[str, Any], amounts: Mapping[str, tuple[Money, str]], rates: _Rates
) -> None:
    currency = firm.currency = next((own for _, own in amounts.values()), "")
    totals = {
        field: money.amount
        if own == currency
        else _converted(field, money.amount, own, currency, rates)
        for field, (money, own) in amounts.items()
    }
    debts = [totals[field] for field in ("debt", *DEBT_PARTS) if field in totals]
    firm.debt = math.fsum(debts) if debts else None
    firm.market_cap, firm.shares = totals.get("market_cap"), totals.get("shares")
    firm.liabilities = totals.get("liabilities")
    if firm.debt is not None and (firm.market_cap or firm.shares):
        firm.usd_rate = rates.of(currency)
        if firm.usd_rate is None:
            firm.warnings += (_no_rate_for_size(currency),)
        if firm.shares and currency == "GBP" and firm.shares == values["shares"]:
            message = (
                "The market cap is the shares times the last price, taken in pounds. If the prices "
                "are in pence, as in London, write GBp for the currency."
            )
            firm.warnings += (Notice(code="unit_assumed", message=message),)
    elif "debt_per_share" in values:
        firm.debt_per_share = values["debt_per_share"]
        firm.debt = firm.market_cap = firm.shares = firm.liabilities = None
    elif firm.debt is None:
        firm.unlisted = "the debt is missing; write 0 if there is none"
    else:
        firm.unlisted = "the market cap is missing; add it"


def _converted(field: str, amount: float, source: str, target: str, rates: _Rates) -> float:
    if codes_of(source) == codes_of(target):
        return amount
    given, wanted = rates.of(source), rates.of(target)
    if given and wanted:
        return amount * given / wanted
    lacking = codes_of(target if given else source)[0]
    source, target = (USD if each in ("", "$") else each for each in (source, target))
    raise ValueError(
        f"the market cap is in {target} and the {in_words(field)} in {source}; give the US "
        f"dollars for one {lacking}, with `usd_rates.{lacking}`"
    )


def _add_exposure(
    firm: FirmRow, record: Record, currencies: list[str], rates: _Rates | None
) -> None:
    """In US dollars, if there are `rates`."""
    recovery = firm.recovery = record.values.get("recovery")
    if not record.holdings:
        return
    amounts = []
    for holding, currency in zip(record.holdings, currencies, strict=True):
        if not (rate := rates.of(currency) if rates else 1.0):
            message = (
                f"The exposure is in {currency} and others are not, so it adds nothing to the "
                f"losses. Give the US dollars for one, with `usd_rates.{codes_of(currency)[0]}`."
            )
            firm.warnings += (Notice(code="missing_exposure", message=message),)
            return
        amounts.append(holding.exposure.amount * rate)
    firm.exposure = math.fsum(amounts)
    stated = [recovery if each.recovery is None else each.recovery for each in record.holdings]
    if len(set(stated)) == 1 or not firm.exposure:
        firm.recovery = stated[0]
    else:
        recoveries = (STANDARD_RECOVERY if each is None else each for each in stated)
        recovered = math.fsum(a * r for a, r in zip(amounts, recoveries, strict=True))
        firm.recovery = min(recovered / firm.exposure, 1.0)


def _no_rate_for_size(currency: str) -> Notice:
    message = (
        f"The totals are in {currency}, but with no exchange rate they were counted as US dollars "
        "for the firm's size. Give the value of one unit in dollars, with "
        f"`usd_rates.{codes_of(currency)[0]}`."
    )
    return Notice(code="foreign_currency", message=message)


def _failed(row: FirmRow, error: str) -> FirmRow:
    return FirmRow(row.ticker, row.line, row.name, row.date, error=error, exposure=row.exposure)
