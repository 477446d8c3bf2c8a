"""The texts of `assess`'s flags as the fields of a request: amounts, quotes and bonds."""

import json
import re
from typing import Any

from creditfilter import InvalidInputError
from creditfilter.hosting import AmountsIn, Notice, Schema, checked_options, read_amount
from creditfilter_service.commands.options import Options

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SHEET = re.compile(r"(?P<date>[^=]+)=(?P<debt>[^,]+)(?:,(?P<liabilities>[^,]+))?")
_QUOTE = re.compile(
    rf"(?P<maturity>[^=]+)=(?P<figure>{_NUMBER})(?:bps?)?(?:(?P<percent>%)?@(?P<coupon>{_NUMBER}))?"
)
_BOND = re.compile(
    rf"(?P<maturity>[^=]+)=(?P<price>{_NUMBER})@(?P<coupon>{_NUMBER})(?P<percent>%)?"
    r"(?P<terms>(?:,[\w-]+=[^,=]+)*)"
)
_TOTALS = ("debt", "market_cap", "liabilities")


class _Unit(Schema):
    amounts_in: AmountsIn | None = None


def request_fields(flags: Options) -> tuple[Options, list[Notice]]:
    fields = dict(flags)
    totals = _Totals(checked_options(_Unit, {"amounts_in": fields.pop("amounts_in", None)}), flags)
    fields |= {name: totals.read(name, fields[name]) for name in _TOTALS if name in fields}
    if sheets := fields.get("balance_sheets"):
        fields["balance_sheets"] = [_balance_sheet(text, totals) for text in sheets]
    quotes = [*map(_quote, fields.pop("quotes", ())), *map(_bond, fields.pop("bonds", ()))]
    return fields | ({"quotes": quotes} if quotes else {}), totals.warnings()


class _Totals:
    """Amounts as a book's cells give them, which must agree in their currency."""

    def __init__(self, unit: _Unit, flags: Options) -> None:
        self._unit, self._flags = unit.amounts_in, flags
        self._currencies: dict[str, str] = {}
        self._with_unit: dict[bool, tuple[str, float]] = {}

    def read(self, field: str, text: str) -> float:
        # Beside a debt per share, liabilities are per share too.
        unit = None if "debt_per_share" in self._flags else self._unit
        if amount := read_amount(text, unit):
            self._with_unit.setdefault(amount.has_unit, (text, amount.value))
            if amount.currency:
                self._currencies.setdefault(amount.currency.replace("$", "USD"), text)
            if len(self._currencies) > 1:
                first, second = self._currencies
                problem = f"one total is in {first} and another in {second}; give them in one"
                raise InvalidInputError(field, problem)
            return amount.value
        try:
            return float(text)
        except ValueError:
            problem = f'cannot read "{text:.40}"; write an amount as 6.5B, 6500M or 6.5e9'
            raise InvalidInputError(field, problem) from None

    def warnings(self) -> list[Notice]:
        found, rate = [], self._flags.get("usd_rate")
        if (foreign := self._currencies.keys() - {"USD"}) and rate is None:
            message = (
                f"The totals are in {min(foreign)}, but were counted as US dollars for the firm's "
                "size. Set `usd_rate` to the value of one unit in dollars."
            )
            found.append(Notice(code="foreign_currency", message=message))
        bare, named = self._with_unit.get(False), self._with_unit.get(True)
        if bare and named and not self._unit and 0 < 1e4 * bare[1] < named[1]:
            message = (
                f'"{named[0]}" names its unit and "{bare[0]}" does not, so that was read in units. '
                "If that is wrong, add its unit, or set `amounts_in`."
            )
            found.append(Notice(code="unit_assumed", message=message))
        if self._unit and "debt_per_share" in self._flags:
            message = "`amounts_in` was not used, as a debt per share is in the prices' unit."
            found.append(Notice(code="unit_assumed", message=message))
        return found


def _quote(text: str) -> Options:
    found = _QUOTE.fullmatch(text.replace(" ", ""))
    if not found:
        raise InvalidInputError(
            "quotes",
            f'cannot read "{text:.40}"; write a par spread in bp as 5Y=140, or with its coupon a '
            "quoted spread as 5Y=900@500 or an upfront as 5Y=12%@500",
        )
    quote, figure = {"maturity": found["maturity"]}, float(found["figure"])
    if found["coupon"] is None:
        return quote | {"par_spread_bp": figure}
    price = {"upfront": figure / 100} if found["percent"] else {"quoted_spread_bp": figure}
    return quote | price | {"coupon_bp": float(found["coupon"])}


def _bond(text: str) -> Options:
    found = _BOND.fullmatch(text.replace(" ", ""))
    if not found:
        raise InvalidInputError(
            "bonds",
            f'cannot read "{text:.40}"; write the maturity, the clean price and the coupon in bp '
            "as 2030-03-15=97.5@450, and any other terms after it as ,frequency=1",
        )
    bond: Options = {}
    for term in found["terms"].split(",")[1:]:
        name, _, value = term.partition("=")
        is_json = value in ("true", "false") or re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", value)
        bond[name.replace("-", "_")] = json.loads(value) if is_json else value
    coupon = float(found["coupon"]) * (100 if found["percent"] else 1)
    return bond | {
        "maturity": found["maturity"],
        "price": float(found["price"]),
        "coupon_bp": coupon,
    }


def _balance_sheet(text: str, totals: _Totals) -> Options:
    found = _SHEET.fullmatch(text.replace(" ", ""))
    if not found:
        raise InvalidInputError(
            "balance_sheets",
            f'cannot read "{text:.40}"; write its date and the debt as 2024-02-15=31B, or with all '
            "liabilities as 2024-02-15=31B,55B",
        )
    names = (name for name in ("debt", "liabilities") if found[name])
    sheet: dict[str, Any] = {name: totals.read("balance_sheets", found[name]) for name in names}
    return {"date": found["date"], **sheet}
