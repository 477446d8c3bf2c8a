"""Splits that a file's own columns state, and the adjustment of the earlier prices for them.

A split's ratio is its new shares for each old one. Vendors give it on its day, or as a running
factor, or only imply it, by a return or a count of shares that the prices do not bear out. Since
they also disagree on whether the prices beside it are adjusted, the prices themselves decide.
"""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from creditfilter.files.cells.cell import Cell, quoted, text_of
from creditfilter.files.cells.split_fields import Evidence
from creditfilter.files.cells.vendors import Meaning, field_name
from creditfilter.files.prices.account import Account
from creditfilter.files.prices.days import Stamps
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.selection import Selection
from creditfilter.models.splits import split_name, without_splits
from creditfilter.models.suspect_prices import suspected_splits
from creditfilter.schema import Floats, Integers

_WRITTEN_RATIO = re.compile(r"(\d{1,6}(?:\.\d+)?) ?(?::|/|-? ?for ?-?) ?(\d{1,6}(?:\.\d+)?)", re.I)
_SMALLEST_STATED, _SMALLEST_IMPLIED = math.log(1.005), math.log(1.09)
# The prices show whether they hold a split if it is this many usual moves, or about a halving.
_CLEAR_MOVES, _ALWAYS_CLEAR = 6.0, math.log(1.9)
_NEARBY_DAYS = (-1, 1, -2, 2)
_AGREEMENT = 0.005
_MOST_NAMED = 10


class Stated(NamedTuple):
    move: int
    """It leads from price `move` to the next."""
    ratio: float
    source: Column
    evidence: Evidence


def adjusted_for_splits(
    firm: Selection, price: Column, days: Stamps, kept: Integers, prices: Floats, account: Account
) -> Floats:
    """The `prices` of the rows `kept`, in the shares of the last date."""
    if firm.options.splits == "none" or price.meaning is Meaning.OTHER or kept.size < 2:
        return prices
    ratios, reasons = {}, {}
    for split in _unapplied(list(_stated(firm, price, days, kept, prices)), price, prices):
        ratios[split.move] = split.ratio
        reasons[split.move] = f"that {quoted(firm.layout.names[split.source.position])} shows"
    if firm.options.splits == "all":
        for move, ratio in suspected_splits(np.log(without_splits(prices, ratios))).items():
            ratios[move] = ratio * ratios.get(move, 1)
            reasons[move] = "that the jump in the price suggests, as `splits=all` asks"
    for move in sorted(ratios)[-_MOST_NAMED:]:
        ratio = ratios[move]
        change = f"divided by {ratio:.6g}" if ratio > 1 else f"multiplied by {1 / ratio:.6g}"
        account.warn(
            "split_adjusted",
            f"The prices before {days[kept[move + 1]]} were {change}, for the {split_name(ratio)} "
            f"split {reasons[move]}. To keep them as they are, set `splits=none`.",
        )
    return without_splits(prices, ratios)


def _stated(
    firm: Selection, price: Column, days: Stamps, kept: Integers, prices: Floats
) -> Iterator[Stated]:
    """Every split that a column states or implies, the surest source first."""
    sources = firm.layout.split_columns
    for evidence, column in sources.get(price.firms[:1]) or sources.get((), []):
        if evidence <= Evidence.RATIO_EITHER_WAY:
            ratios = _on_their_days(firm, column, evidence, days, kept)
        else:
            ratios = _implied(evidence, firm.numbers(column)[kept], prices, days[kept])
        with np.errstate(all="ignore"):
            sizes = np.abs(np.log(ratios))
        for move in np.flatnonzero(np.isfinite(sizes) & (sizes > _SMALLEST_STATED)).tolist():
            yield Stated(move, float(ratios[move]), column, evidence)


def _on_their_days(
    firm: Selection, column: Column, evidence: Evidence, days: Stamps, kept: Integers
) -> Floats:
    """The ratio for each move. A split's own row may have no price."""
    cells = firm.rows.cells(column.position)
    values = firm.numbers(column) + (evidence is Evidence.RATIO_LESS_ONE)
    written = {cell: ratio for cell in set(cells) if (ratio := _written_ratio(cell))}
    if written:
        values = np.array([written.get(*pair) for pair in zip(cells, values, strict=True)])
    rows = np.flatnonzero((values > 0) & (values != 1) & ~np.isnat(days))
    moves = days[kept].searchsorted(days[rows]) - 1
    ratios = np.ones(kept.size - 1)
    # CRSP repeats a row for each distribution of the day.
    for move, _, ratio in set(zip(moves.tolist(), days[rows], values[rows].tolist(), strict=True)):
        if 0 <= move < ratios.size:
            ratios[move] *= ratio
    return ratios


def _written_ratio(cell: Cell) -> float | None:
    sides = _WRITTEN_RATIO.match(text_of(cell))
    return float(sides[1]) / float(sides[2]) if sides and float(sides[2]) else None


