"""What an assessment gives. These classes are also the service's response body."""

import datetime
import functools
from typing import TYPE_CHECKING, Any

from pydantic import Field

from creditfilter.assessment.ratings import Rating, RatingNotch
from creditfilter.curves.credit_curve import ExportedCurve
from creditfilter.frames import data_frame
from creditfilter.models.model import Model
from creditfilter.schema import Notice, Schema, is_unset

if TYPE_CHECKING:
    from pandas import DataFrame


class Version(Schema):
    """The release and the coefficients that produced an answer."""

    release: str
    """The release of creditfilter."""
    coefficients: str | None
    """A short hash of the coefficients that were fitted to markets. Null if none were used."""

    def __str__(self) -> str:
        return f"{self.release}+{self.coefficients}" if self.coefficients else self.release


@functools.cache
def this_release() -> str:
    # Reading the package's metadata is slow, so only a process that needs it does.
    from importlib.metadata import version

    return version("creditfilter")


@functools.lru_cache(maxsize=8)
def version_of(digest: str) -> Version:
    return Version(release=this_release(), coefficients=digest)


class RealWorld(Schema):
    """Point-in-time PDs, under the physical measure. The risk-neutral PDs that spreads imply are
    usually higher, as spreads also pay for bearing risk."""

    tenors: list[float]
    """Years after the last date: 1, 2, 3, 5, 7 and 10."""
    default_probability: list[float]
    """The probability of a bankruptcy filing within each tenor. The first year comes from a
    regression on filings, and the structural model extrapolates the rest. In any one year, the
    level can be off by a factor of about 3."""


class LongRun(Schema):
    """Long-run PDs: S&P's average default rates by rating grade, over 1981–2024."""

    rating: Rating
    """The grade whose rates these are: that of `agency_rating` if it was sent, or else that of the
    implied rating."""
    tenors: list[float]
    """Years after the last date, as in `real_world`."""
    default_probability: list[float]
    """The fraction of firms of that grade that defaulted within each tenor. Distressed exchanges
    and missed payments count, as well as bankruptcies."""


class Shocked(Schema):
    """The firm just after `price_shock`. Its debt, its volatility and the market do not change."""

    par_spread_bp: list[float | None]
    """The par spread at each maturity, once the filter has seen the shocked price. A valuation of
    `model` gives the same in that scenario."""
    default_probability: list[float]
    """The point-in-time PDs, at the tenors of `real_world`."""


class Driver(Schema):
    """One covariate of the regression, and its effect on the estimated 5Y spread."""

    value: float
    """The covariate's value for this firm."""
    typical: float
    """Its typical value in the data that the regression was fitted to."""
    spread_factor: float
    """The factor on the estimated 5Y spread from using this firm's value in place of the typical
    one."""


class ClassDriver(Schema):
    """A categorical covariate, such as the sector, and its effect on the estimated 5Y spread."""

    value: str
    """The firm's category."""
    spread_factor: float
    """The factor on the estimated 5Y spread from knowing the category."""


class QuotesDriver(Schema):
    """The effect of the quotes on the 5Y spread."""

    weight: float
    """The quotes' weight in the logarithm of the 5Y spread: 1 on their own date, and less as they
    get older. The regression's estimate has the rest."""
    spread_factor: float
    """The answer's 5Y spread, divided by the estimate without quotes."""


class Drivers(Schema):
    """Where the level of the 5Y spread comes from: a regression on market quotes, not the filter.

    The 5Y spread at 40% recovery is `typical_spread_bp` times every `spread_factor`. An optional
    input that was not sent has no entry.
    """

    typical_spread_bp: float
    """The 5Y spread of a firm of typical leverage, volatility and size."""
    leverage: Driver
    """The debt plus a tenth of the other liabilities, divided by the market cap, plus 0.01."""
    volatility: Driver
    """The share's annualised volatility."""
    size: Driver | None
    """The market cap in US dollars. Null if it is unknown."""
    sector: ClassDriver | None = Field(default=None, exclude_if=is_unset)
    """The effect of the sector: its typical firm, against the typical firm of all sectors."""
    region: ClassDriver | None = Field(default=None, exclude_if=is_unset)
    """The effect of the region where the firm is based."""
    agency_rating: ClassDriver | None = Field(default=None, exclude_if=is_unset)
    """The effect of the agency's rating, once all the covariates above are known."""
    credit_index: Driver | None = Field(default=None, exclude_if=is_unset)
    """The credit index on the last date, in basis points."""
    market_level: Driver | None = Field(default=None, exclude_if=is_unset)
    """The request's `market_level`. It is left out if it is 1."""
    quotes: QuotesDriver | None = Field(default=None, exclude_if=is_unset)
    """The effect of the quotes, updated to the last date."""


