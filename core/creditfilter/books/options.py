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
    """The last date whose prices are used, as YYYY-MM-DD. Market caps that the table dates are
    moved to it with the price, and others are taken as of then."""
    amounts_in: AmountsIn | None = None
    """The unit of debt, market cap, liabilities and exposure, where the table does not say."""
    firms_sheet: Name | None = None
    """The sheet of the firms' workbook, by its name or its position from 1."""
    firms_encoding: Name | None = None
    """The encoding of the firms' text file, such as `cp1251`."""
    firms_column: ChosenColumns = Field(default_factory=dict)
    """The column of each field that is named, by its heading or its position from 1, as in
    `{"debt": "Borrowings"}`. An empty heading leaves the field out."""
    usd_rate: UsdRate = 1.0
    """US dollars for one unit of the totals' currency, for firms whose row does not say."""
    usd_rates: UsdRates = Field(default_factory=dict)
    """US dollars for one unit of each currency that the table states, as in `{"CNY": 0.137}`."""
    market_level: Annotated[Number, Field(ge=LOWEST_LEVEL, le=HIGHEST_LEVEL)] | None = None
    """A factor on the 5Y spread of firms without a quote. Default: the median that the quotes
    imply, or 1 if there are none."""
    price_shock: Annotated[Number, AfterValidator(_is_a_fraction)] | None = None
    """Also assess each firm after this move in its share price: -0.3 is a fall of 30%."""
    credit_index: CreditIndex | None = None
    """As in an assessment, for every firm."""
    discount: Discount | None = None
    """The risk-free curve on the book's date. Default: a flat 3%."""
    since: Day | None = None
    """Also give each firm's spread and rating on this earlier date, and what has moved it."""
    include_curves: bool = Field(default=False, strict=True)
    """Whether to add each firm's whole `curve`."""
    probabilities: Probabilities = "point_in_time"
    """Those that the losses use: the assessment's real-world ones, the agencies' averages for each
    grade, or those that the spreads imply. A row's own probability replaces the first two."""
    correlation: CorrelationChoice = "prices"
    """Each firm's asset correlation with its sector: estimated from the book's `prices`, by
    `basel`'s formula, or one number for all."""
    sector_correlation: Fraction = DEFAULT_SECTOR_CORRELATION
    """Between any two sectors' factors."""
    confidence: Annotated[ConfidenceLevels, BeforeValidator(_listed)] = Field(
        default_factory=lambda: list(DEFAULT_CONFIDENCE),
        json_schema_extra={"default": list(DEFAULT_CONFIDENCE)},
    )
    """The levels of the value at risk and the expected shortfall."""
    horizon: Number = Field(default=1.0, ge=0.01, le=10)
    """The years within which a default counts as a loss."""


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
