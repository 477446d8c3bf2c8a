"""The numerical choices that a caller may make. Every one has a default."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from creditfilter.schema import Count, Number, Schema, Seed


class UniformGrid(Schema):
    """The default grid: evenly spaced nodes, in the coordinate where the asset value has unit
    volatility."""

    type: Literal["uniform"] = "uniform"
    """Selects this grid."""
    density: Annotated[Number, Field(ge=1, le=256)] | None = None
    """Nodes per standard deviation of one step of the filter. If it is left out, it is raised until
    the tolerance is met."""
    substeps: Annotated[Count, Field(ge=1, le=64)] | None = None
    """Time steps in the longest gap between two prices. If it is left out, it is raised until the
    tolerance is met. Black-Scholes with constant coefficients is exact with 1."""


class QuadraticGrid(Schema):
    """The paper's grid: one L²-optimal quantizer of the asset value for each date, with Euler
    steps.

    It is built before any price is seen, so it may not cover a distressed firm's posterior.
    """

    type: Literal["quadratic"] = "quadratic"
    """Selects this grid."""
    size: Count = Field(default=60, ge=2, le=2000)
    """The number of points at each date."""


class ClosedForm(Schema):
    """The first-passage formula, for Black-Scholes firms only."""

    type: Literal["closed_form"] = "closed_form"
    """Selects this method."""


class PDE(Schema):
    """Finite differences on the backward equation, for any firm."""

    type: Literal["pde"] = "pde"
    """Selects this method."""
    level: Annotated[Count, Field(ge=0, le=6)] | None = None
    """Each level halves the steps in asset value and time. If it is left out, it is raised until
    the tolerance is met."""


class MonteCarlo(Schema):
    """The paper's Brownian-bridge simulation, for any firm."""

    type: Literal["monte_carlo"] = "monte_carlo"
    """Selects this method."""
    paths: Count = Field(default=100_000, ge=100, le=100_000_000)
    """The number of paths from each node."""
    steps_per_year: Count = Field(default=50, ge=1, le=100_000)
    """Time steps per year. Every tenor also ends a step."""
    seed: Seed = 0
    """The same seed gives the same numbers."""


class Tolerance(Schema):
    """A spread is good enough when its error is within either bound."""

    absolute_bp: Number = Field(default=0.1, ge=0, le=1e6)
    """The error allowed in any spread, in basis points."""
    relative: Annotated[Number, Field(ge=0, le=1)] | None = None
    """The error allowed as a fraction of the spread. Default: 0.0002, or 0.001 where the model
    has formulas."""


def _infer_grid_type(grid: Any) -> Any:
    if isinstance(grid, dict) and "type" not in grid:
        return {"type": "quadratic" if "size" in grid else "uniform", **grid}
    return grid


Grid = Annotated[
    UniformGrid | QuadraticGrid, Field(discriminator="type"), BeforeValidator(_infer_grid_type)
]
Survival = Annotated[ClosedForm | PDE | MonteCarlo, Field(discriminator="type")]


class Method(Schema):
    """The numerical method. Send back an answer's `method` to repeat its exact resolution."""

    grid: Grid | None = None
    """The grid of asset values that the filter runs on. Default: `uniform`. A full-information
    curve needs none."""
    survival: Survival | None = None
    """How to compute the first-passage survival probability from a known asset value. Default:
    `closed_form` for Black-Scholes, otherwise `pde`."""
    tolerance: Tolerance | None = None
    """The accuracy to refine to. An answer that does not reach it has the warning
    `grid_unreliable`."""


_PAPER = Method(grid=QuadraticGrid(), survival=MonteCarlo())


def _by_name(method: Any) -> Any:
    if not isinstance(method, str):
        return method
    if method != "paper":
        raise ValueError('send "paper" or an object, or leave it out for the default method')
    return _PAPER


RequestedMethod = Annotated[
    Method | None,
    BeforeValidator(_by_name, json_schema_input_type=Method | Literal["paper"] | None),
]
"""`"paper"` stands for the paper's 60-point quadratic grids with its Monte Carlo."""
