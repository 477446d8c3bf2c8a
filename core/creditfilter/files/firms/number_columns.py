"""A table's columns of numbers, each in one unit, and the currency of each amount."""

import math
import statistics
from typing import NamedTuple

from creditfilter.files.cells import amounts
from creditfilter.files.cells.amounts import FRACTION_UNITS, SPREAD_UNITS, UNIT_WORDS, UNITS, Figure
from creditfilter.files.cells.cell import quoted
from creditfilter.files.cells.currencies import currency_of, narrowed
from creditfilter.files.cells.numbers import is_blank
from creditfilter.files.firms.headings import FRACTIONS, QUOTE, stated_currency
from creditfilter.files.firms.layout import TOTALS, FirmLayout
from creditfilter.schema import Notice

MONEY = (*TOTALS, "share_price", "exposure")
NUMBERS = (*MONEY, "shares", "debt_per_share", "usd_rate", "per_usd", QUOTE, *FRACTIONS)

_ABOVE_ZERO = ("market_cap", "shares", "share_price", "usd_rate", "per_usd", QUOTE)
_CELL_UNITS = {QUOTE: SPREAD_UNITS} | dict.fromkeys(FRACTIONS, FRACTION_UNITS)
# Those of an assessment's request.
_LIMITS = {
    "market_cap": (1e-6, 1e20),
    "usd_rate": (1e-12, 1e12),
    "per_usd": (1e-12, 1e12),
    QUOTE: (0.0, 1e8),
}
_ANY_AMOUNT = (0.0, 1e20)
# Listed firms have more, so such counts are in the unit of the totals.
_FEWEST_SHARES = 1e6
# So many show the units and the decimal mark. To keep a long history's would double its memory.
_SAMPLE_ROWS = 20_000


class Money(NamedTuple):
    amount: float
    currency: str


