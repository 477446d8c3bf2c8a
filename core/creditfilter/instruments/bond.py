"""Zero-coupon and fixed-coupon bonds that recover a fraction of their face value at default.

QuantLib gives the schedule and the day count. Its `RiskyBondEngine` is not used: it puts default
in the middle of a coupon period, which is months late for a distressed name.
"""

import math

import numpy as np
import QuantLib as ql

from creditfilter.instruments.dates import Dates
from creditfilter.instruments.market import Figures, Market, blaming
from creditfilter.instruments.terms import Bond
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

_DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "actual/actual": ql.ActualActual(ql.ActualActual.ISMA),
}
# Below this, a value may be made of nothing but the floor under survival.
_WORTHLESS = 1e-190


class BondContract:
    def __init__(self, terms: Bond, dates: Dates, field: str) -> None:
        self._terms, today = terms, dates.today
        coupon = 1e-4 * terms.coupon_bp
        with blaming(field):
            self.maturity = dates.bond_maturity(terms.maturity, f"{field}.maturity")
            schedule = _schedule(terms, today, self.maturity)
            last = max(day for day in schedule if day <= today)
            coming = [day for day in schedule if day > today]
            day_count = _DAY_COUNTS[terms.day_count]
            self._accrued: float = coupon * day_count.yearFraction(last, today, last, coming[0])
        amounts = np.full(len(coming), coupon / terms.frequency)
        amounts[-1] += 1
        self._days = np.array([day - today for day in coming])[amounts > 0]
        self._amounts = amounts[amounts > 0]
        self.horizon: int = self.maturity - today
        self.work = 2e5

    def figures(self, market: Market) -> Figures:
        terms, days = self._terms, self._days
        log_discounts, years = market.log_discounts[days], days / DAYS_PER_YEAR
        value = float(
            self._amounts @ np.exp(log_discounts - market.hazards[days])
            + terms.recovery * market.default_payments[self.horizon]
        )
        if value < _WORTHLESS:
            value = 0.0
        log_amounts = np.log(self._amounts)
        return {
            "default_probability": -math.expm1(-market.hazards[self.horizon]),
            "price": 100 * (value - self._accrued),
            "dirty_price": 100 * value,
            "accrued": terms.notional * self._accrued,
            "npv": terms.notional * value,
            "yield_to_maturity": _flat_rate(log_amounts, years, value),
            "spread_bp": 1e4 * _flat_rate(log_amounts + log_discounts, years, value),
        }


def _schedule(terms: Bond, today: ql.Date, maturity: ql.Date) -> ql.Schedule:
    period = ql.Period(12 // terms.frequency, ql.Months)
    months = 12 * (maturity.year() - today.year()) + maturity.month() - today.month()
    is_tenor = terms.maturity[-1] in "MY"
    unadjusted = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted)
    if is_tenor and months % period.length() == 0:
        # A new bond has no accrued interest, even if its maturity falls in a shorter month.
        return ql.Schedule(today, maturity, period, *unadjusted, ql.DateGeneration.Forward, False)
    at_month_end = ql.Date.isEndOfMonth(maturity) and not is_tenor
    backward = ql.DateGeneration.Backward
    return ql.Schedule(today - 400, maturity, period, *unadjusted, backward, at_month_end)


def _flat_rate(log_amounts: Floats, years: Floats, value: float) -> float:
    """The continuous rate that discounts the amounts to `value`.

    The logarithm of their present value is convex and falling in the rate, so Newton's method
    converges from any start, and at any level of distress.
    """
    if value == 0:
        return math.nan
    rate = 0.0
    for _ in range(100):
        logs = log_amounts - rate * years
        weights = np.exp(logs - logs.max())
        excess = logs.max() + math.log(weights.sum()) - math.log(value)
        rate += excess * weights.sum() / (weights @ years)
        if abs(excess) < 1e-12:
            break
    return float(rate)
