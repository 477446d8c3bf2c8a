"""The two legs of standard swaps, under the ISDA standard model.

Arrays are by day from the valuation date. Hazard and forward rates are flat within a day, so each
day's share of an integral has a closed form. The conventions are those of QuantLib's
`IsdaCdsEngine`, which the tests compare with.
"""

import datetime
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.numerics.compilation import inline, kernel
from creditfilter.numerics.elementary import fast_exp
from creditfilter.schema import Floats, Integers

ACCRUAL_DAYS_PER_YEAR = 360
STEP_IN_DAY = 1
# A default at the end of the day before a period starts already owes half a day of it.
_ACCRUAL_LEAD = 1.5

# Rows of a matrix of values, by day: of 1 paid on that day if the name is alive; of 1 paid at
# default if that comes by then; and of the number of days until default, paid in the same way.
IF_ALIVE, AT_DEFAULT, DAYS_AT_DEFAULT = range(3)
# Columns of a matrix of coupon periods, and of a matrix of swaps that own them in turn.
START, LENGTH, PAYMENT = range(3)
PERIODS, MATURITY, SETTLEMENT = range(3)


@kernel
def integrate_defaults(hazards: Floats, log_discounts: Floats) -> Floats:
    """The matrix of values, as far as both −log(survival) and the discount curve go."""
    size = min(hazards.size, log_discounts.size)
    values = np.empty((3, size))
    alive, paid, timed = values[IF_ALIVE], values[AT_DEFAULT], values[DAYS_AT_DEFAULT]
    for day in range(size):
        alive[day] = fast_exp(log_discounts[day] - hazards[day])
    for day in range(size - 1):
        hazard = hazards[day + 1] - hazards[day]
        x = hazard + (log_discounts[day] - log_discounts[day + 1])
        # The means of exp(−x u) and of u exp(−x u), for u from 0 to 1. Near x = 0 they cancel.
        mean = (alive[day] - alive[day + 1]) / x
        moment = (mean - alive[day + 1]) / x
        if abs(x) < 3e-3:
            mean = alive[day] * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))))
            moment = alive[day] * (1 / 2 - x * (1 / 3 - x * (1 / 8 - x / 30)))
        paid[day + 1], timed[day + 1] = hazard * mean, hazard * (day * mean + moment)
    all_paid = all_timed = paid[0] = timed[0] = 0.0
    for day in range(1, size):
        all_paid, all_timed = all_paid + paid[day], all_timed + timed[day]
        paid[day], timed[day] = all_paid, all_timed
    return values


@kernel
def sum_legs(values: Floats, log_discounts: Floats, periods: Integers, swaps: Integers) -> Floats:
    """Two rows, by swap: the value of 1 paid at default, and the clean value of a coupon of 1."""
    legs = np.empty((2, len(swaps)))
    fill_legs(values, log_discounts, periods, swaps, legs)
    return legs


@inline
def fill_legs(
    values: Floats, log_discounts: Floats, periods: Integers, swaps: Integers, legs: Floats
) -> None:
    alive, paid, timed, first = values[IF_ALIVE], values[AT_DEFAULT], values[DAYS_AT_DEFAULT], 0
    for swap in range(len(swaps)):
        to_settlement = math.exp(log_discounts[swaps[swap, SETTLEMENT]])
        days_paid = -(STEP_IN_DAY - periods[first, START]) * to_settlement
        for period in range(first, first + swaps[swap, PERIODS]):
            start, payment = periods[period, START], periods[period, PAYMENT]
            opens, closes = max(start - 1, 0), payment - 1
            overnight = math.exp(log_discounts[payment] - log_discounts[closes])
            days_paid += periods[period, LENGTH] * alive[closes] * overnight
            days_paid += timed[closes] - timed[opens]
            days_paid -= (start - _ACCRUAL_LEAD) * (paid[closes] - paid[opens])
        legs[0, swap] = paid[swaps[swap, MATURITY]]
        legs[1, swap] = days_paid / ACCRUAL_DAYS_PER_YEAR
        first += swaps[swap, PERIODS]


class Schedule(NamedTuple):
    """The coupon periods that a buyer on the valuation date pays for."""

    maturity: int
    settlement: int
    periods: Integers
    """A row for each: its first day, the days that it accrues, and the day of its payment. The
    first starts by the step-in day, and the last includes the maturity."""
    accrual_start: int
    last_day_at_risk: int
    """A coupon is owed in full by a name that survives the day before its payment."""
    horizon: int
    """The last day that needs a discount factor."""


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


def unit_values(curve: CreditCurve, log_discounts: Floats, days: int) -> Floats:
    """The matrix of values, up to this day. Every swap and bond is a sum of its entries."""
    return integrate_defaults(curve.cumulative_hazards(days), log_discounts)


class Strip:
    """Swaps of several maturities, priced together on one curve after another.

    Arrays line up with the schedules. `log_discounts` must reach the `horizon`.
    """

    def __init__(
        self, valuation_date: datetime.date, schedules: Sequence[Schedule], log_discounts: Floats
    ) -> None:
        self.valuation_date, self.schedules = valuation_date, schedules
        self.log_discounts = log_discounts
        maturities, settlements, periods, _, days_at_risk, horizons = zip(*schedules, strict=True)
        self.horizon: int = max(horizons)
        self._last_day_at_risk: int = max(days_at_risk)
        self.periods = np.concatenate(periods) if len(periods) > 1 else periods[0]
        self.swaps = np.array([*zip(map(len, periods), maturities, settlements, strict=True)])
        self.days: Integers = self.swaps[:, MATURITY]

    @property
    def maturities(self) -> list[datetime.date]:
        return [self.valuation_date + datetime.timedelta(day) for day in self.days.tolist()]

    @property
    def settlement_discount(self) -> float:
        return math.exp(self.log_discounts[self.schedules[0].settlement])

    def only(self, index: int) -> "Strip":
        return Strip(self.valuation_date, [self.schedules[index]], self.log_discounts)

    def par_spreads_bp(self, curve: CreditCurve, recovery: float) -> Floats:
        return self.legs(curve).par_spreads_bp(recovery)

    def legs(self, curve: CreditCurve) -> Legs:
        return self.legs_on(self.unit_values(curve), self.log_discounts)

    def unit_values(self, curve: CreditCurve) -> Floats:
        return unit_values(curve, self.log_discounts, self._last_day_at_risk)

    def legs_on(self, values: Floats, log_discounts: Floats) -> Legs:
        """From `unit_values` on these discount factors, which other instruments may share."""
        # Compiled code would read past the end without a word.
        if values.shape[1] <= self._last_day_at_risk or log_discounts.size <= self.horizon:
            raise IndexError("the curves end before the swaps do")
        legs = sum_legs(values, log_discounts, self.periods, self.swaps)
        return Legs(legs[0], legs[1])
