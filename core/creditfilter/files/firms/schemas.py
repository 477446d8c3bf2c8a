"""What a caller may say about a table of firms, and what is read from it."""

import datetime
from dataclasses import dataclass
from typing import Literal

from creditfilter.files.prices.schemas import Day, Name
from creditfilter.schema import Notice, Schema


class FirmOptions(Schema):
    end: Day | None = None
    """Where rows have dates, each firm's latest up to this one is read."""
    amounts_in: Literal["units", "thousands", "millions", "billions"] | None = None
    """The unit of the totals whose cell or heading states none."""
    sheet: Name | None = None
    encoding: Name | None = None


@dataclass(frozen=True)
class FirmRow:
    """Totals are in units of their currency. With an `error`, no figure is given."""

    ticker: str
    line: int
    name: str | None = None
    date: datetime.date | None = None
    debt: float | None = None
    market_cap: float | None = None
    debt_per_share: float | None = None
    liabilities: float | None = None
    usd_rate: float | None = None
    quote_5y_bp: float | None = None
    error: str | None = None


@dataclass(frozen=True)
class FirmTable:
    rows: list[FirmRow]
    """One for each ticker, in the table's order."""
    unit_stated: bool
    """Whether the table or an option says what unit the totals are in."""
    warnings: list[Notice]
