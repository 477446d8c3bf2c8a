"""What a calibration takes and gives. These classes are also the service's bodies."""

import datetime
from typing import Any, Literal

from pydantic import Field, model_validator

from creditfilter.instruments.quotes import Quote
from creditfilter.instruments.requests import MarketRequest
from creditfilter.instruments.results import MarketAnswer
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.models.model import Model
from creditfilter.schema import Number, Schema

Parameter = Literal["barrier", "volatility", "drift", "uncertainty", "transparency"]

_FALLBACK_LEVERAGE = 0.9
_LEAST_SQUARES_ONLY = {"barrier", "volatility", "transparency"}


class CalibrationRequest(MarketRequest):
    """A starting model, its prices and the quotes to fit it to."""

    recovery: Number = Field(default=STANDARD_RECOVERY, ge=0, lt=1)
    """The fraction of the notional that the quotes assume is recovered (0.4 is 40%)."""
    quotes: list[Quote] = Field(min_length=1, max_length=50, fail_fast=True)
    """Quotes on the valuation date, of any kinds. Without `clock`, send at least as many maturities
    as parameters to fit."""
    fit: list[Literal[Parameter, "clock"]] = Field(default=["barrier"], min_length=1, max_length=10)
    """What to fit. With `clock` the fit is exact, and the rest move no further than the quotes
    require; without it, the fit is by least squares. All else in `model` stays as sent, as does the
    price's total volatility √(loading² + noise²). A barrier that is fitted may start above the
    initial value."""
    tolerance_bp: Number = Field(default=0.1, ge=1e-3, le=1e6)
    """How exact the quotes are, in basis points, such as half the bid-ask spread. A larger residual
    fails the fit, and a parameter that can move far within it is not pinned down."""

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
    """A fitted value, and how firmly the quotes hold it."""

    value: float
    """The barrier in the model's money unit; the firm's volatility per √year, or its drift per
    year, at its initial value; the uncertainty, `initial_value.log_std`; or the transparency,
    loading / √(loading² + noise²)."""
    uncertainty: float | None
    """How far it can move, in the same unit and with the others refitted, before the spreads move
    by `tolerance_bp` or by the typical residual, if that is larger. A rough figure. Null if the
    quotes do not limit it, as when a clock is fitted."""
    at_bound: bool
    """Whether it ended at the edge of the range that is searched."""


class Calibration(MarketAnswer):
    """The fitted model. Arrays line up with `quotes`."""

    model: Model
    """The best model found, ready to send to any other route with the same trajectory."""
    fits_quotes: bool
    """Whether every residual is within `tolerance_bp`. If not, `warnings` has `fit_failed`."""
    parameters: dict[Parameter, FittedParameter]
    """Each parameter in `fit`. The clock is in `model`."""
    maturities: list[datetime.date]
    """The maturity of each quote, as a date."""
    par_spreads_bp: list[float]
    """The fitted model's par spreads, in basis points a year."""
    quoted_par_spreads_bp: list[float] = Field(default_factory=list)
    """Each quote as a par spread: its coupon, plus its upfront over the fitted model's annuity."""
    residuals_bp: list[float]
    """The model's par spread minus the quote's, in basis points."""
    residuals_before_clock_bp: list[float | None] | None = None
    """The same without the fitted clock: how well the firm alone explains the quotes. Null unless
    `fit` has `clock`."""
    par_spread_errors_bp: list[float | None]
    """The estimated numerical error of each of the model's par spreads, in basis points."""
