"""The ISDA conversion between an upfront and a quoted spread.

Each swap is priced on a flat hazard rate of its own. The quoted spread is the par spread at the
rate that gives the upfront. It is the true par spread only if the curve is flat, or the upfront 0.
"""

import math

import numpy as np

from creditfilter.instruments.legs import LegPricer
from creditfilter.instruments.roots import rising_root
from creditfilter.instruments.schedule import Schedule
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

_HAZARD_RATES = (1e-300, 1e6)
_TOLERANCE = 1e-12


class FlatHazard:
    """One swap's conversions. Each gives NaN if no hazard rate fits."""

    def __init__(self, schedule: Schedule, log_discounts: Floats) -> None:
        self._pricer, self._log_discounts = LegPricer([schedule]), log_discounts
        self._years = np.arange(float(self._pricer.days_at_risk)) * (1 / DAYS_PER_YEAR)
        self._to_settlement = math.exp(log_discounts[schedule.settlement])

    def upfront(self, quoted_spread_bp: float, coupon_bp: float, recovery: float) -> float:
        _, annuity = self._legs_for(0.0, quoted_spread_bp, recovery, quoted_spread_bp)
        return 1e-4 * (quoted_spread_bp - coupon_bp) * annuity / self._to_settlement

    def quoted_spread_bp(
        self, upfront: float, coupon_bp: float, recovery: float, guess_bp: float | None = None
    ) -> float:
        value, guess_bp = upfront * self._to_settlement, guess_bp or coupon_bp or 100.0
        protection, annuity = self._legs_for(value, coupon_bp, recovery, guess_bp)
        return 1e4 * protection / annuity if annuity > 0 else math.nan

    def _legs_for(
        self, value: float, coupon_bp: float, recovery: float, guess_bp: float
    ) -> tuple[float, float]:
        """The protection leg and the annuity, at the rate that gives the buyer this value."""
        loss, legs = 1 - recovery, [0.0, 0.0]

        def excess(rate: float) -> float:
            protection, annuity = self._pricer.legs(rate * self._years, self._log_discounts)
            legs[:] = loss * protection.item(), annuity.item()
            return legs[0] - 1e-4 * coupon_bp * legs[1] - value

        guess = 1e-4 * guess_bp * 365 / 360 / max(loss, 1e-9)
        years = self._years.item(-1)
        slope = loss * years * math.exp(-guess * years)
        _, miss = rising_root(excess, guess, slope, _HAZARD_RATES, _TOLERANCE)
        return (legs[0], legs[1]) if abs(miss) < 1e-9 else (math.nan, math.nan)
