"""A firm's survival in its own time, so that one curve serves under any clock."""

import functools

import numpy as np

from creditfilter.curves.hazards import HazardCurve
from creditfilter.instruments import interpolation
from creditfilter.instruments.interpolation import LEVEL, LOG_DAYS, PESSIMISTIC_LEVEL, SLOPE
from creditfilter.instruments.knots import Knots
from creditfilter.models.clock import Clock
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats


class FirmCurve:
    """Past the last knot its hazard rate goes on, which is only a guess."""

    def __init__(self, curve: HazardCurve, knots: Knots, clock: Clock | None = None) -> None:
        """`is_well_interpolated` says whether the knots are close enough under `clock`."""
        speed = float(max(clock.speeds)) if clock else 1.0
        self._log_days = knots.matrix[LOG_DAYS]
        self._levels, self.is_well_interpolated = interpolation.fit_levels(
            knots.matrix, curve.cumulative_hazard, curve.hazard_rate, curve.error, speed
        )

    def daily(
        self, horizon: int, clock: Clock | None = None, *, with_error: bool = False
    ) -> Floats:
        """−log(survival) on each day from 0 to `horizon`, plus its estimated error on request."""
        hazards = np.zeros(horizon + 1)
        self._fill(_log_firm_days(horizon, clock), hazards[1:], with_error)
        return hazards

    def at(self, days: Floats) -> Floats:
        """−log(survival) after each of these ascending positive numbers of the firm's days."""
        hazards = np.empty(days.size)
        self._fill(np.log(days), hazards, with_error=False)
        return hazards

    def _fill(self, log_days: Floats, hazards: Floats, with_error: bool) -> None:
        levels = self._levels[PESSIMISTIC_LEVEL if with_error else LEVEL]
        interpolation.interpolate(self._log_days, levels, self._levels[SLOPE], log_days, hazards)


@functools.lru_cache(maxsize=8)
def _log_firm_days(horizon: int, clock: Clock | None) -> Floats:
    """The logarithm of the firm's time on each day from 1 to `horizon`."""
    days = np.arange(1.0, horizon + 1)
    if clock:
        changes = np.array([0.0, *clock.tenors, clock.tenors[-1] + horizon / DAYS_PER_YEAR])
        days = np.interp(days, DAYS_PER_YEAR * changes, DAYS_PER_YEAR * clock.firm_time(changes))
    logs: Floats = np.log(days)
    return logs
