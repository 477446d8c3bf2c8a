"""All that an assessment has learnt from markets. `make fit` writes the file."""

import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ValidationError, model_validator

from creditfilter.assessment.terms import DEFAULT_TERMS, SPREAD_TERMS
from creditfilter.errors import InvalidInputError
from creditfilter.input_errors import explain_errors
from creditfilter.schema import Number, Positive, Schema

PACKAGED_FILE = Path(__file__).with_name("coefficients.json")

# No weight is negative, so that more debt or volatility, or a lower price, never lowers a spread.
Weight = Annotated[Number, Field(ge=0, le=20)]
Intercept = Annotated[Number, Field(ge=-50, le=50)]


def _named_unless(*unnamed: str) -> Any:
    """A file that names no terms has these."""
    return Field(default=unnamed, exclude_if=lambda terms: terms == unnamed)


class _Regression(Schema):
    known_terms: ClassVar[Mapping[str, Callable[..., float]]]

    intercept: Intercept
    terms: tuple[str, ...]
    """The name of each weight's term."""
    weights: tuple[Weight, ...]

    @model_validator(mode="after")
    def _has_a_weight_for_each_term(self) -> Self:
        if unknown := [name for name in self.terms if name not in self.known_terms]:
            raise ValueError(f"this release has no term {unknown[0]!r:.40}")
        if len(self.weights) != len(self.terms):
            raise ValueError(f"it needs {len(self.terms)} weights, for {', '.join(self.terms)}")
        return self

    def predict(self, *covariates: float | None) -> float:
        known, total = self.known_terms, 0.0
        for weight, name in zip(self.weights, self.terms, strict=True):
            total += weight * known[name](*covariates)
        return self.intercept + total


class SpreadRegression(_Regression):
    """The logarithm of the 5Y spread in basis points, from leverage, volatility and size."""

    known_terms = SPREAD_TERMS

    terms: tuple[str, ...] = _named_unless(
        "log_leverage", "debt_share", "log_volatility", "debt_share_by_volatility", "smallness"
    )
    band: tuple[Annotated[Number, Field(ge=-5, le=0)], Annotated[Number, Field(ge=0, le=5)]]
    """The 10% and 90% points of log(quote / estimate)."""
    typical_leverage: Positive


class DefaultRegression(_Regression):
    """The log odds of bankruptcy within a year, from leverage, volatility and drawdown."""

    known_terms = DEFAULT_TERMS

    terms: tuple[str, ...] = _named_unless("log_leverage", "log_volatility", "log_drawdown")


class Regressions(Schema):
    """The fits for firms whose liabilities are known, or for those where only the debt is."""

    spread: SpreadRegression
    spread_without_size: SpreadRegression
    default: DefaultRegression


class Shape(Schema):
    """A curve family: the standard deviation and the drift of the distance to default, as they go
    with its mean c."""

    width: Number = Field(ge=0.5, le=2.5)
    """The standard deviation is `width` × (c / 5) ^ `width_power`."""
    width_power: Number = Field(ge=0, le=0.9)
    drift: Number = Field(ge=-1, le=1)
    """The drift is `drift` + `drift_slope` × log(c / 5)."""
    drift_slope: Number = Field(ge=0, le=1)


class Sample(Schema):
    """The firms whose spreads were fitted."""

    description: str
    typical_volatility: Positive
    typical_size: Positive
    volatilities: tuple[Positive, Positive]
    """The 0.1% and 99.9% points."""
    smallest_size: Positive
    """The 0.1% point of the market cap, in US dollars."""
    most_claims: Positive
    """The 97.5% point of all liabilities over the market cap."""


class Coefficients(Schema):
    """The contents of a coefficient file."""

    format: Literal["creditfilter-coefficients"]
    version: Literal[1]
    sample: Sample
    with_liabilities: Regressions
    without_liabilities: Regressions
    market_shape: Shape
    real_world_shape: Shape
    rating_limits_bp: tuple[Positive, Positive, Positive, Positive, Positive, Positive]
    """The widest estimated 5Y spread of each grade from AAA to B."""
    price_elasticity: Number = Field(ge=0, le=10)
    """The percentage by which a 5Y spread widens when the share falls by 1%."""
    shape_error: Number = Field(ge=0, le=5)
    """The band's half-width in logs, one unit of log maturity away from a known spread."""
    yearly_error: Number = Field(ge=0, le=5)
    """How fast that half-width grows at first, per √year since a quote."""

    @model_validator(mode="after")
    def _grades_ascend(self) -> Self:
        if list(self.rating_limits_bp) != sorted(self.rating_limits_bp):
            raise ValueError("`rating_limits_bp` must ascend")
        return self


def load_coefficients(source: str | os.PathLike[str] | bytes | None = None) -> Coefficients:
    """Open a file written by `make fit`, by its path or its bytes. Default: the package's own."""
    if source is None:
        return _packaged()
    try:
        content = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError as error:
        problem = f"cannot read {error.filename}: {error.strerror}"
        raise InvalidInputError("coefficients", problem) from None
    try:
        return Coefficients.model_validate_json(content.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        cause = explain_errors(error.errors(), Coefficients).detail.splitlines()[0]
        raise InvalidInputError(
            "coefficients",
            f"this is not a coefficient file of version 1 ({cause}); write one with `make fit`",
        ) from None


@functools.cache
def _packaged() -> Coefficients:
    return load_coefficients(PACKAGED_FILE)
