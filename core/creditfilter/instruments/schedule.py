"""The dates of a standard swap, as days after the valuation date. QuantLib gives the calendars."""

import datetime
import functools
from typing import NamedTuple

import numpy as np
import QuantLib as ql

from creditfilter.instruments.integrals import STEP_IN_DAY
from creditfilter.instruments.terms import Calendar
from creditfilter.schema import Integers

_CALENDARS = {
    "weekends": ql.WeekendsOnly(),
    "new_york": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "london": ql.UnitedKingdom(ql.UnitedKingdom.Settlement),
    "target": ql.TARGET(),
    "tokyo": ql.Japan(),
}
_SETTLEMENT_DAYS = 3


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


@functools.lru_cache(maxsize=4096)
def swap_schedule(today: datetime.date, maturity: datetime.date, calendar: Calendar) -> Schedule:
    """For a maturity after today."""
    origin, end = today.toordinal(), (maturity - today).days
    years = range(today.year - 1, maturity.year + 1)
    days = [day - origin for year in years for day in _coupon_dates(year, calendar)]
    first = max(day for day in days if day <= STEP_IN_DAY and day < end)
    starts = [day for day in days if first <= day < end]
    paid = _following(maturity, calendar) - origin
    periods = np.column_stack([starts, np.diff([*starts, end + 1]), [*starts[1:], paid]])
    settlement = settlement_date(today, calendar).toordinal() - origin
    return Schedule(end, settlement, periods, first, max(end, paid - 1), max(paid, settlement))


@functools.lru_cache(maxsize=1024)
def settlement_date(today: datetime.date, calendar: Calendar) -> datetime.date:
    day = _CALENDARS[calendar].advance(ql.Date.from_date(today), _SETTLEMENT_DAYS, ql.Days)
    date: datetime.date = day.to_date()
    return date


@functools.cache
def _coupon_dates(year: int, calendar: Calendar) -> list[int]:
    return [_following(datetime.date(year, month, 20), calendar) for month in (3, 6, 9, 12)]


def _following(date: datetime.date, calendar: Calendar) -> int:
    """The ordinal of the first business day from `date` on."""
    return int(_CALENDARS[calendar].adjust(ql.Date.from_date(date)).to_date().toordinal())
