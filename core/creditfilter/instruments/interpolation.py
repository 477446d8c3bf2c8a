"""Survival on every day, from the filter's curve on a few dozen.

The cumulative hazard H = −log(survival) starts like a power of time for a distressed name and like
exp(−c/t) for a safe one. Both are gentle curves of log H against log t, so that is what is
interpolated: by cubics that match the hazard rate at each knot, on knots in geometric progression.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from creditfilter.curves.results import Curve
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats, Integers

KNOTS_PER_DOUBLING = (4, 8, 16, 32, 64)
# QuantLib takes the logarithm of survival, so it may not be 0. This leaves 1e-291.
MAX_CUMULATIVE_HAZARD = 670.0
_MIN_CUMULATIVE_HAZARD = 1e-300
_LAST_KNOT = 36_500
_SAFETY_FACTOR = 2.0


@dataclass(frozen=True)
class Knots:
    days: tuple[int, ...]
    """Days after the valuation date, ascending from 1."""
    at_jump: tuple[int, ...]
    """The days on either side of a jump in the firm's coefficients, where the hazard rate jumps."""

    @classmethod
    def up_to(cls, horizon: int, per_doubling: int, jump_years: Sequence[float]) -> "Knots":
        """The same ladder for any horizon, so that requests share their stored tables."""
        ladder = np.rint(2.0 ** (np.arange(16 * per_doubling) / per_doubling)).clip(max=_LAST_KNOT)
        end = ladder[np.searchsorted(ladder, max(horizon, 4))]
        jumps = np.rint(DAYS_PER_YEAR * np.clip(jump_years, -1, 200))
        at_jump = tuple(int(jump) + shift for jump in jumps for shift in (-1, 0, 1))
        days = sorted(int(day) for day in {*ladder, *at_jump} if 1 <= day <= end)
        return cls(tuple(days), at_jump)

    @property
    def tenors(self) -> list[float]:
        return [day / DAYS_PER_YEAR for day in self.days]


class DailyHazard:
    """The cumulative hazard and its errors, each indexed by days from the valuation date."""

    def __init__(self, curve: Curve, knots: Knots, horizon: int) -> None:
        self._knots, self._days = knots, np.arange(horizon + 1)
        years = np.array(knots.tenors)
        # A null reads as NaN here. It means that survival has underflowed.
        spreads, rates, errors = (
            np.array(values, dtype=float)
            for values in (curve.spread_bp, curve.hazard_rate, curve.spread_error_bp)
        )
        hazards = np.nan_to_num(1e-4 * spreads * years, nan=MAX_CUMULATIVE_HAZARD)
        hazards = np.maximum.accumulate(hazards.clip(_MIN_CUMULATIVE_HAZARD, MAX_CUMULATIVE_HAZARD))
        self._x, self._y = np.log(knots.days), np.log(hazards)
        with np.errstate(over="ignore"):
            self._slopes = np.nan_to_num(rates * years / hazards)
        # An error with no bound counts as the whole value.
        self._errors = np.where(np.isnan(errors), hazards, 1e-4 * errors * years)
        self._interval = np.searchsorted(knots.days[1:-1], self._days[1:])
        logs = self._cubic(self._interval, self._interval + 1, np.log(self._days[1:]))
        self.values: Floats = np.maximum.accumulate(np.append(0.0, np.exp(logs)))
        self.values[self.values < 2 * _MIN_CUMULATIVE_HAZARD] = 0.0

    @property
    def curve_errors(self) -> Floats:
        """The error that the curve itself brings."""
        relative = self._errors / np.exp(self._y).clip(min=1e-200)
        errors: Floats = self.values * np.interp(self._days, self._knots.days, relative)
        return errors

    @property
    def interpolation_errors(self) -> Floats:
        """Estimated by leaving each knot out in turn.

        A cubic's error at x, between knots a and b, is c (x − a)² (b − x)² for a slowly varying c.
        """
        x, inner = self._x, np.arange(1, self._x.size - 1)
        misses = np.abs(self._cubic(inner - 1, inner + 1, x[inner]) - self._y[inner])
        constants = misses / ((x[inner] - x[inner - 1]) * (x[inner + 1] - x[inner])) ** 2
        constants[np.isin(self._knots.days[1:-1], self._knots.at_jump)] = 0.0
        constants = np.pad(constants, 1, mode="edge")
        left, at = self._interval, np.log(self._days[1:])
        shape = ((at - x[left]) * (x[left + 1] - at)) ** 2
        relative = _SAFETY_FACTOR * np.maximum(constants[left], constants[left + 1]) * shape
        errors: Floats = self.values * np.append(0.0, relative)
        return errors

    def _cubic(self, left: Integers, right: Integers, x: Floats) -> Floats:
        width, rise = self._x[right] - self._x[left], self._y[right] - self._y[left]
        # Slopes within three times the chord's keep a cubic from falling (Fritsch and Carlson).
        first, last = (np.minimum(self._slopes[end], 3 * rise / width) for end in (left, right))
        u = (x - self._x[left]) / width
        bend = (first * width - rise) * (1 - u) - (last * width - rise) * u
        values: Floats = self._y[left] + u * (rise + (1 - u) * bend)
        return values
