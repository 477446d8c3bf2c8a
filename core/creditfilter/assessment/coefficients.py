"""All that an assessment has learnt from markets. `make fit` writes the file."""

import functools
import hashlib
import math
import os
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.requests import Region, Sector
from creditfilter.assessment.terms import AGENCY_TERMS, DEFAULT_TERMS, SPREAD_TERMS
from creditfilter.errors import InvalidInputError
from creditfilter.input_errors import explain_errors
from creditfilter.schema import Number, Positive, Schema, is_unset

PACKAGED_FILE = Path(__file__).with_name("coefficients.json")
_DIGESTS: dict[int, str] = {}

# No weight is negative, so that more debt or volatility, or a lower price, never lowers a spread.
Weight = Annotated[Number, Field(ge=0, le=20)]
Intercept = Annotated[Number, Field(ge=-50, le=50)]
Level = Annotated[Number, Field(ge=-10, le=10)]
LogBounds = tuple[Annotated[Number, Field(ge=-5, le=0)], Annotated[Number, Field(ge=0, le=5)]]


def _optional() -> Any:
    """A file of version 1 lacks it, and so does a fit to a market that has too few cases for it."""
    return Field(default=None, exclude_if=is_unset)


def _optional_levels() -> Any:
    return Field(default_factory=dict, exclude_if=lambda levels: not levels)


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
    band: LogBounds
    """The 80% prediction interval: the 10% and 90% points of log(quote / estimate)."""
    typical_leverage: Positive


class AgencyRegression(_Regression):
    """The same, from what a `SpreadRegression` gave and the notch of an agency's rating."""

    known_terms = AGENCY_TERMS

    band: LogBounds


class RatingRegression(_Regression):
    """The agencies' notch, from leverage, volatility and size, and from the spread."""

    known_terms = SPREAD_TERMS

    spread_weight: Number = Field(ge=0, le=1)
    """The weight of the notch that `rating_limits_bp` gives the firm's spread."""


class DefaultRegression(_Regression):
    """The log odds of bankruptcy within a year, from leverage, volatility, drawdown and spread."""

    known_terms = DEFAULT_TERMS

    terms: tuple[str, ...] = _named_unless("log_leverage", "log_volatility", "log_drawdown")


class Regressions(Schema):
    """The fits for firms whose liabilities are known, or for those where only the debt is."""

    spread: SpreadRegression
    """For a firm whose sector is unknown, and so fitted to all."""
    spread_without_size: SpreadRegression
    default: DefaultRegression
    default_without_size: DefaultRegression | None = _optional()
    default_without_drawdown: DefaultRegression | None = _optional()
    default_without_size_or_drawdown: DefaultRegression | None = _optional()
    bank_or_insurer: SpreadRegression | None = _optional()
    bank_or_insurer_without_size: SpreadRegression | None = _optional()
    other_sectors: SpreadRegression | None = _optional()
    other_sectors_without_size: SpreadRegression | None = _optional()
    agency: AgencyRegression | None = _optional()
    agency_without_size: AgencyRegression | None = _optional()
    rating: RatingRegression | None = _optional()
    rating_without_size: RatingRegression | None = _optional()

    def spread_for(self, firm: Covariates) -> SpreadRegression:
        return self.sector_for(firm) or (self.spread if firm.has_size else self.spread_without_size)

    def sector_for(self, firm: Covariates) -> SpreadRegression | None:
        if firm.sector is None:
            return None
        if firm.is_bank_or_insurer:
            return self.bank_or_insurer if firm.has_size else self.bank_or_insurer_without_size
        return self.other_sectors if firm.has_size else self.other_sectors_without_size

    def agency_for(self, firm: Covariates) -> AgencyRegression | None:
        if firm.agency_notch is None:
            return None
        return self.agency if firm.has_size else self.agency_without_size

    def defaults_for(self, firm: Covariates) -> tuple[DefaultRegression, DefaultRegression | None]:
        """With the drawdown, and without it."""
        if firm.has_size or not self.default_without_size:
            return self.default, self.default_without_drawdown
        return self.default_without_size, self.default_without_size_or_drawdown

    def rating_for(self, firm: Covariates) -> RatingRegression | None:
        return self.rating if firm.has_size else self.rating_without_size


