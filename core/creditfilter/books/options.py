"""What a caller may say about a book."""

import contextlib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from creditfilter.assessment.requests import CreditIndex
from creditfilter.files.cells.amounts import AmountsIn
from creditfilter.files.firms.schemas import ChosenColumns, UsdRate, UsdRates
from creditfilter.files.prices.schemas import Day, Name
from creditfilter.instruments.discount import Discount
from creditfilter.losses.schemas import (
    DEFAULT_CONFIDENCE,
    DEFAULT_SECTOR_CORRELATION,
    ConfidenceLevels,
    Correlation,
    Fraction,
)
from creditfilter.schema import Number, Schema

LOWEST_LEVEL, HIGHEST_LEVEL = 0.01, 100.0
MOST_JOINED = 10
RISK_OPTIONS = ("probabilities", "correlation", "sector_correlation", "confidence", "horizon")

Probabilities = Literal["point_in_time", "long_run", "risk_neutral"]


def _read_correlation(given: Any) -> Any:
    if given in ("prices", "basel"):
        return given
    with contextlib.suppress(TypeError, ValueError):
        if not isinstance(given, bool) and 0 <= float(given) < 1:
            return float(given)
    raise ValueError(f"got {given!r:.40}; give `prices`, `basel`, or a number from 0 to under 1")


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, float) else given


CorrelationChoice = Annotated[
    Literal["prices", "basel"] | Correlation, BeforeValidator(_read_correlation)
]


def _is_a_fraction(shock: float) -> float:
    if not -1 < shock <= 3:
        raise ValueError(
            f"got {shock:g}; give a fraction above -1 and at most 3, as in -0.3 for a fall of 30%"
        )
    return shock


class BookTerms(Schema):
    """What holds for every firm of a book, apart from any files."""

    end: Day | None = None
    """The last date whose prices are used, as YYYY-MM-DD. A market cap that has a date in the table
    is moved to this date with the share price. One with no date is taken as of this date."""
    amounts_in: AmountsIn | None = None
    """The unit of debt, market cap, liabilities and exposure, where the table does not say."""
    firms_sheet: Name | None = None
    """The sheet of the firms' workbook, by its name or its position from 1."""
    firms_encoding: Name | None = None
    """The encoding of the firms' text file, such as `cp1251`."""
    firms_column: ChosenColumns = Field(default_factory=dict)
    """Which column holds a field, by its heading or its position from 1, as in `{"debt":
    "Borrowings"}`. An empty heading leaves the field out."""
    usd_rate: UsdRate = 1.0
    """The value in US dollars of one unit of the currency that debt and market cap are in, for
    firms whose row does not say."""
    usd_rates: UsdRates = Field(default_factory=dict)
    """The value in US dollars of one unit of each currency that the table states, as in `{"CNY":
    0.137}`."""
    market_level: Annotated[Number, Field(ge=LOWEST_LEVEL, le=HIGHEST_LEVEL)] | None = None
    """A factor that multiplies the estimated 5Y spread of each firm without a quote. Default: the
    median ratio of quote to estimate among the quoted firms, or 1 if there are none."""
    price_shock: Annotated[Number, AfterValidator(_is_a_fraction)] | None = None
    """Also assess each firm after this move in its share price: -0.3 is a fall of 30%."""
    credit_index: CreditIndex | None = None
    """The history of the credit index, used for every firm as in an assessment."""
    discount: Discount | None = None
    """The risk-free curve on the book's date. Default: a flat 3%."""
    since: Day | None = None
    """An earlier date, as YYYY-MM-DD. Each row then also has the firm's spread and implied rating
    on that date, and what has moved the spread since."""
    include_curves: bool = Field(default=False, strict=True)
    """Whether to add each firm's whole credit `curve`."""
    probabilities: Probabilities = "point_in_time"
    """Which PDs the losses use: the point-in-time PDs, the long-run PDs of each rating grade, or
    the risk-neutral PDs that the spreads imply. A PD given in the table of firms replaces either of
    the first two."""
    correlation: CorrelationChoice = "prices"
    """The asset correlation between firms of one sector: estimated from the book's share `prices`,
    by `basel`'s formula, or one number for all firms."""
    sector_correlation: Fraction = DEFAULT_SECTOR_CORRELATION
    """The correlation between any two sectors' factors."""
    confidence: Annotated[ConfidenceLevels, BeforeValidator(_listed)] = Field(
        default_factory=lambda: list(DEFAULT_CONFIDENCE),
        json_schema_extra={"default": list(DEFAULT_CONFIDENCE)},
    )
    """The confidence levels of the value at risk and the expected shortfall."""
    horizon: Number = Field(default=1.0, ge=0.01, le=10)
    """The horizon of the losses, in years."""


def as_list(given: Any) -> Any:
    """One file may stand for a list of them."""
    return [given] if isinstance(given, str | bytes | Path) else given


File = bytes | str | Path


class BookOptions(BookTerms):
    """What holds for every firm of a book. Each file is given by its path or its bytes."""

    join: Annotated[list[File], Field(max_length=MOST_JOINED), BeforeValidator(as_list)] = Field(
        default_factory=list, repr=False
    )
    """Tables with more columns for the firms, by ticker."""
    quotes: File | None = Field(default=None, repr=False)
    """CDS curves, by ticker or name."""
    rates: File | None = Field(default=None, repr=False)
    """In place of `discount`: par yields, zero rates or discount factors."""
    index: File | None = Field(default=None, repr=False)
    """In place of `credit_index`: FRED's download, or dates and spreads."""
