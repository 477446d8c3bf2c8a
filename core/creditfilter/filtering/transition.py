"""The joint density of one step of the firm and its price.

Write U = log S − ν z. Given the path of z, U is Gaussian with drift c = ψ − (ν² + δ²)/2 − ν α and
variance δ² per year. By Girsanov's theorem the density of a step from x to y in a time Δ is

    φ_Δ(y − x) · exp(A(y) − A(x)) · E[ exp(−∫Φ dt) · N(ΔU; ∫c dt, δ²Δ) · 1{alive} ]

with the expectation over a Brownian bridge. Averaging Φ and c along the straight line gives a
second-order step. The `refined` step adds the bridge's variance about that line, and its bulge
away from the barrier, and is third order. Masses are logarithms, so no crash underflows.
"""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.grids.frame import COLUMNS, POTENTIAL, PRICE_DRIFT, PULL, RATE, Frame, read_frame
from creditfilter.kernels import LOG_SQRT_2PI, fast_exp, inline, kernel, one_minus_exp
from creditfilter.schema import Floats, Integers


class Cloud(NamedTuple):
    """Weighted nodes in (z, log price), in rows that each ascend in z.

    At an observation the price is known and there is one row. Between two observations it is
    not, and each row is one value of U. Prices count from the last observation.
    """

    z: Floats
    log_price: Floats
    log_mass: Floats
    row_starts: Integers


def one_row(z: Floats, log_mass: Floats) -> Cloud:
    return Cloud(z, np.zeros(z.size), log_mass, np.array([0, z.size]))


class Step(NamedTuple):
    duration: float
    loading: float
    noise_variance: float
    """δ², per year."""
    refined: bool
    log_return: float
    """The return at the coming observation."""
    time_left: float
    """From the start of this step to that observation."""
    variance_left: float
    """The variance of the log price over `time_left`."""
    floor: float
    """The z at which paths die: 0 at the barrier, or −∞."""
    ceiling: float


# Rows of the terms that a node brings to the log density of every step that it starts or ends.
LEVEL, SIGNAL, RATE_SLOPE, SIGNAL_SLOPE, MEAN_PULL, SIGNAL_DRIFT, PSI = range(7)

# Sources further than this many deviations from the dominant one add under 1e-10 to a target.
_BAND = 6.5
_NEGLIGIBLE = 25.0
_LANES = 16


@kernel
def node_terms(frame: Frame, step: Step, z: Floats, log_price: Floats, side: float) -> Floats:
    """The terms of nodes that start (side −1) or end (side +1) the step."""
    terms = np.empty((7, z.size))
    row = np.empty(COLUMNS)
    dt, loading = step.duration, step.loading
    half_variance = 0.5 * (loading * loading + step.noise_variance)
    for i in range(z.size):
        read_frame(frame, z[i], row)
        rate, rate_slope = row[RATE], row[RATE + 1]
        drift = row[PRICE_DRIFT] - half_variance - loading * row[PULL]
        drift_slope = row[PRICE_DRIFT + 1] - loading * row[PULL + 1]
        terms[SIGNAL_DRIFT, i], terms[PSI, i] = drift, row[PRICE_DRIFT]
        terms[MEAN_PULL, i] = row[PULL] / (1 + 0.5 * dt * max(-row[PULL + 1], -1 / dt))
        if step.refined:
            drift_bend = row[PRICE_DRIFT + 2] - loading * row[PULL + 2]
            drift += dt * (drift_bend - dt * drift_slope * rate_slope) / 12
            # Capped, since near a singularity the series diverges.
            correction = dt * dt * (row[RATE + 2] / 12 - dt * rate_slope * rate_slope / 24)
            rate += max(correction, -1.0) / dt
        terms[LEVEL, i] = side * row[POTENTIAL] - 0.5 * dt * rate
        terms[SIGNAL, i] = log_price[i] - loading * z[i] - 0.5 * side * dt * drift
        terms[RATE_SLOPE, i] = dt * rate_slope / 12
        terms[SIGNAL_SLOPE, i] = dt * drift_slope / 12
    return terms


class _Target(NamedTuple):
    z: float
    signal: float
    rate_slope: float
    signal_slope: float
    half_precision: float
    """Of ΔU."""
    half_rate: float
    """1 / 2Δ."""


# Rows of the sources, packed so that a band is contiguous in each.
_Z, _LEVEL, _SIGNAL, _RATE_SLOPE, _SIGNAL_SLOPE = range(5)


@inline
def _log_density(sources: Floats, i: int, target: _Target, bulge: float) -> float:
    """The part of the log density that involves the source, its mass included."""
    move = target.z - sources[_Z, i]
    rate_slope, signal_slope = sources[_RATE_SLOPE, i], sources[_SIGNAL_SLOPE, i]
    surprise = target.signal - sources[_SIGNAL, i] + move * (target.signal_slope - signal_slope)
    level = sources[_LEVEL, i] + move * (target.rate_slope - rate_slope - move * target.half_rate)
    if bulge != 0:
        surprise -= 6 * bulge * (target.signal_slope + signal_slope)
        level -= 6 * bulge * (target.rate_slope + rate_slope)
    return level - surprise * surprise * target.half_precision


