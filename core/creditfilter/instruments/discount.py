"""The risk-free curve."""

import datetime
import math
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationError, model_validator

from creditfilter.errors import InvalidInputError
from creditfilter.models.trajectory import DAYS_PER_YEAR, IsoDate
from creditfilter.schema import Floats, Notice, Number, Positive, Schema, is_unset

_MAX_FORWARD_RATE = 2.0
_LONGEST_TENOR = 200
# Dollar, euro, sterling, franc and yen rates have kept within these since the early 1990s.
_LOWEST_PLAUSIBLE, _HIGHEST_PLAUSIBLE, _WIDEST_PLAUSIBLE = -0.02, 0.10, 0.08
_FORMS = ({"rate"}, {"tenors", "zero_rates"}, {"dates", "discount_factors"})


def _check_rate(rate: float) -> float:
    if abs(rate) > 1:
        raise ValueError("a rate must lie between -1 and 1; send a fraction, as in 0.03 for 3%")
    return rate


Rate = Annotated[
    Number, AfterValidator(_check_rate), Field(json_schema_extra={"minimum": -1, "maximum": 1})
]


class Discount(Schema):
    """Risk-free rates: one flat `rate`, `zero_rates` at `tenors`, or `discount_factors` at
    `dates`. Rates may be negative."""

    rate: Rate | None = None
    """The rate for every tenor, continuous and per year (0.03 is 3%)."""
    tenors: list[Annotated[Number, Field(ge=0, le=_LONGEST_TENOR)]] | None = Field(
        default=None, min_length=1, max_length=1000
    )
    """Years after the valuation date (Actual/365 Fixed), in any order. The forward rate is flat
    between two tenors, and the last forward rate goes on for ever."""
    zero_rates: list[Rate] | None = Field(default=None, min_length=1, max_length=1000)
    """The zero rate to each tenor, continuous and per year."""
    dates: list[IsoDate] | None = Field(
        default=None, min_length=1, max_length=1000, fail_fast=True, exclude_if=is_unset
    )
    """Dates from the valuation date on, as YYYY-MM-DD, in any order. Forward rates are flat between
    them, as between tenors."""
    discount_factors: list[Positive] | None = Field(
        default=None, min_length=1, max_length=1000, fail_fast=True, exclude_if=is_unset
    )
    """The value on the valuation date of 1 paid on each date."""

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        if {name for name, value in self if value is not None} not in _FORMS:
            raise ValueError(
                "send either `rate`, or both `tenors` and `zero_rates`, or both `dates` and "
                "`discount_factors`"
            )
        if self.dates and self.discount_factors:
            _check_factors(self.dates, self.discount_factors)
        if self.tenors is None or self.zero_rates is None:
            return self
        if len(self.tenors) != len(self.zero_rates):
            raise ValueError(
                f"`zero_rates` has {len(self.zero_rates)} entries and `tenors` has "
                f"{len(self.tenors)}; send one rate for each tenor"
            )
        if len(set(self.tenors)) < len(self.tenors):
            raise ValueError("`tenors` has a tenor twice; keep one rate for each")
        if not any(self.tenors):
            raise ValueError("`tenors` needs a tenor above 0; for a flat curve send `rate`")
        tenors, exponents = self._nodes()
        steep = np.abs(np.diff(exponents)) > _MAX_FORWARD_RATE * np.diff(tenors)
        if steep.any():
            start, end = tenors[steep.argmax() :][:2]
            raise ValueError(
                f"the forward rate from {start:g} to {end:g} years is beyond "
                f"±{_MAX_FORWARD_RATE:.0%}; check the curve there"
            )
        return self

    def by_tenor(self, valuation_date: datetime.date) -> "Discount":
        """The same curve with no dates in it, which can then serve on any day."""
        if self.dates is None or self.discount_factors is None:
            return self
        rates = {}
        for date, factor in zip(self.dates, self.discount_factors, strict=True):
            years = (date - valuation_date).days / DAYS_PER_YEAR
            if problem := _problem_with_factor(factor, years):
                raise InvalidInputError(
                    "discount",
                    f"the factor for {date} is {factor:g} and the valuation date is "
                    f"{valuation_date}: {problem}",
                )
            if years:
                rates[years] = -math.log(factor) / years
        if not rates:
            raise InvalidInputError("discount.dates", f"add a date after {valuation_date}")
        try:
            return Discount(tenors=list(rates), zero_rates=list(rates.values()))
        except ValidationError as error:
            raise InvalidInputError("discount", str(error.errors()[0]["ctx"]["error"])) from None

    def log_factors(self, valuation_date: datetime.date, days: int) -> Floats:
        """The logarithm of the discount factor on that date and on so many days after it."""
        if self.dates:
            return self.by_tenor(valuation_date).log_factors(valuation_date, days)
        if self.rate is not None:
            return np.arange(days + 1.0) * (-self.rate / DAYS_PER_YEAR)
        years = np.arange(days + 1.0) / DAYS_PER_YEAR
        tenors, exponents = self._nodes()
        last_forward = (exponents[-1] - exponents[-2]) / (tenors[-1] - tenors[-2])
        beyond = np.maximum(years - tenors[-1], 0.0)
        logs: Floats = -np.interp(years, tenors, exponents) - last_forward * beyond
        return logs

    def _nodes(self) -> tuple[Floats, Floats]:
        """Tenors ascending from 0, and rate × tenor at each."""
        rates = {0.0: 0.0} | dict(zip(self.tenors or (), self.zero_rates or (), strict=True))
        tenors = sorted(rates)
        return np.array(tenors), np.array([tenor * rates[tenor] for tenor in tenors])


def rate_warnings(discount: Discount, valuation_date: datetime.date | None = None) -> list[Notice]:
    """Rates under 1% that are given in per cent pass for fractions. Factors need the date."""
    curve = discount.by_tenor(valuation_date) if valuation_date else discount
    rates = curve.zero_rates or [curve.rate or 0.0]
    low, high = min(rates), max(rates)
    odd = high if high > _HIGHEST_PLAUSIBLE or low >= _LOWEST_PLAUSIBLE else low
    if not _LOWEST_PLAUSIBLE <= odd <= _HIGHEST_PLAUSIBLE:
        found = f"A risk-free rate reads as {100 * odd:.4g}% a year"
    elif high - low > _WIDEST_PLAUSIBLE:
        found = f"The risk-free rates run from {100 * low:.4g}% to {100 * high:.4g}% a year"
    else:
        return []
    remedy = f"Rates are fractions: if {odd:.4g}% was meant, write {odd / 100:.4g}."
    if discount.dates:
        remedy = "Check the factors and their dates, and that no rate behind them was in per cent."
    message = f"{found}, which is unlikely in a major currency. It was used as given. {remedy}"
    return [Notice(code="implausible_rate", message=message)]


def _check_factors(dates: list[datetime.date], factors: list[float]) -> None:
    if len(dates) != len(factors):
        raise ValueError(
            f"`discount_factors` has {len(factors)} entries and `dates` has {len(dates)}; send one "
            "factor for each date"
        )
    if len(set(dates)) < len(dates):
        raise ValueError("`dates` has a date twice; keep one factor for each")


def _problem_with_factor(factor: float, years: float) -> str | None:
    if years < 0:
        return "that date is past; send the curve of the valuation date"
    if years > _LONGEST_TENOR:
        return f"that date is over {_LONGEST_TENOR} years away; check the year"
    if years == 0 and abs(factor - 1) > 1e-9:
        return "that day's own factor must be 1; send the curve of the valuation date"
    if years > 0 and abs(math.log(factor)) > years:
        return "that is a rate beyond ±100%; send factors such as 0.97, not rates or percentages"
    return None
