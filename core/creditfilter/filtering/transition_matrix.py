"""The general filter's quick way, for steps that recur: stored transition matrices.

If the firm does not depend on time, two steps of one length differ only in the return r. The log of
the transition density is quadratic in r, so from node x to node y it is

    K(x, y) · exp(r λ (y − x)) · exp(r d(x) + r d(y) − r² h(y)) · exp(r ε(x, y)),     λ = ν / δ²Δ.

The first three factors are a stored matrix, a convolution's taps and a weight for each node.
What they leave, ε, is so small that a cubic serves for its exponential. A step then takes no
exponential for any pair of nodes. Whatever does not fit this is left to `update`.
"""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.filtering.recurring_steps import MOST_SHOCK
from creditfilter.filtering.schedule import Schedule
from creditfilter.filtering.state_space import StateSpace
from creditfilter.filtering.transition import (
    EXPONENT,
    MEAN_Z_DRIFT,
    PSI,
    SCALE,
    SIGNAL_DRIFT,
    Nodes,
    Step,
    Z,
    near_barrier_terms,
    node_terms,
    plain_step,
    row_of,
    targets_from,
)
from creditfilter.grids.coefficient_table import CoefficientTable, read_coefficients
from creditfilter.grids.uniform import END_WEIGHTS
from creditfilter.numerics.arrays import largest
from creditfilter.numerics.compilation import helper, inline, kernel
from creditfilter.numerics.elementary import LOG_SQRT_2PI, fast_exp
from creditfilter.numerics.vectors import WIDTH, counting_from, filled, lane_sum, load, store
from creditfilter.schema import Floats, Integers

# Beyond these the matrices are too wide or too large to pay, or their products underflow.
_MOST_LOADING_OVER_NOISE, _MOST_DEPTH, _MOST_BYTES = 2.5, 100.0, 24e6
# Of r ε at its worst, at the edge of a matrix or at the barrier. The cubic is then good to 1e-8.
_MOST_REMAINDER = 0.02
# A block of a matrix serves a vector of targets. It has their d, h and ψ, then K and ε by source.
_D, _H, _PSI, _PAIRS = range(0, 4 * WIDTH, WIDTH)


class Matrices(NamedTuple):
    """The matrices of one pass, on the nodes `first` + 0, 1, ... spacings above `origin`."""

    coefficients: CoefficientTable
    ends: tuple[float, float]
    origin: float
    spacing: float
    first: int
    reaches: Integers
    """The most nodes that each kind of step moves mass by."""
    blocks: Floats
    """By kind of step and vector of targets. Each is filled in when it is first needed."""
    remainders: Floats
    """The largest ε of each block: NaN until it is filled in, and infinite if it cannot serve."""


def new_matrices(
    schedule: Schedule, space: StateSpace, density: float, depth: float
) -> Matrices | None:
    """Empty matrices over the space's coefficient table, or None if they would not pay."""
    examples, table = schedule.recurring_steps.examples, space.coefficients
    if not examples or table is None or table.high == math.inf or depth > _MOST_DEPTH:
        return None
    spacing, reaches, margin = examples[0][SCALE] / density, [], 0.0
    for duration, loading, noise_variance, *_ in examples:
        ratio = abs(loading) / math.sqrt(noise_variance)
        if ratio > _MOST_LOADING_OVER_NOISE:
            return None
        deviation = math.sqrt(duration / (1 + ratio * ratio)) / spacing
        reaches.append(math.ceil((math.sqrt(2 * depth) + MOST_SHOCK * ratio) * deviation) + 2)
        # Mass that could reach an end other than the barrier needs accounting for.
        margin = max(margin, (7 + MOST_SHOCK) * math.sqrt(duration))
    low = max(table.low, space.floor + margin if space.floor else 0.0)
    high = min(table.high, space.ceiling - margin)
    origin = space.floor if abs(space.floor) < 1e6 else 0.0
    first = math.floor((low - origin) / spacing) + 1
    count = math.floor(((high - origin) / spacing - first) / WIDTH)
    shape = len(reaches), count, _PAIRS + 2 * WIDTH * (2 * max(reaches) + WIDTH)
    if not 0 < 8 * math.prod(shape) < _MOST_BYTES:
        return None
    ends, unfilled = (space.floor, space.ceiling), np.full(shape[:2], np.nan)
    return Matrices(
        table, ends, origin, spacing, first, np.array(reaches), np.empty(shape), unfilled
    )


