"""The valuation date, maturities and swaps' schedules, checked before QuantLib sees them."""

import bisect
import datetime
import functools
from dataclasses import dataclass
from typing import Self

import numpy as np
import QuantLib as ql

from creditfilter.errors import InvalidInputError
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.legs import STEP_IN_DAY, Schedule
from creditfilter.instruments.terms import Calendar
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Notice

# QuantLib knows 1901 to 2199, and a schedule reaches a little beyond its instrument at each end.
_FIRST_YEAR, _LAST_YEAR = 1903, 2198
_LONGEST_YEARS = 99
# Until then, standard maturities rolled on every coupon date.
_FIRST_SEMI_ANNUAL_ROLL = datetime.date(2015, 12, 20)
# On 20 June a standard swap of n years has exactly n years to run.
_NOMINAL_DATE = datetime.date(2023, 6, 20)
_NOMINAL_DATE_USED = Notice(
    code="nominal_date",
    message=f"The trajectory has no dates, so it was valued as if on {_NOMINAL_DATE}, when a "
    "standard tenor runs for exactly its length. For the real maturities and accrued, send "
    "`valuation_date` or `trajectory.dates`.",
)


@dataclass(frozen=True)
class ValuationDay:
    """A valuation date, and the maturities that follow from it. They may be past."""

    date: datetime.date
    is_nominal: bool = False
    """Whether the date was made up, for a trajectory that has none."""

    def __post_init__(self) -> None:
        _check_year(self.date, "trajectory.dates")

    @classmethod
    def of(
        cls, trajectory: Trajectory | None, valuation_date: datetime.date | None, discount: Discount
    ) -> Self:
        observed = trajectory and trajectory.dates and max(trajectory.dates)
        if observed and valuation_date not in (None, observed):
            raise InvalidInputError(
                "valuation_date",
                f"it must be the date of the last observation, {observed}; leave it out, or end "
                "the trajectory on that date",
            )
        if observed:
            return cls(observed)
        if valuation_date:
            _check_year(valuation_date, "valuation_date")
            return cls(valuation_date)
        day = cls(_NOMINAL_DATE, is_nominal=True)
        if discount.dates:
            day.require_real("discount.dates", "`tenors` and `zero_rates`")
        return day

    @property
    def warnings(self) -> list[Notice]:
        return [_NOMINAL_DATE_USED] if self.is_nominal else []

    def require_real(self, field: str, instead: str) -> None:
        if self.is_nominal:
            raise InvalidInputError(
                field,
                "it is a date, but the trajectory has only `times`; send `valuation_date` or "
                f"`trajectory.dates`, or {instead}",
            )

    def allows(self, maturity: datetime.date) -> bool:
        return not _is_too_late(maturity.year, (maturity - self.date).days)

    def bond_maturity(self, maturity: str, field: str) -> datetime.date:
        months = self._months(maturity, field)
        if months is None:
            return self._date(maturity, field)
        day = ql.Date.from_date(self.date) + ql.Period(months, ql.Months)
        return self._checked(day.to_date(), field)

    def cds_maturity(self, maturity: str, field: str) -> datetime.date:
        months = self._months(maturity, field)
        if months is None:
            return self._date(maturity, field)
        if months % 3:
            raise InvalidInputError(
                field, 'a standard tenor is a multiple of 3 months, such as "6M"; or send a date'
            )
        return self._checked(_standard_maturity(self.date, months), field)

    def _months(self, maturity: str, field: str) -> int | None:
        """The length of a tenor, or None for a date."""
        if maturity[-1] not in "MY":
            return None
        months = int(maturity[:-1]) * (12 if maturity[-1] == "Y" else 1)
        year = self.date.year + (self.date.month - 1 + months) // 12
        _check_not_too_late(year, 30 * months, field)
        return months

    def _date(self, maturity: str, field: str) -> datetime.date:
        self.require_real(field, 'a tenor such as "5Y"')
        return self._checked(datetime.date.fromisoformat(maturity), field)

    def _checked(self, day: datetime.date, field: str) -> datetime.date:
        _check_not_too_late(day.year, (day - self.date).days, field)
        return day


@functools.lru_cache(maxsize=4096)
def _standard_maturity(today: datetime.date, months: int) -> datetime.date:
    rule = ql.DateGeneration.CDS if today < _FIRST_SEMI_ANNUAL_ROLL else ql.DateGeneration.CDS2015
    # QuantLib gives no date for a "0M" that has ended, so count from the one that always runs.
    nearest = ql.cdsMaturity(ql.Date.from_date(today), ql.Period(3, ql.Months), rule)
    day: datetime.date = (nearest + ql.Period(months - 3, ql.Months)).to_date()
    return day


def _check_year(date: datetime.date, field: str) -> None:
    if not _FIRST_YEAR <= date.year <= _LAST_YEAR:
        raise InvalidInputError(
            field,
            f"the valuation date is {date}, and instruments can be valued from {_FIRST_YEAR} to "
            f"{_LAST_YEAR}; check the year",
        )


def _is_too_late(year: int, days: int) -> bool:
    return year > _LAST_YEAR or days > (_LONGEST_YEARS + 0.5) * 365


def _check_not_too_late(year: int, days: int, field: str) -> None:
    if _is_too_late(year, days):
        raise InvalidInputError(
            field,
            f"it must be within {_LONGEST_YEARS} years of the valuation date and no later than "
            f"{_LAST_YEAR}; send an earlier maturity",
        )


NOMINAL_DAY = ValuationDay(_NOMINAL_DATE, is_nominal=True)


_CALENDARS = {
    "weekends": ql.WeekendsOnly(),
    "new_york": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "london": ql.UnitedKingdom(ql.UnitedKingdom.Settlement),
    "target": ql.TARGET(),
    "tokyo": ql.Japan(),
}
_SETTLEMENT_DAYS = 3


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


@functools.lru_cache(maxsize=4096)
def schedule_key(today: datetime.date) -> tuple[int, int, int]:
    """Days with the same key have the same standard maturities and coupon periods."""
    coupons = bisect.bisect(_coupon_dates(today.year, "weekends"), today.toordinal() + STEP_IN_DAY)
    return today.year, coupons, (today.month - (today.day < 20)) // 3


@functools.lru_cache(maxsize=4096)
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
