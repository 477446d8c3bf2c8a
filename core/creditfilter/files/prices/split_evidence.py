"""The splits that a file's own columns state or imply.

Vendors give a split's ratio on its day, or as a running factor, or only imply it, by a return or a
count of shares that the prices do not bear out. "Move i" leads from price i to price i + 1.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditfilter.files.cells.cell import Cell, text_of
from creditfilter.files.cells.split_fields import Evidence
from creditfilter.files.prices.days import Stamps
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.selection import Selection
from creditfilter.schema import Floats, Integers

_WRITTEN_RATIO = re.compile(r"(\d{1,6}(?:\.\d+)?) ?(?::|/|-? ?for ?-?) ?(\d{1,6}(?:\.\d+)?)", re.I)
_SMALLEST_STATED, _SMALLEST_IMPLIED = math.log(1.005), math.log(1.04)
_AGREEMENT = 0.005
# A dividend on the day can blur a ratio. But a large dividend alone, or a return over missing
# rows, gives any ratio, so a small one and one across a gap must be exact.
_BLURRED, _EXACT, _LARGE = 0.02, 0.001, math.log(1.45)
_LONG_WEEKEND_DAYS = 5
_MOVES_AROUND = 20
# The prices overrule what is usual for the vendor only by this many usual moves.
OVERRULING_MOVES = 3.0
RETURN_UNITS = (1, 100)


class Stated(NamedTuple):
    move: int
    ratio: float
    source: Column
    evidence: Evidence


def stated_splits(
    firm: Selection, price: Column, days: Stamps, kept: Integers, prices: Floats
) -> Iterator[Stated]:
    """Among the `prices` of the rows `kept`, the surest source first."""
    for headed, column in firm.own(firm.layout.split_columns, price):
        values = _values(firm, column) + (headed is Evidence.RATIO_LESS_ONE)
        evidence = _as_used(headed, values[kept])
        with np.errstate(all="ignore"):
            if evidence <= Evidence.RATIO_EITHER_WAY:
                ratios = _on_their_days(values, days, kept)
            elif evidence <= Evidence.FACTOR_EITHER_WAY:
                ratios = from_factors(values[kept])
            else:
                ratios = _implied(evidence, values[kept], prices, days[kept])
            sizes = np.abs(np.log(ratios))
        for move in np.flatnonzero((sizes > _SMALLEST_STATED) & (sizes < 20)).tolist():
            yield Stated(move, float(ratios[move]), column, evidence)


def _values(firm: Selection, column: Column) -> Floats:
    cells, values = firm.rows.cells(column.position), firm.numbers(column)
    written = {cell: ratio for cell in set(cells) if (ratio := _written_ratio(cell))}
    return np.array(list(map(written.get, cells, values))) if written else values


def _written_ratio(cell: Cell) -> float | None:
    sides = _WRITTEN_RATIO.match(text_of(cell))
    return float(sides[1]) / float(sides[2]) if sides and float(sides[2]) else None


def _as_used(headed: Evidence, values: Floats) -> Evidence:
    """One heading serves for a day's ratio and for a running factor. Only the latter lasts."""
    odd = (values > 0) & (values != 1)
    lasts = odd[0] or (odd[2:] & odd[1:-1] & odd[:-2]).any()
    if headed is Evidence.FACTOR_EITHER_WAY and not lasts:
        return Evidence.RATIO_EITHER_WAY
    is_running = lasts and odd[1] and (values > 0).all()
    return Evidence.FACTOR_EITHER_WAY if headed < Evidence.FACTOR and is_running else headed


def _on_their_days(values: Floats, days: Stamps, kept: Integers) -> Floats:
    ratios = np.ones(kept.size - 1)
    for move, ratio in by_move(values, (values > 0) & (values != 1), days, kept):
        ratios[move] *= ratio
    return ratios


def by_move(
    values: Floats, is_event: NDArray[np.bool_], days: Stamps, kept: Integers
) -> list[tuple[int, float]]:
    """Each event's move and value. Its own row may have no price."""
    rows = np.flatnonzero(is_event & ~np.isnat(days))
    moves = days[kept].searchsorted(days[rows]) - 1
    # CRSP repeats a row for each distribution of the day.
    events = set(zip(moves.tolist(), days[rows].tolist(), values[rows].tolist(), strict=True))
    return [(move, value) for move, _, value in sorted(events) if 0 <= move < kept.size - 1]


def from_factors(values: Floats) -> Floats:
    filled: Floats = values[np.maximum.accumulate(np.where(values > 0, np.arange(values.size), 0))]
    return filled[:-1] / filled[1:]


def _implied(evidence: Evidence, values: Floats, prices: Floats, days: Stamps) -> Floats:
    falls, found = prices[:-1] / prices[1:], np.ones(prices.size - 1)
    if evidence is Evidence.RETURN:
        readings = [(1 + values[1:] / unit) * falls for unit in RETURN_UNITS]
    elif evidence is Evidence.PREVIOUS_CLOSE:
        readings = [prices[:-1] / values[1:]]
    else:
        shares = values / prices if evidence is Evidence.MARKET_CAP else values
        readings = [1 / from_factors(shares)]
    if (best := believed(readings, falls)) is None:
        return found
    ratios = readings[best]
    sizes = np.abs(np.log(ratios))
    for move in np.flatnonzero((sizes > _SMALLEST_IMPLIED) & (sizes < 20)).tolist():
        may_blur = sizes[move] > _LARGE and not spans_gap(days, move)
        found[move] = _round_ratio(ratios[move], _BLURRED if may_blur else _EXACT)
    return found


def believed(readings: list[Floats], falls: Floats) -> int | None:
    """Which reading of a column agrees with the prices on most days when they move, if any."""
    residuals = [np.abs(np.log(ratios[falls != 1])) for ratios in readings]
    usual = [np.median(each[each >= 0]) if (each >= 0).sum() > 2 else np.inf for each in residuals]
    if min(usual) > _AGREEMENT or min(usual) > np.median(np.abs(np.log(falls[falls != 1]))) / 4:
        return None
    return int(np.argmin(usual))


def spans_gap(days: Stamps, move: int) -> bool:
    """Whether the move takes so long that rows must be missing."""
    gaps = np.diff(days.view(np.int64))
    return bool(gaps[move] > max(_LONG_WEEKEND_DAYS, 1.5 * np.median(gaps)))


def usual_move(moves: Floats, move: int) -> float:
    around = np.delete(moves, move)[max(move - _MOVES_AROUND, 0) : move + _MOVES_AROUND]
    return max(1.5 * float(np.median(np.abs(around))), 0.005) if around.size > 2 else 0.03


def _round_ratio(ratio: float, tolerance: float) -> float:
    """The ratio of small numbers that this is, or else 1."""
    larger = max(ratio, 1 / ratio)
    olds = (1, 2, 3, 4, 5, 10, 20) if larger < 2 else (1, 2, 3) if larger < 5 else (1, 2)
    near = [round(larger * old) / old for old in olds]
    within = (each for gap in (_EXACT, tolerance) for each in near if abs(each / larger - 1) < gap)
    simple = next(within, 1.0)
    return simple if ratio > 1 else 1 / simple
