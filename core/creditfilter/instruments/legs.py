"""The two legs of standard swaps. `integrals` has the arithmetic."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creditfilter.instruments.integrals import integrate_defaults, sum_legs
from creditfilter.instruments.schedule import Schedule
from creditfilter.schema import Floats


class Legs(NamedTuple):
    """Present values for a notional of 1, one for each swap."""

    protection: Floats
    """Of 1 paid at default."""
    annuity: Floats
    """Of a coupon of 1 a year, with its accrual at default, and less the accrued rebate."""

    def par_spreads_bp(self, recovery: float) -> Floats:
        """NaN where the coupons are worth no more than their rebate."""
        annuity = np.where(self.annuity > 0, self.annuity, np.nan)
        return 1e4 * (1 - recovery) * self.protection / annuity


class LegPricer:
    """Swaps ready for one market after another. Curves are by day from the valuation date."""

    def __init__(self, schedules: Sequence[Schedule]) -> None:
        self._periods = np.concatenate([each.periods for each in schedules])
        self._swaps = np.array([(len(x.periods), x.maturity, x.settlement) for x in schedules])
        self.days_at_risk = max(each.last_day_at_risk for each in schedules) + 1
        self._horizon = max(each.horizon for each in schedules)

    def legs(self, hazards: Floats, log_discounts: Floats) -> Legs:
        values = integrate_defaults(hazards[: self.days_at_risk], log_discounts)
        return self.legs_on(values, log_discounts)

    def legs_on(self, values: Floats, log_discounts: Floats) -> Legs:
        """From the matrix that `integrate_defaults` gave."""
        # Compiled code would read past the end without a word.
        if values.shape[1] < self.days_at_risk or log_discounts.size <= self._horizon:
            raise IndexError("the curves end before the swaps do")
        legs = sum_legs(values, log_discounts, self._periods, self._swaps)
        return Legs(legs[0], legs[1])
