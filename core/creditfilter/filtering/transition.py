"""The joint density of one step of the firm and its price.

Write U = log S − ν z. Given the path of z, U is Gaussian with drift c = ψ − (ν² + δ²)/2 − ν α and
variance δ² per year. By Girsanov's theorem the density of a step from x to y in a time Δ is

    φ_Δ(y − x) · exp(A(y) − A(x)) · E[ exp(−∫Φ dt) · N(ΔU; ∫c dt, δ²Δ) · 1{alive} ]

with the expectation over a Brownian bridge. Averaging Φ and c along the straight line gives a
second-order step. A `third_order` step adds the bridge's variance about that line, and its bulge
away from the barrier. Masses are logarithms, so no crash underflows.
"""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.grids.coefficient_table import (
    POTENTIAL,
    PRICE_DRIFT,
    RATE,
    Z_DRIFT,
    CoefficientTable,
    read_coefficients,
)
from creditfilter.numerics.compilation import helper, inline, kernel
from creditfilter.numerics.elementary import LOG_SQRT_2PI, one_minus_exp, short_exp
from creditfilter.numerics.vectors import (
    WIDTH,
    Vector,
    column,
    counting_from,
    filled,
    gather,
    load,
    store,
)
from creditfilter.schema import Floats, Integers


class Nodes(NamedTuple):
    """Weighted nodes in (z, log price), in rows that each ascend in z.

    At an observation the price is known and there is one row. Between two observations it is
    not, and each row is one value of U. Prices count from the last observation.
    """

    z: Floats
    log_price: Floats
    log_mass: Floats
    row_starts: Integers


def one_row(z: Floats, log_mass: Floats) -> Nodes:
    return Nodes(z, np.zeros(z.size), log_mass, np.array([0, z.size]))


class Step(NamedTuple):
    duration: float
    loading: float
    noise_variance: float
    """δ², per year."""
    third_order: bool
    log_return: float
    """The return at the coming observation."""
    time_left: float
    """From the start of this step to that observation."""
    variance_left: float
    """The variance of the log price over `time_left`."""
    floor: float
    """The z at which paths die: 0 at the barrier, or −∞."""
    ceiling: float


# Columns of `Schedule.plain_steps`. The scale is the length in z that the new nodes must resolve.
DURATION, LOADING, NOISE_VARIANCE, THIRD_ORDER, SCALE, LOG_RETURN = range(6)


@inline
def plain_step(steps: Floats, k: int, ends: tuple[float, float]) -> Step:
    """A step from one price to the next."""
    dt, loading, noise = steps[k, DURATION], steps[k, LOADING], steps[k, NOISE_VARIANCE]
    third_order, variance = steps[k, THIRD_ORDER] > 0, dt * (loading * loading + noise)
    return Step(
        dt, loading, noise, third_order, steps[k, LOG_RETURN], dt, variance, ends[0], ends[1]
    )


# Rows of the terms that a node brings to the log density of every step that it starts or ends.
Z, EXPONENT, SIGNAL, RATE_SLOPE, SIGNAL_SLOPE, MEAN_Z_DRIFT, SIGNAL_DRIFT, PSI = range(8)

# Sources further than this many deviations from the dominant one add under 1e-8 to a target.
_BAND = 5.6
_NEGLIGIBLE = 20.0
_MOST_WORK = 1e9


@kernel
def node_terms(rows: Floats, step: Step, z: Floats, log_price: Floats, side: float) -> Floats:
    """The terms of nodes that start (side −1) or end (side +1) the step, with room for a vector.

    `rows` are the coefficients at the nodes.
    """
    pitch = z.size + WIDTH
    terms = np.empty((8, pitch))
    for term in range(8):
        store(terms, term * pitch + z.size, filled(0.0))
    dt, loading = step.duration, step.loading
    half_variance = 0.5 * (loading * loading + step.noise_variance)
    for i in range(0, z.size, WIDTH):
        places = min(counting_from(i), z.size - 1)
        here = gather(z, places)
        z_drift, z_drift_slope = column(rows, i, Z_DRIFT), column(rows, i, Z_DRIFT + 1)
        rate, rate_slope = column(rows, i, RATE), column(rows, i, RATE + 1)
        psi = column(rows, i, PRICE_DRIFT)
        drift = psi - half_variance - loading * z_drift
        drift_slope = column(rows, i, PRICE_DRIFT + 1) - loading * z_drift_slope
        store(terms, SIGNAL_DRIFT * pitch + i, drift)
        if step.third_order:
            drift_bend = column(rows, i, PRICE_DRIFT + 2) - loading * column(rows, i, Z_DRIFT + 2)
            drift += dt / 12 * (drift_bend - dt * drift_slope * rate_slope)
            # Capped, since near a singularity the series diverges.
            correction = dt / 12 * (column(rows, i, RATE + 2) - 0.5 * dt * rate_slope * rate_slope)
            rate += max(correction, -1 / dt)
        signal = gather(log_price, places) - loading * here - 0.5 * side * dt * drift
        store(terms, Z * pitch + i, here)
        store(terms, EXPONENT * pitch + i, side * column(rows, i, POTENTIAL) - 0.5 * dt * rate)
        store(terms, SIGNAL * pitch + i, signal)
        store(terms, RATE_SLOPE * pitch + i, dt / 12 * rate_slope)
        store(terms, SIGNAL_SLOPE * pitch + i, dt / 12 * drift_slope)
        store(terms, MEAN_Z_DRIFT * pitch + i, z_drift / max(1.0 - 0.5 * dt * z_drift_slope, 0.5))
        store(terms, PSI * pitch + i, psi)
    return terms


