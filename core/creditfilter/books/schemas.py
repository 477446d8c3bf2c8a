"""What a caller may say about a book, and its ranked rows."""

import csv
import datetime
import io
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, Field

from creditfilter.assessment.ratings import Rating, RatingNotch
from creditfilter.assessment.results import Version
from creditfilter.files.prices.schemas import Day, Name
from creditfilter.frames import data_frame
from creditfilter.schema import Notice, Number, Schema

if TYPE_CHECKING:
    from pandas import DataFrame

LOWEST_LEVEL, HIGHEST_LEVEL = 0.01, 100.0
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


def _is_a_fraction(shock: float) -> float:
    if not -1 < shock <= 3:
        raise ValueError(
            f"got {shock:g}; give a fraction above -1 and at most 3, as in -0.3 for a fall of 30%"
        )
    return shock


class BookOptions(Schema):
    """What holds for every firm of a book."""

    end: Day | None = None
    """The last date whose prices are used, as YYYY-MM-DD. Market caps are taken as of then."""
    amounts_in: Literal["units", "thousands", "millions", "billions"] | None = None
    """The unit of debt, market cap and liabilities, where the table of firms does not say."""
    firms_sheet: Name | None = None
    """The sheet of the firms' workbook, by its name or its position from 1."""
    firms_encoding: Name | None = None
    """The encoding of the firms' text file, such as `cp1251`."""
    usd_rate: Number = Field(default=1.0, ge=1e-12, le=1e12)
    """US dollars for one unit of the totals' currency, for firms whose row does not say."""
    market_level: Annotated[Number, Field(ge=LOWEST_LEVEL, le=HIGHEST_LEVEL)] | None = None
    """A factor on the 5Y spread of firms without a quote. Default: the median that the quotes
    imply, or 1 if there are none."""
    price_shock: Annotated[Number, AfterValidator(_is_a_fraction)] | None = None
    """Also assess each firm after this move in its share price: -0.3 is a fall of 30%."""


class BookRow(Schema):
    """One firm. Whatever does not apply is null, and with an `error` so is every result."""

    ticker: str
    """As in the table of firms."""
    name: str | None = None
    """The same, if it has names."""
    date: datetime.date | None = None
    """The date of the firm's last price."""
    rating: Rating | None = None
    """The letter of `rating_notch`."""
    par_spread_5y_bp: float | None = None
    """The par spread of the standard 5Y CDS at 40% recovery, in basis points a year."""
    par_spread_5y_low_bp: float | None = None
    """The lower edge of the band in which the market's quote lies four times in five."""
    par_spread_5y_high_bp: float | None = None
    """The band's upper edge."""
    change_1m_bp: float | None = None
    """What share prices did to the spread since `change_since`. The balance sheet and the market
    level are held as they are."""
    change_since: datetime.date | None = None
    """The date with a price that is nearest to 30 days before `date`."""
    default_probability_1y: float | None = None
    """The real-world, point-in-time chance of a bankruptcy filing within a year."""
    default_probability_5y: float | None = None
    """The same within five years, as the model extrapolates it."""
    leverage: float | None = None
    """The debt and a tenth of other liabilities, over the market cap, plus 0.01."""
    volatility: float | None = None
    """The share's volatility, per √year."""
    quote_5y_bp: float | None = None
    """The quote that the firm was fitted to."""
    implied_market_level: float | None = None
    """That quote over the spread estimated from the firm's own figures."""
    shocked_par_spread_5y_bp: float | None = None
    """The 5Y spread after `price_shock`, as a valuation of the firm's model gives it."""
    shocked_default_probability_1y: float | None = None
    """The one-year probability after `price_shock`."""
    warnings: list[Notice] = Field(default_factory=list)
    """Anything to know before acting on this row."""
    error: str | None = None
    """Why the firm was not assessed, and how to mend it."""
    rating_notch: RatingNotch | None = None
    """The implied rating."""
    long_run_default_probability_1y: float | None = None
    """The agencies' average rate for the firm's grade, as in an assessment's `long_run`."""
    version: Version | None = None
    """The release and the fit that assessed the firm."""


class RankedBook(Schema):
    """Every firm of a book."""

    date: datetime.date | None
    """The date on which most firms' prices end. Null if no firm could be assessed."""
    market_level: float
    """The factor on the 5Y spread of firms without a quote."""
    market_level_quotes: int
    """How many quotes set it: 0 if there are none, or if it was given."""
    price_shock: float | None
    """As given."""
    rows: list[BookRow]
    """The widest 5Y spread first. Rows with an error come last, in the table's order."""
    assumptions: list[str]
    """How the rows were reached, in plain words."""
    warnings: list[Notice]
    """Anything to know about the book as a whole. Each row has its own too."""
    version: Version | None = None
    """The release and the fit that assessed the firms. Null if none could be assessed."""

    def to_frame(self) -> "DataFrame":
        """A row for each firm, indexed by ticker."""
        return data_frame(self._columns(), index="ticker")

    def to_csv(self) -> str:
        """A line for each firm. Text that a spreadsheet would run gets a leading apostrophe."""
        columns, text = self._columns(), io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(map(_as_text, cells) for cells in columns.values()), strict=True))
        return text.getvalue()

    def _columns(self) -> dict[str, list[Any]]:
        columns = {
            name: [getattr(row, name) for row in self.rows]
            for name in BookRow.model_fields
            if self.price_shock is not None or not name.startswith("shocked_")
        }
        warnings = [
            " | ".join(f"{notice.code}: {notice.message}" for notice in row.warnings)
            for row in self.rows
        ]
        versions = [row.version and str(row.version) for row in self.rows]
        return columns | {"warnings": warnings, "version": versions}


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    if not cell.isprintable():
        cell = "".join(letter if letter.isprintable() else " " for letter in cell)
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell
