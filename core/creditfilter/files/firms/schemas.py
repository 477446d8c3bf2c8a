"""What a caller may say about a table of firms, and what is read from it."""

import datetime
import re
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from creditfilter.assessment.ratings import AgencyRating
from creditfilter.assessment.requests import Region, Sector
from creditfilter.files.cells.amounts import AmountsIn
from creditfilter.files.cells.cell import MAX_NAME_LENGTH
from creditfilter.files.firms.headings import FIELDS, QUOTE
from creditfilter.files.prices.schemas import Day, Name
from creditfilter.files.readings import TableReading
from creditfilter.schema import Notice, Number, Schema

_OTHER_NAMES = {"quote": QUOTE, "rating": "agency_rating", "price": "share_price"}


def _pairs(given: Any, form: str) -> Any:
    """A mapping may also be given as flags are."""
    texts = [given] if isinstance(given, str) else given
    if not (isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts)):
        return given
    if wrong := [text for text in texts if "=" not in text]:
        raise ValueError(f"got {wrong[0]!r:.40}; write {form}")
    return dict(text.split("=", 1) for text in texts)


def _read_columns(given: Any) -> Any:
    if not isinstance(pairs := _pairs(given, "FIELD=HEADING, as in debt=Borrowings"), dict):
        return pairs
    columns = {}
    for name, heading in pairs.items():
        key = re.sub(r"[ -]", "_", str(name).strip().lower())
        if (known := _OTHER_NAMES.get(key, key)) not in FIELDS:
            raise ValueError(f"{name!r:.40} is no field; name one of {', '.join(FIELDS)}")
        columns[known] = " ".join(heading.split()) if isinstance(heading, str) else heading
    return columns


def _read_rates(given: Any) -> Any:
    form = "a currency's code and the US dollars for one, as in EUR=1.08"
    texts = [given] if isinstance(given, str) else given
    if isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts):
        pairs = _pairs(re.findall(r"[^\s,;]+", " ".join(texts)), form)
        try:
            given = {code: float(rate) for code, rate in pairs.items()}
        except ValueError:
            raise ValueError(f"write {form}") from None
    if not isinstance(given, dict):
        return given
    for code in given:
        if not (isinstance(code, str) and re.fullmatch("[A-Za-z]{3}", code)) or code == "GBp":
            raise ValueError(f"got {code!r:.40}; write {form}")
    return {code.upper(): rate for code, rate in given.items()}


UsdRate = Annotated[Number, Field(ge=1e-12, le=1e12)]
UsdRates = Annotated[dict[str, UsdRate], Field(max_length=300), BeforeValidator(_read_rates)]
ChosenColumns = Annotated[
    dict[str, Annotated[str, Field(max_length=MAX_NAME_LENGTH)]],
    Field(max_length=100),
    BeforeValidator(_read_columns),
]


class FirmOptions(Schema):
    end: Day | None = None
    """Where firms have rows of several dates, the latest up to this one are read."""
    since: Day | None = None
    """The same, for each firm's `earlier` row."""
    amounts_in: AmountsIn | None = None
    """The unit of the totals whose cell or heading states none."""
    sheet: Name | None = None
    encoding: Name | None = None
    firms_column: ChosenColumns = Field(default_factory=dict)
    usd_rate: UsdRate = 1.0
    usd_rates: UsdRates = Field(default_factory=dict)
    has_quotes: bool = False
    """Whether a file of quotes may stand in for a firm's totals."""
    max_firms: int | None = None


@dataclass(slots=True)
class FirmRow:
    """Totals are in units of the market cap's currency. With an `error`, only the exposure is."""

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
    currency: str = ""
    """That of the totals, if it is stated."""
    shares: float | None = None
    """In place of the market cap, which is then this times the last price."""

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
    readings: list[TableReading] = field(default_factory=list)
    exposure_currencies: list[str] = field(default_factory=list)
    """Those that are stated. If there are several, the exposures are now in US dollars."""
    end_of_history: datetime.date | None = None
    """The latest date, if firms have rows of several."""
