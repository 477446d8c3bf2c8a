"""The days, in the firm's time, at which the filter's curve is computed: a geometric ladder."""

import functools
import math

import numpy as np

from creditfilter.models.clock import MAX_FIRM_YEARS
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

KNOTS_PER_DOUBLING = (4, 8, 16, 32, 64)
_CENTURY = 36_500


class Knots:
    def __init__(self, days: Floats, at_jump: tuple[int, ...], whole_days: bool) -> None:
        """`at_jump` are beside a jump in the firm's coefficients, where the hazard rate jumps."""
        self.years, logs = days / DAYS_PER_YEAR, np.log(days)
        # Between two days that follow each other, only a clock would look.
        bulges = (np.diff(logs) / 2) ** 4 * (np.diff(days) > 1 if whole_days else 1)
        self.matrix = np.array([self.years, logs, ~np.isin(days, at_jump), np.append(bulges, 0.0)])
        """As `interpolation` takes it."""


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