@helper
def _fill_block(matrices: Matrices, step: Step, reach: int, start: int, out: Floats) -> float:
    """Fill in the block whose first target is node `start`, and return its largest ε."""
    top = WIDTH * matrices.blocks.shape[1] - 1
    z = np.empty(2 * reach + WIDTH)
    for i in range(z.size):
        node = matrices.first + min(max(start - reach + i, 0), top)
        z[i] = matrices.origin + matrices.spacing * node
    rows, prices = read_coefficients(matrices.coefficients, z), np.zeros(z.size)
    sources = node_terms(rows, step, z, prices, -1.0)
    terms = node_terms(rows[reach:], step, z[reach : reach + WIDTH], prices, 1.0)
    pitch, target, weights = terms.shape[1], targets_from(terms, 0, step), np.empty(WIDTH)
    for j in range(WIDTH):
        node = matrices.first + start + j
        at_end = matrices.origin == step.floor and node <= END_WEIGHTS.size
        weights[j] = matrices.spacing * (END_WEIGHTS[node - 1] if at_end else 1.0)
    scale = load(weights, 0) * math.sqrt(4 * target.half_precision * target.half_rate)
    own = load(terms, EXPONENT * pitch) - 2 * LOG_SQRT_2PI
    d_per_drift, worst = 0.5 / step.noise_variance, filled(0.0)
    d = d_per_drift * load(terms, SIGNAL_DRIFT * pitch)
    store(out, _D, d)
    store(out, _H, target.half_precision)
    store(out, _PSI, load(terms, PSI * pitch))
    for i in range(z.size):
        exponent, surprise, survival = near_barrier_terms(sources, i, target, step)
        slope = -2.0 * surprise * target.half_precision
        remainder = slope - _lambda(step) * (target.z - sources[Z, i])
        remainder -= d + d_per_drift * sources[SIGNAL_DRIFT, i]
        density = survival * fast_exp(own + exponent + 0.5 * slope * surprise)
        store(out, _PAIRS + 2 * WIDTH * i, scale * density)
        store(out, _PAIRS + 2 * WIDTH * i + WIDTH, remainder)
        worst = max(worst, abs(remainder))
    # The band is centred on what the return does alone, so drifts must move mass little.
    variance = step.loading**2 + step.noise_variance
    drift = terms[MEAN_Z_DRIFT, 0] * step.noise_variance - step.loading * terms[SIGNAL_DRIFT, 0]
    if not drift * drift * step.duration < 0.25 * step.noise_variance * variance:
        return np.inf
    store(weights, 0, worst)
    return largest(weights)


@inline
def _lambda(step: Step) -> float:
    return step.loading / (step.noise_variance * step.duration)


@helper
def _step(
    matrices: Matrices,
    kind: int,
    step: Step,
    depth: float,
    mass: Floats,
    held: tuple[int, int],
    out: Floats,
) -> tuple[int, int, float]:
    """Send the masses on the nodes `held` to `out`.

    Returns the nodes written, which are none if the step does not fit, and the density of the
    return had nothing died.
    """
    r, reach, count = step.log_return, matrices.reaches[kind], matrices.blocks.shape[1]
    variance = step.loading**2 + step.noise_variance
    shift = step.loading / variance * r / matrices.spacing
    band = math.sqrt(2 * depth * step.duration * step.noise_variance / variance) / matrices.spacing
    least, most = min(math.floor(shift - band), 0), max(math.ceil(shift + band), 0)
    start, end = (held[0] + least) // WIDTH, (held[1] - 1 + most) // WIDTH + 1
    if end > count or (start < 0 and not (step.floor == 0 and matrices.first == 1)):
        return 0, 0, 0.0
    # Tap k is for a move of k − `reach` − `WIDTH` nodes.
    taps, start, expected = np.empty(2 * reach + 4 * WIDTH), max(start, 0), filled(0.0)
    for k in range(least + reach, most + reach + 2 * WIDTH, WIDTH):
        moves = counting_from(k - reach - WIDTH)
        store(taps, k, fast_exp(r * _lambda(step) * matrices.spacing * moves))
    blocks, remainders = matrices.blocks[kind], matrices.remainders[kind]
    weighted = np.empty(mass.size)
    for index in range(start, end):
        if math.isnan(remainders[index]):
            remainders[index] = _fill_block(matrices, step, reach, WIDTH * index, blocks[index])
        if not abs(r) * remainders[index] < _MOST_REMAINDER:
            return 0, 0, 0.0
        block, here = blocks.shape[1] * index, load(mass, WIDTH * index)
        store(weighted, WIDTH * index, here * fast_exp(r * load(blocks, block + _D)))
        excess = r - step.duration * (load(blocks, block + _PSI) - 0.5 * variance)
        expected += here * fast_exp(-0.5 / step.variance_left * excess * excess)
    for index in range(start, end):
        block, j, total = blocks.shape[1] * index, WIDTH * index, filled(0.0)
        for i in range(max(j - most, held[0]), min(j + WIDTH - least, held[1])):
            pair = block + _PAIRS + 2 * WIDTH * (i - j + reach)
            epsilon = load(blocks, pair + WIDTH)
            cubic = 1.0 + epsilon * (r + epsilon * (r * r / 2 + epsilon * (r * r * r / 6)))
            sent = load(blocks, pair) * load(taps, j - i + reach + WIDTH) * weighted[np.uint64(i)]
            total += sent * cubic
        store(
            out, j, total * fast_exp(r * (load(blocks, block + _D) - r * load(blocks, block + _H)))
        )
    likelihood = lane_sum(expected) / math.sqrt(2 * math.pi * step.variance_left)
    return WIDTH * start, WIDTH * end, likelihood


