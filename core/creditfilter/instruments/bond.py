"""Zero-coupon and fixed-coupon bonds that recover a fraction of their face value at default.

QuantLib's `RiskyBondEngine` is not used: it puts default in the middle of a coupon period, which is
months late for a distressed name.
"""

import calendar
import datetime
import itertools
import math
from typing import NamedTuple

import numpy as np
import QuantLib as ql

from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.legs import AT_DEFAULT, IF_ALIVE
from creditfilter.instruments.measures import Measures
from creditfilter.instruments.terms import LONGEST_FIRST_PERIOD, Bond
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats, Integers

# Below this, a value may be made of nothing but the floor under survival.
_WORTHLESS = 1e-190
_LARGEST_EXPONENT = 700.0
_AMOUNTS = ("default_probability", "price", "dirty_price", "accrued", "npv", "jump_to_default")
EXPIRED_BOND: Measures = dict.fromkeys(_AMOUNTS, 0.0) | {"spread_bp": math.nan}
_DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30/360_us": ql.Thirty360(ql.Thirty360.USA),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
    "actual/actual": ql.ActualActual(ql.ActualActual.ISMA),
    "actual/360": ql.Actual360(),
    "actual/365": ql.Actual365Fixed(),
}
_UNEQUAL_COUPONS = ("actual/360", "actual/365")
_MONTH_END = 31


class Payments(NamedTuple):
    """For a face value of 1."""

    days: Integers
    amounts: Floats
    periods: Floats
    """The time to each in coupon periods, by the bond's day count."""
    accrued: float


class BondContract:
    def __init__(self, terms: Bond, day: ValuationDay, field: str) -> None:
        if terms.issue_date:
            day.require_real(f"{field}.issue_date", "no issue date")
        self.terms, self.maturity = terms, day.bond_maturity(terms.maturity, f"{field}.maturity")
        self.is_expired = self.maturity <= day.date
        self.horizon = max((self.maturity - day.date).days, 0)
        if self.is_expired:
            return
        try:
            self._payments = _remaining_payments(terms, day.date, self.maturity, field)
        except RuntimeError as error:
            raise InvalidInputError(
                field, f"QuantLib cannot lay out its coupons ({error}); check the dates"
            ) from None
        self._log_amounts = np.log(self._payments.amounts)
        self._years = self._payments.days / DAYS_PER_YEAR

    @property
    def accrued(self) -> float:
        """For a face value of 1."""
        return self._payments.accrued

    def dirty_value(self, values: Floats, recovery: float) -> float:
        """For a face value of 1, from `unit_values`."""
        days, amounts, _, _ = self._payments
        return float(amounts @ values[IF_ALIVE, days] + recovery * values[AT_DEFAULT, self.horizon])

    def measures(
        self, curve: CreditCurve, log_discounts: Floats, values: Floats, recovery: float
    ) -> Measures:
        notional, (days, _, _, accrued) = self.terms.notional, self._payments
        value = self.dirty_value(values, recovery)
        if abs(value) < _WORTHLESS:
            value = 0.0
        spread = _flat_rate(self._log_amounts + log_discounts[days], self._years, value)
        return {
            "default_probability": curve.default_probability(self.maturity),
            "price": 100 * (value - accrued),
            "dirty_price": 100 * value,
            "accrued": notional * accrued,
            "npv": notional * value,
            "jump_to_default": notional * (recovery - value),
            "spread_bp": 1e4 * spread,
        }

    def yields(self, measures: Measures) -> Measures:
        if self.is_expired:
            return {"yield_to_maturity": math.nan, "street_yield": math.nan}
        value = measures["dirty_price"] / 100
        return {
            "yield_to_maturity": _flat_rate(self._log_amounts, self._years, value),
            "street_yield": self.terms.frequency * self._yield_per_period(value),
        }

    def _yield_per_period(self, value: float) -> float:
        _, amounts, periods, _ = self._payments
        # Under 30/360 a payment may be due in no time at all, and no yield discounts it.
        later = periods > 0
        value -= amounts[~later].sum()
        if not (later.any() and value > 0):
            return math.nan
        if periods.size == 1 and periods[0] <= 1:
            return float((amounts[0] / value - 1) / periods[0])
        rate = _flat_rate(self._log_amounts[later], periods[later], value)
        return math.expm1(rate) if rate < _LARGEST_EXPONENT else math.nan


def _flat_rate(log_amounts: Floats, years: Floats, value: float) -> float:
    """The continuous rate that discounts the amounts to `value`.

    The logarithm of their present value is convex and falling in the rate, so Newton's method
    converges from any start, and at any level of distress.
    """
    if value <= 0:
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