@helper
def source_terms(coefficients: CoefficientTable, step: Step, nodes: Nodes) -> Floats:
    return node_terms(
        read_coefficients(coefficients, nodes.z), step, nodes.z, nodes.log_price, -1.0
    )


class _Target(NamedTuple):
    """One target, or a lane for each of several."""

    z: Vector
    signal: Vector
    rate_slope: Vector
    signal_slope: Vector
    half_precision: Vector
    """Of ΔU."""
    half_rate: float
    """1 / 2Δ."""


@inline
def _target(
    z: Vector, signal: Vector, rate_slope: Vector, signal_slope: Vector, step: Step
) -> _Target:
    variance = step.noise_variance + 12 * step.third_order * signal_slope * signal_slope
    half_rate = 0.5 / step.duration
    return _Target(z, signal, rate_slope, signal_slope, half_rate / variance, half_rate)


@inline
def targets_from(terms: Floats, first: int, step: Step) -> _Target:
    """A vector of targets, from their node terms."""
    pitch = terms.shape[1]
    z, signal = load(terms, Z * pitch + first), load(terms, SIGNAL * pitch + first)
    rate_slope = load(terms, RATE_SLOPE * pitch + first)
    return _target(z, signal, rate_slope, load(terms, SIGNAL_SLOPE * pitch + first), step)


@inline
def _exponent_and_surprise(sources: Floats, source: int, target: _Target) -> tuple[Vector, Vector]:
    i = np.uint64(source)  # an unsigned index needs no test for wrap-around
    move = target.z - sources[Z, i]
    tilt = target.rate_slope - sources[RATE_SLOPE, i] - move * target.half_rate
    shear = target.signal_slope - sources[SIGNAL_SLOPE, i]
    return sources[EXPONENT, i] + move * tilt, target.signal - sources[SIGNAL, i] + move * shear


@inline
def near_barrier_terms(
    sources: Floats, i: int, target: _Target, step: Step
) -> tuple[Vector, Vector, Vector]:
    """The exponent and surprise of paths that miss the barrier, and the chance that they do."""
    root = math.sqrt(step.duration)
    x = min(max(sources[Z, i] - step.floor, 1e-100), 1e30) / root
    y = min(max(target.z - step.floor, 1e-100), 1e30) / root
    exponent, surprise = _exponent_and_surprise(sources, i, target)
    survival = one_minus_exp(2 * x * y)
    if step.third_order:
        # A surviving bridge lies above the straight line by ½ √Δ M(x + y) · 2xy / (e^2xy − 1)
        # on average, where M is Mills's ratio, here to 1%. The slopes carry a factor 1/12.
        mills = (math.pi - 1) * (x + y) + math.sqrt((x + y) * (x + y) + 2 * math.pi)
        bulge = 6 * math.pi * root * x * y * (1.0 - survival) / (survival * mills)
        surprise -= bulge * (target.signal_slope + sources[SIGNAL_SLOPE, i])
        exponent -= bulge * (target.rate_slope + sources[RATE_SLOPE, i])
    return exponent, surprise, survival


@inline
def _log_density(sources: Floats, i: int, target: _Target) -> Vector:
    """The part of the log density that involves the source, its mass included."""
    exponent, surprise = _exponent_and_surprise(sources, i, target)
    return exponent - surprise * surprise * target.half_precision


@inline
def _climb(
    sources: Floats, i: int, start: int, end: int, stride: int, target: _Target
) -> tuple[int, float]:
    """From i to the source between `start` and `end` that sends most, and its exponent."""
    exponent = _log_density(sources, i, target)
    for way in (stride, -stride):
        while start <= i + way < end:
            further = _log_density(sources, i + way, target)
            if not further > exponent:
                break
            i, exponent = i + way, further
    return i, exponent


@inline
def _sum_band(
    sources: Floats, low: int, high: int, target: _Target, lowest: float, top: Vector, step: Step
) -> tuple[Vector, int]:
    """What sources from `low` to before `high` send, over exp(top), and the work.

    No target is under `lowest`.
    """
    total, i = filled(0.0), low
    clear = step.floor + 0.5 * _NEGLIGIBLE * step.duration / max(lowest - step.floor, 1e-100)
    while i < high and sources[Z, i] < clear:
        exponent, surprise, survival = near_barrier_terms(sources, i, target, step)
        total += survival * short_exp(exponent - top - surprise * surprise * target.half_precision)
        i += 1
    for free in range(i, high):
        total += short_exp(_log_density(sources, free, target) - top)
    return total, WIDTH * (4 * (i - low) + high - i)