class AssessmentHistory(Schema):
    """The assessment at each date that has enough prices before it, the last date included."""

    maturities: list[str]
    """As sent."""
    tenors: list[float]
    """The years of `default_probability`, as in `real_world`."""
    dates: list[datetime.date]
    """Oldest first. The arrays below line up with these."""
    par_spread_bp: list[list[float | None]]
    """`par_spread_bp[date][maturity]`, in basis points a year."""
    par_spread_low_bp: list[list[float | None]]
    """The lower bound of the 80% prediction interval, in the same layout."""
    par_spread_high_bp: list[list[float | None]]
    """The upper bound of the 80% prediction interval, in the same layout."""
    default_probability: list[list[float]]
    """`default_probability[date][tenor]`: the point-in-time PD."""
    rating: list[Rating]
    """The implied rating at each date, without its + or -."""
    rating_notch: list[RatingNotch] | None = Field(default=None, exclude_if=is_unset)
    """The implied rating at each date. Only results stored by an earlier release lack it."""
    warnings: list[list[str]]
    """`warnings[date]`: the codes of that date's warnings. The first dates rest on few prices."""

    def to_frame(self) -> "DataFrame":
        """A row for each date, with columns such as `par_spread_5y_bp`. It needs pandas."""
        columns: dict[str, Any] = {"date": self.dates, "rating": self.rating}
        for name in ("par_spread", "par_spread_low", "par_spread_high"):
            for index, maturity in enumerate(self.maturities):
                values = [row[index] for row in getattr(self, f"{name}_bp")]
                columns[f"{name}_{maturity.lower()}_bp"] = values
        for index, tenor in enumerate(self.tenors):
            values = [row[index] for row in self.default_probability]
            columns[f"default_probability_{tenor:g}y"] = values
        columns["warnings"] = [" ".join(codes) for codes in self.warnings]
        columns["rating_notch"] = self.rating_notch or [None] * len(self.dates)
        return data_frame(columns, index="date")


class Assessment(Schema):
    """A firm's credit curve, PDs and implied rating at its last price. Spreads line up with
    `maturities`.

    Only results stored by an earlier release lack `long_run`, `rating_notch` and `version`.
    """

    date: datetime.date
    """The date of the last price."""
    maturities: list[str]
    """As sent."""
    maturity_dates: list[datetime.date]
    """The last day of protection of each swap."""
    par_spread_bp: list[float | None]
    """The risk-neutral par spreads of standard CDS, in basis points a year. Their level comes from
    the regression or the quotes, and their shape from the structural model. Null for a swap with no
    premium left to pay."""
    par_spread_low_bp: list[float | None]
    """The lower bound of the 80% prediction interval for the market's quote."""
    par_spread_high_bp: list[float | None]
    """The upper bound of the 80% prediction interval for the market's quote."""
    par_spread_error_bp: list[float | None]
    """The numerical error: the estimated distance from the model's exact spread. For the distance
    from the market's, see the prediction interval."""
    real_world: RealWorld
    """The point-in-time PDs, under the physical measure. They use all that is known of the firm,
    quotes included."""
    long_run: LongRun | None = Field(default=None, exclude_if=is_unset)
    """The long-run PDs: S&P's average default rates for the firm's rating grade."""
    rating: Rating
    """The implied rating without its + or -. `CCC` also stands for anything worse."""
    rating_notch: RatingNotch | None = Field(default=None, exclude_if=is_unset)
    """The implied rating: an estimate of what the agencies would give such a firm, and not any
    agency's opinion. A quote affects it, and `agency_rating` does not."""
    drivers: Drivers
    """How each covariate moves the 5Y spread from that of a typical firm."""
    model: Model
    """The risk-neutral structural model that gives `par_spread_bp`. Send it to any route that takes
    a `model`, with prices that include its `as_of` date. With old quotes it is dated at the quotes,
    and its initial state is adjusted so that filtering the later prices gives `par_spread_bp`."""
    shocked: Shocked | None = Field(default=None, exclude_if=is_unset)
    """The spreads and PDs after `price_shock`. It is left out if none was sent, or if the warning
    `shock_failed` is given."""
    curve: ExportedCurve | None = Field(default=None, exclude_if=is_unset)
    """With `include_curve`: the model's risk-neutral hazard rates, which reprice `par_spread_bp`.
    They cover the longest of `maturities`."""
    quoted_par_spreads_bp: list[float | None] | None = Field(default=None, exclude_if=is_unset)
    """With quotes: each quote as the par spread of a swap to its maturity, at `quotes_date`."""
    residuals_bp: list[float | None] | None
    """With quotes: the fitted par spread minus each quote's, at `quotes_date`. With old quotes,
    that is before `model` is revised to give today's spreads."""
    residuals_before_clock_bp: list[float | None] | None
    """With quotes: the residuals without the model's `clock`, the deterministic time change that
    makes the fit exact."""
    implied_market_level: float | None
    """With quotes: their 5Y spread divided by the regression's estimate. It is the `market_level`
    at which the two would agree."""
    history: AssessmentHistory | None
    """The assessment at each earlier date. Null unless the request has `history`."""
    assumptions: list[str]
    """How the answer was reached, in plain words."""
    warnings: list[Notice]
    """Anything to know before acting on the numbers. Empty when all is well."""
    version: Version | None = Field(default=None, exclude_if=is_unset)
    """The release and the coefficients that gave this answer."""

    def to_frame(self) -> "DataFrame":
        """The curve, with a row for each maturity. It needs pandas."""
        names = "par_spread_bp", "par_spread_low_bp", "par_spread_high_bp", "par_spread_error_bp"
        columns = {name: getattr(self, name) for name in names}
        labels = {"maturity": self.maturities, "maturity_date": self.maturity_dates}
        return data_frame(labels | columns, index="maturity")
