"""What a caller may say about a table of firms, and what is read from it."""

import datetime
from dataclasses import dataclass
from typing import Literal

from creditfilter.assessment.ratings import AgencyRating
from creditfilter.assessment.requests import Region, Sector
from creditfilter.files.prices.schemas import Day, Name
from creditfilter.schema import Notice, Schema


class FirmOptions(Schema):
    end: Day | None = None
    """Where firms have rows of several dates, the latest up to this one are read."""
    since: Day | None = None
    """The same, for each firm's `earlier` row."""
    amounts_in: Literal["units", "thousands", "millions", "billions"] | None = None
    """The unit of the totals whose cell or heading states none."""
    sheet: Name | None = None
    encoding: Name | None = None


@dataclass(slots=True)
class FirmRow:
    """Totals are in units of their currency. With an `error`, no figure but the exposure is."""

    ticker: str
    """The firm's name, if it has no ticker."""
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
    exposure: float | None = None
    recovery: float | None = None
    default_probability: float | None = None
    sector_name: str | None = None
    """As written, which need not be a `sector` that was fitted."""
    sector: Sector | None = None
    region: Region | None = None
    agency_rating: AgencyRating | None = None
    unlisted: str | None = None
    """Why share prices cannot be used, if the row itself shows that."""
    warnings: tuple[Notice, ...] = ()
    earlier: "FirmRow | None" = None
    """The one in force on `since`, if that is another."""

    @property
    def needs_no_prices(self) -> bool:
        return bool(self.agency_rating or self.quote_5y_bp) or self.default_probability is not None


@dataclass(frozen=True)
class FirmTable:
    rows: list[FirmRow]
    """One for each ticker, in the table's order."""
    unit_stated: bool
    """Whether the table or an option says what unit the totals are in."""
    warnings: list[Notice]
    has_exposures: bool = False
    dates_market_caps: bool = False
    """Whether a row's date is that of its market cap, and not just of its accounts."""
