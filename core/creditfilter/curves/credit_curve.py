"""The credit curve: a name's survival from one date on. It is all that a pricer knows of a name.

It comes from a model (`model_curves`), from quotes (`calibration.bootstrap`) or from hazard rates.
Time is resolved to the day, as in the ISDA standard model, so the hazard rate is flat within one.
"""

import contextlib
import datetime
import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, model_validator

from creditfilter.errors import InvalidInputError
from creditfilter.frames import data_frame
from creditfilter.models.trajectory import DAYS_PER_YEAR, IsoDate
from creditfilter.schema import Floats, Integers, Number, Schema

if TYPE_CHECKING:
    from pandas import DataFrame

# Survival stays above 0, at 1e-291, so that a hazard rate is always defined.
MAX_CUMULATIVE_HAZARD = 670.0
_MOST_DAYS = 110 * 365
MAX_HAZARD_RATE = 1e6
# About how far fewer knots may move a par spread: 0.005 bp.
_SPREAD_ERROR = 5e-7


def _check_rate(rate: float) -> float:
    if rate < 0:
        raise ValueError(
            f"got {rate:g}; a hazard rate cannot be negative, as survival cannot rise with time"
        )
    return rate


HazardRate = Annotated[
    Number,
    Field(le=MAX_HAZARD_RATE, json_schema_extra={"minimum": 0}),
    AfterValidator(_check_rate),
]


class HazardRates(Schema):
    """A credit curve, as risk-neutral hazard rates that are flat between dates."""

    valuation_date: IsoDate | None = None
    """The date on which the firm is known to be alive and the first rate starts. An answer always
    has it. In a request it defaults to the request's own valuation date."""
    dates: list[IsoDate] = Field(min_length=1, max_length=_MOST_DAYS, fail_fast=True)
    """The date on which each rate ends, ascending, as YYYY-MM-DD. The first may be the valuation
    date itself, as in QuantLib's nodes, and its rate is then not used."""
    hazard_rates: list[HazardRate] = Field(min_length=1, max_length=_MOST_DAYS, fail_fast=True)
    """Hazard rates per year, Actual/365 Fixed (0.02 is 2%). Each applies up to its date, and the
    last also applies beyond it."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_curve(cls, given: Any) -> Any:
        if isinstance(given, CreditCurve):
            return {name: getattr(given, name) for name in cls.model_fields}
        return given

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        dates, start = self.dates, self.valuation_date
        if len(dates) != len(self.hazard_rates):
            raise ValueError(
                f"`hazard_rates` has {len(self.hazard_rates)} entries and `dates` has "
                f"{len(dates)}; send one rate for each date"
            )
        for index in range(1, len(dates)):
            if dates[index] <= dates[index - 1]:
                raise ValueError(
                    f"the dates are out of order: dates[{index}] ({dates[index]}) is not after "
                    f"the one before it ({dates[index - 1]}); send ascending dates, each once"
                )
        if start and (problem := problem_with_dates(dates, start)):
            raise ValueError(problem)
        return self


def problem_with_dates(dates: list[datetime.date], start: datetime.date) -> str | None:
    """Why these ascending dates cannot be those of a curve that starts on that day."""
    if dates[0] < start or dates[-1] == start:
        return (
            f"the dates are out of order: the first, {dates[0]}, is not after the valuation date, "
            f"{start}; each is where its rate ends, so send later ones"
        )
    if (dates[-1] - start).days > _MOST_DAYS:
        return f"{dates[-1]} is over {_MOST_DAYS // 365} years away; check the year"
    return None


class CreditCurve:
    """A name's risk-neutral survival from `valuation_date` on, given that it is alive then.

    Each of `hazard_rates` holds up to its entry in `dates`, and the last goes on. They are per
    year, Actual/365 Fixed.
    """

    valuation_date: datetime.date
    _by_day: Floats
    """The cumulative hazard on each day from the valuation date to the last of `dates`."""

    def __init__(
        self,
        valuation_date: datetime.date | str,
        dates: Sequence[datetime.date | str],
        hazard_rates: Sequence[float],
    ) -> None:
        given = HazardRates.model_validate(
            {"valuation_date": valuation_date, "dates": dates, "hazard_rates": hazard_rates}
        )
        if given.valuation_date is None:
            raise InvalidInputError("valuation_date", "a curve is dated; give the day it starts on")
        self.valuation_date = given.valuation_date
        ends = np.array([(date - given.valuation_date).days for date in given.dates])
        ends, rates = ends[ends > 0], np.array(given.hazard_rates)[ends > 0]
        self._pieces = ends, rates
        knots = np.append(0, ends)
        integrals = np.append(0.0, (rates * np.diff(knots)).cumsum() / DAYS_PER_YEAR)
        by_day = np.interp(np.arange(knots[-1] + 1), knots, integrals)
        self._by_day = np.minimum(by_day, MAX_CUMULATIVE_HAZARD)

    @property
    def dates(self) -> list[datetime.date]:
        return [self.valuation_date + datetime.timedelta(day) for day in self._pieces[0].tolist()]

    @property
    def hazard_rates(self) -> list[float]:
        rates: list[float] = self._pieces[1].tolist()
        return rates

    def survival(self, date: datetime.date | str) -> float:
        """The probability of no default by this date."""
        return math.exp(-self._cumulative_hazard(date))

    def default_probability(self, date: datetime.date | str) -> float:
        """1 − survival, computed on its own so that tiny values keep their digits."""
        return -math.expm1(-self._cumulative_hazard(date))

    def hazard_rate(self, date: datetime.date | str) -> float:
        """The default rate on this date, per year. Where it changes, it is the one before."""
        ends, rates = self._pieces
        return float(rates[ends[:-1].searchsorted(self._day(date))])

    def cumulative_hazards(self, days: int) -> Floats:
        """−log(survival) on the valuation date and on so many days after it. Do not write to it."""
        known = self._by_day
        if days < known.size:
            return known[: days + 1]
        later = known[-1] + self._pieces[1][-1] / DAYS_PER_YEAR * np.arange(
            1, days - known.size + 2
        )
        return np.append(known, np.minimum(later, MAX_CUMULATIVE_HAZARD))

    def to_quantlib(self) -> Any:
        """The same curve as a `QuantLib.HazardRateCurve`, with one more node a century on."""
        import QuantLib as ql

        # `IsdaCdsEngine` drops all protection after the last node, even with extrapolation on.
        far = self.valuation_date + datetime.timedelta(_MOST_DAYS)
        whole = extended_to(self, min(far, ql.Date.maxDate().to_date()))
        dates = [ql.Date.from_date(date) for date in (self.valuation_date, *whole.dates)]
        rates = whole.hazard_rates
        curve = ql.HazardRateCurve(dates, [rates[0], *rates], ql.Actual365Fixed())
        curve.enableExtrapolation()
        return curve

    def to_frame(self) -> "DataFrame":
        """The `hazard_rate` up to each `date`, and the `survival` to it. Needs pandas."""
        ends, rates = self._pieces
        columns = {
            "date": self.dates,
            "hazard_rate": rates,
            "survival": np.exp(-self._by_day[ends]),
        }
        return data_frame(columns, index="date")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, CreditCurve)
            and self.valuation_date == other.valuation_date
            and all(map(np.array_equal, self._pieces, other._pieces))
        )

    def __repr__(self) -> str:
        return f"<CreditCurve of {self.valuation_date}, with {self._pieces[0].size:,} hazard rates>"

    @functools.cached_property
    def _pieces(self) -> tuple[Integers, Floats]:
        """The day on which each rate ends, and the rates. A curve made by day has one a day."""
        rates = np.maximum(DAYS_PER_YEAR * np.diff(self._by_day), 0.0)
        return np.arange(1, self._by_day.size), rates

    def _cumulative_hazard(self, date: datetime.date | str) -> float:
        day = self._day(date)
        hazard: float = self.cumulative_hazards(day).item(day)
        return hazard

    def _day(self, date: datetime.date | str) -> int:
        if isinstance(date, str):
            with contextlib.suppress(ValueError):
                date = datetime.date.fromisoformat(date)
        if not isinstance(date, datetime.date):
            raise InvalidInputError("date", f"got {date!r}; give a date, or YYYY-MM-DD")
        if (day := date.toordinal() - self.valuation_date.toordinal()) < 0:
            raise InvalidInputError(
                "date", f"{date} is before the curve's valuation date, {self.valuation_date}"
            )
        return day


def daily_curve(valuation_date: datetime.date, cumulative_hazards: Floats) -> CreditCurve:
    """The curve with this −log(survival) on each day from its date. The array is not copied."""
    curve = CreditCurve.__new__(CreditCurve)
    curve.valuation_date, curve._by_day = valuation_date, cumulative_hazards
    return curve


def extended_to(curve: CreditCurve, date: datetime.date) -> CreditCurve:
    """The same curve, with its last rate written out up to this date."""
    dates, rates = curve.dates, curve.hazard_rates
    if date <= dates[-1]:
        return curve
    return CreditCurve(curve.valuation_date, [*dates, date], [*rates, rates[-1]])


def with_fewer_dates(curve: CreditCurve, kept: Iterable[datetime.date]) -> CreditCurve:
    """A model's curve with only the dates that prices need, and those `kept`."""
    today, hazards = curve.valuation_date, curve._by_day
    knots = np.unique([0, *((date - today).days for date in kept), hazards.size - 1])
    days = np.arange(hazards.size)
    knots = sufficient_knots(hazards, knots, lambda each: np.interp(days, each, hazards[each]))
    rates = np.maximum(DAYS_PER_YEAR * np.diff(hazards[knots]) / np.diff(knots), 0.0)
    dates = [today + datetime.timedelta(day) for day in knots[1:].tolist()]
    return CreditCurve(today, dates, rates.tolist())


