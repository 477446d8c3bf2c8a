"""A book's rows and losses. These classes are also the service's response body."""

import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from creditfilter.assessment.ratings import AgencyRating, Rating, RatingNotch, as_pattern
from creditfilter.assessment.requests import Region, Sector
from creditfilter.assessment.results import Version
from creditfilter.books.csv_text import csv_text
from creditfilter.books.options import Probabilities
from creditfilter.books.ore import NamedCurve, ore_files
from creditfilter.errors import InvalidInputError
from creditfilter.files.readings import TableReading
from creditfilter.frames import data_frame
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.losses import Losses
from creditfilter.schema import Notice, Schema

if TYPE_CHECKING:
    from pandas import DataFrame


class RowCurve(Schema):
    """A firm's risk-neutral credit curve, at its row's recovery for spreads. The lists line up."""

    maturities: list[str]
    """Those of the standard swaps."""
    dates: list[datetime.date]
    """The day on which each ends."""
    par_spread_bp: list[float | None]
    """In basis points a year."""
    survival: list[float]
    """The probability of no default by that day."""
    hazard_rates: list[float]
    """Per year, Actual/365 Fixed. Each holds up to its date, and together they give `survival`."""


class BookRow(Schema):
    """One firm. Whatever does not apply is null, and with an `error` so is every result."""

    ticker: str
    """As in the table of firms. A firm that has none goes by its name."""
    name: str | None = None
    """The same, if it has names."""
    date: datetime.date | None = None
    """That of the firm's last price, or the book's if it has none."""
    rating: Rating | None = None
    """The letter of `rating_notch`."""
    par_spread_5y_bp: float | None = None
    """The par spread of the standard 5Y CDS, in basis points a year. Its recovery is
    `quote_recovery`, or else 40%."""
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
    """The 5Y quote that the firm was fitted to."""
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
    basis: Literal["prices", "quote", "rating", "own_probability"] | None = None
    """What the firm was assessed from. Any but `prices` comes with the warning `no_share_price`."""
    market_level: float | None = None
    """That of the firm's region and sector, where enough quotes set one, or else the book's."""
    sector: str | None = None
    """As in the table."""
    region: Region | None = None
    """That of the table's country or region."""
    agency_rating: Annotated[AgencyRating, as_pattern(AgencyRating)] | None = None
    """As in the table."""
    own_default_probability: float | None = None
    """The table's, for one year."""
    quotes_date: datetime.date | None = None
    """That of the firm's curve in the file of quotes, if it is earlier than `date`."""
    quote_recovery: float | None = None
    """The recovery that this curve states."""
    exposure: float | None = None
    """The sum over the firm's rows. A row with an error has it too, if it can be read."""
    recovery: float | None = None
    """On that exposure: the table's, or else 0.4."""
    point_in_time_probability: float | None = None
    """Of default within the horizon: the firm's own, or else the assessment's."""
    long_run_probability: float | None = None
    """The same: the firm's own, or else the agencies' average for its grade."""
    risk_neutral_probability: float | None = None
    """The same, as the firm's credit curve implies it."""
    correlation: float | None = None
    """The asset correlation with its sector that the losses used."""
    expected_loss: float | None = None
    """On the chosen probabilities."""
    shortfall_contribution: float | None = None
    """Its part of the book's expected shortfall at the highest confidence."""
    irb_capital: float | None = None
    """Its part of the book's."""
    earlier_date: datetime.date | None = None
    """That of the firm's last price on or before `since`."""
    earlier_rating_notch: RatingNotch | None = None
    """The implied rating then."""
    earlier_par_spread_5y_bp: float | None = None
    """The 5Y spread then."""
    change_bp: float | None = None
    """The change in the spread since. It is the sum of the next four."""
    change_from_price_bp: float | None = None
    """What the share's price did, through the market cap."""
    change_from_volatility_bp: float | None = None
    """What the share's volatility did."""
    change_from_balance_sheet_bp: float | None = None
    """What later rows of the table did: their debt, their number of shares and their rating."""
    change_from_market_bp: float | None = None
    """What the credit index, the market level and the firm's own quote did."""
    curve: RowCurve | None = None
    """With `include_curves`."""

    @property
    def spread_recovery(self) -> float:
        return STANDARD_RECOVERY if self.quote_recovery is None else self.quote_recovery


class GroupLevel(Schema):
    """The market level of a region, or of a sector within it."""

    region: Region | None
    """Null for the firms that have none."""
    sector: Sector | None
    """Null for the whole region."""
    quotes: int
    """How many set it."""
    market_level: float
    """The factor on its unquoted firms' 5Y spreads."""


