"""What a calibration takes and gives. These classes are also the service's bodies."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from creditfilter.curves.method import RequestedMethod
from creditfilter.curves.requests import Conditioning
from creditfilter.curves.results import Answer
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.terms import (
    STANDARD_RECOVERY,
    Bond,
    Coupon,
    DayCount,
    Frequency,
    Maturity,
    check_first_period,
)
from creditfilter.models.model import Model
from creditfilter.models.trajectory import IsoDate, Trajectory
from creditfilter.schema import Number, Positive, Schema, is_unset

Parameter = Literal["barrier", "volatility", "drift", "uncertainty", "transparency"]

_FALLBACK_LEVERAGE = 0.9
_LEAST_SQUARES_ONLY = {"barrier", "volatility", "transparency"}


_FORMS = ("par_spread_bp", "upfront", "quoted_spread_bp", "price")
_BOND_TERMS = (
    "frequency",
    "day_count",
    "issue_date",
    "first_coupon_date",
    "end_of_month",
    "recovery",
)
Spread = Annotated[Number, Field(ge=0, le=1e8)]
QuotedRecovery = Annotated[Number, Field(ge=0, lt=1)]


class Quote(Schema):
    """The market's price of a standard credit default swap or of a bond. A swap has a
    `par_spread_bp`, or an `upfront` or a `quoted_spread_bp` with its `coupon_bp`. A bond has a
    `price` with its `coupon_bp`, and any other terms as in a valuation."""

    maturity: Maturity
    """A date as YYYY-MM-DD, or a tenor such as "5Y". A swap's tenor gives the standard maturity
    date, and a bond's counts from the day of the quote."""
    par_spread_bp: Spread | None = Field(default=None, exclude_if=is_unset)
    """The coupon at which the swap needs no upfront, in basis points a year."""
    upfront: Number | None = Field(default=None, exclude_if=is_unset)
    """What the protection buyer pays, before accrued coupon, as a fraction of the notional (0.05 is
    5 points). Negative if the seller pays."""
    quoted_spread_bp: Spread | None = Field(default=None, exclude_if=is_unset)
    """The conventional spread that dealers quote, in basis points a year. It stands for the upfront
    that the ISDA standard model gives on a flat hazard rate."""
    price: Positive | None = Field(default=None, exclude_if=is_unset)
    """A bond's clean price, per 100 of face value. It means little without that day's risk-free
    rates in `discount`."""
    coupon_bp: Coupon | None = Field(default=None, exclude_if=is_unset)
    """The coupon in basis points a year: usually 100 or 500 for a swap, and 450 for a 4.5% bond."""
    frequency: Frequency | None = Field(default=None, exclude_if=is_unset)
    """The number of coupons that a bond pays in a year. Default: 2."""
    day_count: DayCount | None = Field(default=None, exclude_if=is_unset)
    """How a bond's interest accrues. Default: `30/360`."""
    issue_date: IsoDate | None = Field(default=None, exclude_if=is_unset)
    """The day from which a bond's interest accrues."""
    first_coupon_date: IsoDate | None = Field(default=None, exclude_if=is_unset)
    """The date of a bond's first coupon, if that coupon is a long one."""
    end_of_month: bool | None = Field(default=None, strict=True, exclude_if=lambda x: x is None)
    """Whether a bond that matures on the last day of a month pays every coupon at a month's end."""
    recovery: QuotedRecovery | None = Field(default=None, exclude_if=is_unset)
    """The fraction of a bond's face value that is paid at default. Default: the request's."""

    @model_validator(mode="after")
    def _has_one_price(self) -> Self:
        sent = [f"`{form}`" for form in _FORMS if getattr(self, form) is not None]
        if len(sent) != 1:
            raise ValueError(
                f"it has {' and '.join(sent) or 'no price'}; send exactly one of `par_spread_bp`, "
                "`upfront` and `quoted_spread_bp`, or a bond's `price`"
            )
        if self.par_spread_bp is None and self.coupon_bp is None:
            usual = "450 for 4.5%, or 0 for none" if self.is_bond else "usually 100 or 500"
            raise ValueError(
                f"{sent[0]} means nothing without its coupon; add `coupon_bp`, {usual}"
            )
        if not self.is_bond and (terms := self._bond_terms()):
            raise ValueError(
                f"`{next(iter(terms))}` is a bond's term, and this is a swap's quote; leave it out"
            )
        check_first_period(self.issue_date, self.first_coupon_date)
        return self

    @property
    def is_bond(self) -> bool:
        return self.price is not None

    def bond(self, recovery: float) -> Bond:
        """The bond that is quoted, with this recovery unless it has its own."""
        terms = {"maturity": self.maturity, "coupon_bp": self.coupon_bp, "recovery": recovery}
        return Bond.model_validate(terms | self._bond_terms())

    def _bond_terms(self) -> dict[str, Any]:
        return {name: value for name in _BOND_TERMS if (value := getattr(self, name)) is not None}


def _check_distinct(quotes: list[Quote]) -> list[Quote]:
    # A bond's tenor and a swap's end on different dates.
    maturities = [(quote.maturity, quote.is_bond) for quote in quotes]
    for index, maturity in enumerate(maturities):
        if (first := maturities.index(maturity)) < index:
            raise ValueError(
                f"quotes[{first}] and quotes[{index}] are two quotes for one maturity, "
                f"{maturity[0]}; keep one"
            )
    return quotes


