"""What an assessment gives. These classes are also the service's response body."""

import datetime
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from creditfilter.curves.credit_curve import ExportedCurve
from creditfilter.frames import data_frame
from creditfilter.models.model import Model
from creditfilter.schema import Notice, Schema, is_unset

if TYPE_CHECKING:
    from pandas import DataFrame

Rating = Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]


class RealWorld(Schema):
    """How often such firms go bankrupt. Spreads imply more than this, as they also pay for risk."""

    tenors: list[float]
    """Years after the last date: 1, 2, 3, 5, 7 and 10."""
    default_probability: list[float]
    """The chance of a bankruptcy filing within each tenor. Only the first year is fitted to
    filings, in years with no recession; the rest is the model's extrapolation. Agencies count more
    events as default, and publish higher rates."""


class Driver(Schema):
    """One of the firm's figures, and what it does to the estimated 5Y spread."""

    value: float
    """The firm's figure."""
    typical: float
    """The median among the firms that the estimate was fitted to."""
    spread_factor: float
    """What this figure, in place of the typical one, multiplies the estimated 5Y spread by."""


class Drivers(Schema):
    """The estimated 5Y spread is `typical_spread_bp` times the factors and the market level."""

    typical_spread_bp: float
    """The 5Y spread of a firm that is typical in all three, at 40% recovery."""
    leverage: Driver
    """What the firm owes, over its market cap."""
    volatility: Driver
    """The share's volatility, per √year."""
    size: Driver | None
    """The market cap in US dollars. Null if it is unknown."""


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
    """The nearest letter grade."""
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
        return data_frame(columns, index="date")


class Assessment(Schema):
    """A firm's credit at its last price. Spreads line up with `maturities`."""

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
    """Default probabilities, from the firm's own figures. Quotes do not move them."""
    rating: Rating
    """The letter grade of firms with this 5Y spread, once `market_level` is taken out. `CCC` stands
    for anything worse too. It is no agency's opinion."""
    drivers: Drivers
    """What drove the estimate."""
    model: Model
    """Risk-neutral and dated. Every other route takes it, with prices that include its `as_of`."""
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

    def to_frame(self) -> "DataFrame":
        """The curve, with a row for each maturity. It needs pandas."""
        names = "par_spread_bp", "par_spread_low_bp", "par_spread_high_bp", "par_spread_error_bp"
        columns = {name: getattr(self, name) for name in names}
        labels = {"maturity": self.maturities, "maturity_date": self.maturity_dates}
        return data_frame(labels | columns, index="maturity")