@inline
def _deviation_in_nodes(sources: Floats, start: int, end: int, step: Step) -> float:
    """The widest that the step's density gets along a row, counted in nodes."""
    widest = 0.0
    for i in (start, (start + end) // 2 - 1, end - 2):
        if start <= i < end - 1:
            spacing = sources[Z, i + 1] - sources[Z, i]
            shear = sources[SIGNAL, i + 1] - sources[SIGNAL, i]
            variance = step.noise_variance + 12 * sources[SIGNAL_SLOPE, i] ** 2
            widest = max(widest, math.sqrt(step.duration / (spacing**2 + shear**2 / variance)))
    return min(widest, end - start)


# What is kept for each row of sources. Peaks are the sources that send most to the first and to
# the last target of a block.
_STRIDE, _REACH, _FIRST_PEAK, _LAST_PEAK = range(4)


@kernel
def log_density_after(
    nodes: Nodes, sources: Floats, step: Step, targets: Floats, target_starts: Integers
) -> tuple[Floats, float]:
    """The log density that the nodes send to each target, and the work that it took.

    The work is infinite, and the result of no use, if it had to be abandoned as too much.
    `sources` and `targets` are node terms. The log masses are added to the sources' exponents.
    """
    starts, rows, pitch = nodes.row_starts, nodes.row_starts.size - 1, targets.shape[1]
    for i in range(nodes.z.size):
        sources[EXPONENT, i] += nodes.log_mass[i]
    bands, exponents = np.empty((rows, 4), np.int64), np.empty((rows, 2))
    for row in range(rows):
        deviation = _deviation_in_nodes(sources, starts[row], starts[row + 1], step)
        # Climbing in long strides steps over the ripple that the end weights leave.
        bands[row, _STRIDE] = max(int(deviation / 2), 1)
        bands[row, _REACH] = math.ceil(_BAND * deviation + 0.5 * bands[row, _STRIDE])
        bands[row, _FIRST_PEAK] = bands[row, _LAST_PEAK] = starts[row]

    result, sums, work = np.empty(pitch), np.empty(pitch), 0.0
    for target_row in range(target_starts.size - 1):
        begin, end = target_starts[target_row], target_starts[target_row + 1]
        best_first = best_last = -np.inf
        # The turn before the first block only finds the peaks of the first target.
        for block in range(begin - WIDTH, end, WIDTH):
            j = min(block + WIDTH, end - 1)
            one = _target(
                targets[Z, j],
                targets[SIGNAL, j],
                targets[RATE_SLOPE, j],
                targets[SIGNAL_SLOPE, j],
                step,
            )
            best_first, best_last = best_last, -np.inf
            for row in range(rows):
                low, high, before = starts[row], starts[row + 1], bands[row, _LAST_PEAK]
                guess = min(max(2 * before - bands[row, _FIRST_PEAK], low), high - 1)
                peak, exponent = _climb(sources, guess, low, high, bands[row, _STRIDE], one)
                bands[row, _FIRST_PEAK], bands[row, _LAST_PEAK] = (
                    (before if block >= begin else peak),
                    peak,
                )
                exponents[row, 0], exponents[row, 1], best_last = (
                    exponents[row, 1],
                    exponent,
                    max(best_last, exponent),
                )
                work += 30 + 3 * abs(peak - guess)
            if block < begin:
                continue
            if work > _MOST_WORK:
                return np.zeros(target_starts[-1]), np.inf
            target = targets_from(targets, block, step)
            top, total = filled(-np.inf), filled(0.0)
            for row in range(rows):
                top = max(top, _log_density(sources, bands[row, _FIRST_PEAK], target))
                top = max(top, _log_density(sources, bands[row, _LAST_PEAK], target))
            for row in range(rows):
                if (
                    max(exponents[row, 0] - best_first, exponents[row, 1] - best_last)
                    > -_NEGLIGIBLE
                ):
                    peaks, reach = (
                        (bands[row, _FIRST_PEAK], bands[row, _LAST_PEAK]),
                        bands[row, _REACH],
                    )
                    low = max(min(peaks) - reach, starts[row])
                    high = min(max(peaks) + reach + 1, starts[row + 1])
                    sent, cost = _sum_band(sources, low, high, target, targets[Z, block], top, step)
                    total, work = total + sent, work + cost
            store(result, block, top + load(targets, EXPONENT * pitch + block))
            store(sums, block, total * math.sqrt(4 * target.half_precision * target.half_rate))
    count = target_starts[-1]
    for j in range(count):
        exponent = result[j] + math.log(sums[j]) - 2 * LOG_SQRT_2PI
        result[j] = exponent if abs(exponent) < 1e300 else -1e300
    return result[:count], work + 40.0 * count


@helper
def row_of(size: int) -> Integers:
    """The row starts of a single row."""
    starts = np.empty(2, np.int64)
    starts[0], starts[1] = 0, size
    return starts
