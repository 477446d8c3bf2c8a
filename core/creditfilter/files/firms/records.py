"""One table's rows as records of what each says, before any is joined or converted."""

import contextlib
import dataclasses
import datetime
import itertools
import statistics
from dataclasses import dataclass
from typing import Any, NamedTuple

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells import amounts
from creditfilter.files.cells.cell import Row, label_of, listing, quoted
from creditfilter.files.cells.currencies import MINOR_UNITS, USD, currency_of, narrowed
from creditfilter.files.cells.dates import dates_of
from creditfilter.files.cells.numbers import is_blank
from creditfilter.files.firms.headings import (
    FRACTIONS,
    QUOTE,
    WITHOUT_CURRENT_PART,
    looks_like_debt,
)
from creditfilter.files.firms.layout import DEBT_PARTS, FirmLayout
from creditfilter.files.firms.number_columns import MONEY, Money, NumberColumns
from creditfilter.files.readings import TableReading, Use, headings_of, in_words, reading_of
from creditfilter.files.tables.table import check_alignment
from creditfilter.schema import Notice

CURRENCIES = ("currency", "accounts_currency", "market_currency", "exposure_currency")
_WORDS = ("sector", "industry", "region", "country", "agency_rating")
# Each is read only in a row that lacks the figure which it stands in for.
_STANDS_IN_FOR = dict.fromkeys(DEBT_PARTS, "debt") | dict.fromkeys(
    ("shares", "share_price"), "market_cap"
)
# NA is a ticker.
_NO_TICKER = ("", "-", "--", "–", "—", "N/A", "#N/A")


class Holding(NamedTuple):
    exposure: Money
    recovery: float | None


@dataclass(slots=True)
class Record:
    ticker: str
    line: int
    table: str
    """As a message names it."""
    date: datetime.date | None
    values: dict[str, Any]
    """By field, for the cells that are filled. Amounts are `Money`."""
    holdings: tuple[Holding, ...] = ()
    warnings: tuple[Notice, ...] = ()
    error: str | None = None
    has_ticker: bool = True

    @property
    def place(self) -> str:
        return f"line {self.line} of {self.table}"


def row_currency(field: str, values: dict[str, Any]) -> str:
    """That which a row's columns of currencies give one of its amounts."""
    general = values.get("currency", "")
    if field in ("market_cap", "share_price"):
        return str(values.get("market_currency", general))
    if field != "exposure":
        return str(values.get("accounts_currency", general))
    # Beside that of the accounts, the plain one is the share's.
    return str(values.get("exposure_currency", "" if "accounts_currency" in values else general))


