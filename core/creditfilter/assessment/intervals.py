"""The 80% prediction interval of the market's quote, around the model's spread.

It comes from the fit's residuals on real quotes, and has nothing to do with numerical error. It is
in logarithms, and has two independent parts: the curve's level, and its shape away from the
maturities where the level is known.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import Quoted, regressions_for
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

_SHAPE_POWER = 0.75
# The 10% and 90% points of log(CDS quote / bond-implied spread), as `make backtest` measures them.
CDS_OVER_BOND = (-0.74, 0.18)
# The half-width for each unit by which new balance sheets moved log leverage since the quotes. This
# is a precaution: the quotes that were fitted strayed less than that.
_BALANCE_SHEET_ERROR = 0.25


class Interval(NamedTuple):
    """Around many curves, each field has a row for each."""

    middle: Any
    half_width: Any
    """Of the level."""
    known_years: Any
    """The maturities at which the level is known, along the last axis."""
    shape_error: float

    @classmethod
    def of(cls, log_bounds: Any, known_years: Any, coefficients: Coefficients) -> "Interval":
        low, high = log_bounds
        return cls((low + high) / 2, (high - low) / 2, known_years, coefficients.shape_error)

    def half_widths(self, years: Floats) -> Floats:
        shape = self.shape_error * shape_distance(years, self.known_years)
        widths: Floats = np.hypot(self.half_width, shape)
        return widths


def edges(intervals: Sequence[Interval], spreads: Floats, years: Floats) -> tuple[Floats, Floats]:
    """The lower and the upper edge around each spread, by the interval that is narrowest there."""
    half_width, middle = intervals[0].half_widths(years), intervals[0].middle
    for other in intervals[1:]:
        own = other.half_widths(years)
        middle = np.where(own < half_width, other.middle, middle)
        half_width = np.minimum(own, half_width)
    return spreads * np.exp(middle - half_width), spreads * np.exp(middle + half_width)


def shape_distance(years: Any, known_years: Any) -> Any:
    """How far maturities are from the known ones. One on each side pins them down twice."""
    nearness = 1 / (np.log(np.asarray(years)[..., None] / known_years) + 1e-300)
    return (nearness.max(axis=-1, initial=0) - nearness.min(axis=-1, initial=0)) ** -_SHAPE_POWER


def log_bounds_of(covariates: Covariates, coefficients: Coefficients) -> tuple[float, float]:
    regressions = regressions_for(covariates, coefficients)
    return (regressions.agency_for(covariates) or regressions.spread_for(covariates)).band


def estimate_interval(covariates: Covariates, years: float, coefficients: Coefficients) -> Interval:
    """Around an estimate of the spread at `years`."""
    return Interval.of(log_bounds_of(covariates, coefficients), (years,), coefficients)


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