class NumberColumns:
    def __init__(self, layout: FirmLayout, amounts_in: str | None) -> None:
        self._layout = layout
        self.columns = {f: layout.columns[f] for f in NUMBERS if f in layout.columns}
        self._step = len(layout.rows) // _SAMPLE_ROWS + 1
        places = range(0, len(layout.rows), self._step)
        self._sample = {field: [self._parse(field, at) for at in places] for field in self.columns}
        every = (figure for column in self._sample.values() for figure in column if figure)
        self._mark, self.warnings = amounts.decimal_mark(every, layout.table.separator)
        self.doubts: dict[str, list[Notice]] = {}
        """About each column's unit. They matter only if it is used."""
        self._default = UNITS[amounts_in] if amounts_in else layout.unit
        self._stated = [f for f in TOTALS if f in self.columns and self._states_unit(f)]
        self.unit_stated = bool(self._default or self._stated)
        self.currency = layout.currency or stated_currency("", self._default)
        """That of the amounts for which neither cell, heading nor row names one."""
        self.units = {field: self._unit(field) for field in self.columns}
        """That of each column's cells which name none."""

    def value(self, field: str, at: int) -> float | None:
        """Raises `ValueError` if the cell is neither blank nor right."""
        column, figure = self.columns[field], self._figure(field, at)
        if figure is None:
            if is_blank(self._layout.rows[at].cell(column.position)):
                return None
            fault = "is not a number; correct it"
        elif (value := figure.amount.values[self._mark]) is None:
            fault = "has another decimal mark than the other rows; use theirs"
        elif not 0 <= (value := amounts.scaled(value, figure.unit or self.units[field])) < math.inf:
            fault = "must be 0 or more; correct it"
        elif not value and field in _ABOVE_ZERO:
            fault = "must be above 0; correct it"
        elif value > 1 and field in FRACTIONS:
            fault = 'must be from 0 to 1; if it is a percentage, add "(%)" to the heading'
        elif not (limits := _LIMITS.get(field, _ANY_AMOUNT))[0] <= value <= limits[1]:
            fault = f"must be from {limits[0]:g} to {limits[1]:g}; check its unit"
        else:
            return value
        cell = self._layout.rows[at].cell(column.position)
        raise ValueError(f"{quoted(cell)} under {quoted(column.text)} {fault}")

    def currency_of(self, field: str, at: int) -> str:
        """The one that an amount's own cell or heading names."""
        figure, headed = self._figure(field, at), self.columns[field].currency
        if not (figure and (figure.amount.currency or figure.unit)):
            return headed
        return narrowed(
            currency_of(figure.amount.currency), headed, stated_currency("", figure.unit)
        )

    def _figure(self, field: str, at: int) -> Figure | None:
        return self._parse(field, at) if at % self._step else self._sample[field][at // self._step]

    def _parse(self, field: str, at: int) -> Figure | None:
        cell = self._layout.rows[at].cell(self.columns[field].position)
        return amounts.figure_of(cell, _CELL_UNITS.get(field, UNIT_WORDS))

    def _unit(self, field: str) -> float:
        column, default = self.columns[field], self._default
        if field in TOTALS and (column.unit or default or not self._stated):
            return column.unit or default or 1.0
        values = [value for value, unit in self._values(field) if not unit]
        if field == QUOTE:
            unit, self.doubts[field] = amounts.spread_unit(column.text, column.unit, values)
            return unit
        if field in FRACTIONS:
            self._check_percentages(field, values)
            return column.unit or 1.0
        if field == "exposure":
            return column.unit or default or 1.0
        if field == "shares":
            return column.unit or self._unit_of_shares(values)
        is_open = field in TOTALS and field not in self._stated and values
        return self._unit_by_comparison(field, values) if is_open else 1.0

    def _unit_by_comparison(self, field: str, values: list[float]) -> float:
        """That of a column which states none, beside totals that do: theirs, or a usual one."""
        stated = self.columns[self._stated[0]]
        totals = [
            value * (unit or stated.unit or 1) for value, unit in self._values(self._stated[0])
        ]
        units = (stated.unit, 1.0) if stated.unit else (1.0, 1e6)
        unit = units[0]
        if totals:
            ratio = math.log(statistics.median(values)) - math.log(statistics.median(totals))
            unit = min(units, key=lambda each: abs(ratio + math.log(each)))
        if unit != 1 or stated.unit:
            self._assume(
                field,
                f"{quoted(stated.text)} states its unit and {quoted(self.columns[field].text)} "
                f"does not, so it was read in {amounts.unit_name(unit)}. If that is wrong, add its "
                "unit to its heading, or set `amounts_in`.",
            )
        return unit

    def _unit_of_shares(self, values: list[float]) -> float:
        units = (self.columns[field].unit for field in self._stated)
        unit = next(filter(None, (self._default, *units)), 1.0)
        if unit == 1 or not values or statistics.median(values) >= _FEWEST_SHARES:
            return 1.0
        self._assume(
            "shares",
            f"{quoted(self.columns['shares'].text)} was read in {amounts.unit_name(unit)}, as the "
            "totals are. If that is wrong, add its unit to its heading.",
        )
        return unit

    def _check_percentages(self, field: str, values: list[float]) -> None:
        """A bare figure above 1 is its row's error, and casts doubt on those that are not."""
        column = self.columns[field]
        if not column.unit and values and min(values) <= 1 < max(values):
            self._assume(
                field,
                f"{quoted(column.text)} has values above 1, and its others were read as "
                'fractions: 0.5 is 50%. If they are all percentages, add "(%)" to the heading.',
            )

    def _assume(self, field: str, message: str) -> None:
        self.doubts[field] = [Notice(code="unit_assumed", message=message)]

    def _states_unit(self, field: str) -> bool:
        return bool(self.columns[field].unit) or any(f and f.unit for f in self._sample[field])

    def _values(self, field: str) -> list[tuple[float, float | None]]:
        """Those above 0, each with the unit that its cell names."""
        pairs = ((f.amount.values[self._mark], f.unit) for f in self._sample[field] if f)
        return [(value, unit) for value, unit in pairs if value and value > 0]