@np.errstate(all="ignore")
def _implied(evidence: Evidence, values: Floats, prices: Floats, days: Stamps) -> Floats:
    """The ratio for each move, from a column that has a value on every day."""
    nothing = np.ones(prices.size - 1)
    if evidence in (Evidence.FACTOR, Evidence.FACTOR_EITHER_WAY):
        if evidence is Evidence.FACTOR_EITHER_WAY and _is_mostly_one_off(values):
            return values[1:]
        filled = values[np.maximum.accumulate(np.where(values > 0, np.arange(values.size), 0))]
        return filled[:-1] / filled[1:]
    falls = prices[:-1] / prices[1:]
    if evidence is Evidence.RETURN:
        readings = [(1 + values[1:] / unit) * falls for unit in (1, 100)]
    elif evidence is Evidence.PREVIOUS_CLOSE:
        readings = [prices[:-1] / values[1:]]
    else:
        shares = values / prices if evidence is Evidence.MARKET_CAP else values
        readings = [shares[1:] / shares[:-1]]
    # A column is believed only if it agrees with the prices on most days when they move.
    misses = [np.abs(np.log(ratios[falls != 1])) for ratios in readings]
    usual = [np.median(miss[miss >= 0]) if (miss >= 0).sum() > 2 else np.inf for miss in misses]
    if min(usual) > _AGREEMENT or min(usual) > np.median(np.abs(np.log(falls[falls != 1]))) / 4:
        return nothing
    ratios, gaps = readings[int(np.argmin(usual))], np.diff(days.view(np.int64))
    counts_shares = evidence >= Evidence.SHARES
    for move in np.flatnonzero(np.abs(np.log(ratios)) > _SMALLEST_IMPLIED).tolist():
        # Across missing rows a return is not that of the move.
        if 0 < ratios[move] < math.inf and gaps[move] <= max(5, 1.5 * np.median(gaps)):
            nothing[move] = _round_ratio(ratios[move], 0.01 if counts_shares else 0.02) or 1.0
    return nothing


def _is_mostly_one_off(values: Floats) -> bool:
    """Whether a factor is 1 but for single days, and so no running one."""
    odd = (values > 0) & (values != 1)
    return not (odd[1:] & odd[:-1]).any() and not odd[0]


def _round_ratio(ratio: float, tolerance: float) -> float | None:
    """The ratio of small numbers that this is, but for a dividend or rounding."""
    larger = max(ratio, 1 / ratio)
    near = (Fraction(round(larger * fewer), fewer) for fewer in (1, 2, 3, 4, 5, 10))
    simple = next((each for each in near if abs(each / larger - 1) < tolerance), None)
    return None if simple is None else float(simple if ratio > 1 else 1 / simple)


def _unapplied(stated: list[Stated], price: Column, prices: Floats) -> list[Stated]:
    """The splits that the prices still hold, so that none is applied twice."""
    moves = np.diff(np.log(prices))
    shown: dict[int, Stated] = {}
    unclear: dict[int, Stated] = {}
    is_raw = price.meaning is not Meaning.ADJUSTED
    for split in stated:
        size = abs(math.log(split.ratio))
        others = np.abs(np.delete(moves, split.move)[max(split.move - 20, 0) : split.move + 20])
        usual = max(1.5 * float(np.median(others)), 0.005) if others.size > 2 else 0.03
        if size < min(_CLEAR_MOVES * usual, _ALWAYS_CLEAR):
            if split.evidence in _BESIDE_RAW_PRICES:
                unclear.setdefault(split.move, split)
        elif found := _as_shown(split, moves, usual):
            shown.setdefault(found.move, found)
        elif split.evidence < Evidence.SHARES:
            is_raw = False
    # A small stock dividend is lost among the moves, and goes the way of the file's other splits.
    unclear = {
        move: split
        for move, split in unclear.items()
        if is_raw and field_name(split.source.heading) != "stocksplits"
    }
    return list((unclear | shown).values())


def _as_shown(split: Stated, moves: Floats, usual: float) -> Stated | None:
    """The split as the prices show it, if they do: it may be inverted, or dated a day off."""
    either_way = split.evidence in (Evidence.RATIO_EITHER_WAY, Evidence.FACTOR_EITHER_WAY)
    for shift in (0, *_NEARBY_DAYS):
        if not 0 <= (move := split.move + shift) < moves.size:
            continue
        for ratio in (split.ratio, 1 / split.ratio) if either_way else (split.ratio,):
            size, left = abs(math.log(ratio)), abs(moves[move] + math.log(ratio))
            # Shares are also issued in a crash, so their count needs a closer match.
            closely = shift or split.evidence >= Evidence.SHARES
            if left < (min(4 * usual + 0.02, size / 3) if closely else abs(moves[move])):
                return split._replace(move=move, ratio=ratio)
    return None


_BESIDE_RAW_PRICES = (
    *(Evidence.RATIO, Evidence.RATIO_LESS_ONE, Evidence.FACTOR),
    *(Evidence.RETURN, Evidence.PREVIOUS_CLOSE),
)
