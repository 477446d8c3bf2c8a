"""Lone prices that look like a slip of the decimal mark rather than a market move."""

import math
from collections.abc import Sequence

import numpy as np

from creditfilter.schema import Floats, Notice

# The worst real days move a price about 10-fold, and never straight back.
_LONE_RATIO = 8.0
# The first and last price have one neighbour, so only a far larger move is suspect there.
_END_RATIO = 50.0
_MOST_NAMED = 10


def suspect_price_warnings(log_prices: Floats, labels: Sequence[object]) -> list[Notice]:
    """One `suspect_price` for each lone outlier. Prices and their labels come oldest first."""
    moves = log_prices[1:] - log_prices[:-1]
    large = np.abs(moves) >= math.log(_LONE_RATIO)
    if not large.any():
        return []
    lone = np.zeros(log_prices.size, dtype=bool)
    lone[1:-1] = large[:-1] & large[1:] & (moves[:-1] * moves[1:] < 0)
    for end, neighbour in ((0, 1), (-1, -2)):
        lone[end] = abs(moves[end]) >= math.log(_END_RATIO) and not lone[neighbour]
    return [
        Notice(
            code="suspect_price",
            message=f"The price at {labels[index]} ({math.exp(log_prices[index]):g}) is far from "
            "the prices next to it. It was used as given; check its decimal mark and unit.",
        )
        for index in np.flatnonzero(lone)[:_MOST_NAMED]
    ]
