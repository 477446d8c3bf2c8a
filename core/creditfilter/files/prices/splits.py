"""Adjusting the earlier prices for splits, and never twice.

Vendors disagree on whether the prices beside a stated split are adjusted already, and some are not
even consistent. So the prices decide: a split is applied only if they still show its jump.
"""

import math

import numpy as np

from creditfilter.files.cells.cell import quoted
from creditfilter.files.cells.split_fields import Evidence
from creditfilter.files.cells.vendors import Meaning, field_name
from creditfilter.files.prices.account import Account
from creditfilter.files.prices.days import Stamps
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.selection import Selection
from creditfilter.files.prices.split_evidence import Stated, stated_splits
from creditfilter.models.splits import split_name, without_splits
from creditfilter.models.suspect_prices import suspected_splits
from creditfilter.schema import Floats, Integers

# The prices show whether they hold a split if it is this many usual moves, or about a halving.
_CLEAR_MOVES, _ALWAYS_CLEAR = 6.0, math.log(1.9)
# Below that, they overrule what is usual for the vendor only by this many usual moves.
_OVERRULING_MOVES = 3.0
_MOVES_AROUND = 20
_NEARBY_DAYS = (-1, 1, -2, 2)
_EITHER_WAY = (Evidence.RATIO_EITHER_WAY, Evidence.FACTOR_EITHER_WAY)
_MOST_NAMED = 10


def adjusted_for_splits(
    firm: Selection, price: Column, days: Stamps, kept: Integers, prices: Floats, account: Account
) -> Floats:
    """The `prices` of the rows `kept`, in the shares of the last date."""
    if firm.options.splits == "none" or price.meaning is Meaning.OTHER or kept.size < 2:
        return prices
    ratios, reasons = {}, {}
    for split in _unapplied(list(stated_splits(firm, price, days, kept, prices)), price, prices):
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


def _unapplied(stated: list[Stated], price: Column, prices: Floats) -> list[Stated]:
    """The splits that the prices still hold, at most one for each move."""
    if not stated:
        return []
    moves = np.diff(np.log(prices))
    held: dict[int, Stated] = {}
    small: list[tuple[Stated, float]] = []
    is_raw = price.meaning is not Meaning.ADJUSTED
    for split in stated:
        usual = _usual_move(moves, split.move)
        if abs(math.log(split.ratio)) < min(_CLEAR_MOVES * usual, _ALWAYS_CLEAR):
            small.append((split, usual))
        elif found := _as_shown(split, moves, usual):
            held.setdefault(found.move, found)
        elif split.evidence < Evidence.SHARES:
            is_raw = False
    # A stock dividend is lost among the moves, and goes the way of the file's other splits.
    for split, usual in small:
        move = moves[split.move]
        calmer_by = (abs(move) - abs(move + math.log(split.ratio))) / usual
        # Yahoo's prices are adjusted as a rule, and the other vendors' plain closes are not.
        is_expected = is_raw and field_name(split.source.heading) != "stocksplits"
        is_sure = split.evidence < Evidence.SHARES and split.evidence not in _EITHER_WAY
        if is_sure and calmer_by > (-_OVERRULING_MOVES if is_expected else _OVERRULING_MOVES):
            held.setdefault(split.move, split)
    return list(held.values())


def _usual_move(moves: Floats, move: int) -> float:
    around = np.delete(moves, move)[max(move - _MOVES_AROUND, 0) : move + _MOVES_AROUND]
    return max(1.5 * float(np.median(np.abs(around))), 0.005) if around.size > 2 else 0.03


def _as_shown(split: Stated, moves: Floats, usual: float) -> Stated | None:
    """The split as the prices show it, if they do: it may be inverted, or dated a day off."""
    either_way = split.evidence in _EITHER_WAY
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
