"""One step of the filter on the uniform grid: see where the mass will go, lay nodes, send it."""

import math

import numpy as np

from creditfilter.errors import WorkBudgetError
from creditfilter.filtering.transition import (
    MEAN_Z_DRIFT,
    PSI,
    SCALE,
    SIGNAL,
    SIGNAL_DRIFT,
    SIGNAL_SLOPE,
    Nodes,
    Step,
    log_density_after,
    node_terms,
    plain_step,
    row_of,
    source_terms,
)
from creditfilter.grids.coefficient_table import CoefficientTable, read_coefficients
from creditfilter.grids.uniform import END_WEIGHTS, quadrature_nodes
from creditfilter.numerics.arrays import count_up_to, largest, log_sum_exp
from creditfilter.numerics.compilation import helper, kernel
from creditfilter.numerics.elementary import LOG_SQRT_2PI, fast_exp
from creditfilter.schema import Floats

# What a step can report besides its result.
DONE, OFF_THE_TABLE, TOO_MANY_NODES = range(3)

# Bounds the memory of a step to about 150 MB.
MOST_NODES = 800_000
FEWEST_NODES = 12
LOG_NEGLIGIBLE = -25.0
_MOST_RESCALINGS = 3

# Rows of a prediction: for each source, the log of its mass times the likelihood of the coming
# price, and the means of z and U after the step given that price.
WEIGHT, MEAN_Z, MEAN_SIGNAL = range(3)


def too_many_nodes() -> WorkBudgetError:
    return WorkBudgetError(
        "trajectory",
        "one date needs too large a grid; drop prices that are "
        "far closer in time than the rest, narrow an uncertain initial value, or raise the noise",
    )


@helper
def predict(nodes: Nodes, terms: Floats, step: Step) -> Floats:
    prediction = np.empty((3, nodes.z.size))
    dt, left = step.duration, step.time_left
    for i in range(nodes.z.size):
        z_drift, drift = terms[MEAN_Z_DRIFT, i], terms[SIGNAL_DRIFT, i]
        # Over the step, the drift of U moves with z, which acts as extra loading.
        extra = 6 * terms[SIGNAL_SLOPE, i]
        variance = step.variance_left + dt * extra * (2 * step.loading + 4 / 3 * extra)
        excess = step.log_return - nodes.log_price[i] - left * drift
        excess -= z_drift * (left * step.loading + dt * extra)
        tilt = excess / variance
        prediction[WEIGHT, i] = nodes.log_mass[i] - 0.5 * excess * tilt
        move = dt * (z_drift + (step.loading + extra) * tilt)
        prediction[MEAN_Z, i] = nodes.z[i] + move
        own_move = dt * (0.5 * drift + step.noise_variance * tilt) + extra * move
        prediction[MEAN_SIGNAL, i] = terms[SIGNAL, i] + own_move
    return prediction


@helper
def _span(prediction: Floats, terms: Floats, step: Step, depth: float) -> tuple[float, float]:
    """The range of z that will hold all mass within exp(−depth) of the peak, at an observation."""
    weights, means = prediction[WEIGHT], prediction[MEAN_Z]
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


@helper
def scale_after_fall(prediction: Floats, nodes: Nodes, step: Step, scale: float) -> float:
    """The length to resolve. After a fall from x to the barrier, the chance of not having touched
    it rises from 0 within Δ / 2x."""
    weights, means, fall = prediction[WEIGHT], prediction[MEAN_Z], 0.0
    notable, near = largest(weights) - 12, 3 * scale
    for i in range(weights.size if step.floor == 0 else 0):
        if weights[i] > notable and means[i] < near:
            fall = max(fall, nodes.z[i] - means[i])
    return max(min(scale, 2 * step.duration / max(fall, 1e-300)), scale / 8)


