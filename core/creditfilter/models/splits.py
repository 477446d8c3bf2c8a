"""Share splits. A split's ratio is its new shares for each old one: 0.1 for 1-for-10."""

import datetime
import math
from collections.abc import Mapping, Sequence

import numpy as np

from creditfilter.schema import Floats

_CLEAR_JUMP = math.log(1.4)


def without_splits(prices: Floats, ratios: Mapping[int, float]) -> Floats:
    """Prices, oldest first, in the shares of the last date. Ratio i applies after price i."""
    if not ratios:
        return prices
    steps = np.ones(prices.size)
    steps[list(ratios)] = list(ratios.values())
    adjusted: Floats = prices / steps[::-1].cumprod()[::-1]
    return adjusted


@np.errstate(all="ignore")
def without_dated_splits(
    dates: Sequence[datetime.date], prices: Sequence[float], splits: Mapping[datetime.date, float]
) -> list[float]:
    """The same for prices in any order. Raises `ValueError` for a split that they do not hold."""
    days = np.array([date.toordinal() for date in dates])
    order, adjusted = days.argsort(), np.array(prices)
    ratios: dict[int, float] = {}
    for date, ratio in splits.items():
        # A split outside the prices changes none of their ratios, so a rolling window can keep it.
        if 0 <= (move := int(days[order].searchsorted(date.toordinal())) - 1) < days.size - 1:
            ratios[move] = ratio * ratios.get(move, 1)
    for move, ratio in ratios.items():
        before, after = order[move : move + 2]
        jump = math.log(prices[after]) - math.log(prices[before])
        if abs(jump + math.log(ratio)) > max(abs(jump), _CLEAR_JUMP):
            raise ValueError(
                f"`splits` has a {split_name(ratio)} split by {dates[after]}, but the price goes "
                f"from {prices[before]:g} to {prices[after]:g} there. Leave it out if the prices "
                "are adjusted already, or check its date and ratio (new shares for each old one)"
            )
    adjusted[order] = without_splits(adjusted[order], ratios)
    if not (np.isfinite(adjusted) & (adjusted > 0)).all():
        raise ValueError("`splits` take the prices out of range; check their ratios")
    result: list[float] = adjusted.tolist()
    return result


def split_name(ratio: float) -> str:
    """`3-for-2` for 1.5 new shares for each old one, and `1-for-10` for 0.1."""
    larger = max(ratio, 1 / ratio)
    fewer = next((n for n in range(1, 11) if abs(larger * n - round(larger * n)) < 1e-3), 1)
    sides = (f"{larger * fewer:.4g}", str(fewer))
    return "-for-".join(sides if ratio > 1 else sides[::-1])
