"""One step of the filter on the uniform grid: see where the mass will go, lay nodes, send it."""

import math

import numpy as np

from creditfilter.errors import WorkBudgetError
from creditfilter.filtering.transition import (
    MEAN_PULL,
    PSI,
    SIGNAL,
    SIGNAL_DRIFT,
    SIGNAL_SLOPE,
    Cloud,
    Step,
    log_density_after,
    node_terms,
)
from creditfilter.grids.frame import Frame
from creditfilter.grids.uniform import END_WEIGHTS, landing_nodes
from creditfilter.kernels import LOG_SQRT_2PI, kernel, largest, log_sum_exp
from creditfilter.schema import Floats

# What a step can report besides its result.
DONE, OFF_THE_FRAME, TOO_MANY_NODES = range(3)

# Bounds the memory of a step to about 150 MB.
MOST_NODES = 800_000
_FEWEST_NODES = 12

# Rows of an outlook: for each source, the log of its mass times the likelihood of the coming
# price, and the means of z and U after the step given that price.
_WEIGHT, _MEAN_Z, _MEAN_SIGNAL = range(3)


def too_many_nodes() -> WorkBudgetError:
    return WorkBudgetError(
        "trajectory",
        f"one date needs a grid of more than {MOST_NODES:,} nodes; drop prices that are "
        "far closer in time than the rest, narrow an uncertain initial value, or raise the noise",
    )


@kernel
def _outlook(cloud: Cloud, terms: Floats, step: Step) -> Floats:
    outlook = np.empty((3, cloud.z.size))
    dt, left = step.duration, step.time_left
    for i in range(cloud.z.size):
        pull, drift = terms[MEAN_PULL, i], terms[SIGNAL_DRIFT, i]
        # Over the step, the drift of U moves with z, which acts as extra loading.
        extra = 6 * terms[SIGNAL_SLOPE, i]
        variance = step.variance_left + dt * extra * (2 * step.loading + 4 / 3 * extra)
        excess = step.log_return - cloud.log_price[i] - left * drift
        excess -= pull * (left * step.loading + dt * extra)
        tilt = excess / variance
        outlook[_WEIGHT, i] = cloud.log_mass[i] - 0.5 * excess * tilt
        move = dt * (pull + (step.loading + extra) * tilt)
        outlook[_MEAN_Z, i] = cloud.z[i] + move
        own_move = dt * (0.5 * drift + step.noise_variance * tilt) + extra * move
        outlook[_MEAN_SIGNAL, i] = terms[SIGNAL, i] + own_move
    return outlook


@kernel
def _span(outlook: Floats, terms: Floats, step: Step, depth: float) -> tuple[float, float]:
    """The range of z that will hold all mass within exp(−depth) of the peak, at an observation."""
    weights, means = outlook[_WEIGHT], outlook[_MEAN_Z]
    lowest = largest(weights) - depth
    low, high = np.inf, -np.inf
    for i in range(weights.size):
        if weights[i] >= lowest:
            extra = 6 * terms[SIGNAL_SLOPE, i]
            noise = step.noise_variance + extra * extra / 3
            variance = step.duration * noise / (noise + (step.loading + extra) ** 2)
            reach = math.sqrt(2 * (weights[i] - lowest) * variance)
            low, high = min(low, means[i] - reach), max(high, means[i] + reach)
    return low, high


@kernel
def _node_range(low: float, high: float, step: Step, spacing: float) -> tuple[float, float, float]:
    """The origin of the lattice, and the first and last multiple of the spacing to lay out."""
    origin = step.floor if abs(step.floor) < 1e6 else 0.0
    lowest = np.floor((step.floor - origin) / spacing) + 1
    highest = max(np.floor((step.ceiling - origin) / spacing), lowest)
    # Even if all mass is swept past an end, the least unlikely nodes are kept.
    first = max(min(np.floor((low - origin) / spacing), highest - _FEWEST_NODES), lowest)
    last = min(max(np.ceil((high - origin) / spacing), first + _FEWEST_NODES), highest)
    return origin, first, last


@kernel
def _status(frame: Frame, step: Step, low: float, high: float, count: float) -> int:
    if not 0 < count <= MOST_NODES:
        return TOO_MANY_NODES
    inside = frame.low <= max(low, step.floor) and min(high, step.ceiling) <= frame.high
    return DONE if inside else OFF_THE_FRAME


@kernel
def _weigh_ends(log_mass: Floats, origin: float, first: float, step: Step) -> None:
    if origin == step.floor:
        for j in range(min(END_WEIGHTS.size - int(min(first, 99.0)) + 1, log_mass.size)):
            log_mass[j] += math.log(END_WEIGHTS[int(first) + j - 1])


@kernel
def expected_log_likelihood(frame: Frame, step: Step, cloud: Cloud) -> float:
    """The log density of the coming price if nothing could die. Exact for a constant ψ."""
    return _expected(node_terms(frame, step, cloud.z, cloud.log_price, -1.0), step, cloud)


@kernel
def _expected(terms: Floats, step: Step, cloud: Cloud) -> float:
    logs = np.empty(cloud.z.size)
    for i in range(logs.size):
        excess = step.log_return - step.time_left * terms[PSI, i] + 0.5 * step.variance_left
        logs[i] = cloud.log_mass[i] - 0.5 * excess * excess / step.variance_left
    return log_sum_exp(logs) - 0.5 * math.log(step.variance_left) - LOG_SQRT_2PI


