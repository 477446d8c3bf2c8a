"""The figures of a table of firms: 1,200.5 under "Debt ($m)", or 1.2B, or 1.200,5 Mio."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import MAX_VALUE_LENGTH, Cell, plain, quoted
from creditfilter.files.cells.numbers import COMMA, POINT, Amount, amount_of
from creditfilter.files.firms.headings import UNIT_WORDS, UNITS, Heading
from creditfilter.schema import Notice

_SUFFIX = re.compile(r"(.*\d\)?) ?(%|[A-Za-z]{1,10})\.?( ?(?:[A-Z]{3}|[$€£¥]))?")
QUOTE_UNITS = {"bp": 1.0, "bps": 1.0, "%": 100.0}
# No book's middle quote is this low in basis points; nor, the first, in percent.
_FRACTIONS_BELOW, _PERCENTS_BELOW = 0.1, 5.0


class Figure(NamedTuple):
    amount: Amount
    unit: float | None
    """The one that the cell itself names."""


def figure_of(cell: Cell, units: Mapping[str, float] = UNIT_WORDS) -> Figure | None:
    """`units` are those that the cell itself may name."""
    if isinstance(cell, str) and len(cell) <= MAX_VALUE_LENGTH and not cell[-1:].isdigit():
        match = _SUFFIX.fullmatch(" ".join(plain(cell).split()))
        unit = match and units.get(match[2].lower())
        if match and unit:
            amount = amount_of(match[1] + (match[3] or ""))
            return amount and Figure(amount, unit)
    amount = amount_of(cell)
    return amount and Figure(amount, None)


def decimal_mark(figures: Iterable[Figure], separator: str | None) -> tuple[int, list[Notice]]:
    """The mark that most cells need. A cell that needs the other is a fault of its row."""
    amounts = [figure.amount for figure in figures]
    shown = Counter(mark for amount in amounts if (mark := amount.only_mark) is not None)
    if shown:
        return max((POINT, COMMA), key=shown.__getitem__), []
    unclear = next((a.values for a in amounts if a.values[POINT] != a.values[COMMA]), None)
    if unclear is None or separator == ",":
        return POINT, []
    # Totals are far more often written in thousands than to three decimals.
    mark = max((POINT, COMMA), key=lambda mark: abs(unclear[mark] or 0))
    if (mark == POINT and separator != ";") or (mark == COMMA and separator == ";"):
        return mark, []
    message = (
        f"No figure shows which mark is the decimal one, so one was read as {unclear[mark]:.15g} "
        f"and not {unclear[1 - mark]:.15g}. If that is wrong, save them with fewer decimals."
    )
    return mark, [Notice(code="decimal_assumed", message=message)]


def unit_by_comparison(
    heading: Heading, values: list[float], stated: Heading, totals: list[float]
) -> tuple[float, list[Notice]]:
    """The unit of a column that states none, beside `totals` that do: theirs, or a usual one."""
    units = (stated.unit, 1.0) if stated.unit else (1.0, 1e6)
    unit = units[0]
    if totals:
        ratio = math.log(statistics.median(values)) - math.log(statistics.median(totals))
        unit = min(units, key=lambda each: abs(ratio + math.log(each)))
    if unit == 1 and not stated.unit:
        return unit, []
    name = next((name for name, size in UNITS.items() if size == unit), "trillions")
    message = (
        f"{quoted(stated.text)} states its unit and {quoted(heading.text)} does not, so it was "
        f"read in {name}. If that is wrong, add its unit to its heading, or set `amounts_in`."
    )
    return unit, [Notice(code="unit_assumed", message=message)]


def quote_unit(heading: Heading, values: list[float]) -> tuple[float, list[Notice]]:
    """The basis points in one unit of the quotes whose cells name none."""
    middle = statistics.median(values) if values else math.inf
    # A spreadsheet keeps 1.25% as 0.0125, and so does Markit.
    if middle < _FRACTIONS_BELOW and heading.unit != 1:
        message = f"{quoted(heading.text)} was read as fractions: 0.0125 is 125 basis points."
        return 1e4, [Notice(code="unit_assumed", message=message)]
    if middle < _PERCENTS_BELOW and heading.unit is None:
        raise InvalidInputError(
            "file",
            f"the quotes in {quoted(heading.text)} are about {middle:g}, which is too low for "
            'basis points; add "(%)" to the heading if they are percentages, or else "(bp)"',
        )
    return heading.unit or 1.0, []


def percentage_warnings(heading: Heading, values: list[float]) -> list[Notice]:
    """A bare figure above 1 is its row's error, and casts doubt on those that are not."""
    if heading.unit or not values or not min(values) <= 1 < max(values):
        return []
    message = (
        f"{quoted(heading.text)} has figures above 1, and its others were read as fractions: 0.5 "
        'is 50%. If they are all percentages, add "(%)" to the heading.'
    )
    return [Notice(code="unit_assumed", message=message)]