def sufficient_knots(
    hazards: Floats,
    knots: Integers,
    through: Callable[[Integers], Floats],
    most: float = math.inf,
) -> Integers:
    """Add days to `knots` until the cumulative hazards `through` them price as `hazards` do.

    A par spread is about the default probability over the expected life. So an interval is halved
    while it would move that ratio on any day, or until there would be more than `most` knots.
    """
    survival = np.exp(-hazards)
    # A wide spread also feels the error in its annuity, in proportion to the hazard.
    allowed = _SPREAD_ERROR * survival.cumsum() / DAYS_PER_YEAR / (1 + hazards)
    while True:
        is_off = np.abs(np.exp(-through(knots)) - survival) > allowed
        ends = np.unique(knots.searchsorted(np.flatnonzero(is_off)))
        finer = np.union1d(knots, (knots[ends - 1] + knots[ends]) // 2)
        if not knots.size < finer.size <= most:
            return knots
        knots = finer


def _as_curve(given: Any) -> CreditCurve:
    if isinstance(given, CreditCurve):
        return given
    return CreditCurve(**dict(HazardRates.model_validate(given)))


ExportedCurve = Annotated[
    CreditCurve,
    PlainValidator(_as_curve, json_schema_input_type=HazardRates),
    PlainSerializer(HazardRates.model_validate, return_type=HazardRates),
]
"""In a result: a `CreditCurve` in Python, and `HazardRates` in JSON."""