class Shape(Schema):
    """A curve family: the standard deviation and the drift of the distance to default, as they go
    with its mean c."""

    width: Number = Field(ge=0.5, le=2.5)
    """The standard deviation is `width` × (c / 5) ^ `width_power`."""
    width_power: Number = Field(ge=0, le=0.9)
    drift: Number = Field(ge=-1, le=1)
    """The drift is `drift` + `drift_slope` × log(c / 5)."""
    drift_slope: Number = Field(ge=0, le=1)

    def std_and_drift(self, distance: float) -> tuple[float, float]:
        ratio = distance / 5
        return self.width * ratio**self.width_power, self.drift + self.drift_slope * math.log(ratio)


class IndexFit(Schema):
    """A spread is the firm's own times (the credit index / `typical_bp`) ^ its weight."""

    typical_bp: Positive
    weight: Weight
    bank_or_insurer_weight: Weight


class Fade(Schema):
    """What becomes of a quote as it ages."""

    years: Number = Field(gt=0, le=1000)
    """Its weight, against the estimate's, is exp(−(age / `years`) ^ `power`)."""
    power: Number = Field(ge=0.5, le=2)
    index_weight: Weight
    """The elasticity of the spread to the credit index, since the quote."""
    share_weight_with_index: Number = Field(ge=0, le=1)
    """The part of the filter's move that is left once the index carries the market's news."""
    news_error: Number = Field(ge=0, le=5)
    """The half-width that the interval gains for each unit of the filter's move."""

    def quote_weight(self, age: float) -> float:
        return math.exp(-((age / self.years) ** self.power))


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
    """The 97.5% point of all liabilities over the market cap, banks and insurers aside."""


class Coefficients(Schema):
    """The contents of a coefficient file."""

    format: Literal["creditfilter-coefficients"]
    version: Literal[1, 2]
    sample: Sample
    with_liabilities: Regressions
    without_liabilities: Regressions
    market_shape: Shape
    real_world_shape: Shape
    rating_limits_bp: tuple[Positive, Positive, Positive, Positive, Positive, Positive]
    """The widest 5Y spread, net of the market, of each grade from AAA to B."""
    price_elasticity: Number = Field(ge=0, le=10)
    """The percentage by which a 5Y spread widens when the share falls by 1%."""
    shape_error: Number = Field(ge=0, le=5)
    """The interval's half-width in logs, one unit of log maturity from a known spread."""
    yearly_error: Number = Field(ge=0, le=5)
    """How fast that half-width grows at first, per √year since a quote."""
    sector_levels: dict[Sector, Level] = _optional_levels()
    """What each sector adds to the logarithm of a spread."""
    region_levels: dict[Region, Level] = _optional_levels()
    """The same for each region."""
    sector_notches: dict[Sector, Level] = _optional_levels()
    """What each sector adds to the implied rating's notch."""
    credit_index: IndexFit | None = _optional()
    fade: Fade | None = _optional()
    rating_alone: AgencyRegression | None = _optional()
    """For a firm with no share price. Its sector's and its region's levels are added."""

    @property
    def digest(self) -> str:
        """It changes with any coefficient, and not with the layout of the file."""
        # Not a cached property, which a changed copy would inherit.
        if id(self) not in _DIGESTS:
            _DIGESTS[id(self)] = hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:12]
            weakref.finalize(self, _DIGESTS.pop, id(self))
        return _DIGESTS[id(self)]

    @field_validator("rating_alone")
    @classmethod
    def _needs_no_spread(cls, fit: AgencyRegression | None) -> AgencyRegression | None:
        if fit and "log_spread" in fit.terms:
            raise ValueError("a firm with no share price has no `log_spread`")
        return fit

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
            f"this is not a coefficient file of version 1 or 2 ({cause}); write one with "
            "`make fit`",
        ) from None


@functools.cache
def _packaged() -> Coefficients:
    return load_coefficients(PACKAGED_FILE)
