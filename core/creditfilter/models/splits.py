"""Share splits. A split's ratio is its new shares for each old one: 0.1 for 1-for-10."""

from collections.abc import Mapping

import numpy as np

from creditfilter.schema import Floats


def without_splits(prices: Floats, ratios: Mapping[int, float]) -> Floats:
    """Prices, oldest first, in the shares of the last date. Ratio i applies after price i."""
    if not ratios:
        return prices
    steps = np.ones(prices.size)
    steps[list(ratios)] = list(ratios.values())
    adjusted: Floats = prices / steps[::-1].cumprod()[::-1]
    return adjusted


def split_name(ratio: float) -> str:
    """`3-for-2` for 1.5 new shares for each old one, and `1-for-10` for 0.1."""
    larger = max(ratio, 1 / ratio)
    fewer = next((n for n in range(1, 11) if abs(larger * n - round(larger * n)) < 1e-3), 1)
    sides = (f"{larger * fewer:.4g}", str(fewer))
    return "-for-".join(sides if ratio > 1 else sides[::-1])
