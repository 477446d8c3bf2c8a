import math
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator

from creditfilter.models.black_scholes import BlackScholes
from creditfilter.models.cev import CEV
from creditfilter.models.clock import Clock
from creditfilter.models.custom import CustomFirm
from creditfilter.models.initial_law import InitialLaw
from creditfilter.models.observation import Observation
from creditfilter.models.trajectory import IsoDate
from creditfilter.schema import Number, Positive, Schema, is_unset

Firm = Annotated[BlackScholes | CEV | CustomFirm, Field(discriminator="type")]

MAX_VALUE_OVER_BARRIER = 1e12


def _check_amount(amount: float) -> float:
    if not 1e-30 <= amount <= 1e30:
        raise ValueError("an amount must lie between 1e-30 and 1e30; use another money unit")
    return amount


class UncertainValue(Schema):
    """A log-normal distribution for the asset value at the model's date."""

    median: Positive
    """The median asset value, in money. It must be above the barrier."""
    log_std: Number = Field(ge=0, le=3)
    """The standard deviation of the value's logarithm (0.1 is about 10%)."""
    survived: bool = Field(default=False, strict=True, exclude_if=is_unset)
    """Whether to condition on no earlier default, as Duffie and Lando do: only the paths from
    `median` that have not touched the barrier are kept. The density then vanishes at the barrier,
    and spreads are finite down to tenor 0. `median` and `log_std` describe the distribution before
    that conditioning."""


def _form_of_value(value: Any) -> str:
    return "uncertain" if isinstance(value, dict | UncertainValue) else "known"


InitialValue = Annotated[
    Annotated[Positive, Tag("known")] | Annotated[UncertainValue, Tag("uncertain")],
    Discriminator(_form_of_value),
]


def check_barrier(barrier: float, value: float, value_name: str) -> None:
    """Raise `ValueError` unless a firm worth `value` is alive and in range of the numerics."""
    _check_amount(barrier)
    if barrier >= value:
        raise ValueError(
            f"the barrier ({barrier:g}) must be below {value_name} ({value:g}), or the firm has "
            f"already defaulted; lower the barrier or raise {value_name}"
        )
    if value > barrier * MAX_VALUE_OVER_BARRIER:
        raise ValueError(
            f"{value_name} is over {MAX_VALUE_OVER_BARRIER:g} times the barrier; "
            "give both in the same money unit"
        )


class Model(Schema):
    """A structural model under partial information.

    The firm defaults at the first passage of its asset value V to a barrier. V is not observed:
    only a share price S is, whose returns are correlated with V's.
    """

    firm: Firm
    """The dynamics of the asset value V, which is the value of the whole firm."""
    observation: Observation
    """The dynamics of the share price S, and how it depends on V."""
    initial_value: InitialValue
    """V at `as_of`, or else at the first observation, in any money unit: a number, or
    `{median, log_std}` if it is uncertain."""
    barrier: Positive
    """a: the firm defaults when V first falls to this level. It is in the same unit as
    `initial_value`, and below it."""
    as_of: IsoDate | None = Field(default=None, exclude_if=is_unset)
    """The date at which `initial_value` holds and `t` is 0. There must be a price on it, and
    earlier ones are ignored. Without it, or with `times`, the model starts at the first price."""
    clock: Clock | None = Field(default=None, exclude_if=is_unset)
    """A deterministic time change after the last price, which reshapes the credit curve. Default:
    none."""

    @field_validator("barrier")
    @classmethod
    def _starts_alive(cls, barrier: float, info: ValidationInfo) -> float:
        value = info.data.get("initial_value")
        if value is not None:
            check_barrier(barrier, getattr(value, "median", value), "initial_value")
        return barrier

    @property
    def prior(self) -> tuple[float, float]:
        """The median of the initial value, and the standard deviation of its logarithm."""
        if isinstance(self.initial_value, UncertainValue):
            return self.initial_value.median, self.initial_value.log_std
        return self.initial_value, 0.0

    @property
    def initial_law(self) -> InitialLaw:
        value = self.initial_value
        if isinstance(value, UncertainValue):
            return InitialLaw(math.log(value.median / self.barrier), value.log_std, value.survived)
        return InitialLaw(math.log(value / self.barrier), 0.0, False)

    @property
    def uses_formulas(self) -> bool:
        return self.firm.uses_formulas or self.observation.constants is None