Quotes = Annotated[
    list[Quote], Field(min_length=1, max_length=50, fail_fast=True), AfterValidator(_check_distinct)
]


class MarketAnswer(Answer):
    """What comes with every result that is priced on a date."""

    valuation_date: datetime.date
    """The date of the last observation, or else the request's `valuation_date`."""
    conditioning: Conditioning
    """What the probabilities are conditional on."""


class CalibrationRequest(Schema):
    """A starting model, its prices and the quotes to fit it to."""

    model: Model
    """The structural model to start from: the asset value, the barrier and the share price."""
    trajectory: Trajectory
    """The observed prices. The last date is the valuation date."""
    discount: Discount
    """The risk-free curve on the valuation date."""
    valuation_date: IsoDate | None = None
    """The date of the last observation, as YYYY-MM-DD, for a trajectory that has `times` and no
    `dates`. Without it such a trajectory is valued on a nominal date, with a warning, and
    maturities must be tenors."""
    conditioning: Conditioning = "survival"
    """`survival` conditions on the prices and on no default so far. Under `prices_only`, the
    probability that the asset value is already below the barrier counts as default on the first
    day."""
    method: RequestedMethod = None
    """The numerical method, as in a curve request. Leave it out for the default, or send `"paper"`
    for Callegaro and Sagna's."""
    recovery: QuotedRecovery = STANDARD_RECOVERY
    """The recovery rate, or 1 − LGD, that the quotes assume (0.4 is 40%)."""
    quotes: list[Quote] = Field(min_length=1, max_length=50, fail_fast=True)
    """Quotes on the valuation date, of any kinds. Unless `fit` has `clock`, send at least as many
    maturities as there are parameters to fit."""
    fit: list[Literal[Parameter, "clock"]] = Field(default=["barrier"], min_length=1, max_length=10)
    """The parameters to fit. `uncertainty` is that of the initial asset value, `transparency` is
    the equity–asset correlation, and `clock` is a deterministic time change.

    With `clock` the fit is exact, and the other parameters move no further than the quotes require.
    Without it, the fit is by least squares. The rest of `model` stays as sent, as does the share's
    total volatility √(loading² + noise²). A barrier that is fitted may start above the initial
    value.
    """
    tolerance_bp: Number = Field(default=0.1, ge=1e-3, le=1e6)
    """The precision of the quotes in basis points, such as half the bid-ask spread. A larger
    residual fails the fit. A parameter that can move far without moving the spreads by this much is
    reported as not pinned down."""

    @model_validator(mode="before")
    @classmethod
    def _start_alive(cls, body: Any) -> Any:
        """A barrier to be fitted is only a first guess, so one that is too high is no mistake."""
        match body:
            case {"model": {"barrier": int() | float() as barrier, "initial_value": value}}:
                value = value.get("median") if isinstance(value, dict) else value
                fit = body.get("fit", ["barrier"])
                is_fitted = isinstance(fit, list) and "barrier" in fit
                if is_fitted and isinstance(value, int | float) and 0 < value <= barrier < 1e300:
                    return body | {"model": body["model"] | {"barrier": _FALLBACK_LEVERAGE * value}}
        return body

    @property
    def allows_repeated_maturities(self) -> bool:
        """Least squares of the barrier, volatility and transparency averages par spreads."""
        are_par_spreads = all(quote.par_spread_bp is not None for quote in self.quotes)
        return are_par_spreads and _LEAST_SQUARES_ONLY.issuperset(self.fit)


class FittedParameter(Schema):
    """A fitted parameter, and how well the quotes determine it."""

    value: float
    """The fitted value. The barrier is in the model's money unit. The volatility (annualised) and
    the drift (per year) are those of the asset value at its initial level. The uncertainty is
    `initial_value.log_std`. The transparency is the equity–asset correlation, loading / √(loading²
    + noise²)."""
    uncertainty: float | None
    """Roughly how far the parameter can move, in the same unit and with the others refitted, before
    the spreads move by `tolerance_bp` or by the typical residual, if that is larger. Null if the
    quotes do not limit it, as when a clock is fitted."""
    at_bound: bool
    """Whether it ended at the edge of the range that is searched."""


class Calibration(MarketAnswer):
    """The fitted model. Arrays line up with `quotes`."""

    model: Model
    """The best model found. Any route that takes a `model` accepts it with the same trajectory."""
    fits_quotes: bool
    """Whether every residual is within `tolerance_bp`. If not, `warnings` has `fit_failed`."""
    parameters: dict[Parameter, FittedParameter]
    """The result for each parameter in `fit`, except for the clock, which is in `model`."""
    maturities: list[datetime.date]
    """The maturity of each quote, as a date."""
    par_spreads_bp: list[float]
    """The fitted model's par spreads, in basis points a year."""
    quoted_par_spreads_bp: list[float] = Field(default_factory=list)
    """Each quote as a par spread: its coupon, plus its upfront over the fitted model's annuity.
    A bond's is that of the swap to its maturity, on a curve that reprices the bond."""
    residuals_bp: list[float]
    """The model's par spread minus the quote's, in basis points."""
    residuals_before_clock_bp: list[float | None] | None = None
    """The residuals without the fitted clock, which show how well the structural model explains the
    quotes with no time change. Null unless `fit` has `clock`."""
    par_spread_errors_bp: list[float | None]
    """The estimated numerical error of each of the model's par spreads, in basis points."""
