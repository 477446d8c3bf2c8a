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
    """The filter's distribution of the asset value at the last observation, given the prices."""

    mean: float
    """The mean asset value, in the model's money unit."""
    std: float
    """The standard deviation, in the model's money unit."""
    quantiles: dict[str, float]
    """Values in the model's money unit, by probability: "0.01", "0.05", "0.25", "0.5", "0.75",
    "0.95" and "0.99"."""
    points: list[float] | None = Field(default=None, exclude_if=is_unset)
    """With `include_points`: the asset values of the filter's last grid, ascending."""
    weights: list[float] | None = Field(default=None, exclude_if=is_unset)
    """The posterior probability of each point. They add up to 1."""
    density: list[float | None] | None = Field(default=None, exclude_if=is_unset)
    """The posterior density: each weight divided by the width of its point's cell, since the points
    are unevenly spaced. Null for a value that is known exactly, and for a value of 0."""


class PosteriorBands(Schema):
    """The posterior of the asset value at every date. Each array lines up with `times`."""

    mean: list[float]
    """The mean asset values, in the model's money unit."""
    std: list[float]
    """Standard deviations, in the model's money unit."""
    quantiles: dict[str, list[float]]
    """Values in the model's money unit, by probability: "0.01", "0.05", "0.25", "0.5", "0.75",
    "0.95" and "0.99"."""


class Answer(Schema):
    """What comes with every computed result."""

    method: Method
    """The numerical method that was used, with its resolution filled in."""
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
    """The error from the grids of asset values, in basis points."""
    time_step_error_bp: list[float | None]
    """The error from time steps, in basis points."""
    monte_carlo_error_bp: list[float | None]
    """One standard error of the simulation, in basis points. 0 for other methods."""

    def to_frame(self) -> "DataFrame":
        """A row for each `tenor`, and a column for each array. Needs pandas."""
        columns = {name: np.array(getattr(self, name), dtype=float) for name in CURVE_ARRAYS}
        return data_frame({"tenor": self.tenors} | columns, index="tenor")


class Curve(FullInformationCurve):
    """The credit curve under partial information: survival and spreads given the share prices.
    Every array lines up with `tenors`."""

    posterior: Posterior
    """The distribution of the asset value at the last observation, given the prices."""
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
    """The distribution of the asset value at each date, given the prices up to it."""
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
    """The grids' name in the cache: a format version and a hash of what they depend on."""
    size: int
    """The largest number of points at any date."""
    times: list[float]
    """Years since the first observation, oldest first."""
    distortions: list[float]
    """The quantization error at each date: the mean squared distance from the asset value to its
    nearest point, in money squared."""
    points: list[list[float]] | None
    """`points[date]`: asset values in the model's money unit, ascending. Only with
    `include_points`."""
    weights: list[list[float]] | None
    """`weights[date]`: the probability of each point. If they add up to less than 1, the rest is
    the probability that the asset value has been absorbed at 0. Only with `include_points`."""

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
    """One path of the asset value and the share price. Arrays line up with `times`."""

    times: list[float]
    """Years since the first date, oldest first."""
    values: list[float]
    """The asset value V, in the model's money unit. The path continues after default, and is
    absorbed at 0."""
    trajectory: Trajectory
    """The share price S at the same dates, ready to send in a curve request."""
    default_time: float | None
    """The first-passage time of V to the barrier, in years since the first date. Null if V did not
    reach it."""

    def to_frame(self) -> "DataFrame":
        """The `value` and the `price` at each `date`, or each `time`. Needs pandas."""
        dates, prices = self.trajectory.dates, self.trajectory.prices
        columns = {"date": dates, "time": self.times, "value": self.values, "price": prices}
        return data_frame(columns, index="date" if dates else "time")