@inline
def _sum_free(
    sources: Floats, low: int, count: int, end: int, target: _Target, top: float
) -> float:
    total = 0.0
    for offset in range(count):
        i = np.uint64(low + offset)  # unsigned indices need no wrap-around, so they vectorise
        term = fast_exp(_log_density(sources, i, target, 0.0) - top)
        total += term if low + offset < end else 0.0
    return total


@inline
def _sum_surviving(
    sources: Floats, low: int, count: int, end: int, target: _Target, top: float, step: Step
) -> float:
    root = math.sqrt(step.duration)
    y = (target.z - step.floor) / root
    bulge_scale = 0.5 * math.pi * root if step.refined else 0.0
    total = 0.0
    for offset in range(count):
        i = np.uint64(low + offset)
        x = max(sources[_Z, i] - step.floor, 1e-100) / root
        survival = one_minus_exp(2 * x * y)
        # A surviving bridge lies above the straight line by ½ √Δ M(x + y) · 2xy / (exp(2xy) − 1)
        # on average, where M is Mills's ratio, here to 1%.
        mills = (math.pi - 1) * (x + y) + math.sqrt((x + y) ** 2 + 2 * math.pi)
        bulge = bulge_scale * 2 * x * y * (1 - survival) / (survival * mills)
        term = survival * fast_exp(_log_density(sources, i, target, bulge) - top)
        total += term if low + offset < end else 0.0
    return total


@kernel
def _pack(cloud: Cloud, terms: Floats) -> Floats:
    """Padded, so that every band can be a whole number of vectors."""
    n = cloud.z.size
    sources = np.zeros((5, n + _LANES))
    for i in range(n):
        sources[_Z, i], sources[_LEVEL, i] = cloud.z[i], cloud.log_mass[i] + terms[LEVEL, i]
        sources[_SIGNAL, i], sources[_RATE_SLOPE, i] = terms[SIGNAL, i], terms[RATE_SLOPE, i]
        sources[_SIGNAL_SLOPE, i] = terms[SIGNAL_SLOPE, i]
    return sources


@kernel
def _deviation_in_nodes(sources: Floats, start: int, end: int, step: Step) -> float:
    """The widest that the step's density gets along a row, counted in nodes."""
    widest = 0.0
    for i in (start, (start + end) // 2 - 1, end - 2):
        if start <= i < end - 1:
            spacing = sources[_Z, i + 1] - sources[_Z, i]
            shear = sources[_SIGNAL, i + 1] - sources[_SIGNAL, i]
            variance = step.noise_variance + 12 * sources[_SIGNAL_SLOPE, i] ** 2
            widest = max(widest, math.sqrt(step.duration / (spacing**2 + shear**2 / variance)))
    return min(widest, end - start)


@kernel
def log_density_after(
    cloud: Cloud, cloud_terms: Floats, step: Step, z: Floats, terms: Floats
) -> tuple[Floats, float]:
    """The log density that the cloud sends to each target, and the work that it took."""
    sources, starts = _pack(cloud, cloud_terms), cloud.row_starts
    rows, dt = starts.size - 1, step.duration
    peak, peak_level = starts[:-1].copy(), np.empty(rows)
    stride, band = np.empty(rows, np.int64), np.empty(rows, np.int64)
    for row in range(rows):
        deviation = _deviation_in_nodes(sources, starts[row], starts[row + 1], step)
        # Climbing in long strides steps over the ripple that the end weights leave.
        stride[row] = max(int(deviation / 2), 1)
        band[row] = 2 * math.ceil(_BAND * deviation) + stride[row]

    result, sums, work = np.empty(z.size), np.empty(z.size), 0.0
    for j in range(z.size):
        bridge_variance = 12 * terms[SIGNAL_SLOPE, j] ** 2 if step.refined else 0.0
        half_precision = 0.5 / (dt * (step.noise_variance + bridge_variance))
        target = _Target(
            z[j],
            terms[SIGNAL, j],
            terms[RATE_SLOPE, j],
            terms[SIGNAL_SLOPE, j],
            half_precision,
            0.5 / dt,
        )
        top = -np.inf
        for row in range(rows):
            i = peak[row]
            level = _log_density(sources, i, target, 0.0)
            for way in (stride[row], -stride[row]):
                while starts[row] <= i + way < starts[row + 1]:
                    further = _log_density(sources, i + way, target, 0.0)
                    if not further > level:
                        break
                    i, level = i + way, further
                if i != peak[row]:
                    break
            peak[row], peak_level[row], top = i, level, max(top, level)
        total = 0.0
        for row in range(rows):
            if peak_level[row] > top - _NEGLIGIBLE:
                start, end = starts[row], starts[row + 1]
                low = max(peak[row] - band[row] // 2, start)
                count = min(peak[row] + band[row] // 2 + 1, end) - low
                count = (count + _LANES - 1) // _LANES * _LANES
                clearance = (sources[_Z, low] - step.floor) * (z[j] - step.floor)
                if 2 * clearance > _NEGLIGIBLE * dt:
                    total += _sum_free(sources, low, count, end, target, top)
                else:
                    total += _sum_surviving(sources, low, count, end, target, top, step)
                work += count
        result[j], sums[j] = top + terms[LEVEL, j], total * math.sqrt(2 * half_precision / dt)
    for j in range(z.size):
        level = result[j] + math.log(sums[j]) - 2 * LOG_SQRT_2PI
        result[j] = level if abs(level) < 1e300 else -1e300
    return result, work + z.size * (40.0 + 5.0 * rows)
