"""What a caller may say about a price file, and what is read from it."""

import datetime
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from creditfilter.frames import data_frame
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Notice, Schema

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_LISTED_ROWS = 1000


def _read_day(value: object) -> object:
    # Pydantic alone would read 20240102 as seconds since 1970.
    try:
        return datetime.date.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("write a real date as YYYY-MM-DD") from None


Day = Annotated[datetime.date, BeforeValidator(_read_day)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class ReadOptions(Schema):
    """A range of dates to keep, and options that settle what is ambiguous in a file."""

    column: Name | None = None
    """The price column, by its heading or its position from 1. Default: the adjusted close, else
    the close, else the last price."""
    start: Day | None = None
    """The first date to keep, as YYYY-MM-DD."""
    end: Day | None = None
    """The last date to keep, as YYYY-MM-DD."""
    splits: Literal["stated", "all", "none"] | None = None
    """Which splits to adjust the earlier prices for. `stated`, the default, applies those whose
    ratio the file's own columns give. `all` adds those that `suspect_split` would warn of. `none`
    adjusts for neither splits nor large payouts."""
    date_format: Annotated[str, Field(min_length=1, max_length=40)] | None = None
    """How dates are written: `dmy`, `mdy`, `ymd`, `excel` (serial days), `unix`, or a pattern such
    as `%d/%m/%Y` or `DD/MM/YYYY`."""
    date_column: Name | None = None
    """The date column, by its heading or its position from 1."""
    decimal: Literal["point", "comma", ".", ","] | None = None
    """The decimal mark."""
    ticker: Name | None = None
    """The firm to read from a file of several. For one that was renamed, list both tickers:
    `OLD,NEW`."""
    duplicates: Literal["first", "last"] | None = None
    """Which row to keep, in the file's order, where one date has different prices."""
    sheet: Name | None = None
    """The sheet of a workbook, by its name or its position from 1."""
    encoding: Annotated[str, Field(min_length=1, max_length=40)] | None = None
    """The encoding of a text file, such as `cp1251` or `shift_jis`."""

    @field_validator("end")
    @classmethod
    def _is_not_before_start(
        cls, end: datetime.date | None, info: ValidationInfo
    ) -> datetime.date | None:
        if end and (start := info.data.get("start")) and start > end:
            raise ValueError(f"{end} is before the start, {start}; swap them")
        return end


class SkippedRow(Schema):
    """A row below the header that gave no price."""

    line: int
    """Its line in a text file, or its row in a sheet, from 1."""
    reason: str
    """Why it was skipped."""


class PriceSeries(Schema):
    """One price a day, and how it was read. `dates` and `prices` make a `trajectory`."""

    dates: list[datetime.date]
    """The dates as YYYY-MM-DD, oldest first."""
    prices: list[float]
    """The price at each date, in the file's currency and adjusted for any `splits` or large
    payouts."""
    column: str
    """The heading of the column that was read, or its position from 1 if it has none."""
    columns: list[str]
    """Every column of numbers: the values that the `column` option can take."""
    sheet: str | None
    """The sheet that was read. Null for a text file."""
    rows_skipped: int
    """How many rows below the header gave no price. Rows outside `start` and `end`, and rows of
    other tickers, do not count."""
    skipped: list[SkippedRow]
    """The first 1,000 of those rows."""
    warnings: list[Notice]
    """Anything to check before using the prices. Empty when all is well."""
    tickers: list[str] = Field(default_factory=list)
    """The firms that the file names: values that the `ticker` option can take."""

    @property
    def trajectory(self) -> Trajectory:
        return Trajectory(dates=self.dates, prices=self.prices)

    def to_frame(self) -> "DataFrame":
        """A `price` for each date. Needs pandas."""
        return data_frame({"date": self.dates, "price": self.prices}, index="date")
