"""What a valuation takes. These classes are also the service's request bodies."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from creditfilter.curves.method import Method
from creditfilter.curves.requests import Conditioning
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.terms import Instrument, Maturity
from creditfilter.models.model import Model
from creditfilter.models.trajectory import IsoDate, Trajectory
from creditfilter.schema import Number, Schema

ModelFactor = Literal["last_price", "barrier", "volatility", "transparency"]
Factor = Literal[ModelFactor, "rates", "spread", "recovery", "recovery_at_fixed_spreads"]

MOST_SPREAD_MATURITIES = 50
_MOST_SCENARIO_ROWS = 20_000


def _all_or_none(factors: Any) -> Any:
    if isinstance(factors, bool):
        return list(get_args(Factor)) if factors else []
    return factors


class MarketRequest(Schema):
    """A firm, its prices and the risk-free curve."""

    model: Model
    """The firm, its barrier and how its price reflects it."""
    trajectory: Trajectory
    """The observed prices. The last date is the valuation date."""
    discount: Discount
    """The risk-free curve on the valuation date."""
    valuation_date: IsoDate | None = None
    """The date of the last observation, as YYYY-MM-DD, for a trajectory that has `times` and no
    `dates`. Without it such a trajectory is valued on a nominal date, with a warning, and
    maturities must be tenors."""
    conditioning: Conditioning = "survival"
    """`survival` prices a name known to be alive. Under `prices_only`, the chance that the firm is
    already below its barrier counts as default on the first day."""
    method: Method | None = None
    """Numerical choices for the survival curve, as in a curve request."""


class Scenario(Schema):
    """A change in the market on the valuation date. The model stays as it is."""

    price_shock: Number = Field(default=0.0, gt=-1, le=100)
    """The change in the last price, as a fraction: −0.3 is a fall of 30%."""
    rate_shift_bp: Number = Field(default=0.0, ge=-1e4, le=1e4)
    """The change in every zero rate, in basis points."""


class ValuationRequest(MarketRequest):
    """Instruments on one firm, and what is known about that firm."""

    instruments: list[Instrument] = Field(min_length=1, max_length=1000, fail_fast=True)
    """Swaps and bonds, answered in the order sent."""
    sensitivities: Annotated[
        list[Factor], BeforeValidator(_all_or_none, json_schema_input_type=list[Factor] | bool)
    ] = Field(default=[], max_length=16)
    """What to give sensitivities to, or `true` for all. `spread` is CS01. Each of `last_price`,
    `barrier`, `volatility` and `transparency` costs two more curves."""
    spread_maturities: list[Maturity] | None = Field(
        default=None, min_length=1, max_length=MOST_SPREAD_MATURITIES, fail_fast=True
    )
    """The swaps whose par spreads `spread` bumps. Default: those that the model's clock was fitted
    to, and standard ones beyond them."""
    scenarios: list[Scenario] = Field(default=[], max_length=100, fail_fast=True)
    """Markets to revalue every instrument in. Each new `price_shock` costs one more curve."""
    bump: Number = Field(default=0.001, ge=1e-5, le=0.1)
    """The step of the finite differences: a fraction of the last price, barrier or volatility; an
    amount of transparency; and a tenth of it in interest and hazard rates. Sensitivities are scaled
    to the same moves whatever the step."""

    @model_validator(mode="after")
    def _answer_is_not_too_long(self) -> Self:
        if (rows := len(self.scenarios) * len(self.instruments)) > _MOST_SCENARIO_ROWS:
            raise ValueError(
                f"`scenarios` times `instruments` is {rows:,}, and the most is "
                f"{_MOST_SCENARIO_ROWS:,}; split the request"
            )
        return self
