"""Survival on every day, from the filter's curve on a few dozen.

The cumulative hazard H = −log(survival) starts like a power of time for a distressed name and like
exp(−c/t) for a safe one. Both are gentle curves of log H against log t, so that is what is
interpolated: by cubics that match the hazard rate at each knot. Time is the firm's own, so that one
curve serves under any clock.
"""

import functools

import numpy as np

from creditfilter.curves.hazards import HazardCurve
from creditfilter.instruments.knots import Knots
from creditfilter.models.clock import Clock
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

# Survival stays above 0, at 1e-291, so that a hazard rate is always defined.
MAX_CUMULATIVE_HAZARD = 670.0
_MIN_CUMULATIVE_HAZARD = 1e-300
_SAFETY_FACTOR = 2.0


class FirmCurve:
    """Past the last knot its hazard rate goes on, which is only a guess."""

    def __init__(self, curve: HazardCurve, knots: Knots) -> None:
        self.knots = knots
        hazards = np.fmin(curve.cumulative_hazard, MAX_CUMULATIVE_HAZARD)
        self.hazards: Floats = np.maximum.accumulate(np.maximum(hazards, _MIN_CUMULATIVE_HAZARD))
        """At the knots."""
        self._errors = curve.error
        self._y = np.log(self.hazards)
        self._slopes = np.fmin(curve.hazard_rate * knots.years, 1e8 * self.hazards) / self.hazards
        rises = self._y[1:] - self._y[:-1]
        self._cubics = _cubics(rises, knots.widths, self._slopes[:-1], self._slopes[1:])

    def daily(self, horizon: int, clock: Clock | None = None) -> Floats:
        """−log(survival) on each day from 0 to `horizon`."""
        hazards = np.zeros(horizon + 1)
        if clock is None and horizon <= self.knots.days[-1] and self.knots.days[0] <= 1:
            counts, shares = self.knots.daily_positions(horizon)
            cubics = np.array([self._y[:-1], *self._cubics]).repeat(counts, axis=1)
            hazards[1:] = _evaluate(cubics, shares)
        else:
            hazards[1:] = self.at(firm_days(horizon, clock))
        return hazards

    def at(self, days: Floats) -> Floats:
        """−log(survival) after each of these ascending positive numbers of the firm's days."""
        knots, logs = self.knots, np.log(days)
        counts, shares = knots.positions(logs)
        cubics = np.array([self._y[:-1], *self._cubics]).repeat(counts, axis=1)
        hazards = _evaluate(cubics, shares)
        if days[0] < knots.days[0]:
            hazards *= np.minimum(days / knots.days[0], 1.0) ** self._slopes[0]
        if days[-1] > knots.days[-1]:
            hazards *= 1 + self._slopes[-1] * np.maximum(days / knots.days[-1] - 1, 0.0)
        return np.minimum(hazards, MAX_CUMULATIVE_HAZARD)

    def relative_errors(self, horizon: int, clock: Clock | None = None) -> Floats:
        """The estimated error of `daily`, from the curve and from interpolation, as a fraction."""
        interpolation = np.append(self.interpolation_errors, 0.0)
        interpolation[1:] = np.maximum(interpolation[1:], interpolation[:-1])
        errors = np.zeros(horizon + 1)
        at_knots = self.curve_errors + interpolation
        errors[1:] = np.interp(firm_days(horizon, clock), self.knots.days, at_knots)
        return errors

    @functools.cached_property
    def curve_errors(self) -> Floats:
        """At each knot, as a fraction. An error with no bound counts as the whole value."""
        errors = np.where(np.isfinite(self._errors), self._errors, self.hazards)
        return errors / np.maximum(self.hazards, 1e-200)

    @functools.cached_property
    def interpolation_errors(self) -> Floats:
        """The most between each two knots, as a fraction, estimated by leaving each knot out.

        A cubic's error at x, between knots a and b, is c (x − a)² (b − x)² for a slowly varying c.
        """
        y, before, after = self._y, self.knots.widths[:-1], self.knots.widths[1:]
        spans = before + after
        cubics = _cubics(y[2:] - y[:-2], spans, self._slopes[:-2], self._slopes[2:])
        misses = np.abs(_polynomial(y[:-2], *cubics, before / spans) - y[1:-1])
        constants = np.zeros(y.size)
        constants[1:-1] = misses * self.knots.is_smooth[1:-1] / (before * after) ** 2
        return _SAFETY_FACTOR * np.maximum(constants[:-1], constants[1:]) * self.knots.bulges


def firm_days(horizon: int, clock: Clock | None) -> Floats:
    """The firm's time on each day from 1 to `horizon`."""
    days = np.arange(1.0, horizon + 1)
    if clock is None:
        return days
    changes = np.array([0.0, *clock.tenors, clock.tenors[-1] + horizon / DAYS_PER_YEAR])
    return np.interp(days, DAYS_PER_YEAR * changes, DAYS_PER_YEAR * clock.firm_time(changes))


def _cubics(
    rises: Floats, widths: Floats, first: Floats, last: Floats
) -> tuple[Floats, Floats, Floats]:
    """The coefficients of u, u² and u³, where u goes from 0 to 1 across each interval."""
    # Slopes within three times the chord's keep a cubic from falling (Fritsch and Carlson).
    steepest = 3 * rises
    first, last = np.minimum(first * widths, steepest), np.minimum(last * widths, steepest)
    cubed = first + last - 2 * rises
    return first, rises - first - cubed, cubed


def _polynomial(start: Floats, linear: Floats, squared: Floats, cubed: Floats, u: Floats) -> Floats:
    return start + u * (linear + u * (squared + u * cubed))


def _evaluate(cubics: Floats, shares: Floats) -> Floats:
    hazards = np.exp(_polynomial(cubics[0], cubics[1], cubics[2], cubics[3], shares))
    hazards[: hazards.searchsorted(2 * _MIN_CUMULATIVE_HAZARD)] = 0.0
    return hazards
