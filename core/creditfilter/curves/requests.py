"""What callers ask for. These classes are also the service's request bodies."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from creditfilter.curves.method import RequestedMethod
from creditfilter.models.clock import Clock
from creditfilter.models.model import Firm, Model, check_barrier
from creditfilter.models.trajectory import MAX_SPAN_YEARS, Timeline, Trajectory
from creditfilter.schema import Number, Positive, Schema, Seed, is_unset

DEFAULT_TENORS = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0)
MIN_POSITIVE_TENOR = 1e-9
MAX_TENOR = 100.0

Conditioning = Literal["survival", "prices_only"]


def _check_tenors(tenors: list[float]) -> list[float]:
    for index, tenor in enumerate(tenors):
        if 0 < tenor < MIN_POSITIVE_TENOR:
            raise ValueError(
                f"tenors[{index}] is under {MIN_POSITIVE_TENOR:g} years; send 0 for the limit"
            )
    return tenors


Tenors = Annotated[
    list[Annotated[Number, Field(ge=0, le=MAX_TENOR)]],
    Field(min_length=1, fail_fast=True),
    AfterValidator(_check_tenors),
]


def _default_tenors() -> Any:
    # A plain default would be deep-copied for every request, which takes as long as parsing it.
    shown: list[Any] = list(DEFAULT_TENORS)
    return Field(default_factory=shown.copy, json_schema_extra={"default": shown})


class CurveRequest(Schema):
    """A structural model and the share prices seen so far."""

    model: Model
    """The structural model: the asset value, the barrier and the share price."""
    trajectory: Trajectory
    """The observed share prices. The filter uses only their returns, not their level."""
    tenors: Tenors = _default_tenors()
    """Years after the last observation, answered in the order sent. A tenor of 0 gives the limit of
    the spread as the tenor shrinks."""
    conditioning: Conditioning = "survival"
    """`survival` conditions on the prices and on no default so far. `prices_only` is the paper's
    formula, which conditions on the prices alone and counts an asset value below the barrier as
    instant default."""
    method: RequestedMethod = None
    """The numerical method. Leave it out for an answer within 0.1 bp or 0.02%. `"paper"` is
    Callegaro and Sagna's method: 60-point optimal quantization and Brownian-bridge Monte Carlo."""
    include_points: bool = Field(default=False, strict=True, exclude_if=is_unset)
    """Whether `posterior` also has the grid's points, with their weights. A history does not take
    it."""


class FullInformationRequest(Schema):
    """A firm whose asset value is known exactly."""

    firm: Firm
    """The dynamics of the asset value V."""
    barrier: Positive
    """The firm defaults at the first passage of its asset value to this level. It is in the same
    money unit as `value`, and below it."""
    value: Positive
    """The asset value now, in any money unit."""
    time: Number = Field(default=0.0, ge=0, le=MAX_SPAN_YEARS)
    """The current time `t`, in years. It matters only to formulas that use `t`."""
    tenors: Tenors = _default_tenors()
    """Years from now, answered in the order sent. 0 gives the limit, which is a spread of 0."""
    clock: Clock | None = None
    """A deterministic time change, starting now. Default: none."""
    method: RequestedMethod = None
    """The numerical method. Leave it out for the default, or send `"paper"` for the paper's Monte
    Carlo. A `grid` is not used."""

    @model_validator(mode="after")
    def _is_alive(self) -> Self:
        check_barrier(self.barrier, self.value, "value")
        return self


class GridsRequest(Timeline):
    """A model and its observation dates, as `times` or `dates`. No price is needed."""

    model: Model
    """The structural model: the asset value, the barrier and the share price."""
    method: RequestedMethod = None
    """The numerical method, as in a curve request, where `"paper"` is Callegaro and Sagna's. Its
    `grid` is built, and so is the table of its `survival` method."""
    tenors: Tenors = _default_tenors()
    """The tenors to tabulate survival for, in years, so that a later curve request has nothing left
    to build."""
    include_points: bool = Field(default=False, strict=True)
    """Whether to return every date's points and weights."""


class SimulationRequest(Timeline):
    """A model and the dates to simulate it at, as `times` or `dates`."""

    model: Model
    """The structural model: the asset value, the barrier and the share price."""
    seed: Seed = 0
    """The same seed gives the same path."""
    initial_price: Annotated[Number, Field(ge=1e-30, le=1e30)] | None = None
    """The share price at the first date, in any currency. Default: the initial asset value, or its
    median if it is uncertain."""
