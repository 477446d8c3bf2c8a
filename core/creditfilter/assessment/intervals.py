"""The 80% prediction interval of the market's quote, around the model's spread.

This is how far the fit missed real quotes, and has nothing to do with numerical error. It is in
logarithms, and has two independent parts: the curve's level, and its shape away from the
maturities where the level is known.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import Quoted, regressions_for
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.models.trajectory import DAYS_PER_YEAR

_SHAPE_POWER = 0.75
# The 10% and 90% points of log(CDS quote / bond-implied spread), as `make backtest` measures them.
CDS_OVER_BOND = (-0.74, 0.18)
# The half-width for each unit by which new balance sheets moved log leverage since the quotes. This
# is a precaution: the quotes that were fitted strayed less than that.
_BALANCE_SHEET_ERROR = 0.25

Spreads = list[float | None]


class Interval(NamedTuple):
    middle: float
    half_width: float
    """Of the level."""
    known_years: tuple[float, ...]
    """The maturities at which the level is known."""
    shape_error: float

    def at(self, years: float) -> tuple[float, float]:
        """Its half-width at this maturity, and its middle."""
        shape = self.shape_error * shape_distance(years, self.known_years)
        return math.hypot(self.half_width, shape), self.middle


def edges(
    intervals: Sequence[Interval], spreads: Spreads, years: Sequence[float]
) -> tuple[Spreads, Spreads]:
    """The lower and the upper edge around each spread, by the interval that is narrowest there."""
    low: Spreads = []
    high: Spreads = []
    for spread, maturity in zip(spreads, years, strict=True):
        half_width, middle = min([each.at(maturity) for each in intervals])
        low.append(spread and spread * math.exp(middle - half_width))
        high.append(spread and spread * math.exp(middle + half_width))
    return low, high


# Every firm in a book has the same maturities.
@functools.lru_cache(maxsize=1024)
def shape_distance(years: float, known_years: tuple[float, ...]) -> float:
    """How far a maturity is from the known ones. One on each side pins it down twice."""
    gaps = [math.log(years / known) for known in known_years]
    if 0.0 in gaps:
        return 0.0
    below = min((gap for gap in gaps if gap > 0), default=math.inf)
    above = min((-gap for gap in gaps if gap < 0), default=math.inf)
    return float((1 / below + 1 / above) ** -_SHAPE_POWER)


def estimate_interval(covariates: Covariates, years: float, coefficients: Coefficients) -> Interval:
    """Around an estimate of the spread at `years`."""
    regressions = regressions_for(covariates, coefficients)
    low, high = (regressions.agency_for(covariates) or regressions.spread_for(covariates)).band
    return Interval((low + high) / 2, (high - low) / 2, (years,), coefficients.shape_error)


def aged_half_width(age: Any, limit: Any, yearly_error: float) -> Any:
    """It grows as the root of the age at first, and levels off at `limit`. A fit passes arrays."""
    limit = np.maximum(limit, 1e-9)
    return limit * np.sqrt(-np.expm1(-age * (yearly_error / limit) ** 2))


def quote_intervals(
    estimate: Interval,
    quotes: QuoteSet,
    quoted: Quoted,
    leverage_change: float,
    coefficients: Coefficients,
) -> list[Interval]:
    """Around quoted swaps and bonds. They widen toward the estimate's with age, and with news.

    A swap's starts from 0. A bond's leaves open where the swap would trade.
    """
    fade = coefficients.fade
    aged = math.hypot(
        aged_half_width(quoted.age, estimate.half_width, coefficients.yearly_error),
        fade.news_error * fade.quote_weight(quoted.age) * quoted.share_news if fade else 0.0,
        _BALANCE_SHEET_ERROR * leverage_change,
    )
    years = (quotes.swaps.days / DAYS_PER_YEAR).tolist()
    intervals = []
    for is_bond, (low, high) in ((False, (0.0, 0.0)), (True, CDS_OVER_BOND)):
        known = [
            at for at, each in zip(years, quotes.quotes, strict=True) if each.is_bond == is_bond
        ]
        if known:
            half_width = math.hypot(aged, (high - low) / 2)
            intervals.append(
                Interval((low + high) / 2, half_width, tuple(known), estimate.shape_error)
            )
    return intervals
