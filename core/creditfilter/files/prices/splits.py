"""Adjusting the earlier prices for splits and large payouts, and never twice.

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
from creditfilter.files.prices.payouts import Payout, stated_payouts
from creditfilter.files.prices.selection import Selection
from creditfilter.files.prices.split_evidence import (
    OVERRULING_MOVES,
    Stated,
    stated_splits,
    usual_move,
)
from creditfilter.models.splits import split_name, without_splits
from creditfilter.models.suspect_prices import suspected_splits
from creditfilter.schema import Floats, Integers

# The prices show whether they hold a split if it is this many usual moves, or about a halving.
_CLEAR_MOVES, _ALWAYS_CLEAR = 6.0, math.log(1.9)
_NEARBY_DAYS = (-1, 1, -2, 2)
_EITHER_WAY = (Evidence.RATIO_EITHER_WAY, Evidence.FACTOR_EITHER_WAY)
_MOST_NAMED = 10
# A rounded ratio, or an ordinary dividend on the day, leaves two sources this far apart.
_SAME_SIZE = 0.025


def adjusted_for_splits(
    firm: Selection, price: Column, days: Stamps, kept: Integers, prices: Floats, account: Account
) -> Floats:
    """The `prices` of the rows `kept`, in the shares of the last date."""
    if firm.options.splits == "none" or price.meaning is Meaning.OTHER or kept.size < 2:
        return prices
    splits, payouts = _held(firm, price, days, kept, prices)
    ratios = {split.move: split.ratio for split in splits}
    reasons = {split.move: _shown_by(firm, split.source) for split in splits}
    prices = without_splits(prices, {payout.move: payout.ratio for payout in payouts})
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
    for payout in payouts[-_MOST_NAMED:]:
        account.warn(
            "payout_adjusted",
            f"The prices before {days[kept[payout.move + 1]]} were multiplied by "
            f"{1 / payout.ratio:.4g} to give the total return, for the payout of "
            f"{1 - 1 / payout.ratio:.0%} of the price {_shown_by(firm, payout.source)}. To keep "
            "them as they are, set `splits=none`.",
        )
    return without_splits(prices, ratios)


def _shown_by(firm: Selection, source: Column) -> str:
    return f"that {quoted(firm.layout.names[source.position])} shows"


def _held(
    firm: Selection, price: Column, days: Stamps, kept: Integers, prices: Floats
) -> tuple[list[Stated], list[Payout]]:
    """The splits that the prices hold, and the payouts that they hold beyond those."""
    stated = list(stated_splits(firm, price, days, kept, prices))
    splits, unsplit = _unapplied(stated, price, prices), prices
    payouts = stated_payouts(firm, price, days, kept, prices, unsplit)
    if splits and firm.layout.payout_columns:
        moves = np.diff(np.log(prices))
        splits = [
            split
            for split in splits
            if not _is_payout(split, payouts, moves, _is_denied(firm, price, split, stated))
        ]
        unsplit = without_splits(prices, {split.move: split.ratio for split in splits})
        payouts = stated_payouts(firm, price, days, kept, prices, unsplit)
    if not payouts:
        return splits, []
    moves = np.diff(np.log(unsplit))
    held = {payout.move: payout for payout in reversed(payouts) if payout.is_held(moves)}
    return splits, sorted(held.values())


def _is_payout(split: Stated, payouts: list[Payout], moves: Floats, is_denied: bool) -> bool:
    """A total return, and some vendors' factors, move with a payout as they do with a split."""
    size = math.log(split.ratio)
    same = [p for p in payouts if p.move == split.move and _is_as_large(p.ratio, split.ratio)]
    if any(payout.source == split.source for payout in same):
        return is_denied or any(payout.is_named for payout in same)
    # A stock dividend may also come with a cash dividend of its size. Then the price falls by both.
    falls_once = moves[split.move] > -1.5 * size
    return falls_once and any(payout.is_named and payout.is_held(moves) for payout in same)


def _is_denied(firm: Selection, price: Column, split: Stated, stated: list[Stated]) -> bool:
    """Whether the file has ratios, factors or counts of shares, and none shows such a split."""
    layout, implied = firm.layout, (Evidence.RETURN, Evidence.PREVIOUS_CLOSE)
    witnesses = [
        column
        for evidence, column in firm.own(layout.split_columns, price)
        if evidence < Evidence.FACTOR
        or (evidence not in implied and column in layout.number_columns)
    ]
    shown = (other.ratio for other in stated if other.source in witnesses)
    return bool(witnesses) and not any(
        _is_as_large(max(ratio, 1 / ratio), split.ratio) for ratio in shown
    )


def _is_as_large(first: float, second: float) -> bool:
    return abs(math.log(first / second)) < _SAME_SIZE


def _unapplied(stated: list[Stated], price: Column, prices: Floats) -> list[Stated]:
    """The splits that the prices still hold, at most one for each move."""
    if not stated:
        return []
    moves = np.diff(np.log(prices))
    held: dict[int, Stated] = {}
    small: list[tuple[Stated, float]] = []
    is_raw = price.meaning is not Meaning.ADJUSTED
    for split in stated:
        usual = usual_move(moves, split.move)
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
        if is_sure and calmer_by > (-OVERRULING_MOVES if is_expected else OVERRULING_MOVES):
            held.setdefault(split.move, split)
    return list(held.values())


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
