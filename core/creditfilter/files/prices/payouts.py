"""The large payouts that a file's own columns show, and whether its prices still fall by them.

A payout's ratio is what a holder has after it, over the price alone. So it is undone as a split is.
"Move i" leads from price i to price i + 1.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from creditfilter.files.cells.payout_fields import PayoutField
from creditfilter.files.cells.vendors import Meaning
from creditfilter.files.prices import split_evidence
from creditfilter.files.prices.days import Stamps
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.selection import Selection
from creditfilter.schema import Floats, Integers

# About 8% of the price, give or take the day's move. Few ordinary dividends are as large.
_SMALLEST_UNDONE = 1 / (1 - 0.075)
# A smaller one is never undone, but a return may still pass it off as a stock dividend.
_SMALLEST_NOTED = 1.03
_LONGEST_SLIP = 5


class Payout(NamedTuple):
    move: int
    ratio: float
    source: Column
    is_named: bool
    """Whether the file says that it is a payout. A total return alone may as well show a split."""
    may_be_undone: bool = False
    """Whether the prices may be adjusted for it though their heading does not say so."""

    def is_held(self, moves: Floats) -> bool:
        """Whether it is large, and the prices still show its fall."""
        if self.ratio < _SMALLEST_UNDONE:
            return False
        size, move = math.log(self.ratio), moves[self.move]
        left = abs(move + size)
        if not self.may_be_undone:
            return bool(left < abs(move))
        usual = split_evidence.usual_move(moves, self.move)
        is_close = left < max(4 * usual, size / 3)
        return bool(is_close and abs(move) - left > split_evidence.OVERRULING_MOVES * usual)


@np.errstate(all="ignore")
def stated_payouts(
    firm: Selection, price: Column, days: Stamps, kept: Integers, prices: Floats, unsplit: Floats
) -> list[Payout]:
    """Among the `prices` of the rows `kept`, the fullest source first.

    `unsplit` is those prices, adjusted for any splits.
    """
    sources = firm.own(firm.layout.payout_columns, price)
    if not sources or price.meaning is Meaning.ADJUSTED:
        return []
    # yfinance heads its adjusted prices `Close`, unless it gives both.
    is_raw = any(column.meaning is Meaning.ADJUSTED for column in firm.columns)
    without = next((c for field, c in sources if field is PayoutField.PRICE_RETURN), None)
    returned: list[Payout] = []
    paid: list[Payout] = []
    for field, column in sources:
        if field is PayoutField.TOTAL_RETURN:
            returned += _from_returns(firm, column, without, days, kept, unsplit)
        elif field is PayoutField.RETURN_FACTOR:
            ratios = 1 / split_evidence.from_factors(firm.numbers(column)[kept])
            paid += (Payout(move, ratios[move], column, True) for move in _noted(ratios))
        elif field is not PayoutField.PRICE_RETURN:
            # On the day of a split, an amount is for each old share.
            amounts = _amounts(firm.numbers(column), days, kept) * unsplit[:-1] / prices[:-1]
            ratios, unsure = 1 + amounts / unsplit[1:], field is PayoutField.DIVIDEND and not is_raw
            paid += (Payout(move, ratios[move], column, True, unsure) for move in _noted(ratios))
    return returned + sorted(paid, key=lambda payout: -payout.ratio)


def _noted(ratios: Floats) -> list[int]:
    moves: list[int] = np.flatnonzero((ratios > _SMALLEST_NOTED) & (ratios < 1e6)).tolist()
    return moves


def _amounts(values: Floats, days: Stamps, kept: Integers) -> Floats:
    """What is paid during each move. A figure on most rows is a yearly rate, and no payment."""
    amounts, is_paid = np.zeros(kept.size - 1), values > 0
    if 2 * np.count_nonzero(is_paid[kept]) <= kept.size:
        for move, amount in split_evidence.by_move(values, is_paid, days, kept):
            amounts[move] += amount
    return amounts


def _from_returns(
    firm: Selection,
    total: Column,
    without: Column | None,
    days: Stamps,
    kept: Integers,
    prices: Floats,
) -> Iterator[Payout]:
    returns, falls = firm.numbers(total)[kept][1:], prices[:-1] / prices[1:]
    readings = [(1 + returns / unit) * falls for unit in split_evidence.RETURN_UNITS]
    if (best := split_evidence.believed(readings, falls)) is None:
        return
    ratios, unit = readings[best], split_evidence.RETURN_UNITS[best]
    moves = _noted(ratios)
    bare = firm.numbers(without)[kept][1:] if without and moves else np.full(falls.size, np.nan)
    for move in moves:
        if (stated := (unit + returns[move]) / (unit + bare[move])) > 0:
            yield Payout(move, min(stated, ratios[move]), total, is_named=True)
        elif not _has_other_cause(move, ratios, days, kept):
            yield Payout(move, ratios[move], total, is_named=False)


def _has_other_cause(move: int, ratios: Floats, days: Stamps, kept: Integers) -> bool:
    """A return also misses a fall on rows that have no price, and a mistyped price."""
    first, last = days[kept[move : move + 2]]
    if split_evidence.spans_gap(days[kept], move) or ((days > first) & (days < last)).any():
        return True
    around = ratios[max(move - _LONGEST_SLIP, 0) : move + _LONGEST_SLIP + 1]
    return bool((around < 1 / _SMALLEST_NOTED).any())
