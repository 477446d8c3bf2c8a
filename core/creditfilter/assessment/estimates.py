"""A firm's 5Y spread, chance of bankruptcy and rating, from its figures."""

import bisect
import math
from typing import get_args

from creditfilter.assessment.coefficients import Coefficients, Regressions, SpreadRegression
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.results import Driver, Drivers, Rating

GRADES: tuple[Rating, ...] = get_args(Rating)

# Nothing so wide was fitted, so beyond the first the estimate levels off toward the second.
_WIDE_BP, _WIDEST_BP = 5000.0, 15000.0
# Fraud and lawsuits fell the soundest firms, and no firm is sure to file within the year.
LEAST_PROBABILITY, _MOST_PROBABILITY = 1e-4, 0.9


def spread_regression(covariates: Covariates, coefficients: Coefficients) -> SpreadRegression:
    regressions = _regressions(covariates, coefficients)
    return regressions.spread_without_size if covariates.size is None else regressions.spread


def estimate_spread_bp(covariates: Covariates, coefficients: Coefficients) -> float:
    """The 5Y par spread at 40% recovery, in the market of the fitted years."""
    regression = spread_regression(covariates, coefficients)
    return _spread_bp(regression, covariates.leverage, covariates.volatility, covariates.size)


def estimate_default_probability(covariates: Covariates, coefficients: Coefficients) -> float:
    """The real-world chance of a bankruptcy filing within a year."""
    regression = _regressions(covariates, coefficients).default
    log_odds = regression.predict(covariates.leverage, covariates.volatility, covariates.drawdown)
    probability = 0.5 * (1 + math.tanh(log_odds / 2))
    return min(LEAST_PROBABILITY + probability, _MOST_PROBABILITY)


def rating_of(spread_bp: float, coefficients: Coefficients) -> Rating:
    return GRADES[bisect.bisect(coefficients.rating_limits_bp, spread_bp)]


def drivers_of(covariates: Covariates, coefficients: Coefficients) -> Drivers:
    """From the typical firm to this one, changing one figure at a time."""
    regression, sample = spread_regression(covariates, coefficients), coefficients.sample
    own = covariates.leverage, covariates.volatility, covariates.size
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


def _regressions(covariates: Covariates, coefficients: Coefficients) -> Regressions:
    if covariates.liabilities is None:
        return coefficients.without_liabilities
    return coefficients.with_liabilities


def _spread_bp(
    regression: SpreadRegression, leverage: float, volatility: float, size: float | None
) -> float:
    excess = regression.predict(leverage, volatility, size) - math.log(_WIDE_BP)
    if excess > 0:
        room = math.log(_WIDEST_BP / _WIDE_BP)
        excess *= room / (room + excess)
    return _WIDE_BP * math.exp(excess)