class Records:
    """`name` is the table's in a `TableReading`."""

    def __init__(self, layout: FirmLayout, name: str, amounts_in: str | None) -> None:
        self._name, self._columns = name, NumberColumns(layout, amounts_in)
        self.warnings, self.skipped = list[Notice](), list(layout.skipped)
        self.layout = layout = dataclasses.replace(layout, columns=self._usable_columns(layout))
        self.unit_stated = self._columns.unit_stated
        self._numbers = [field for field in self._columns.columns if field in layout.columns]
        self._numbers.sort(key=_STANDS_IN_FOR.__contains__)
        self._texts = [field for field in (*CURRENCIES, *_WORDS) if field in layout.columns]
        self._currencies: dict[str, set[str]] = {field: set() for field in self._numbers}
        self._used = set(layout.columns) - set(_STANDS_IN_FOR)
        table = "the firms" if name == "firms" else f"the {name}"
        self.records = self._without_twins(
            [self._record(at, table, date) for at, date in enumerate(self._dates())]
        )
        doubts = (each for field, each in self._columns.doubts.items() if field in self._used)
        self.warnings += sum(doubts, self._columns.warnings) + self._column_warnings()

    def reading(self) -> TableReading:
        uses = {
            column.position: self._use(field)
            for field, column in reversed(self.layout.columns.items())
            if field in self._used
        }
        if "ticker" in self.layout.columns:
            uses[self.layout.columns["ticker"].position] = Use("ticker")
        dropped = len(self.skipped) - len(self.layout.skipped)
        rows = len(self.layout.rows) - dropped
        return reading_of(self._name, self.layout.header, uses, rows, self.skipped)

    def currencies(self) -> set[str]:
        """Those that its amounts state."""
        in_columns = (record.values.get(field) for record in self.records for field in CURRENCIES)
        return {*filter(None, itertools.chain(in_columns, *self._currencies.values()))}

    def _use(self, field: str) -> Use:
        if (unit := self._columns.units.get(field)) is None or "usd" in field:
            return Use(field)
        if field == QUOTE or field in FRACTIONS:
            return Use(field, amounts.fraction_name(unit / 1e4 if field == QUOTE else unit))
        stated = {USD if each == "$" else each for each in self._currencies[field] if each}
        currencies = ", ".join(sorted(stated)[:10])
        return Use(field, amounts.unit_name(unit), currencies or None)

    def _usable_columns(self, layout: FirmLayout) -> dict[str, Any]:
        columns = dict(layout.columns)
        if (quote := columns.get(QUOTE)) and quote.is_guess and self._quotes_are_prices(layout):
            message = (
                f"{quoted(quote.text)} holds the share prices, as the table's other columns show, "
                "so it was not read as 5Y CDS spreads."
            )
            self.warnings.append(Notice(code="column_unused", message=message))
            del columns[QUOTE]
        elif quote and quote.is_guess and not quote.unit and self._columns.doubts[QUOTE]:
            raise InvalidInputError(
                "file",
                f"{quoted(quote.text)} may hold 5Y CDS spreads, but not in basis points; add "
                f'"(%)" to its heading if it does, or else set `firms_column.{QUOTE}` to nothing',
            )
        # Beside market caps, plain "Shares" may be those that are held.
        if "market_cap" in columns and "shares" in columns and columns["shares"].rank:
            del columns["shares"]
        if "shares" not in columns and "market_cap" in columns:
            columns.pop("share_price", None)
        if "short_term_debt" in columns and columns["short_term_debt"].rank < WITHOUT_CURRENT_PART:
            columns.pop("current_long_term_debt", None)
        return columns

    def _quotes_are_prices(self, layout: FirmLayout) -> bool:
        numbers, matches = self._columns, []
        fields = [f for f in (QUOTE, "share_price", "market_cap", "shares") if f in numbers.columns]
        for at in range(min(len(layout.rows), 100)):
            with contextlib.suppress(ValueError, KeyError, TypeError):
                row: dict[str, Any] = {field: numbers.value(field, at) for field in fields}
                price = row.get("share_price") or row["market_cap"] / row["shares"]
                ratio = row[QUOTE] / numbers.units[QUOTE] / price
                matches.append(any(abs(ratio * 10.0**power - 1) < 0.03 for power in range(-9, 10)))
        return bool(matches) and statistics.fmean(matches) > 0.5

    def _text(self, row: Row, field: str) -> str:
        column = self.layout.columns.get(field)
        return label_of(row.cell(column.position)) if column else ""

    def _dates(self) -> list[datetime.date | None]:
        layout = self.layout
        if "date" not in layout.columns:
            return [None] * len(layout.rows)
        try:
            dates, notices = dates_of(
                layout.rows, layout.columns["date"].position, layout.table.epoch
            )
        except InvalidInputError as error:
            cause = error.problem.partition(";")[0]
            message = f"The firms' dates were not used, since {cause}. Write them as YYYY-MM-DD."
            dates, notices = (
                [None] * len(layout.rows),
                [Notice(code="dates_ignored", message=message)],
            )
            self._used.discard("date")
        self.warnings += notices
        return dates

    def _record(self, at: int, table: str, date: datetime.date | None) -> Record:
        row = self.layout.rows[at]
        ticker, name = self._text(row, "ticker"), self._text(row, "name")
        has_ticker = ticker.upper() not in _NO_TICKER
        record = Record(ticker if has_ticker else name or ticker, row.line, table, date, {})
        values, record.has_ticker = record.values, has_ticker
        if name not in ("", record.ticker):
            values["name"] = name
        try:
            check_alignment(row, self.layout.header, self.layout.table.separator)
            self._read_texts(row, record)
            # Even a row with some fault has its exposure, if that can be read.
            if "exposure" in self._numbers:
                self._read_number("exposure", at, record)
                record.holdings = (
                    (Holding(values["exposure"], None),) if "exposure" in values else ()
                )
            if not (has_ticker or name):
                raise ValueError("there is no ticker; add it")
            self._read_numbers(at, record)
        except ValueError as fault:
            record.error = f"{record.place}: {fault}"
        return record

    def _read_texts(self, row: Row, record: Record) -> None:
        for field in self._texts:
            text = self._text(row, field)
            if is_blank(text) and (field, text) != ("region", "NA"):
                continue
            if field in CURRENCIES and not (text := currency_of(written := text)):
                message = f"{quoted(written)} was not used, as it is no currency's code or sign."
                record.warnings += (Notice(code="unknown_currency", message=message),)
            else:
                record.values[field] = text

    def _read_numbers(self, at: int, record: Record) -> None:
        values, blank = record.values, []
        for field in self._numbers:
            if field != "exposure" and _STANDS_IN_FOR.get(field) not in values:
                self._read_number(field, at, record)
                blank += [field] if field in DEBT_PARTS and field not in values else []
        if blank and "long_term_debt" in values:
            names = listing(self.layout.columns[field].text for field in blank)
            message = f"The debt has nothing under {names}. If there is none, write 0."
            record.warnings += (Notice(code="missing_debt_part", message=message),)
        if (lost := values.pop("loss_given_default", None)) is not None:
            if abs(values.get("recovery", 1 - lost) + lost - 1) > 1e-6:
                raise ValueError("the recovery and the loss given default do not add up to 1")
            values["recovery"] = 1 - lost
        if per_dollar := values.pop("per_usd", None):
            values.setdefault("usd_rate", 1 / per_dollar)
        if exposure := values.pop("exposure", None):
            record.holdings = (Holding(exposure, values.pop("recovery", None)),)
        elif "exposure" in self._numbers:
            message = (
                f"Line {record.line} has no exposure, so it adds nothing to the losses. Give one, "
                "or 0."
            )
            record.warnings += (Notice(code="missing_exposure", message=message),)

    def _read_number(self, field: str, at: int, record: Record) -> None:
        if (value := self._columns.value(field, at)) is None:
            return
        self._used.add(field)
        if field not in MONEY:
            record.values[field] = value
            return
        currency = self._columns.currency_of(field, at)
        if self._texts or self._columns.currency:
            of_row = row_currency(field, record.values)
            if of_row in MINOR_UNITS and field != "share_price":
                record.warnings += (_in_major_units(of_row),) * (
                    field == "market_cap" and not currency
                )
                of_row = MINOR_UNITS[of_row]
            currency = narrowed(currency, of_row, self._columns.currency)
        self._currencies[field].add(currency)
        if currency in MINOR_UNITS:
            value, currency = amounts.scaled(value, 0.01), MINOR_UNITS[currency]
        record.values[field] = Money(value, currency)

    def _without_twins(self, records: list[Record]) -> list[Record]:
        """Compustat repeats a firm's year in its format for financial services, and restated."""
        if not self.layout.columns.keys() & {"industry_format", "data_format"}:
            return records
        formats = [
            {self._text(row, field).upper() for field in ("industry_format", "data_format")}
            for row in self.layout.rows
        ]
        twins = [min(each - {"", "INDL", "STD"}, default="") for each in formats]
        usual = {(r.ticker, r.date) for r, twin in zip(records, twins, strict=True) if not twin}
        kept = []
        for record, twin in zip(records, twins, strict=True):
            if twin and (record.ticker, record.date) in usual:
                self.skipped.append(
                    (record.line, f"it repeats another in the format {quoted(twin)}")
                )
            else:
                kept.append(record)
        return kept

    def _column_warnings(self) -> list[Notice]:
        layout, found = self.layout, []
        for field, column in layout.columns.items():
            name, others = in_words(field), layout.candidates.get(field, [])
            if field in ("ticker", "name", "date", "currency") or field not in self._used:
                continue
            if len(others) > 1:
                doubt = (
                    f"{listing(each.text for each in others)} could each be the {name}, and the "
                    "first was read."
                )
            elif column.is_guess:
                name = "5Y CDS spread" if field == QUOTE else name
                doubt = f"{quoted(column.text)} was taken for the {name}."
            else:
                continue
            message = (
                f"{doubt} If that is wrong, set `firms_column.{field}` to another, or to nothing."
            )
            found.append(Notice(code="column_assumed", message=message))
        known = {
            each.position
            for field in ("debt", *DEBT_PARTS)
            for each in layout.candidates.get(field, [])
        }
        known |= {column.position for column in layout.columns.values()}
        unused = [
            heading
            for position, heading in enumerate(headings_of(layout.header))
            if position not in known and looks_like_debt(heading)
        ]
        if unused:
            message = (
                f"{listing(unused, most=5)} may be debt, and was not used. If the debt that was "
                "read leaves it out, give a column of all the debt."
            )
            found.append(Notice(code="column_unused", message=message))
        return found


def _in_major_units(minor: str) -> Notice:
    message = (
        f"The row's currency is {minor}, which was taken as that of its share price alone. Its "
        f"totals were read in {MINOR_UNITS[minor]}, as vendors give them. If they are in {minor} "
        "too, say so in their headings."
    )
    return Notice(code="unit_assumed", message=message)
