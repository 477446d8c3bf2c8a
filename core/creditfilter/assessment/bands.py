"""Where the market's quote lies, four times in five, around the model's spread.

This is how far the fit missed real quotes, and has nothing to do with numerical error. It is in
logarithms, and has two independent parts: the curve's level, and its shape away from the
maturities where the level is known.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from creditfilter.assessment.coefficients import Coefficients, SpreadRegression

_SHAPE_POWER = 0.75

Spreads = list[float | None]


class Band(NamedTuple):
    middle: float
    half_width: float
    """Of the level."""
    known_years: Sequence[float]
    """The maturities at which the level is known."""
    shape_error: float

    def edges(self, spreads: Spreads, years: Sequence[float]) -> tuple[Spreads, Spreads]:
        """The lower and the upper edge, around the spreads at these maturities."""
        low: Spreads = []
        high: Spreads = []
        for spread, maturity in zip(spreads, years, strict=True):
            shape = self.shape_error * shape_distance(maturity, self.known_years) if spread else 0.0
            half_width = math.hypot(self.half_width, shape)
            low.append(spread and spread * math.exp(self.middle - half_width))
            high.append(spread and spread * math.exp(self.middle + half_width))
        return low, high


def shape_distance(years: float, known_years: Sequence[float]) -> float:
    """How far a maturity is from the known ones. One on each side pins it down twice."""
    gaps = [math.log(years / known) for known in known_years]
    if 0.0 in gaps:
        return 0.0
    below = min((gap for gap in gaps if gap > 0), default=math.inf)
    above = min((-gap for gap in gaps if gap < 0), default=math.inf)
    return float((1 / below + 1 / above) ** -_SHAPE_POWER)


def estimate_band(regression: SpreadRegression, years: float, coefficients: Coefficients) -> Band:
    """Around an estimate of the spread at `years`."""
    low, high = regression.band
    return Band((low + high) / 2, (high - low) / 2, [years], coefficients.shape_error)


def quote_band(estimate: Band, quoted_years: Sequence[float], age: float, yearly: float) -> Band:
    """Around quotes that are `age` years old. It widens from 0 toward the estimate's."""
    limit = max(estimate.half_width, 1e-9)
    half_width = limit * math.sqrt(-math.expm1(-age * (yearly / limit) ** 2))
    return Band(0.0, half_width, quoted_years, estimate.shape_error)
