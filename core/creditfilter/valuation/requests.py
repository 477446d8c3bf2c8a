"""What a valuation takes. These classes are also the service's request bodies."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from creditfilter.calibration.schemas import QuotedRecovery, Quotes
from creditfilter.curves.credit_curve import HazardRates
from creditfilter.curves.method import RequestedMethod
from creditfilter.curves.requests import Conditioning
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.terms import CDS, Bond, Instrument, Maturity
from creditfilter.models.model import Model
from creditfilter.models.trajectory import IsoDate, Trajectory
from creditfilter.schema import Number, Schema

ModelFactor = Literal["last_price", "barrier", "volatility", "transparency"]
MarketFactor = Literal["rates", "spread", "recovery", "recovery_at_fixed_spreads"]
Factor = Literal[ModelFactor, MarketFactor]

MODEL_FACTORS = frozenset(get_args(ModelFactor))
MOST_SPREAD_MATURITIES = 50
_MOST_SCENARIO_ROWS = 20_000
_SOURCES = "`quotes`, a `curve`, or a `model` with its `trajectory`"
_NEEDS_A_MODEL = "send a `model` with its `trajectory`, such as an assessment's, or leave it out"


def _all_or_none(factors: Any, info: ValidationInfo) -> Any:
    if isinstance(factors, bool):
        return list(get_args(Factor if info.data.get("model") else MarketFactor)) * factors
    return factors


class Scenario(Schema):
    """A change in the market on the valuation date. The model stays as it is."""

    price_shock: Number = Field(default=0.0, gt=-1, le=100)
    """The change in the last price, as a fraction: −0.3 is a fall of 30%. It needs a model."""
    rate_shift_bp: Number = Field(default=0.0, ge=-1e4, le=1e4)
    """The change in every zero rate, in basis points."""


class ValuationRequest(Schema):
    """Instruments on one name, and one source of its credit curve: `quotes`, a `curve`, or a
    `model` with its `trajectory`."""

    model: Model | None = None
    """A structural model, such as an assessment's. It needs a `trajectory`."""
    trajectory: Trajectory | None = Field(default=None, validate_default=True)
    """With a model: the observed prices. The last date is the valuation date."""
    quotes: Quotes | None = None
    """In place of a model: quotes of swaps and bonds on the valuation date. The hazard rate is
    bootstrapped, flat between their maturities as in the ISDA standard model, and the last rate
    also applies beyond them."""
    curve: HazardRates | None = None
    """In place of a model: the hazard rates themselves, such as an assessment's `curve`."""
    discount: Discount
    """The risk-free curve on the valuation date."""
    valuation_date: IsoDate | None = None
    """The valuation date, as YYYY-MM-DD. It is needed with `quotes`, and with a `curve` that has
    none. With a model it is the date of the last observation, for a trajectory that has `times` and
    no `dates`. Without it, such a trajectory is valued on a nominal date, with a warning, and
    maturities must be tenors."""
    recovery: QuotedRecovery | None = None
    """The recovery rate (1 − LGD) that the `quotes` assume, and that of each instrument that gives
    none. By default, the quotes assume the recovery that all instruments of their kind (swap or
    bond) share, or else 0.4."""
    conditioning: Conditioning = "survival"
    """With a model: `survival` conditions on the prices and on no default so far. Under
    `prices_only`, the probability that the asset value is already below the barrier counts as
    default on the first day."""
    method: RequestedMethod = None
    """With a model: the numerical method, as in a curve request. Leave it out for the default, or
    send `"paper"` for Callegaro and Sagna's."""
    instruments: list[Instrument] = Field(min_length=1, max_length=1000, fail_fast=True)
    """Swaps and bonds, answered in the order sent."""
    sensitivities: Annotated[
        list[Factor], BeforeValidator(_all_or_none, json_schema_input_type=list[Factor] | bool)
    ] = Field(default=[], max_length=16)
    """The sensitivities to compute, or `true` for all that apply. `spread` is CS01. Each of
    `last_price`, `barrier`, `volatility` and `transparency` (the equity–asset correlation) needs a
    model, and costs two more curves."""
    spread_maturities: list[Maturity] | None = Field(
        default=None, min_length=1, max_length=MOST_SPREAD_MATURITIES, fail_fast=True
    )
    """The maturities of the swaps whose par spreads are bumped for CS01. Default: those of the
    `quotes`; or those that the model's `clock` was fitted to, and standard ones beyond them."""
    scenarios: list[Scenario] = Field(default=[], max_length=100, fail_fast=True)
    """Markets to revalue every instrument in. Each new `price_shock` costs one more curve."""
    bump: Number = Field(default=0.001, ge=1e-5, le=0.1)
    """The step of the finite differences. It is relative for the last price, the barrier and the
    volatility, and absolute for the transparency. Interest and hazard rates move by a tenth of it.
    Whatever the step, each sensitivity is scaled to the move that its description states."""
    include_curve: bool = Field(default=False, strict=True)
    """Whether to add the credit `curve` that the instruments were priced on."""

    @field_validator("trajectory")
    @classmethod
    def _goes_with_a_model(cls, prices: Trajectory | None, info: ValidationInfo) -> Any:
        if prices is None and info.data.get("model"):
            raise ValueError("this field is required with a `model`; add it")
        return prices

    @field_validator("instruments")
    @classmethod
    def _take_the_recovery(cls, instruments: list[CDS | Bond], info: ValidationInfo) -> Any:
        """Filled in at once, so that a request that is written out and read again is the same."""
        if (recovery := info.data.get("recovery")) is None:
            return instruments
        default = {"recovery": recovery}
        return [
            each if "recovery" in each.model_fields_set else each.model_copy(update=default)
            for each in instruments
        ]

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sent = [f"`{name}`" for name in ("model", "quotes", "curve") if getattr(self, name)]
        if not sent:
            raise ValueError(f"there is no source of a credit curve; send {_SOURCES}")
        if len(sent) > 1:
            raise ValueError(
                f"{' and '.join(sent)} are each a source of a credit curve; send only one. To fit "
                "a model to quotes, use a calibration or an assessment."
            )
        if not self.model and (unusable := next(self._uses_of_a_model(), None)):
            raise ValueError(
                f"{unusable} needs a model of the firm and its share; {_NEEDS_A_MODEL}"
            )
        if not (self.model or self.valuation_date or (self.curve and self.curve.valuation_date)):
            raise ValueError(f"`valuation_date` is required with {sent[0]}; add it")
        return self

    def _uses_of_a_model(self) -> Iterator[str]:
        yield from (f"`{name}`" for name in ("trajectory", "method") if getattr(self, name))
        if self.conditioning != "survival":
            yield "this `conditioning`"
        for factor in self.sensitivities:
            if factor in MODEL_FACTORS:
                yield f"`sensitivities` has `{factor}`, which"
        for index, scenario in enumerate(self.scenarios):
            if scenario.price_shock:
                yield f"`scenarios[{index}].price_shock`"

    @model_validator(mode="after")
    def _answer_is_not_too_long(self) -> Self:
        if (rows := len(self.scenarios) * len(self.instruments)) > _MOST_SCENARIO_ROWS:
            raise ValueError(
                f"`scenarios` times `instruments` is {rows:,}, and the most is "
                f"{_MOST_SCENARIO_ROWS:,}; split the request"
            )
        return self
