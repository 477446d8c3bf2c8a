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
    """A firm's risk-neutral credit curve. The lists line up, and the spreads assume the same
    recovery as the row's 5Y spread."""

    maturities: list[str]
    """The tenors of the standard swaps."""
    dates: list[datetime.date]
    """The maturity date of each swap."""
    par_spread_bp: list[float | None]
    """The par spread of each swap, in basis points a year."""
    survival: list[float]
    """The probability of no default by each date."""
    hazard_rates: list[float]
    """Hazard rates per year, Actual/365 Fixed. Each applies up to its date, and together they give
    `survival`."""


class BookRow(Schema):
    """One firm's results. A field that does not apply is null, and if there is an `error`, every
    result is null."""

    ticker: str
    """The ticker in the table of firms, or the firm's name if it has no ticker."""
    name: str | None = None
    """The firm's name, if the table has one."""
    date: datetime.date | None = None
    """The date of the firm's last price, or the book's date if it has no prices."""
    rating: Rating | None = None
    """The implied rating without its + or -."""
    par_spread_5y_bp: float | None = None
    """The par spread of the standard 5Y CDS, in basis points a year. Its recovery is
    `quote_recovery`, or else 40%."""
    par_spread_5y_low_bp: float | None = None
    """The lower bound of the 80% prediction interval for the market's quote."""
    par_spread_5y_high_bp: float | None = None
    """The upper bound of the 80% prediction interval for the market's quote."""
    change_1m_bp: float | None = None
    """The change in the spread since `change_since` that is due to share prices and any credit
    index. The balance sheet and the market level are held fixed."""
    change_since: datetime.date | None = None
    """The date with a price that is nearest to 30 days before `date`."""
    default_probability_1y: float | None = None
    """The one-year point-in-time PD: the physical probability of a bankruptcy filing."""
    default_probability_5y: float | None = None
    """The five-year point-in-time PD, which the structural model extrapolates from the first year.
    """
    leverage: float | None = None
    """The debt plus a tenth of the other liabilities, divided by the market cap, plus 0.01."""
    volatility: float | None = None
    """The share's annualised volatility."""
    quote_5y_bp: float | None = None
    """The 5Y quote that the firm was fitted to."""
    implied_market_level: float | None = None
    """That quote divided by the regression's estimate from the firm's covariates."""
    shocked_par_spread_5y_bp: float | None = None
    """The 5Y spread after `price_shock`, as a valuation of the firm's model gives it."""
    shocked_default_probability_1y: float | None = None
    """The one-year point-in-time PD after `price_shock`."""
    warnings: list[Notice] = Field(default_factory=list)
    """Anything to know before acting on this row."""
    error: str | None = None
    """Why the firm was not assessed, and how to fix it."""
    rating_notch: RatingNotch | None = None
    """The implied rating."""
    long_run_default_probability_1y: float | None = None
    """The one-year long-run PD: S&P's average default rate for the firm's grade."""
    version: Version | None = None
    """The release and the coefficients that assessed the firm."""
    basis: Literal["prices", "quote", "rating", "own_probability"] | None = None
    """What the firm was assessed from. Any value but `prices` comes with the warning
    `no_share_price`."""
    market_level: float | None = None
    """The market level of the firm's region and sector, where enough quotes set one, or else that
    of the whole book."""
    sector: str | None = None
    """The sector, as read from the table."""
    region: Region | None = None
    """The region, from the table's country or region."""
    agency_rating: Annotated[AgencyRating, as_pattern(AgencyRating)] | None = None
    """The agency's rating, as read from the table."""
    own_default_probability: float | None = None
    """The one-year PD that the table gives for the firm, if any."""
    quotes_date: datetime.date | None = None
    """The date of the firm's curve in the file of quotes, if it is earlier than `date`."""
    quote_recovery: float | None = None
    """The recovery rate that the file of quotes states for the firm."""
    exposure: float | None = None
    """The exposure at default, summed over the firm's rows. A row with an error has it too, if it
    can be read."""
    recovery: float | None = None
    """The recovery rate (1 − LGD) on that exposure: the table's, or else 0.4."""
    point_in_time_probability: float | None = None
    """The point-in-time PD within the horizon. The table's own PD replaces it, if there is one."""
    long_run_probability: float | None = None
    """The long-run PD within the horizon. The table's own PD replaces it, if there is one."""
    risk_neutral_probability: float | None = None
    """The risk-neutral PD within the horizon, from the firm's credit curve."""
    correlation: float | None = None
    """The firm's asset correlation within its sector, as used in the losses."""
    expected_loss: float | None = None
    """Exposure × LGD × PD, with the PD that `probabilities` chose."""
    shortfall_contribution: float | None = None
    """The firm's contribution to the book's expected shortfall at the highest confidence."""
    irb_capital: float | None = None
    """The firm's part of the book's Basel IRB capital."""
    earlier_date: datetime.date | None = None
    """The date of the firm's last price on or before `since`."""
    earlier_rating_notch: RatingNotch | None = None
    """The implied rating on that date."""
    earlier_par_spread_5y_bp: float | None = None
    """The 5Y spread on that date."""
    change_bp: float | None = None
    """The change in the 5Y spread since that date. It is the sum of the next four fields."""
    change_from_price_bp: float | None = None
    """The part due to the share price, through the market cap."""
    change_from_volatility_bp: float | None = None
    """The part due to the share's volatility."""
    change_from_balance_sheet_bp: float | None = None
    """The part due to later rows of the table: their debt, number of shares and agency rating."""
    change_from_market_bp: float | None = None
    """The part due to the credit index, the market level and the firm's own quote."""
    curve: RowCurve | None = None
    """The firm's whole credit curve, if the request has `include_curves`."""

    @property
    def spread_recovery(self) -> float:
        return STANDARD_RECOVERY if self.quote_recovery is None else self.quote_recovery


