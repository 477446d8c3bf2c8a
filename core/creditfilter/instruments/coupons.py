"""What a bond has still to pay, and what has accrued. QuantLib gives the dates and day counts."""

import datetime
import itertools
from typing import NamedTuple

import numpy as np
import QuantLib as ql

from creditfilter.errors import InvalidInputError
from creditfilter.instruments.terms import LONGEST_FIRST_PERIOD, Bond
from creditfilter.schema import Floats, Integers

_DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30/360_us": ql.Thirty360(ql.Thirty360.USA),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
    "actual/actual": ql.ActualActual(ql.ActualActual.ISMA),
    "actual/360": ql.Actual360(),
    "actual/365": ql.Actual365Fixed(),
}
_UNEQUAL_COUPONS = ("actual/360", "actual/365")
_OVER_A_PERIOD = 400


class Payments(NamedTuple):
    """For a face value of 1."""

    days: Integers
    amounts: Floats
    periods: Floats
    """The time to each in coupon periods, by the bond's day count."""
    accrued: float


def bond_payments(
    terms: Bond, valuation_date: datetime.date, maturity: datetime.date, field: str
) -> Payments:
    """For a bond that matures after the valuation date."""
    today, day_count = ql.Date.from_date(valuation_date), _DAY_COUNTS[terms.day_count]
    issued = _recent_issue(terms, valuation_date, maturity, field)
    regular = _regular_dates(terms, today, issued, ql.Date.from_date(maturity))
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
    terms: Bond, today: ql.Date, issued: ql.Date | None, maturity: ql.Date
) -> list[ql.Date]:
    period = ql.Period(12 // terms.frequency, ql.Months)
    months = 12 * (maturity.year() - today.year()) + maturity.month() - today.month()
    is_tenor = terms.maturity[-1] in "MY"
    unadjusted = (period, ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted)
    if is_tenor and months % period.length() == 0 and (issued is None or issued == today):
        # A new bond has no accrued interest, even if its maturity falls in a shorter month.
        return list(ql.Schedule(today, maturity, *unadjusted, ql.DateGeneration.Forward, False))
    start = min(today, issued or today) - _OVER_A_PERIOD
    at_month_end = ql.Date.isEndOfMonth(maturity) and not is_tenor
    return list(ql.Schedule(start, maturity, *unadjusted, ql.DateGeneration.Backward, at_month_end))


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
