"""Each row's figures, in one unit, or the reason why the row has none."""

import math
from typing import Any

from creditfilter.files.cells.cell import quoted
from creditfilter.files.cells.numbers import is_blank
from creditfilter.files.firms import amounts
from creditfilter.files.firms.headings import (
    FRACTION_UNITS,
    FRACTIONS,
    UNIT_WORDS,
    UNITS,
    currency_in,
)
from creditfilter.files.firms.layout import TOTALS, FirmLayout
from creditfilter.schema import Notice

_QUOTE = "quote_5y_bp"
_ABOVE_ZERO = ("market_cap", "usd_rate", _QUOTE)
_CELL_UNITS = {_QUOTE: amounts.QUOTE_UNITS} | dict.fromkeys(FRACTIONS, FRACTION_UNITS)
# Those of an assessment's request.
_LIMITS = {"market_cap": (1e-6, 1e20), "usd_rate": (1e-12, 1e12)}
_ANY_AMOUNT = (0.0, 1e20)


class RowAmounts:
    def __init__(self, layout: FirmLayout, amounts_in: str | None) -> None:
        self._layout = layout
        fields = [*TOTALS, "debt_per_share", "usd_rate", _QUOTE, "exposure", *FRACTIONS]
        if "debt" in layout.columns:
            fields = [field for field in fields if not field.endswith("term_debt")]
        self._columns = {f: layout.columns[f] for f in fields if f in layout.columns}
        self._figures = {
            field: [
                amounts.figure_of(row.cell(column.position), _CELL_UNITS.get(field, UNIT_WORDS))
                for row in layout.rows
            ]
            for field, column in self._columns.items()
        }
        every = [figure for column in self._figures.values() for figure in column if figure]
        self.currencies = {figure.amount.currency for figure in every}
        self.currencies |= {currency_in(column.text) for column in self._columns.values()}
        self._mark, self.warnings = amounts.decimal_mark(every, layout.table.separator)
        default = UNITS[amounts_in] if amounts_in else layout.unit
        self._units = {field: self._unit(field, default) for field in self._columns}
        totals = [field for field in TOTALS if field in self._columns]
        self.unit_stated = bool(default) or any(map(self._states_unit, totals))
        if "long_term_debt" in totals and "short_term_debt" not in totals:
            message = (
                f"{quoted(self._columns['long_term_debt'].text)} was taken for all the debt. Add "
                "the short-term debt, or the risk is understated."
            )
            self.warnings.append(Notice(code="column_assumed", message=message))

    def of_row(self, at: int) -> dict[str, Any]:
        """Raises `ValueError` if a figure is wrong."""
        found = {field: self._value(field, at) for field in self._columns}
        long_term, short_term = found.pop("long_term_debt", None), found.pop("short_term_debt", 0)
        if long_term is not None:
            found["debt"] = long_term + (short_term or 0)
        if (lost := found.pop("loss_given_default", None)) is not None:
            if (stated := found.get("recovery")) is not None and abs(stated + lost - 1) > 1e-6:
                raise ValueError("the recovery and the loss given default do not add up to 1")
            found["recovery"] = 1 - lost
        return found

    def exposure(self, at: int) -> float | None:
        """That of a row with some fault, if it can be read."""
        try:
            return self._value("exposure", at) if "exposure" in self._columns else None
        except ValueError:
            return None

    def _value(self, field: str, at: int) -> float | None:
        column, figure = self._columns[field], self._figures[field][at]
        cell = self._layout.rows[at].cell(column.position)
        if figure is None:
            if is_blank(cell):
                return None
            fault = "is not a number; mend it"
        elif (value := figure.amount.values[self._mark]) is None:
            fault = "has another decimal mark than the other rows; use theirs"
        elif not 0 <= (value := value * (figure.unit or self._units[field])) < math.inf:
            fault = "must be 0 or more; mend it"
        elif not value and field in _ABOVE_ZERO:
            fault = "must be above 0; mend it"
        elif value > 1 and field in FRACTIONS:
            fault = 'must be from 0 to 1; if it is a percentage, add "(%)" to the heading'
        elif not (limits := _LIMITS.get(field, _ANY_AMOUNT))[0] <= value <= limits[1]:
            fault = f"must be from {limits[0]:g} to {limits[1]:g}; check its unit"
        else:
            return float(f"{value:.15g}")  # 1.1 times a billion is not quite 1.1e9.
        raise ValueError(f"{quoted(cell)} under {quoted(column.text)} {fault}")

    def _unit(self, field: str, default: float | None) -> float:
        """That of the cells which name none."""
        column = self._columns[field]
        values = [value for value, unit in self._values(field) if not unit]
        stated = [f for f in TOTALS if f in self._columns and self._states_unit(f)]
        if field == _QUOTE:
            unit, warnings = amounts.quote_unit(column, values)
        elif field in FRACTIONS:
            unit, warnings = column.unit or 1.0, amounts.percentage_warnings(column, values)
        elif field == "exposure":
            return column.unit or default or 1.0
        elif field not in TOTALS:
            return 1.0
        elif field in stated or default or not stated or not values:
            return column.unit or default or 1.0
        else:
            other = self._columns[stated[0]]
            totals = [value * (unit or other.unit or 1) for value, unit in self._values(stated[0])]
            unit, warnings = amounts.unit_by_comparison(column, values, other, totals)
        self.warnings += warnings
        return unit

    def _states_unit(self, field: str) -> bool:
        return bool(self._columns[field].unit) or any(unit for _, unit in self._values(field))

    def _values(self, field: str) -> list[tuple[float, float | None]]:
        """Those above 0, each with the unit that its cell names."""
        pairs = ((f.amount.values[self._mark], f.unit) for f in self._figures[field] if f)
        return [(value, unit) for value, unit in pairs if value and value > 0]