@helper
def node_range(low: float, high: float, step: Step, spacing: float) -> tuple[float, float, float]:
    """The origin of the lattice, and the first and last multiple of the spacing to lay out."""
    origin = step.floor if abs(step.floor) < 1e6 else 0.0
    lowest = np.floor((step.floor - origin) / spacing) + 1
    highest = max(np.floor((step.ceiling - origin) / spacing), lowest)
    # Even if all mass is swept past an end, the least unlikely nodes are kept.
    first = max(min(np.floor((low - origin) / spacing), highest - FEWEST_NODES), lowest)
    last = min(max(np.ceil((high - origin) / spacing), first + FEWEST_NODES), highest)
    return origin, first, last


@helper
def status_of(
    coefficients: CoefficientTable, step: Step, low: float, high: float, count: float
) -> int:
    if not 0 < count <= MOST_NODES:
        return TOO_MANY_NODES
    inside = (
        coefficients.low <= max(low, step.floor) and min(high, step.ceiling) <= coefficients.high
    )
    return DONE if inside else OFF_THE_TABLE


@helper
def weigh_ends(log_mass: Floats, origin: float, first: float, step: Step) -> None:
    if origin == step.floor:
        for j in range(min(END_WEIGHTS.size - int(min(first, 99.0)) + 1, log_mass.size)):
            log_mass[j] += math.log(END_WEIGHTS[int(first) + j - 1])


@kernel
def expected_log_likelihood(coefficients: CoefficientTable, step: Step, nodes: Nodes) -> float:
    """The log density of the coming price if nothing could die. Exact for a constant ψ."""
    return _expected(source_terms(coefficients, step, nodes), step, nodes)


@helper
def _expected(terms: Floats, step: Step, nodes: Nodes) -> float:
    logs = np.empty(nodes.z.size)
    for i in range(logs.size):
        excess = step.log_return - step.time_left * terms[PSI, i] + 0.5 * step.variance_left
        logs[i] = nodes.log_mass[i] - 0.5 * excess * excess / step.variance_left
    return log_sum_exp(logs) - 0.5 * math.log(step.variance_left) - LOG_SQRT_2PI


@helper
def _arrive(
    rows: Floats, step: Step, nodes: Nodes, sources: Floats, z: Floats
) -> tuple[Floats, float]:
    targets = node_terms(rows, step, z, np.full(z.size, step.log_return), 1.0)
    return log_density_after(nodes, sources, step, targets, row_of(z.size))


@helper
def _mean_height(z: Floats, log_mass: Floats) -> float:
    top, total, moment = largest(log_mass), 0.0, 0.0
    for j in range(z.size):
        mass = fast_exp(log_mass[j] - top)
        total, moment = total + mass, moment + mass * z[j]
    return moment / total


@kernel
def to_observation(
    coefficients: CoefficientTable,
    step: Step,
    nodes: Nodes,
    rows: Floats,
    scale: float,
    density: float,
    depth: float,
) -> tuple[int, Nodes, Floats, float, float, float]:
    """Step to the coming observation, onto `density` nodes for each length `scale`.

    `rows` are the coefficients at the nodes. Returns a status, the new nodes with total mass 1,
    its rows, the log of the mass before that scaling, the log of what it would have been had
    nothing died (roughly, unless ψ is constant), and the work done.
    """
    sources = node_terms(rows, step, nodes.z, nodes.log_price, -1.0)
    prediction = predict(nodes, sources, step)
    low, high = _span(prediction, sources, step, depth)
    scale, work = scale_after_fall(prediction, nodes, step, scale), 0.0
    for _ in range(_MOST_RESCALINGS):
        spacing = scale / density
        origin, first, last = node_range(low, high, step, spacing)
        count = last - first + 1
        status = status_of(
            coefficients, step, origin + first * spacing, origin + last * spacing, count
        )
        if status != DONE:
            return status, nodes, rows, 0.0, 0.0, 0.0
        z = np.empty(int(count))
        for j in range(z.size):
            z[j] = origin + spacing * (first + j)
        new_rows = read_coefficients(coefficients, z)
        log_mass, cost = _arrive(new_rows, step, nodes, sources, z)
        work += cost
        if work == np.inf:
            return TOO_MANY_NODES, nodes, rows, 0.0, 0.0, 0.0
        weigh_ends(log_mass, origin, first, step)
        # A crash can also pile the survivors up in a thin layer at the barrier.
        layer = _mean_height(z, log_mass) if step.floor == 0 and first == 1 else np.inf
        if not layer < 0.9 * scale:
            break
        scale, high = 0.5 * layer, min(high, depth * layer)

    lowest, start, end = largest(log_mass) - depth, 0, z.size
    while log_mass[start] < lowest:
        start += 1
    while log_mass[end - 1] < lowest:
        end -= 1
    total = log_sum_exp(log_mass[start:end])
    for j in range(start, end):
        log_mass[j] -= total
    kept = Nodes(z[start:end], np.zeros(end - start), log_mass[start:end], row_of(end - start))
    expected = _expected(sources, step, nodes)
    return DONE, kept, new_rows[start:], total + math.log(spacing), expected, work


