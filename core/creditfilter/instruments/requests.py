"""What a valuation takes. These classes are also the service's request bodies."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from creditfilter.curves.method import Method
from creditfilter.curves.requests import Conditioning
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.terms import Instrument
from creditfilter.models.model import Model
from creditfilter.models.trajectory import IsoDate, Trajectory
from creditfilter.schema import Number, Schema

Factor = Literal["last_price", "barrier", "volatility", "transparency", "rates"]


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


class ValuationRequest(MarketRequest):
    """Instruments on one firm, and what is known about that firm."""

    instruments: list[Instrument] = Field(min_length=1, max_length=1000)
    """Swaps and bonds, answered in the order sent."""
    sensitivities: Annotated[
        list[Factor], BeforeValidator(_all_or_none, json_schema_input_type=list[Factor] | bool)
    ] = Field(default=[], max_length=10)
    """What to give sensitivities to, or `true` for all five. Each but `rates` costs two more
    curves."""
    bump: Number = Field(default=0.001, ge=1e-5, le=0.1)
    """The step of the finite differences: a fraction of the last price, barrier or volatility; an
    amount of transparency; and a tenth of it in rates. Sensitivities are scaled to the same moves
    whatever the step."""
