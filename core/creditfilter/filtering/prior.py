"""The law of the firm's value at the model's date, on the uniform grid."""

import math

import numpy as np

from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.posterior import GridPosterior
from creditfilter.filtering.resolution import Resolution
from creditfilter.filtering.state_space import StateSpace
from creditfilter.filtering.transition import Nodes, one_row
from creditfilter.filtering.update import MOST_NODES, too_many_nodes
from creditfilter.grids.uniform import END_WEIGHTS, PRIOR_END_WEIGHTS, quadrature_nodes
from creditfilter.numerics.arrays import log_sum_exp

# So many deviations below its mean, a normal law's mass is about to underflow.
_FARTHEST = 33.0
_NO_WIDTH, _CERTAIN, _NO_SLOPES = np.zeros(1), np.ones((3, 1)), np.zeros(3)


def prior_depth(inputs: FilterInputs, depth: float) -> float:
    """How far into the prior's tails to go.

    Where volatility varies, z can grow exponentially along a log-normal tail, as would the grid.
    """
    if not inputs.initial_law.is_known and inputs.model.firm.log_coefficients is None:
        return max(depth - 28, 18.0)
    return depth


def prior_nodes(
    inputs: FilterInputs, space: StateSpace, step_deviation: float, density: float, depth: float
) -> Nodes:
    mean, log_std, survived = law = inputs.initial_law
    if law.is_known:
        return one_row(space.coordinate.z_at(np.array([mean])), np.zeros(1))
    reach = math.sqrt(2 * prior_depth(inputs, depth))
    marks = mean + log_std * np.array([-reach, -1, 0, 1, reach])
    if survived:  # its mode is at least one standard deviation above the barrier
        marks[1:4] += max(log_std - mean, 0.0)
    low, below, middle, above, high = space.coordinate.z_at(marks)
    spacing = (
        min(step_deviation, max(middle - below, 1e-3 * (above - middle)), above - middle) / density
    )
    floor = 0.0 if survived else space.floor
    origin = floor if abs(floor) < 1e6 else 0.0
    low, high = max(low, floor + spacing / 2), min(high, space.ceiling)
    if not 0 < high - low < MOST_NODES * spacing:
        raise too_many_nodes()
    first = math.ceil((low - origin) / spacing)
    z = origin + spacing * np.arange(first, math.floor((high - origin) / spacing) + 1)
    heights, volatility = space.coordinate.heights_at(z)
    log_mass = np.log(volatility) + law.log_density(heights)
    if origin == floor:
        weights = END_WEIGHTS if survived and inputs.alive else PRIOR_END_WEIGHTS
        weights = weights[first - 1 :][: z.size]
        log_mass[: weights.size] += np.log(weights)
    return one_row(z, log_mass - log_sum_exp(log_mass))


def prior_posterior(
    inputs: FilterInputs, resolution: Resolution, shortest_tenor: float
) -> GridPosterior:
    """The initial law, on nodes for the average over it."""
    mean, std, survived = law = inputs.initial_law
    if law.is_known:
        return GridPosterior(
            np.array([mean]), _NO_WIDTH, _CERTAIN, _NO_SLOPES, 0.0, 0.0, True, True
        )
    reach, shortest = std * math.sqrt(2 * resolution.depth), 1e-3 * math.sqrt(shortest_tenor)
    if survived:
        # The whole lower tail is kept, since the shortest spreads come from it alone.
        low, spacing = max(mean - max(reach, _FARTHEST * std), 0.0), std / 2
    else:
        low, spacing = max(mean - reach, 0.0 if inputs.alive else -math.inf), std / 4
    heights, widths = quadrature_nodes(low, mean + reach, spacing / resolution.density, shortest)
    mass, masses = widths * np.exp(law.log_density(heights)), np.empty((3, heights.size))
    masses[:] = mass / mass.sum()
    slopes = np.array([law.barrier_slope] * 3)
    return GridPosterior(heights, widths, masses, slopes, is_above_barrier=survived)