@kernel
def through_matrices(
    matrices: Matrices, steps: Floats, kinds: Integers, nodes: Nodes, depth: float, most_work: float
) -> tuple[int, Nodes, float, float, float]:
    """`update.through_observations`, for as long as the matrices serve."""
    mass, out = (
        np.zeros(WIDTH * matrices.blocks.shape[1]),
        np.empty(WIDTH * matrices.blocks.shape[1]),
    )
    bottom, spacing = matrices.origin + matrices.first * matrices.spacing, matrices.spacing
    low, high = _lay_out(nodes, bottom, spacing, mass)
    taken, log_total, log_expected, work = 0, 0.0, 0.0, 0.0
    while high > 0 and taken < kinds.size and kinds[taken] >= 0 and work <= most_work:
        step = plain_step(steps, taken, matrices.ends)
        start, end, expected = _step(matrices, kinds[taken], step, depth, mass, (low, high), out)
        total, moment = 0.0, 0.0
        for j in range(start, end):
            total, moment = total + out[np.uint64(j)], moment + out[np.uint64(j)] * j
        # Survivors that pile up at the barrier need finer nodes.
        piled = step.floor == 0 and bottom + spacing * moment / total < steps[taken, SCALE]
        if piled or not 1e-3 * expected < total < np.inf:
            break
        work += (end - start) * (10.0 + 0.4 * matrices.reaches[kinds[taken]])
        cutoff = largest(out[start:end]) * math.exp(-depth)
        while out[start] < cutoff:
            start += 1
        while out[end - 1] < cutoff:
            end -= 1
        for j in range(min(low, start), max(high, end)):
            mass[np.uint64(j)] = out[np.uint64(j)] * (1 / total) if start <= j < end else 0.0
        taken, low, high = taken + 1, start, end
        log_total, log_expected = log_total + math.log(total), log_expected + math.log(expected)
    if taken == 0:
        return 0, nodes, 0.0, 0.0, 0.0
    z, log_mass = np.empty(high - low), np.empty(high - low)
    for j in range(z.size):
        z[j] = matrices.origin + spacing * (matrices.first + low + j)
        log_mass[j] = math.log(max(mass[low + j], 1e-300))
    return (
        taken,
        Nodes(z, np.zeros(z.size), log_mass, row_of(z.size)),
        log_total,
        log_expected,
        work,
    )


@inline
def _lay_out(nodes: Nodes, bottom: float, spacing: float, mass: Floats) -> tuple[int, int]:
    """Copy the masses in, and return their range: none unless the nodes are the matrices' own."""
    lowest, highest, size = (
        (nodes.z[0] - bottom) / spacing,
        (nodes.z[-1] - bottom) / spacing,
        nodes.z.size,
    )
    low = math.floor(lowest + 0.5)
    if not (
        abs(lowest - low) + abs(highest - low - size + 1) < 1e-6 and 0 <= low <= mass.size - size
    ):
        return 0, 0
    for j in range(size):
        mass[low + j] = fast_exp(nodes.log_mass[j])
    return low, low + size
