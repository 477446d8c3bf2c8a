"""The speed of the firm's own time after the last price.

With a clock θ, survival to a tenor u is what survival to θ(u) would be without one. So a clock
reshapes the curve and leaves the posterior alone.
"""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from creditfilter.errors import InvalidInputError
from creditfilter.schema import Floats, Number, Positive, Schema

MIN_SPEED, MAX_SPEED = 1e-6, 1e6
MAX_FIRM_YEARS = 10_000.0
MOST_PIECES = 1000


def _check_speed(speed: float) -> float:
    if speed <= 0:
        raise ValueError(f"got {speed:g}; speeds must be positive, and 1 is calendar time")
    if not MIN_SPEED <= speed <= MAX_SPEED:
        raise ValueError(f"got {speed:g}; send a speed between {MIN_SPEED:g} and {MAX_SPEED:g}")
    return speed


class Clock(Schema):
    """A deterministic time change θ after the last price, with a piecewise constant speed.

    Survival to a tenor u is what survival to θ(u) would be without it. It reshapes the credit
    curve, as an exact fit to quotes needs, and leaves the posterior as it is.
    """

    tenors: list[Positive] = Field(min_length=1, max_length=MOST_PIECES, fail_fast=True)
    """Years after the last price at which the speed changes, ascending."""
    speeds: list[Annotated[Number, AfterValidator(_check_speed)]] = Field(
        min_length=1, max_length=MOST_PIECES, fail_fast=True
    )
    """The years of model time that pass in a calendar year, up to each tenor. 1 changes nothing,
    and the last speed also applies beyond the last tenor."""

    @field_validator("tenors")
    @classmethod
    def _ascend(cls, tenors: list[float]) -> list[float]:
        for index in range(1, len(tenors)):
            if tenors[index] <= tenors[index - 1]:
                raise ValueError(
                    f"tenors[{index}] ({tenors[index]:g}) is not after the one before it "
                    f"({tenors[index - 1]:g}); send ascending tenors, each once"
                )
        return tenors

    @model_validator(mode="after")
    def _one_speed_per_tenor(self) -> Self:
        if len(self.speeds) != len(self.tenors):
            raise ValueError(
                f"`speeds` has {len(self.speeds)} entries and `tenors` has {len(self.tenors)}; "
                "send one speed for each tenor"
            )
        return self

    def __hash__(self) -> int:
        return hash((*self.tenors, *self.speeds))

    def speed_at(self, tenors: Floats) -> Floats:
        """θ′(u). Where the speed changes, it is the one before."""
        return np.array(self.speeds)[np.searchsorted(self.tenors[:-1], tenors)]

    def firm_time(self, tenors: Floats) -> Floats:
        """θ(u): the years that pass for the firm within each tenor."""
        starts, speeds = np.array([0.0, *self.tenors[:-1]]), np.array(self.speeds)
        piece = starts[1:].searchsorted(tenors)
        passed = np.zeros(starts.size)
        passed[1:] = (speeds[:-1] * (starts[1:] - starts[:-1])).cumsum()
        return np.asarray(passed[piece] + speeds[piece] * (tenors - starts[piece]))


def firm_tenors(clock: Clock | None, tenors: Floats) -> Floats:
    """θ at ascending positive tenors, as distinct numbers within the range of the numerics."""
    if clock is None:
        return tenors
    years = clock.firm_time(tenors)
    if years[-1] > MAX_FIRM_YEARS:
        raise InvalidInputError(
            "model.clock.speeds",
            f"they turn the tenor {tenors[-1]:g} into {years[-1]:,.0f} years of model time, and "
            f"the most is {MAX_FIRM_YEARS:,.0f}; lower the speeds or ask for shorter tenors",
        )
    if (years[1:] <= years[:-1]).any():  # only by rounding, under a very slow clock
        for index in range(1, years.size):
            years[index] = max(years[index], years[index - 1] * (1 + 1e-15))
    return years
