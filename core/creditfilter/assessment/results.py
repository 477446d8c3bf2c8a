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
    """What produced a figure."""

    release: str
    """The release of creditfilter."""
    coefficients: str | None
    """A short digest of the fit to markets. Null where no such fit was used."""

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
    """Point-in-time default probabilities. Spreads imply more, as they also pay for risk."""

    tenors: list[float]
    """Years after the last date: 1, 2, 3, 5, 7 and 10."""
    default_probability: list[float]
    """The chance of a bankruptcy filing within each tenor. Only the first year is fitted to
    filings; the rest is the model's extrapolation. From year to year, the level is good to a factor
    of about 3."""


class LongRun(Schema):
    """The agencies' average default rates over whole cycles: S&P's, for 1981–2024."""

    rating: Rating
    """The letter whose rates these are: that of `agency_rating`, or else the implied one."""
    tenors: list[float]
    """As in `real_world`."""
    default_probability: list[float]
    """The share of such firms that defaulted within each tenor. Distressed exchanges and missed
    payments count, as well as bankruptcies."""


class Shocked(Schema):
    """The firm just after `price_shock`, with its debt, its volatility and the market held."""

    par_spread_bp: list[float | None]
    """What a valuation of `model` gives in that scenario."""
    default_probability: list[float]
    """Real-world, at the tenors of `real_world`."""


class Driver(Schema):
    """One of the firm's figures, and what it does to the estimated 5Y spread."""

    value: float
    """The firm's figure."""
    typical: float
    """The median among the firms that the estimate was fitted to."""
    spread_factor: float
    """What this figure, in place of the typical one, multiplies the estimated 5Y spread by."""


class ClassDriver(Schema):
    """A class that the firm belongs to, and what it does to the estimated 5Y spread."""

    value: str
    """The firm's class."""
    spread_factor: float
    """What knowing this multiplies the estimated 5Y spread by."""


class QuotesDriver(Schema):
    """What the quotes do to the estimated 5Y spread."""

    weight: float
    """Theirs against the estimate's: 1 on their own date, and less as they age."""
    spread_factor: float
    """The answer's 5Y spread, over the estimate that has no quotes."""


class Drivers(Schema):
    """The 5Y spread at 40% recovery is `typical_spread_bp` times every `spread_factor`.

    An optional input that was not sent has no entry.
    """

    typical_spread_bp: float
    """The 5Y spread of a firm of typical leverage, volatility and size."""
    leverage: Driver
    """The debt and a tenth of other liabilities, over the market cap, plus 0.01."""
    volatility: Driver
    """The share's volatility, per √year."""
    size: Driver | None
    """The market cap in US dollars. Null if it is unknown."""
    sector: ClassDriver | None = Field(default=None, exclude_if=is_unset)
    """A typical firm of the sector, against a typical firm of any."""
    region: ClassDriver | None = Field(default=None, exclude_if=is_unset)
    """Where the firm is based."""
    agency_rating: ClassDriver | None = Field(default=None, exclude_if=is_unset)
    """What the agency's rating adds to all the above."""
    credit_index: Driver | None = Field(default=None, exclude_if=is_unset)
    """The index on the last date, in basis points."""
    market_level: Driver | None = Field(default=None, exclude_if=is_unset)
    """As sent, unless it is 1."""
    quotes: QuotesDriver | None = Field(default=None, exclude_if=is_unset)
    """The quotes, moved on to the last date."""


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
    """The band's lower edge, in the same layout."""
    par_spread_high_bp: list[list[float | None]]
    """The band's upper edge, in the same layout."""
    default_probability: list[list[float]]
    """`default_probability[date][tenor]`: real-world."""
    rating: list[Rating]
    """The implied rating's letter."""
    rating_notch: list[RatingNotch] | None = Field(default=None, exclude_if=is_unset)
    """The implied rating. Only results stored by an earlier release lack it."""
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
    """A firm's credit at its last price. Spreads line up with `maturities`.

    Only results stored by an earlier release lack `long_run`, `rating_notch` and `version`.
    """

    date: datetime.date
    """The date of the last price."""
    maturities: list[str]
    """As sent."""
    maturity_dates: list[datetime.date]
    """The last day of protection of each swap."""
    par_spread_bp: list[float | None]
    """The par spreads of standard CDS, in basis points a year. They are risk-neutral. Null for a
    swap with no premium left."""
    par_spread_low_bp: list[float | None]
    """With `par_spread_high_bp`, the band in which the market's quote lies four times in five."""
    par_spread_high_bp: list[float | None]
    """The band's upper edge."""
    par_spread_error_bp: list[float | None]
    """The numerical error alone: the distance from the model's exact spread, not the market's."""
    real_world: RealWorld
    """Point-in-time default probabilities, from all that is known of the firm, quotes included."""
    long_run: LongRun | None = Field(default=None, exclude_if=is_unset)
    """The agencies' average default rates for the firm's grade."""
    rating: Rating
    """The letter of `rating_notch`. `CCC` stands for anything worse too."""
    rating_notch: RatingNotch | None = Field(default=None, exclude_if=is_unset)
    """The implied rating: what agencies gave firms like this one. A quote moves it, and
    `agency_rating` does not. It is no agency's opinion."""
    drivers: Drivers
    """What drove the estimate."""
    model: Model
    """Risk-neutral and dated. Every other route takes it, with prices that include its `as_of`.
    With old quotes it has their date, and its start is revised so that the prices since lead to
    `par_spread_bp`."""
    shocked: Shocked | None = Field(default=None, exclude_if=is_unset)
    """With `price_shock`, unless the warning `shock_failed` says why not."""
    curve: ExportedCurve | None = Field(default=None, exclude_if=is_unset)
    """With `include_curve`: the model's risk-neutral hazard rates, which reprice `par_spread_bp`.
    They cover the longest of `maturities`."""
    quoted_par_spreads_bp: list[float | None] | None = Field(default=None, exclude_if=is_unset)
    """With quotes: each as the par spread of a swap to its maturity, at `quotes_date`."""
    residuals_bp: list[float | None] | None
    """With quotes: the model's par spread less each quote's, at `quotes_date`."""
    residuals_before_clock_bp: list[float | None] | None
    """With quotes: the same without the model's clock."""
    implied_market_level: float | None
    """With quotes: the `market_level` at which the estimate meets the quotes' 5Y spread."""
    history: AssessmentHistory | None
    """On request only."""
    assumptions: list[str]
    """How the answer was reached, in plain words."""
    warnings: list[Notice]
    """Anything to know before acting on the numbers. Empty when all is well."""
    version: Version | None = Field(default=None, exclude_if=is_unset)
    """The release and the fit that gave this answer."""

    def to_frame(self) -> "DataFrame":
        """The curve, with a row for each maturity. It needs pandas."""
        names = "par_spread_bp", "par_spread_low_bp", "par_spread_high_bp", "par_spread_error_bp"
        columns = {name: getattr(self, name) for name in names}
        labels = {"maturity": self.maturities, "maturity_date": self.maturity_dates}
        return data_frame(labels | columns, index="maturity")
