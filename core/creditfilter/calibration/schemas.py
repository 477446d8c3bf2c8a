"""What a calibration takes and gives. These classes are also the service's bodies."""

import datetime
from typing import Any, Literal

from pydantic import Field, model_validator

from creditfilter.instruments.requests import MarketRequest
from creditfilter.instruments.results import MarketAnswer
from creditfilter.instruments.terms import STANDARD_RECOVERY, Maturity
from creditfilter.models.model import Model
from creditfilter.schema import Number, Schema

Parameter = Literal["barrier", "volatility", "transparency"]

_FALLBACK_LEVERAGE = 0.9


class Quote(Schema):
    """The market's par spread for a standard credit default swap."""

    maturity: Maturity
    """A date as YYYY-MM-DD, or a standard tenor such as "5Y"."""
    par_spread_bp: Number = Field(ge=0, le=1e8)
    """The quoted par spread, in basis points a year."""


class CalibrationRequest(MarketRequest):
    """A starting model, its prices and the quotes to fit it to."""

    recovery: Number = Field(default=STANDARD_RECOVERY, ge=0, lt=1)
    """The fraction of the notional that the quotes assume is recovered (0.4 is 40%)."""
    quotes: list[Quote] = Field(min_length=1, max_length=50)
    """Quotes on the valuation date. Send at least as many maturities as parameters to fit."""
    fit: list[Parameter] = Field(default=["barrier"], min_length=1, max_length=10)
    """The parameters to fit. All else in `model` stays as sent, as does the price's total
    volatility √(loading² + noise²). A barrier that is fitted may start above the initial value."""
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


class FittedParameter(Schema):
    """A fitted value, and how firmly the quotes hold it."""

    value: float
    """The barrier in the model's money unit; the firm's volatility at its initial value, per
    √year; or the transparency, loading / √(loading² + noise²)."""
    uncertainty: float | None
    """How far it can move, in the same unit and with the others refitted, before the spreads move
    by `tolerance_bp` or by the typical residual, if that is larger. A rough figure. Null if the
    quotes do not limit it."""
    at_bound: bool
    """Whether it ended at the edge of the range that is searched."""


class Calibration(MarketAnswer):
    """The fitted model. Arrays line up with `quotes`."""

    model: Model
    """The best model found, ready to send to any other route with the same trajectory."""
    fits_quotes: bool
    """Whether every residual is within `tolerance_bp`. If not, `warnings` has `fit_failed`."""
    parameters: dict[Parameter, FittedParameter]
    """Each parameter in `fit`."""
    maturities: list[datetime.date]
    """The maturity of each quote, as a date."""
    par_spreads_bp: list[float]
    """The fitted model's par spreads, in basis points a year."""
    residuals_bp: list[float]
    """The model's par spread minus the quote, in basis points."""
    par_spread_errors_bp: list[float | None]
    """The estimated numerical error of each of the model's par spreads, in basis points."""
