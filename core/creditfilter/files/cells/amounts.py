"""Figures with a unit: 1,200.5 under "Debt ($m)", or 1.2B, or 1.200,5 Mio, or 1.25%."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from creditfilter.files.cells.cell import MAX_VALUE_LENGTH, Cell, plain, quoted
from creditfilter.files.cells.currencies import currency_of
from creditfilter.files.cells.numbers import COMMA, POINT, Amount, amount_of
from creditfilter.schema import Notice

AmountsIn = Literal["units", "thousands", "millions", "billions", "lakh", "crore"]
UNITS = {
    "units": 1.0, "thousands": 1e3, "lakh": 1e5, "millions": 1e6, "crore": 1e7, "billions": 1e9,
    "trillions": 1e12,
}  # fmt: skip
UNIT_WORDS = {
    word: unit
    for unit, words in {
        1e3: "k thousand thousands 000 000s tsd teur tusd",
        1e5: "lakh lakhs lac lacs",
        1e6: "m mm mn mln mil mill mio million millions millionen millones musd meur",
        1e7: "cr crs crore crores",
        1e9: "b bn bln bil billion billions mrd md mds milliarden milliards busd",
        1e12: "t tn trillion trillions",
    }.items()
    for word in words.split()
}
FRACTION_UNITS = {"%": 0.01, "pct": 0.01, "percent": 0.01, "bp": 1e-4, "bps": 1e-4}
SPREAD_UNITS = {word: round(1e4 * unit) for word, unit in FRACTION_UNITS.items()}
"""In basis points."""

_SUFFIX = re.compile(r"(.*\d\)?) ?(%|[A-Za-z]{1,10})\.?( ?(?:[A-Z]{3}|[$€£¥]))?")
# No book's middle quote is this low in basis points; nor, the first, in per cent.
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


class TypedAmount(NamedTuple):
    value: float
    """In units."""
    has_unit: bool
    """Whether the text names its own."""
    currency: str


def read_amount(text: str, amounts_in: AmountsIn | None) -> TypedAmount | None:
    """One that a user types, such as 6.5B. A point is decimal, and commas part thousands."""
    figure = figure_of(text.strip())
    if not figure or (value := figure.amount.values[POINT]) is None:
        return None
    unit = figure.unit or UNITS[amounts_in or "units"]
    currency = currency_of(figure.amount.currency) or "INR" * (unit in (1e5, 1e7))
    return TypedAmount(scaled(value, unit), bool(figure.unit), currency)


def scaled(value: float, unit: float) -> float:
    """1.1 times a billion is not quite 1.1e9."""
    return value if unit == 1 else float(f"{value * unit:.15g}")


def unit_name(unit: float) -> str:
    return next((name for name, size in UNITS.items() if size == unit), f"units of {unit:g}")


def fraction_name(unit: float) -> str:
    return {1.0: "fractions", 0.01: "per cent"}.get(unit, "basis points")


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
        f"No number shows which mark is the decimal one, so one was read as {unclear[mark]:.15g} "
        f"and not {unclear[1 - mark]:.15g}. If that is wrong, save them with fewer decimals."
    )
    return mark, [Notice(code="decimal_assumed", message=message)]


def spread_unit(
    heading: str, stated: float | None, values: list[float]
) -> tuple[float, list[Notice]]:
    """The basis points in one unit of the spreads whose cells name none."""
    middle = statistics.median(values) if values else math.inf
    # A spreadsheet keeps 1.25% as 0.0125, under any heading.
    if middle < _FRACTIONS_BELOW and stated not in (1, 1e4):
        unit = 1e4
    elif middle < _PERCENTS_BELOW and stated is None:
        unit = 100.0
    else:
        return stated or 1.0, []
    message = (
        f"{quoted(heading)} was read as {fraction_name(unit / 1e4)}, so that {middle:.6g} is "
        f'{middle * unit:,.6g} basis points. If that is wrong, add "(bp)" to the heading.'
    )
    return unit, [Notice(code="unit_assumed", message=message)]
