"""Survival on every day, from the filter's curve on a few dozen.

The cumulative hazard H = −log(survival) starts like a power of time for a distressed name and like
exp(−c/t) for a safe one. Both are gentle curves of log H against log t, so that is what is
interpolated: by cubics that match the hazard rate at each knot.
"""

import math

import numpy as np

from creditfilter.numerics.compilation import inline, kernel
from creditfilter.numerics.elementary import fast_exp
from creditfilter.schema import Floats

# Survival stays above 0, at 1e-291, so that a hazard rate is always defined.
MAX_CUMULATIVE_HAZARD = 670.0
_MIN_CUMULATIVE_HAZARD = 1e-300
_STEEPEST = 1e8
_SAFETY_FACTOR = 2.0
# Interpolation may move a spread by a tenth of the curve's default tolerance.
_ALLOWED_SPREAD, _ALLOWED_FRACTION = 1e-6, 2e-5

# Rows of a matrix of knots: t in years; the logarithm of t in days; 0 where the hazard rate may
# jump, or else 1; and the most of (x − a)² (b − x)² that any day has between a knot a and the next.
YEARS, LOG_DAYS, IS_SMOOTH, BULGE = range(4)
# Rows of a matrix of levels at those knots: log H; the same with its error added; and its slope.
LEVEL, PESSIMISTIC_LEVEL, SLOPE = range(3)


@inline
def _cubic(u: float, width: float, rise: float, first: float, last: float) -> float:
    """How far it has risen at the share u of an interval, with these slopes at the two ends."""
    # Slopes within three times the chord's keep a cubic from falling (Fritsch and Carlson).
    first, last = min(first * width, 3 * rise), min(last * width, 3 * rise)
    cubed = first + last - 2 * rise
    return u * (first + u * (rise - first - cubed + u * cubed))


@kernel
def fit_levels(
    knots: Floats, hazards: Floats, rates: Floats, errors: Floats, speed: float
) -> tuple[Floats, bool]:
    """The matrix of levels, and whether the knots are close enough under a clock up to `speed`.

    A cubic's error at x, between knots a and b, is c (x − a)² (b − x)² for a slowly varying c,
    which is estimated by leaving each knot out in turn. A par spread is about the default
    probability over the expected life, at any maturity.
    """
    size, x, years = hazards.size, knots[LOG_DAYS], knots[YEARS]
    levels, scratch = np.empty((3, size)), np.empty((2, size))
    y, slopes, shares, constants = levels[LEVEL], levels[SLOPE], scratch[0], scratch[1]
    hazard = _MIN_CUMULATIVE_HAZARD
    for k in range(size):
        hazard = (
            max(hazard, hazards[k]) if hazards[k] < MAX_CUMULATIVE_HAZARD else MAX_CUMULATIVE_HAZARD
        )
        y[k], slope, constants[k] = math.log(hazard), rates[k] * years[k] / hazard, 0.0
        slopes[k] = slope if slope < _STEEPEST else _STEEPEST
        # An error with no bound counts as the whole value.
        shares[k] = errors[k] / max(hazard, 1e-200) if errors[k] < np.inf else 1.0
    for k in range(1, size - 1):
        before, after, rise = x[k] - x[k - 1], x[k + 1] - x[k], y[k + 1] - y[k - 1]
        guess = _cubic(
            before / (before + after), before + after, rise, slopes[k - 1], slopes[k + 1]
        )
        constants[k] = abs(y[k - 1] + guess - y[k]) * knots[IS_SMOOTH, k] / (before * after) ** 2
    is_close, life, behind, worst = True, 0.0, 0.0, y[0]
    for k in range(size):
        ahead = 0.0
        if k + 1 < size:
            ahead = _SAFETY_FACTOR * max(constants[k], constants[k + 1]) * knots[BULGE, k]
            hazard = math.exp(0.5 * (y[k] + y[k + 1]))
            survival = math.exp(-hazard)
            life += survival * (years[k + 1] - years[k]) / speed
            allowed = max(_ALLOWED_SPREAD * life, _ALLOWED_FRACTION * (1 - survival))
            is_close &= survival * hazard * (ahead - shares[k + 1]) <= allowed
        worst = max(worst, y[k] + math.log1p(shares[k] + max(behind, ahead)))
        levels[PESSIMISTIC_LEVEL, k], behind = worst, ahead
    return levels, is_close


@kernel
def interpolate(x: Floats, y: Floats, slopes: Floats, log_days: Floats, out: Floats) -> None:
    """H at ascending `log_days`. It is a power of t before the knots, and linear in t after."""
    end, last = 0, x.size - 1
    while end < log_days.size and log_days[end] < x[0]:
        out[end] = y[0] + slopes[0] * (log_days[end] - x[0])
        end += 1
    for k in range(last):
        start, width, rise = end, x[k + 1] - x[k], y[k + 1] - y[k]
        while end < log_days.size and log_days[end] <= x[k + 1]:
            end += 1
        left, level, first, second = x[k], y[k], slopes[k], slopes[k + 1]
        logs, levels = log_days[start:end], out[start:end]
        for j in range(logs.size):
            levels[j] = level + _cubic((logs[j] - left) / width, width, rise, first, second)
    for j in range(end, log_days.size):
        out[j] = y[last] + math.log1p(slopes[last] * math.expm1(log_days[j] - x[last]))
    for j in range(log_days.size):
        hazard = min(fast_exp(out[j]), MAX_CUMULATIVE_HAZARD)
        out[j] = hazard if hazard > 2 * _MIN_CUMULATIVE_HAZARD else 0.0
