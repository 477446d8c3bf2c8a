"""A firm's 5Y spread, chance of bankruptcy and rating, from its figures."""

import bisect
import math
import operator
from collections.abc import Sequence
from typing import get_args

from creditfilter.assessment.coefficients import Coefficients, Regressions, SpreadRegression
from creditfilter.assessment.covariates import Figures
from creditfilter.assessment.results import Driver, Drivers, Rating

GRADES: tuple[Rating, ...] = get_args(Rating)

# A share calmer than this is pegged, by a bid or a trust, and says little about the firm.
_LEAST_VOLATILITY = 0.1
# Few fitted firms lie outside these market caps, so there the effect of size levels off.
_SMALL_SIZE, _AMPLE_SIZE = 3e8, 5e11
# Ordinary swings below the year's high are no sign of distress.
_ORDINARY_DRAWDOWN = 0.25
# Nothing so wide was fitted, so beyond the first the estimate levels off toward the second.
_WIDE_BP, _WIDEST_BP = 5000.0, 15000.0
# Fraud and lawsuits fell the soundest firms, and no firm is sure to file within the year.
LEAST_PROBABILITY, _MOST_PROBABILITY = 1e-4, 0.9


def spread_terms(leverage: float, volatility: float, size: float | None) -> tuple[float, ...]:
    """Each rises with leverage and volatility, and falls with size, if it moves at all."""
    debt_share, volatility = leverage / (1 + leverage), math.hypot(volatility, _LEAST_VOLATILITY)
    smallness = 0.0 if size is None else math.log(1e9 / (size + _SMALL_SIZE) + 1e9 / _AMPLE_SIZE)
    return math.log(leverage), debt_share, math.log(volatility), debt_share * volatility, smallness


def default_terms(figures: Figures) -> tuple[float, ...]:
    return (
        math.log(figures.leverage),
        math.log(math.hypot(figures.volatility, _LEAST_VOLATILITY)),
        math.log(figures.drawdown + _ORDINARY_DRAWDOWN),
    )


def spread_regression(figures: Figures, coefficients: Coefficients) -> SpreadRegression:
    regressions = _regressions(figures, coefficients)
    return regressions.spread_without_size if figures.size is None else regressions.spread


def estimate_spread_bp(figures: Figures, coefficients: Coefficients) -> float:
    """The 5Y par spread at 40% recovery, in the market of the fitted years."""
    regression = spread_regression(figures, coefficients)
    return _spread_bp(regression, figures.leverage, figures.volatility, figures.size)


def estimate_default_probability(figures: Figures, coefficients: Coefficients) -> float:
    """The real-world chance of a bankruptcy filing within a year."""
    regression = _regressions(figures, coefficients).default
    log_odds = regression.intercept + _dot(regression.weights, default_terms(figures))
    probability = 0.5 * (1 + math.tanh(log_odds / 2))
    return min(LEAST_PROBABILITY + probability, _MOST_PROBABILITY)


def rating_of(spread_bp: float, coefficients: Coefficients) -> Rating:
    return GRADES[bisect.bisect(coefficients.rating_limits_bp, spread_bp)]


def drivers_of(figures: Figures, coefficients: Coefficients) -> Drivers:
    """From the typical firm to this one, changing one figure at a time."""
    regression, sample = spread_regression(figures, coefficients), coefficients.sample
    own = figures.leverage, figures.volatility, figures.size
    typical = regression.typical_leverage, sample.typical_volatility, sample.typical_size
    spreads = [_spread_bp(regression, *(own[:done] + typical[done:])) for done in range(4)]  # type: ignore[arg-type]
    leverage, volatility, size = (
        None if value is None else Driver(value=value, typical=usual, spread_factor=after / before)
        for value, usual, before, after in zip(own, typical, spreads, spreads[1:], strict=False)
    )
    assert leverage and volatility
    return Drivers(
        typical_spread_bp=spreads[0], leverage=leverage, volatility=volatility, size=size
    )


def _regressions(figures: Figures, coefficients: Coefficients) -> Regressions:
    if figures.liabilities is None:
        return coefficients.without_liabilities
    return coefficients.with_liabilities


def _spread_bp(
    regression: SpreadRegression, leverage: float, volatility: float, size: float | None
) -> float:
    terms = spread_terms(leverage, volatility, size)
    excess = regression.intercept + _dot(regression.weights, terms) - math.log(_WIDE_BP)
    if excess > 0:
        room = math.log(_WIDEST_BP / _WIDE_BP)
        excess *= room / (room + excess)
    return _WIDE_BP * math.exp(excess)


def _dot(weights: Sequence[float], terms: Sequence[float]) -> float:
    return float(sum(map(operator.mul, weights, terms)))