@kernel
def nodes_near(end: float, z: Floats, log_mass: Floats, gap: float, jolt: float) -> tuple[int, int]:
    """The stretch of nodes that could reach an end of the space within the gap, if it has mass.

    `jolt` is the coming return over the price's volatility. The barrier does not count as an end.
    """
    reach = 7 * math.sqrt(gap) + abs(jolt)
    start, stop = count_up_to(z, end - reach), count_up_to(z, end + reach)
    if end == 0 or not largest(log_mass[start:stop]) > LOG_NEGLIGIBLE:
        return 0, 0
    return start, stop


@kernel
def through_observations(
    coefficients: CoefficientTable,
    steps: Floats,
    ends: tuple[float, float],
    nodes: Nodes,
    density: float,
    depth: float,
    most_work: float,
) -> tuple[int, Nodes, float, float, float]:
    """Take one step for each price, until one needs more care than `to_observation` gives.

    Returns how many were taken, the nodes, and the sums of the rest that `to_observation` returns.
    """
    total = expected = work = 0.0
    rows = read_coefficients(coefficients, nodes.z)
    for k in range(steps.shape[0]):
        step = plain_step(steps, k, ends)
        jolt = step.log_return * math.sqrt(step.duration / step.variance_left)
        for end in ends:
            if nodes_near(end, nodes.z, nodes.log_mass, step.duration, jolt)[1] or work > most_work:
                return k, nodes, total, expected, work
        outcome = to_observation(coefficients, step, nodes, rows, steps[k, SCALE], density, depth)
        status, nodes, rows, sums = outcome[0], outcome[1], outcome[2], outcome[3:]
        if status != DONE:
            return k, nodes, total, expected, work
        total, expected, work = total + sums[0], expected + sums[1], work + sums[2]
    return steps.shape[0], nodes, total, expected, work


@kernel
def quadrature_after(
    coefficients: CoefficientTable,
    step: Step,
    nodes: Nodes,
    spacing: float,
    depth: float,
    shortest_scale: float,
) -> tuple[int, Floats, Floats]:
    """A status, and quadrature nodes and weights in z for the coming observation."""
    sources = source_terms(coefficients, step, nodes)
    low, high = _span(predict(nodes, sources, step), sources, step, depth)
    origin, first, last = node_range(low, high, step, spacing)
    low, high = origin + (first - 1) * spacing, origin + last * spacing
    status = status_of(coefficients, step, low, high, last - first + 1)
    if status != DONE:
        return status, np.empty(0), np.empty(0)
    z, weights = quadrature_nodes(low, high, spacing, shortest_scale)
    return DONE, z, weights


@kernel
def log_density_at(
    coefficients: CoefficientTable, step: Step, nodes: Nodes, z: Floats
) -> tuple[Floats, float]:
    """The log density at the coming observation, at any ascending z, and the work."""
    sources = source_terms(coefficients, step, nodes)
    return _arrive(read_coefficients(coefficients, z), step, nodes, sources, z)