@kernel
def to_observation(
    frame: Frame, step: Step, cloud: Cloud, spacing: float, depth: float
) -> tuple[int, Cloud, float, float, float]:
    """Step to the coming observation.

    Returns a status, the new cloud with total mass 1, the log of the mass before that scaling,
    the log of what it would have been had nothing died (roughly, unless ψ is constant), and the
    work done.
    """
    sources = node_terms(frame, step, cloud.z, cloud.log_price, -1.0)
    low, high = _span(_outlook(cloud, sources, step), sources, step, depth)
    origin, first, last = _node_range(low, high, step, spacing)
    status = _status(
        frame, step, origin + first * spacing, origin + last * spacing, last - first + 1
    )
    if status != DONE:
        return status, cloud, 0.0, 0.0, 0.0
    z = origin + spacing * (first + np.arange(int(last - first + 1)))
    targets = node_terms(frame, step, z, np.full(z.size, step.log_return), 1.0)
    log_mass, work = log_density_after(cloud, sources, step, z, targets)
    _weigh_ends(log_mass, origin, first, step)

    lowest, start, end = largest(log_mass) - depth, 0, z.size
    while log_mass[start] < lowest:
        start += 1
    while log_mass[end - 1] < lowest:
        end -= 1
    total = log_sum_exp(log_mass[start:end])
    kept = Cloud(
        z[start:end], np.zeros(end - start), log_mass[start:end] - total, np.array([0, end - start])
    )
    return DONE, kept, total + math.log(spacing), _expected(sources, step, cloud), work


@kernel
def between_observations(
    frame: Frame, step: Step, cloud: Cloud, spacing: float, row_spacing: float, depth: float
) -> tuple[int, Cloud, float]:
    """Step to a time with no price, onto a lattice in z and U. Returns a status, it and the work.

    The firm's shocks move z and not U, so the lattice is no larger for little noise.
    """
    sources = node_terms(frame, step, cloud.z, cloud.log_price, -1.0)
    outlook = _outlook(cloud, sources, step)
    spare = outlook[_WEIGHT] - (largest(outlook[_WEIGHT]) - depth)
    reach = np.sqrt(2 * np.maximum(spare, 0.0) * step.duration)
    row_reach = reach * np.sqrt(step.noise_variance + 48 * sources[SIGNAL_SLOPE] ** 2)
    live = np.flatnonzero(spare >= 0)
    if live.size == 0:
        return TOO_MANY_NODES, cloud, 0.0
    row_lows = np.floor((outlook[_MEAN_SIGNAL] - row_reach)[live] / row_spacing)
    row_highs = np.ceil((outlook[_MEAN_SIGNAL] + row_reach)[live] / row_spacing)
    first_row = row_lows.min()
    if not row_highs.max() - first_row < MOST_NODES / _FEWEST_NODES:
        return TOO_MANY_NODES, cloud, 0.0
    rows = int(row_highs.max() - first_row) + 1
    lows, highs = np.full(rows, np.inf), np.full(rows, -np.inf)
    for k, i in enumerate(live):
        for row in range(int(row_lows[k] - first_row), int(row_highs[k] - first_row) + 1):
            across = ((first_row + row) * row_spacing - outlook[_MEAN_SIGNAL, i]) / row_reach[i]
            along = reach[i] * math.sqrt(1 - across * across) if abs(across) < 1 else 0.0
            lows[row] = min(lows[row], outlook[_MEAN_Z, i] - along)
            highs[row] = max(highs[row], outlook[_MEAN_Z, i] + along)

    used = np.flatnonzero(lows <= highs)
    firsts, starts, origin = np.empty(used.size), np.zeros(used.size + 1, np.int64), 0.0
    for k, row in enumerate(used):
        origin, firsts[k], last = _node_range(lows[row], highs[row], step, spacing)
        count = starts[k] + last - firsts[k] + 1
        status = _status(frame, step, origin + firsts[k] * spacing, origin + last * spacing, count)
        if status != DONE:
            return status, cloud, 0.0
        starts[k + 1] = int(count)
    z, log_price = np.empty(starts[-1]), np.empty(starts[-1])
    for k, row in enumerate(used):
        for j in range(starts[k], starts[k + 1]):
            z[j] = origin + spacing * (firsts[k] + j - starts[k])
            log_price[j] = (first_row + row) * row_spacing + step.loading * z[j]
    targets = node_terms(frame, step, z, log_price, 1.0)
    log_mass, work = log_density_after(cloud, sources, step, z, targets)
    log_mass += math.log(spacing * row_spacing)
    for k in range(used.size):
        _weigh_ends(log_mass[starts[k] : starts[k + 1]], origin, firsts[k], step)
    return DONE, Cloud(z, log_price, log_mass, starts), work


@kernel
def nodes_to_land_on(
    frame: Frame, step: Step, cloud: Cloud, spacing: float, depth: float, shortest_scale: float
) -> tuple[int, Floats, Floats]:
    """A status, and quadrature nodes and weights in z for the posterior at the coming observation."""
    sources = node_terms(frame, step, cloud.z, cloud.log_price, -1.0)
    low, high = _span(_outlook(cloud, sources, step), sources, step, depth)
    origin, first, last = _node_range(low, high, step, spacing)
    low, high = origin + (first - 1) * spacing, origin + last * spacing
    status = _status(frame, step, low, high, last - first + 1)
    if status != DONE:
        return status, np.empty(0), np.empty(0)
    z, weights = landing_nodes(low, high, spacing, shortest_scale)
    return DONE, z, weights


@kernel
def land(frame: Frame, step: Step, cloud: Cloud, z: Floats) -> Floats:
    """The log density at the coming observation, at any ascending z above the floor."""
    sources = node_terms(frame, step, cloud.z, cloud.log_price, -1.0)
    targets = node_terms(frame, step, z, np.full(z.size, step.log_return), 1.0)
    return log_density_after(cloud, sources, step, z, targets)[0]
