"""Survival on every day, from the filter's curve on a few dozen.

The cumulative hazard H = −log(survival) starts like a power of time for a distressed name and like
exp(−c/t) for a safe one. Both are gentle curves of log H against log t, so that is what is
interpolated: by cubics that match the hazard rate at each knot. The knots are a geometric ladder
of days in the firm's own time, so that one `Interpolant` serves under any clock.
"""

import datetime
import functools
import math

import numpy as np

from creditfilter.curves.credit_curve import MAX_CUMULATIVE_HAZARD, CreditCurve, daily_curve
from creditfilter.curves.hazards import TenorHazards
from creditfilter.models.clock import MAX_FIRM_YEARS, Clock
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.numerics.compilation import inline, kernel
from creditfilter.numerics.elementary import fast_exp
from creditfilter.schema import Floats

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


KNOTS_PER_DOUBLING = (4, 8, 16, 32, 64)
_CENTURY = 36_500


class Knots:
    def __init__(self, days: Floats, at_jump: tuple[int, ...], whole_days: bool) -> None:
        """`at_jump` are beside a jump in the firm's coefficients, where the hazard rate jumps."""
        self.years, logs = days / DAYS_PER_YEAR, np.log(days)
        # Between two days that follow each other, only a clock would look.
        bulges = (np.diff(logs) / 2) ** 4 * (np.diff(days) > 1 if whole_days else 1)
        self.matrix = np.array([self.years, logs, ~np.isin(days, at_jump), np.append(bulges, 0.0)])
        """As `fit_levels` takes it."""


def knots_between(
    first: float, last: float, per_doubling: int, jumps: tuple[int, ...] = (), *, whole_days: bool
) -> Knots:
    """The same ladder for any span of days, so that requests share their stored tables."""
    low = math.floor(math.log2(min(first, 1.0))) * per_doubling
    high = math.ceil(math.log2(max(last, 4.0)) * per_doubling)
    return _ladder(low, high, per_doubling, jumps, whole_days, last <= _CENTURY)


@functools.lru_cache(maxsize=64)
def _ladder(
    low: int, high: int, per_doubling: int, jumps: tuple[int, ...], whole_days: bool, is_near: bool
) -> Knots:
    days = 2.0 ** (np.arange(low, high + 1) / per_doubling)
    # Long gaps are rounded under any clock, so that a clock changes few of the knots.
    days = np.where(whole_days | (days >= 4 * per_doubling), np.rint(days), days)
    days = days.clip(max=_CENTURY if is_near else MAX_FIRM_YEARS * DAYS_PER_YEAR)
    at_jump = tuple(day for jump in jumps for day in (jump - 1, jump, jump + 1))
    days = np.union1d(days, [day for day in at_jump if 1 <= day <= days[-1]])
    return Knots(days, at_jump, whole_days)


class Interpolant:
    """A firm's cumulative hazard in its own time. Past the last knot, the hazard rate goes on."""

    def __init__(self, curve: TenorHazards, knots: Knots, clock: Clock | None = None) -> None:
        """`is_well_interpolated` says whether the knots are close enough under `clock`."""
        speed = float(max(clock.speeds)) if clock else 1.0
        self._log_days = knots.matrix[LOG_DAYS]
        self._levels, self.is_well_interpolated = fit_levels(
            knots.matrix, curve.cumulative_hazard, curve.hazard_rate, curve.error, speed
        )

    def curve(
        self,
        valuation_date: datetime.date,
        horizon: int,
        clock: Clock | None = None,
        *,
        with_error: bool = False,
    ) -> CreditCurve:
        """To `horizon` days, with its estimated error added on request."""
        hazards = np.zeros(horizon + 1)
        self._fill(_log_firm_days(horizon, clock), hazards[1:], with_error)
        return daily_curve(valuation_date, hazards)

    def at(self, days: Floats) -> Floats:
        """−log(survival) after each of these ascending positive numbers of the firm's days."""
        hazards = np.empty(days.size)
        self._fill(np.log(days), hazards, with_error=False)
        return hazards

    def _fill(self, log_days: Floats, hazards: Floats, with_error: bool) -> None:
        levels = self._levels[PESSIMISTIC_LEVEL if with_error else LEVEL]
        interpolate(self._log_days, levels, self._levels[SLOPE], log_days, hazards)


@functools.lru_cache(maxsize=8)
def _log_firm_days(horizon: int, clock: Clock | None) -> Floats:
    """The logarithm of the firm's time on each day from 1 to `horizon`."""
    days = np.arange(1.0, horizon + 1)
    if clock:
        changes = np.array([0.0, *clock.tenors, clock.tenors[-1] + horizon / DAYS_PER_YEAR])
        days = np.interp(days, DAYS_PER_YEAR * changes, DAYS_PER_YEAR * clock.firm_time(changes))
    logs: Floats = np.log(days)
    return logs