class LevelError(Schema):
    """How well the other quotes foretell each quoted firm's, when it is left out."""

    rms_log_error: float
    """The root mean square of log(quote / spread)."""
    within_factor_of_2: float
    """The share of quotes that lie so near."""
    rms_log_error_with_one_level: float
    """The same error if regions and sectors had no levels of their own."""
    rms_log_error_with_no_level: float
    """The same for the estimates alone."""


class ByProbabilities(Schema):
    """The expected loss on each kind of default probability."""

    point_in_time: float
    """The assessments' real-world ones."""
    long_run: float
    """The agencies' averages."""
    risk_neutral: float
    """Those that the spreads imply."""


class BookLosses(Losses):
    """The answer of `/v1/losses` for the book's rows, and what it was given."""

    horizon: float
    """In years."""
    probabilities: Probabilities
    """The kind that was used."""
    correlation: Literal["prices", "basel"] | float
    """Where the correlations came from. Each row has its own."""
    mean_correlation: float
    """Weighted by the loss at default."""
    sector_correlation: float
    """Between any two sectors' factors."""
    exposure: float
    """The total that is counted."""
    expected_loss_by_probabilities: ByProbabilities
    """They can differ ninefold."""
    irb_capital: float
    """A yardstick: Basel II's for corporates of 2.5 years, on the long-run one-year probabilities.
    Like the value at risk at 99.9% less the expected loss, but for a book of tiny names."""
    left_out: list[str]
    """The tickers that no figure here counts, as they have an error or no exposure."""
    exposure_left_out: float
    """Their exposure, as far as it is known."""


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
    group_levels: list[GroupLevel] = Field(default_factory=list)
    """The regions and sectors that have enough quotes for a level of their own."""
    level_error: LevelError | None = None
    """Null with fewer than two quotes."""
    since: datetime.date | None = None
    """As given."""
    losses: BookLosses | None = None
    """Where the table of firms has exposures."""
    reading: list[TableReading] = Field(default_factory=list)
    """Which column of each file but the prices became which field, and which were left unused."""

    def to_frame(self) -> "DataFrame":
        """A row for each firm, indexed by ticker."""
        return data_frame(self._columns(), index="ticker")

    def to_csv(self) -> str:
        """A line for each firm. Text that a spreadsheet would run gets a leading apostrophe."""
        return csv_text(self._columns())

    def curves_to_csv(self) -> str:
        """A line for each firm and maturity. It needs `include_curves`."""
        lines = [
            (row.ticker, row.date, row.spread_recovery, *point)
            for row, curve in self._curves()
            for point in zip(*dict(curve).values(), strict=True)
        ]
        names = "ticker date recovery maturity maturity_date par_spread_bp survival hazard_rate"
        return csv_text(
            {name: [line[at] for line in lines] for at, name in enumerate(names.split())}
        )

    def to_ore(self) -> dict[str, str]:
        """The curves as files for Open Source Risk Engine, by name. It needs `include_curves`."""
        curves = [
            NamedCurve(
                row.ticker,
                f"{row.ticker} ({row.name})" if row.name else row.ticker,
                curve.maturities,
                [(date - row.date).days for date in curve.dates if row.date],
                curve.par_spread_bp,
                curve.hazard_rates,
                row.spread_recovery,
            )
            for row, curve in self._curves()
        ]
        return ore_files(curves, self.date) if self.date else {}

    def _curves(self) -> list[tuple[BookRow, RowCurve]]:
        if any(not (row.curve or row.error) for row in self.rows):
            raise InvalidInputError("include_curves", "set it, for the rows to have their curves")
        return [(row, row.curve) for row in self.rows if row.curve]

    def _columns(self) -> dict[str, list[Any]]:
        """Of the fields after `market_level`, only those that some row has."""
        names = [name for name in BookRow.model_fields if name != "curve"]
        optional = names[names.index("market_level") + 1 :]
        columns = {
            name: cells
            for name in names
            if self.price_shock is not None or not name.startswith("shocked_")
            if (cells := [getattr(row, name) for row in self.rows]).count(None) < len(cells)
            or name not in optional
        }
        warnings = [
            " | ".join(f"{notice.code}: {notice.message}" for notice in row.warnings)
            for row in self.rows
        ]
        versions = [row.version and str(row.version) for row in self.rows]
        return columns | {"warnings": warnings, "version": versions}
