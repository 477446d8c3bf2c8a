"""Observation dates and prices, as callers send them and as the filter wants them."""

import datetime
import reprlib
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from creditfilter.models.arrays import date_list, is_pandas, series_fields
from creditfilter.models.splits import without_dated_splits
from creditfilter.schema import Floats, Integers, Number, Positive, Schema, is_unset

DAYS_PER_YEAR = 365.0
MAX_SPAN_YEARS = 200.0
MIN_GAP_YEARS = 1e-10


def _read_date(value: object) -> object:
    # Pydantic alone would read a number, or digits as text, as seconds since 1970.
    if value[4:5] == "-" if isinstance(value, str) else isinstance(value, datetime.date):
        return value
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[D]").item()
    hint = ", or send years as `times`" if isinstance(value, int | float) else ""
    raise ValueError(f"got {reprlib.repr(value)}; write a date as YYYY-MM-DD{hint}")


IsoDate = Annotated[datetime.date, BeforeValidator(_read_date)]


class Timeline(Schema):
    """Observation dates, as either `times` or `dates`, with any spacing and in any order."""

    times: Annotated[list[Number], Field(min_length=1, fail_fast=True)] | None = None
    """Observation times in years, from any origin. The earliest becomes t = 0."""
    dates: Annotated[list[IsoDate], Field(min_length=1, fail_fast=True)] | None = None
    """Observation dates as YYYY-MM-DD, counted Actual/365 Fixed. The earliest becomes t = 0."""

    @property
    def labels(self) -> Sequence[float] | Sequence[datetime.date]:
        """The times or dates as they were sent."""
        return self.times or self.dates or []

    @model_validator(mode="before")
    @classmethod
    def _from_arrays(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return series_fields(given) if is_pandas(given) else _held_trajectory(given)
        return given | {
            name: date_list(values) if name == "dates" else values.tolist()
            for name in ("times", "dates", "prices")
            if hasattr(values := given.get(name, ()), "tolist")
        }

    @model_validator(mode="after")
    def _check_timeline(self) -> Self:
        if (self.times is None) == (self.dates is None):
            raise ValueError("send either `times` or `dates`, and not both")
        name = "dates" if self.times is None else "times"
        if self.times and not max(self.times) - min(self.times) <= MAX_SPAN_YEARS:
            raise ValueError(
                f"`times` span more than {MAX_SPAN_YEARS:g} years; send years, not days or seconds"
            )
        years, order = self.sorted_years()
        if years[-1] > MAX_SPAN_YEARS:
            raise ValueError(f"`dates` span more than {MAX_SPAN_YEARS:g} years; check the years")
        gaps = years[1:] - years[:-1]
        if gaps.size and gaps[closest := gaps.argmin()] < MIN_GAP_YEARS:
            first, second = order[closest], order[closest + 1]
            raise ValueError(
                f"{name}[{first}] and {name}[{second}] are the same ({self.labels[first]}); "
                "keep one observation for each time"
            )
        return self

    def sorted_years(self) -> tuple[Floats, Integers]:
        """Years since the first observation, ascending, and the position where each was sent."""
        if self.dates is None:
            stamps = np.fromiter(self.labels, np.float64, len(self.labels))
        else:
            days = map(datetime.date.toordinal, self.dates)
            stamps = np.fromiter(days, np.float64, len(self.dates))
        order = stamps.argsort(kind="stable")
        years = stamps[order] - stamps.item(order.item(0))
        return years / DAYS_PER_YEAR if self.dates else years, order


class Split(Schema):
    """A share split that the prices have not been adjusted for."""

    date: IsoDate
    """The first date on which the price is that of a new share."""
    ratio: Annotated[Number, Field(ge=1e-6, le=1e6)]
    """New shares for each old one: 4 for a 4-for-1 split, and 0.1 for a 1-for-10."""


class Trajectory(Timeline):
    """A share price history: `prices` with either `times` or `dates`.

    The filter uses only the returns. The prices' level matters where it is compared with an amount:
    with `debt_per_share`, and in `hedge_shares`.
    """

    prices: list[Positive] = Field(min_length=1, fail_fast=True)
    """The observed prices, in any one currency, each above 0 and in the order of their dates."""
    splits: Annotated[list[Split], Field(max_length=100, fail_fast=True)] | None = Field(
        default=None, exclude_if=is_unset
    )
    """Splits to adjust the earlier prices for, such as one that a `suspect_split` warning suggests.
    They need `dates`. In Python they are applied to `prices` at once, and the field is then None.
    """

    @model_validator(mode="after")
    def _one_price_per_date(self) -> Self:
        if len(self.prices) != len(self.labels):
            name = "dates" if self.times is None else "times"
            raise ValueError(
                f"`prices` has {len(self.prices)} entries and `{name}` has {len(self.labels)}; "
                "send one price for each"
            )
        if self.splits:
            self._apply(self.splits)
        return self

    def _apply(self, splits: list[Split]) -> None:
        if self.dates is None:
            raise ValueError("`splits` need `dates`; with `times`, adjust the prices yourself")
        ratios = {split.date: split.ratio for split in splits}
        # Cleared, so that a copy or a stored trajectory is not adjusted again.
        vars(self).update(prices=without_dated_splits(self.dates, self.prices, ratios), splits=None)


def _held_trajectory(given: object) -> object:
    """The result of `read_prices` or `simulate` stands for the trajectory that it holds."""
    held = getattr(given, "trajectory", None)
    return dict(held) if isinstance(held, Trajectory) else given
