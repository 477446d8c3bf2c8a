"""The posterior of the firm's value at one date, as quadrature nodes and masses."""

import math
from dataclasses import dataclass

import numpy as np

from creditfilter.numerics.compilation import kernel
from creditfilter.numerics.elementary import fast_exp
from creditfilter.schema import Floats

# The height that stands for V = 0.
ABSORBED = -800.0

# Rows of `GridPosterior.masses`: the answer, that on a coarser grid, and that with rougher steps.
MAIN, COARSE, ROUGH = range(3)

QUANTILE_LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_LEVELS = np.array(QUANTILE_LEVELS)


@dataclass
class GridPosterior:
    heights: Floats
    """log(v / barrier) at each node, ascending."""
    widths: Floats
    """The range of heights that each node stands for; 0 for an atom."""
    masses: Floats
    """Three versions of the probabilities, whose differences measure their error."""
    barrier_slopes: Floats
    """The slope of each version's density in height at the barrier, for a firm known alive."""
    log_survival: float = 0.0
    """The log probability, given the prices alone, of having survived to this date."""
    likelihood_gap: float = 0.0
    """How far two passes that prune differently disagree on the prices' log likelihood."""
    is_atomic: bool = False
    is_above_barrier: bool = False
    """Whether the firm is surely alive, even given the prices alone."""
    precision: float = 1e-9
    """The relative error of a spread that all three versions share, so that no comparison sees
    it. The least is that of rounding and of the elementary functions."""

    @classmethod
    def of_atoms(cls, heights: Floats, masses: Floats) -> "GridPosterior":
        widths = np.gradient(heights) if heights.size > 1 else np.zeros(1)
        return cls(heights, widths, np.tile(masses, (3, 1)), np.zeros(3), is_atomic=True)

    def summary(self, barrier: float) -> Floats:
        """The mean of V, its standard deviation, and its quantiles at `QUANTILE_LEVELS`."""
        return _summarise(self.heights, self.widths, self.masses, barrier)

    def on_values(self, barrier: float) -> tuple[Floats, Floats, Floats]:
        """V at each node, its probability, and the density of V there, which an atom lacks."""
        values, masses = barrier * np.exp(self.heights), self.masses[MAIN]
        with np.errstate(divide="ignore", invalid="ignore"):
            density = masses / (self.widths * values)
        # The paper's grids keep a place for V = 0, which most firms cannot reach.
        used = (values > 0) | (masses > 0)
        return values[used], masses[used], density[used]

    def shape_errors(self) -> tuple[float, float]:
        """How far the grid and the time step move the posterior, over what is allowed."""
        return _shape_errors(self.heights, self.masses)


@kernel
def _shape_errors(heights: Floats, masses: Floats) -> tuple[float, float]:
    mean = variance = grid = time_step = 0.0
    for i in range(heights.size):
        mean += masses[MAIN, i] * max(heights[i], 0.0)
    for i in range(heights.size):
        distance = abs(max(heights[i], 0.0) - mean)
        variance += masses[MAIN, i] * distance * distance
        grid += abs(masses[MAIN, i] - masses[COARSE, i]) * distance
        time_step += abs(masses[COARSE, i] - masses[ROUGH, i]) * distance
    allowed = 0.01 * math.sqrt(variance) + 5e-5
    return grid / allowed, time_step / allowed


@kernel
def _summarise(heights: Floats, widths: Floats, masses: Floats, barrier: float) -> Floats:
    """The mean, the standard deviation and the quantiles of V."""
    mass = masses[MAIN]
    values, result, mean, variance = np.empty(mass.size), np.zeros(2 + _LEVELS.size), 0.0, 0.0
    for i in range(mass.size):
        values[i] = barrier * fast_exp(heights[i])
        mean += mass[i] * values[i]
    for i in range(mass.size):
        variance += mass[i] * (values[i] - mean) ** 2
    result[0], result[1] = mean, math.sqrt(variance)

    start = 1 if heights[0] == ABSORBED and mass.size > 1 else 0
    at_zero = mass[0] if start else 0.0
    # The distribution function at each node: the trapezoid rule with its first correction.
    below, running = np.empty(mass.size), at_zero
    for i in range(start, mass.size):
        tilt = mass[min(i + 1, mass.size - 1)] - mass[max(i - 1, start)]
        below[i] = running + min(max(mass[i] / 2 - tilt / 24, 0.0), mass[i])
        running += mass[i]
    i = start
    for k, level in enumerate(_LEVELS):
        while i < mass.size - 2 and below[i + 1] < level:
            i += 1
        if level <= at_zero:
            continue
        if i + 1 == mass.size or not below[i] < level <= below[i + 1]:
            result[2 + k] = values[i] if level <= below[i] else values[-1]
            continue
        span, rise = heights[i + 1] - heights[i], below[i + 1] - below[i]
        # Invert a monotone cubic through both nodes, with the density as its slope.
        left = min(mass[i] / widths[i] * span / rise, 3.0)
        right = min(mass[i + 1] / widths[i + 1] * span / rise, 3.0)
        low, high = 0.0, 1.0
        for _ in range(24):
            t = 0.5 * (low + high)
            cubic = t * t * (3 - 2 * t) + t * (1 - t) * (left * (1 - t) - right * t)
            low, high = (t, high) if below[i] + rise * cubic < level else (low, t)
        result[2 + k] = barrier * math.exp(heights[i] + span * 0.5 * (low + high))
    return result
