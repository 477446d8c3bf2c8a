"""The two legs of standard swaps, under the ISDA standard model.

Hazard and forward rates are flat between two nodes, so each integral has a closed form there. The
conventions are those of QuantLib's `IsdaCdsEngine`, which the tests compare with.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creditfilter.instruments.schedule import Schedule
from creditfilter.schema import Floats, Integers

ACCRUAL_DAYS_PER_YEAR = 360
# A default at the end of the day before a period starts already owes half a day of it.
_ACCRUAL_LEAD = 1.5
_LEAST_DECAY = 1e-10


class Legs(NamedTuple):
    """Present values for a notional of 1, one for each swap."""

    protection: Floats
    """Of 1 paid at default."""
    annuity: Floats
    """Of a coupon of 1 a year, with its accrual at default, and less the accrued rebate."""

    def par_spreads_bp(self, recovery: float | Floats) -> Floats:
        """NaN where the coupons are worth no more than their rebate."""
        annuity = np.where(self.annuity > 0, self.annuity, np.nan)
        return 1e4 * (1 - recovery) * self.protection / annuity

    def value(self, coupons_bp: float | Floats, recovery: float | Floats) -> Floats:
        """The clean value to the buyer."""
        return (1 - recovery) * self.protection - 1e-4 * coupons_bp * self.annuity


class Defaults(NamedTuple):
    """What a curve is worth up to each node."""

    risky_discounts: Floats
    """Of 1 paid on that day, if the name is alive."""
    payments: Floats
    """Of 1 paid at default, if that comes by then."""
    timed_payments: Floats
    """The same for a payment of the number of days until default."""


def integrate_defaults(days: Floats, hazards: Floats, log_discounts: Floats) -> Defaults:
    logs = log_discounts - hazards
    risky, decay = np.exp(logs), logs[:-1] - logs[1:]
    decay[np.abs(decay) < _LEAST_DECAY] = _LEAST_DECAY
    # The means of exp(−decay × u) and of u × exp(−decay × u), for u from 0 to 1.
    lost = -np.expm1(-decay)
    mean = lost / decay
    timed_mean = (mean + lost - 1) / decay
    weights = (hazards[1:] - hazards[:-1]) * risky[:-1]
    payments, timed = np.zeros((2, days.size))
    (weights * mean).cumsum(out=payments[1:])
    (weights * (days[:-1] * mean + (days[1:] - days[:-1]) * timed_mean)).cumsum(out=timed[1:])
    return Defaults(risky, payments, timed)


class LegPricer:
    """Swaps on one discount curve, ready for one survival curve after another."""

    def __init__(
        self, schedules: Sequence[Schedule], log_discounts: Floats, nodes: Integers | None = None
    ) -> None:
        """`log_discounts` is by day. `nodes` are all days, unless given; they must then include 0,
        the maturities, and the day before each payment."""
        starts = np.concatenate([each.starts for each in schedules])
        payments = np.concatenate([each.payments for each in schedules])
        lengths = np.concatenate([each.lengths for each in schedules])
        marks = (
            np.maximum(starts - 1, 0),
            payments - 1,
            np.array([each.maturity for each in schedules]),
        )
        self._opens, self._closes, self._maturities = (
            marks if nodes is None else map(nodes.searchsorted, marks)
        )
        if nodes is None:
            nodes = np.arange(max(each.last_day_at_risk for each in schedules) + 1)
        self.days = nodes.astype(float)
        self._log_discounts = log_discounts[nodes]
        self._firsts = np.array([0, *(each.starts.size for each in schedules[:-1])]).cumsum()
        self._accrual_origins = starts - _ACCRUAL_LEAD
        self._coupons = lengths * np.exp(log_discounts[payments] - log_discounts[payments - 1])
        self.settlement_discounts = np.exp(log_discounts[[each.settlement for each in schedules]])
        self._rebates = self.settlement_discounts * [each.accrued_days for each in schedules]

    def legs(self, hazards: Floats) -> Legs:
        """From −log(survival) at each node. Later entries are ignored."""
        hazards = hazards[: self.days.size]
        return self.legs_on(integrate_defaults(self.days, hazards, self._log_discounts))

    def legs_on(self, defaults: Defaults) -> Legs:
        opens, closes, (risky, payments, timed) = self._opens, self._closes, defaults
        at_default = timed[closes] - timed[opens]
        at_default -= self._accrual_origins * (payments[closes] - payments[opens])
        days_paid = np.add.reduceat(self._coupons * risky[closes] + at_default, self._firsts)
        return Legs(payments[self._maturities], (days_paid - self._rebates) / ACCRUAL_DAYS_PER_YEAR)
