"""What callers get back. These classes are also the service's response bodies."""

import datetime
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from creditfilter.curves.method import Method
from creditfilter.curves.requests import Conditioning
from creditfilter.frames import data_frame
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Notice, Schema, is_unset

if TYPE_CHECKING:
    from pandas import DataFrame

# In the order of `spreads.published_rows`.
CURVE_ARRAYS = (
    "survival",
    "default_probability",
    "spread_bp",
    "hazard_rate",
    "spread_error_bp",
    "grid_error_bp",
    "time_step_error_bp",
    "monte_carlo_error_bp",
)


class Posterior(Schema):
    """What the prices say about the firm's value at the last observation."""

    mean: float
    """The expected value, in the model's money unit."""
    std: float
    """The standard deviation, in the model's money unit."""
    quantiles: dict[str, float]
    """Values in the model's money unit, by probability: "0.01", "0.05", "0.25", "0.5", "0.75",
    "0.95" and "0.99"."""
    points: list[float] | None = Field(default=None, exclude_if=is_unset)
    """With `include_points`: the firm values of the filter's last grid, ascending."""
    weights: list[float] | None = Field(default=None, exclude_if=is_unset)
    """The posterior probability of each point. They add up to 1."""
    density: list[float | None] | None = Field(default=None, exclude_if=is_unset)
    """Each weight over the range of values that its point stands for, since the points are
    unevenly spaced. Null for a value that is known exactly, and for a value of 0."""


class PosteriorBands(Schema):
    """The posterior of the firm's value at every date. Each array lines up with `times`."""

    mean: list[float]
    """Expected values, in the model's money unit."""
    std: list[float]
    """Standard deviations, in the model's money unit."""
    quantiles: dict[str, list[float]]
    """Values in the model's money unit, by probability: "0.01", "0.05", "0.25", "0.5", "0.75",
    "0.95" and "0.99"."""


class Answer(Schema):
    """What comes with every computed result."""

    method: Method
    """The numerical choices as resolved."""
    warnings: list[Notice]
    """Anything to know before acting on the numbers. Empty when all is well."""
    cache: Literal["hit", "miss"]
    """`hit` if no grid or table had to be built."""


class FullInformationCurve(Answer):
    """Survival and spreads by tenor. Every array lines up with `tenors`."""

    tenors: list[float]
    """Years ahead, as sent."""
    survival: list[float]
    """The probability of no default within the tenor."""
    default_probability: list[float]
    """1 − survival, computed on its own so that tiny values keep their digits."""
    spread_bp: list[float | None]
    """The zero-recovery spread −log(survival) / tenor, in basis points a year. Null if infinite."""
    hazard_rate: list[float | None]
    """The instantaneous default rate at the tenor, −d log(survival) / d tenor, per year. Null if
    infinite or undefined."""
    spread_error_bp: list[float | None]
    """The estimated numerical error of the spread, in basis points: the sum of the three sources
    below. Null if it has no finite bound."""
    grid_error_bp: list[float | None]
    """The error from grids in the firm's value, in basis points."""
    time_step_error_bp: list[float | None]
    """The error from time steps, in basis points."""
    monte_carlo_error_bp: list[float | None]
    """One standard error of the simulation, in basis points. 0 for other methods."""

    def to_frame(self) -> "DataFrame":
        """A row for each `tenor`, and a column for each array. Needs pandas."""
        columns = {name: np.array(getattr(self, name), dtype=float) for name in CURVE_ARRAYS}
        return data_frame({"tenor": self.tenors} | columns, index="tenor")


class Curve(FullInformationCurve):
    """Survival and spreads given the prices. Every array lines up with `tenors`."""

    posterior: Posterior
    """The law of the firm's value at the last observation."""
    conditioning: Conditioning
    """What the probabilities are conditional on."""


class History(Answer):
    """Spreads and the posterior at every date, each from the prices up to that date only."""

    times: list[float]
    """Years since the first observation, oldest first."""
    dates: list[datetime.date] | None
    """The same as calendar dates, if the request had them."""
    tenors: list[float]
    """Years ahead of each date, as sent."""
    spread_bp: list[list[float | None]]
    """`spread_bp[date][tenor]`, in basis points a year. Null if infinite."""
    spread_error_bp: list[list[float | None]]
    """The estimated numerical error of each spread, in basis points."""
    posterior: PosteriorBands
    """The law of the firm's value at each date."""
    conditioning: Conditioning
    """What the probabilities are conditional on."""

    def to_frame(self) -> "DataFrame":
        """A row for each `date`, or each `time` if the request had no dates. Needs pandas.

        The columns are named like `spread_bp_5y`, `spread_error_bp_5y`, `posterior_mean` and
        `posterior_quantile_0.05`.
        """
        columns: dict[str, Any] = {"date": self.dates, "time": self.times}
        for name in ("spread_bp", "spread_error_bp"):
            by_tenor = zip(self.tenors, np.array(getattr(self, name), dtype=float).T, strict=True)
            columns |= {f"{name}_{tenor:.15g}y": values for tenor, values in by_tenor}
        columns |= {"posterior_mean": self.posterior.mean, "posterior_std": self.posterior.std}
        for level, values in self.posterior.quantiles.items():
            columns[f"posterior_quantile_{level}"] = values
        return data_frame(columns, index="date" if self.dates else "time")


class Grids(Answer):
    """The grids of a model before any price is seen. Arrays by date line up with `times`."""

    key: str
    """The stored value's name: a format version and a hash of what it depends on."""
    size: int
    """The largest number of points at any date."""
    times: list[float]
    """Years since the first observation, oldest first."""
    distortions: list[float]
    """The mean squared distance from V to its nearest point at each date, in money squared."""
    points: list[list[float]] | None
    """`points[date]`: firm values in the model's money unit, ascending. On request only."""
    weights: list[list[float]] | None
    """`weights[date]`: the probability of each point. What they lack of 1 is the chance that V
    has been absorbed at 0. On request only."""

    def to_frame(self) -> "DataFrame":
        """By `time`, a row for each point with its weight, or without points, for each date.

        Needs pandas.
        """
        columns = {"time": np.array(self.times), "distortion": np.array(self.distortions)}
        if self.points and self.weights:
            sizes = [len(points) for points in self.points]
            columns = {name: values.repeat(sizes) for name, values in columns.items()}
            columns |= {
                "point": np.concatenate(self.points),
                "weight": np.concatenate(self.weights),
            }
        return data_frame(columns, index="time")


class Simulation(Schema):
    """One path of the firm's value and its price. Arrays line up with `times`."""

    times: list[float]
    """Years since the first date, oldest first."""
    values: list[float]
    """The firm's value V, in the model's money unit. It goes on past default and stops at 0."""
    trajectory: Trajectory
    """The price S at the same dates, ready to send in a curve request."""
    default_time: float | None
    """When V first reached the barrier, in years since the first date. Null if it did not."""

    def to_frame(self) -> "DataFrame":
        """The `value` and the `price` at each `date`, or each `time`. Needs pandas."""
        dates, prices = self.trajectory.dates, self.trajectory.prices
        columns = {"date": dates, "time": self.times, "value": self.values, "price": prices}
        return data_frame(columns, index="date" if dates else "time")