def _remaining_payments(
    terms: Bond, valuation_date: datetime.date, maturity: datetime.date, field: str
) -> Payments:
    """For a bond that matures after the valuation date."""
    today, day_count = ql.Date.from_date(valuation_date), _DAY_COUNTS[terms.day_count]
    issued = _recent_issue(terms, valuation_date, maturity, field)
    regular = _regular_dates(terms, valuation_date, issued, maturity)
    periods = [(start, end) for start, end in itertools.pairwise(regular) if end > today]

    def accrual(start: ql.Date, end: ql.Date) -> float:
        if terms.day_count != "actual/actual":
            return max(float(day_count.yearFraction(start, end)), 0.0)
        return sum(
            float(day_count.yearFraction(max(start, opens), min(end, closes), opens, closes))
            for opens, closes in itertools.pairwise(regular)
            if max(start, opens) < min(end, closes)
        )

    years = np.full(len(periods), 1 / terms.frequency)
    if terms.day_count in _UNEQUAL_COUPONS:
        years = np.array([accrual(*period) for period in periods])
    accrued = accrual(periods[0][0], today)
    times = terms.frequency * np.maximum(years.cumsum() - accrued, 0.0)
    if issued and (first := _first_coupon_date(terms, issued, regular, field)) > today:
        index = [end for _, end in periods].index(first)
        years[:index], accrued = 0.0, accrual(issued, today)
        if issued != periods[index][0]:
            years[index] = accrual(issued, first)
    coupon = 1e-4 * terms.coupon_bp
    amounts = coupon * years
    amounts[-1] += 1
    days, paid = np.array([end - today for _, end in periods]), amounts > 0
    return Payments(days[paid], amounts[paid], times[paid], coupon * accrued)


def _recent_issue(
    terms: Bond, today: datetime.date, maturity: datetime.date, field: str
) -> ql.Date | None:
    """The issue date, unless the first coupon is surely past."""
    issued = terms.issue_date
    if issued and issued >= maturity:
        raise InvalidInputError(
            f"{field}.issue_date", f"{issued} is not before the maturity, {maturity}; check both"
        )
    return ql.Date.from_date(issued) if issued and today - issued < LONGEST_FIRST_PERIOD else None


def _regular_dates(
    terms: Bond, today: datetime.date, issued: ql.Date | None, maturity: datetime.date
) -> list[ql.Date]:
    """Ascending, from before both today and any recent issue."""
    pay_day, dates = _pay_day(terms, today, issued, maturity), []
    earliest = min(today, issued.to_date() if issued else today)
    for months in range(_months(maturity), _months(earliest) - 13, -12 // terms.frequency):
        year, month = months // 12, months % 12 + 1
        dates.append(ql.Date(min(pay_day, calendar.monthrange(year, month)[1]), month, year))
    return dates[::-1]


def _pay_day(
    terms: Bond, today: datetime.date, issued: ql.Date | None, maturity: datetime.date
) -> int:
    """The day of the month on which coupons fall. A shorter month pays on its last."""

    def is_on_cycle(date: datetime.date) -> bool:
        return (_months(maturity) - _months(date)) % (12 // terms.frequency) == 0

    if maturity.day < _last_day(maturity):
        return maturity.day
    if terms.end_of_month:
        return _MONTH_END
    if terms.maturity[-1] in "MY":
        # A new bond has no accrued interest, even if its maturity falls in a shorter month.
        is_new = is_on_cycle(today) and (issued is None or issued.to_date() == today)
        return today.day if is_new else maturity.day
    first = terms.first_coupon_date
    # A bond is often issued between coupon dates, so a date is a sign only if it could be one.
    for date in filter(None, (first, terms.issue_date)):
        is_a_sign = is_on_cycle(date) and maturity.day <= date.day < _last_day(date)
        if is_a_sign and (first is None or first.day == min(date.day, _last_day(first))):
            return date.day
    return _MONTH_END if terms.end_of_month is None else maturity.day


def _months(date: datetime.date) -> int:
    return 12 * date.year + date.month - 1


def _last_day(date: datetime.date) -> int:
    return calendar.monthrange(date.year, date.month)[1]


def _first_coupon_date(terms: Bond, issued: ql.Date, regular: list[ql.Date], field: str) -> ql.Date:
    dates = {day.to_date(): day for day in regular if day > issued}
    first = terms.first_coupon_date or min(dates)
    if first not in dates:
        raise InvalidInputError(
            f"{field}.first_coupon_date",
            f"coupon dates run back from the maturity, and {first} is not one; the nearest is "
            f"{min(dates, key=lambda day: abs(day - first))}",
        )
    return dates[first]