class GroupLevel(Schema):
    """The market level of a region, or of a sector within it."""

    region: Region | None
    """The region. Null for the group of firms that have none."""
    sector: Sector | None
    """The sector. Null if the level is that of the whole region."""
    quotes: int
    """The number of quotes that set this level."""
    market_level: float
    """The factor on the estimated 5Y spreads of the group's unquoted firms."""


class LevelError(Schema):
    """A leave-one-out test: how well each quote is predicted at the level that the others set."""

    rms_log_error: float
    """The root mean square of log(quote / spread)."""
    within_factor_of_2: float
    """The fraction of quotes that are predicted within a factor of 2."""
    rms_log_error_with_one_level: float
    """The RMS log error if regions and sectors had no levels of their own."""
    rms_log_error_with_no_level: float
    """The RMS log error of the regression's estimates, with no market level."""


class ByProbabilities(Schema):
    """The expected loss on each kind of default probability."""

    point_in_time: float
    """The expected loss on the point-in-time PDs."""
    long_run: float
    """The expected loss on the long-run PDs."""
    risk_neutral: float
    """The expected loss on the risk-neutral PDs that the spreads imply."""


class BookLosses(Losses):
    """The answer of `/v1/losses` for the book's rows, with the inputs that it was given."""

    horizon: float
    """The horizon of the losses, in years."""
    probabilities: Probabilities
    """The kind of PD that was used."""
    correlation: Literal["prices", "basel"] | float
    """Where the asset correlations came from. Each row shows its own."""
    mean_correlation: float
    """The mean asset correlation, weighted by each firm's loss at default."""
    sector_correlation: float
    """The correlation between any two sectors' factors."""
    exposure: float
    """The total exposure that the losses cover."""
    expected_loss_by_probabilities: ByProbabilities
    """The expected loss on each kind of PD, for comparison. They can differ ninefold."""
    irb_capital: float
    """For comparison: the Basel II IRB capital for corporate exposures with a maturity of 2.5
    years, on the one-year long-run PDs. It is like the value at risk at 99.9% minus the expected
    loss, but assumes an infinitely granular book."""
    left_out: list[str]
    """The tickers that the losses leave out, as they have an error or no exposure."""
    exposure_left_out: float
    """The exposure of those firms, as far as it is known."""


class RankedBook(Schema):
    """The assessments of every firm in a book, riskiest first."""

    date: datetime.date | None
    """The date on which most firms' prices end. Null if no firm could be assessed."""
    market_level: float
    """The factor on the estimated 5Y spread of firms without a quote."""
    market_level_quotes: int
    """The number of quotes that set `market_level`: 0 if there are none, or if it was given."""
    price_shock: float | None
    """As given."""
    rows: list[BookRow]
    """A row for each firm, the widest 5Y spread first. Rows with an error come last, in the table's
    order."""
    assumptions: list[str]
    """How the rows were reached, in plain words."""
    warnings: list[Notice]
    """Anything to know about the book as a whole. Each row has its own too."""
    version: Version | None = None
    """The release and the coefficients that assessed the firms. Null if none could be assessed."""
    group_levels: list[GroupLevel] = Field(default_factory=list)
    """The regions and sectors that have enough quotes for a market level of their own."""
    level_error: LevelError | None = None
    """The leave-one-out error of the market level. Null with fewer than two quotes."""
    since: datetime.date | None = None
    """As given."""
    losses: BookLosses | None = None
    """The book's default losses, if the table of firms has exposures."""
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
