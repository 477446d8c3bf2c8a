"""Prices that look like a slip of the decimal mark or of the unit rather than a market move."""

import math
from collections.abc import Sequence

import numpy as np

from creditfilter.schema import Floats, Notice

# The worst real days move a price about 10-fold, and never straight back.
_LONE_RATIO = 8.0
# A slip can last for a few rows. So can a crash, which is why those need a far larger move.
# The same goes for the first and last price, which have only one neighbour.
_SLIP_RATIO = 50.0
_LONGEST_SLIP = 5
# Pence for pounds, or a thousands mark for a decimal one, give these ratios give or take a day.
_UNIT_RATIOS = (100.0, 1000.0)
_ORDINARY_MOVE = 0.1
_MOST_NAMED = 10


def suspect_positions(log_prices: Floats) -> list[int]:
    """The prices that leap away from their neighbours and back, or leap at either end."""
    moves = log_prices[1:] - log_prices[:-1]
    leaps: list[int] = np.flatnonzero(np.abs(moves) >= math.log(_LONE_RATIO)).tolist()
    suspects: list[int] = []
    while leaps:
        away = leaps.pop(0)
        back = leaps[0] if leaps else away
        size = min(abs(moves[away]), abs(moves[back]))
        brief = back - away == 1 or (back - away <= _LONGEST_SLIP and size >= math.log(_SLIP_RATIO))
        if moves[away] * moves[back] < 0 and brief:
            suspects.extend(range(away + 1, back + 1))
            del leaps[0]
        elif abs(moves[away]) >= math.log(_SLIP_RATIO) and away in (0, moves.size - 1):
            suspects.append(away + 1 if away == moves.size - 1 else 0)
    return suspects


def suspect_price_warnings(log_prices: Floats, labels: Sequence[object]) -> list[Notice]:
    """A warning for each outlier and each change of unit. Prices and labels come oldest first."""
    sizes = np.abs(log_prices[1:] - log_prices[:-1])
    if not (sizes >= math.log(_LONE_RATIO)).any():
        return []
    suspects = suspect_positions(log_prices)
    warnings = [
        Notice(
            code="suspect_price",
            message=f"The price at {labels[index]} ({math.exp(log_prices[index]):g}) is far from "
            "the prices around it. It was used as given; check its decimal mark and unit.",
        )
        for index in suspects[:_MOST_NAMED]
    ]
    explained = set(suspects)
    warnings += [
        Notice(
            code="suspect_unit",
            message=f"At {labels[move + 1]} the prices change about {ratio:,.0f}-fold and stay "
            "there. They were used as given; check for a change of unit, such as pence to pounds.",
        )
        for ratio in _UNIT_RATIOS
        for move in np.flatnonzero(np.abs(sizes - math.log(ratio)) < _ORDINARY_MOVE)[:_MOST_NAMED]
        if explained.isdisjoint((move, move + 1))
    ]
    return warnings
