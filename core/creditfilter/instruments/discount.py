"""The risk-free curve."""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from creditfilter.schema import Floats, Number, Schema

_MAX_FORWARD_RATE = 2.0


def _check_rate(rate: float) -> float:
    if abs(rate) > 1:
        raise ValueError("a rate must lie between -1 and 1; send a fraction, as in 0.03 for 3%")
    return rate


Rate = Annotated[
    Number, AfterValidator(_check_rate), Field(json_schema_extra={"minimum": -1, "maximum": 1})
]


class Discount(Schema):
    """Risk-free rates: one flat `rate`, or `zero_rates` at `tenors`. They may be negative."""

    rate: Rate | None = None
    """The rate for every tenor, continuous and per year (0.03 is 3%)."""
    tenors: list[Annotated[Number, Field(ge=0, le=200)]] | None = Field(
        default=None, min_length=1, max_length=1000
    )
    """Years after the valuation date (Actual/365 Fixed), in any order. The forward rate is flat
    between two tenors, and the last forward rate goes on for ever."""
    zero_rates: list[Rate] | None = Field(default=None, min_length=1, max_length=1000)
    """The zero rate to each tenor, continuous and per year."""

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        if self.rate is not None and self.tenors is None and self.zero_rates is None:
            return self
        if self.rate is not None or self.tenors is None or self.zero_rates is None:
            raise ValueError("send either `rate`, or both `tenors` and `zero_rates`")
        if len(self.tenors) != len(self.zero_rates):
            raise ValueError(
                f"`zero_rates` has {len(self.zero_rates)} entries and `tenors` has "
                f"{len(self.tenors)}; send one rate for each tenor"
            )
        if len(set(self.tenors)) < len(self.tenors):
            raise ValueError("`tenors` has a tenor twice; keep one rate for each")
        if not any(self.tenors):
            raise ValueError("`tenors` needs a tenor above 0; for a flat curve send `rate`")
        tenors, exponents = self._nodes()
        steep = np.abs(np.diff(exponents)) > _MAX_FORWARD_RATE * np.diff(tenors)
        if steep.any():
            start, end = tenors[steep.argmax() :][:2]
            raise ValueError(
                f"the forward rate from {start:g} to {end:g} years is beyond "
                f"±{_MAX_FORWARD_RATE:.0%}; check the zero rates there"
            )
        return self

    def log_factors(self, years: Floats) -> Floats:
        """The logarithm of the discount factor at each time."""
        if self.rate is not None:
            return -self.rate * years
        tenors, exponents = self._nodes()
        last_forward = (exponents[-1] - exponents[-2]) / (tenors[-1] - tenors[-2])
        beyond = np.maximum(years - tenors[-1], 0.0)
        logs: Floats = -np.interp(years, tenors, exponents) - last_forward * beyond
        return logs

    def _nodes(self) -> tuple[Floats, Floats]:
        """Tenors ascending from 0, and rate × tenor at each."""
        rates = {0.0: 0.0} | dict(zip(self.tenors or (), self.zero_rates or (), strict=True))
        tenors = sorted(rates)
        return np.array(tenors), np.array([tenor * rates[tenor] for tenor in tenors])
