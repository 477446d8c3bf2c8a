"""The paper's recursive filter on its quadratic grids.

A step multiplies the masses by the transition matrix p (from a point to a cell, by an Euler step),
by the log-normal likelihood g of the price and, for a firm known to be alive, by the chance 1 − G
that the bridge between the two points stayed above the barrier. The matrices follow from the
points in less time than it would take to fetch them, so they are not stored.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.posterior import ABSORBED, ROUGH, GridPosterior
from creditfilter.filtering.schedule import Schedule
from creditfilter.grids.quadratic import clip_coefficients
from creditfilter.models.formula import parse_formula
from creditfilter.numerics.arrays import padded
from creditfilter.numerics.compilation import helper, inline, kernel
from creditfilter.numerics.elementary import (
    LOG_SQRT_2PI,
    fast_exp,
    mills_ratio,
    normal_density,
    one_minus_exp,
    short_exp,
)
from creditfilter.numerics.vectors import WIDTH, Vector, any_lane, filled, load, store, where
from creditfilter.schema import Floats
from creditfilter.store import Arrays

# Planes of a step's coefficients. Each sums a part from the source and one from the target.
_DRIFT, _DIFFUSION, _PRICE_DRIFT = range(3)
# Further rows of a step's targets: the points, their cells' lower edges and coefficients there.
_POINT, _EDGE, _EDGE_DRIFT, _EDGE_DIFFUSION = range(3, 7)
# Beyond these, products of masses and chances would be subnormal numbers, which are slow.
_FARTHEST, _LEAST_MASS = 25.0, 1e-100
# Shocks this far past the one that the price favours carry under 1e-30 of a source's mass.
_REACH = 11.5


def quantized_posteriors(
    inputs: FilterInputs, grids: Arrays, dates: Iterable[int]
) -> Iterator[GridPosterior]:
    """The posterior at each of these ascending dates.

    Its third version takes trapezoid steps in place of Euler's, to show what those cost.
    """
    model, law, points = inputs.model, inputs.initial_law, grids["points"]
    barrier = model.barrier if inputs.alive else 0.0
    masses = np.tile(np.append(0.0, grids["weights"][0] * (points[0] > barrier)), (2, 1))
    slopes, reached = np.zeros(2), 0
    schemes = _schemes(inputs, points) if inputs.times.size > 1 else []
    for date in dates:
        for row, (sources, targets, prices) in enumerate(schemes):
            part = slice(reached, date)
            slopes[row] = _filter(
                masses[row],
                points[reached : date + 1],
                sources[part],
                targets[part],
                prices[part],
                barrier,
            )
        reached = date
        posterior = _posterior(points[date] / model.barrier, masses, slopes * model.barrier**2)
        if date == 0 and law.survived and not law.is_known:
            posterior.barrier_slopes[:], posterior.is_above_barrier = law.barrier_slope, True
        yield posterior


def _posterior(ratios: Floats, masses: Floats, slopes: Floats) -> GridPosterior:
    heights, unique = np.unique(np.log(ratios), return_index=True)
    posterior = GridPosterior.of_atoms(np.append(ABSORBED, heights), np.zeros(heights.size + 1))
    for row, mass in ((slice(ROUGH), masses[0]), (ROUGH, masses[1])):
        merged = np.append(mass[0], np.add.reduceat(mass[1:], unique))
        # A grid that has lost the posterior altogether can only call the firm dead.
        posterior.masses[row] = (
            merged / merged.sum() if merged.sum() > 0 else np.arange(merged.size) == 0
        )
    posterior.widths[1:] = np.gradient(heights) if heights.size > 1 else 0.0
    posterior.barrier_slopes = slopes[[0, 0, 1]]
    return posterior


def _schemes(inputs: FilterInputs, points: Floats) -> list[tuple[Floats, Floats, Floats]]:
    """For Euler's step and for the trapezoid: the sources' and the targets' parts of the
    coefficients by step, plane and point, and each step's duration, return, loading and noise."""
    model, times = inputs.model, inputs.times
    durations = np.diff(times)[:, None]
    price_drift = parse_formula(model.observation.drift)

    def coefficients(when: Floats, values: Floats) -> tuple[Floats, Floats]:
        drift, sigma = model.firm.coefficients(when, values)
        clip_coefficients(drift, sigma, values, model.prior[0], durations[:, 0])
        return drift, sigma

    def planes(when: Floats, values: Floats) -> Floats:
        result, psi = np.empty((durations.size, 3, values.shape[1])), price_drift(0.0, values)
        result[:, _DRIFT], result[:, _DIFFUSION] = coefficients(when, values)
        result[:, _PRICE_DRIFT] = np.where(np.isfinite(psi), psi, 0.0)
        return result

    def half_of_trapezoid(values: Floats) -> Floats:
        middles = times[:-1, None] + 0.5 * durations
        here, sigma_above = planes(middles, values), coefficients(middles, values * (1 + 1e-6))[1]
        sigma_slope = (sigma_above - here[:, _DIFFUSION]) / (1e-6 * values)
        here[:, _DRIFT] -= 0.5 * here[:, _DIFFUSION] * sigma_slope  # Stratonovich's drift
        return 0.5 * here

    # Column 0 is V = 0 among the sources, and the barrier among the targets.
    starts = np.column_stack([np.full(durations.size, 1e-9 * model.barrier), points[:-1]])
    ends = np.column_stack([np.full(durations.size, model.barrier), points[1:]])
    schedule = Schedule(inputs, None)
    prices = np.column_stack(
        [durations, inputs.log_returns, schedule.loadings, schedule.noise_variances]
    )
    euler = planes(times[:-1, None], starts)
    return [
        (euler, np.zeros_like(euler), prices),
        (half_of_trapezoid(starts), half_of_trapezoid(ends), prices),
    ]


class _Step(NamedTuple):
    duration: float
    log_return: float
    loading: float
    noise_variance: float
    barrier: float
    """0 if nothing dies there."""


class _Source(NamedTuple):
    point: float
    mass: float
    drift: float
    diffusion: float
    price_drift: float


@inline
def _shock(step: _Step, source: _Source, end: Vector, drift: Vector, diffusion: Vector) -> Vector:
    """The move of W, over √Δ, that takes the source to this end."""
    move = end - source.point - (source.drift + drift) * step.duration
    return move / ((source.diffusion + diffusion) * math.sqrt(step.duration))


@inline
def _log_likelihood(step: _Step, price_drift: Vector, shock: Vector) -> Vector:
    """The paper's log g, less a constant."""
    growth = price_drift - 0.5 * (step.loading**2 + step.noise_variance)
    residual = (
        step.log_return - growth * step.duration - step.loading * math.sqrt(step.duration) * shock
    )
    return -0.5 / (step.noise_variance * step.duration) * residual * residual


@helper
def _pack_targets(points: Floats, planes: Floats) -> Floats:
    n = points.size
    targets = np.empty((7, padded(n) + WIDTH))
    for j in range(targets.shape[1]):
        here, below = min(j, n - 1), min(max(j - 1, 0), n - 1)
        for plane in range(3):
            targets[plane, j] = planes[plane, 1 + here]
        targets[_POINT, j] = points[here]
        targets[_EDGE, j] = (
            0.0 if j == 0 else 0.5 * (points[here] + points[below]) if j < n else np.inf
        )
        for plane in (_DRIFT, _DIFFUSION):
            targets[_EDGE_DRIFT + plane, j] = 0.5 * (
                planes[plane, 1 + here] + planes[plane, 1 + below]
            )
    return targets


@inline
def _send(step: _Step, source: _Source, targets: Floats, edges: Floats, sums: Floats) -> float:
    """Add what one source sends to each cell, and return the chance that it falls to 0.

    A cell's total is sums[0] · exp(sums[1]), so that no likelihood underflows. `edges` is scratch.
    """
    pitch, variance = targets.shape[1], step.loading**2 + step.noise_variance
    favoured = step.loading * step.log_return / (variance * math.sqrt(step.duration))
    reach = min(abs(favoured) + _REACH, _FARTHEST)
    for j in range(0, pitch, WIDTH):
        shock = _shock(
            step,
            source,
            load(targets, _EDGE * pitch + j),
            load(targets, _EDGE_DRIFT * pitch + j),
            load(targets, _EDGE_DIFFUSION * pitch + j),
        )
        # The chance of ending above the edge is a whole part and a tail, so that nothing cancels.
        tail, near = filled(0.0), abs(shock) < reach
        if any_lane(near):
            distance = min(abs(shock), _FARTHEST)
            tail = where(near, normal_density(distance) * mills_ratio(distance), 0.0)
        store(edges, j, where(shock < 0.0, -tail, tail))
        store(edges, pitch + j, where(shock < 0.0, 1.0, 0.0))
    for j in range(0, pitch - WIDTH, WIDTH):
        chance = load(edges, j) - load(edges, j + 1)
        holds_mean = load(edges, pitch + j) > load(edges, pitch + j + 1)
        chance = where(holds_mean, 1.0 + chance, chance)
        if not any_lane(chance > 0.0):
            continue
        end, diffusion = load(targets, _POINT * pitch + j), load(targets, _DIFFUSION * pitch + j)
        if step.barrier > 0:
            clearance = 2 * (source.point - step.barrier) * max(end - step.barrier, 0.0)
            sigma = source.diffusion + diffusion
            bridge_variance = sigma * sigma * step.duration
            if any_lane(clearance < 40.0 * bridge_variance):
                chance *= one_minus_exp(min(clearance / bridge_variance, 40.0))
        shock = _shock(step, source, end, load(targets, _DRIFT * pitch + j), diffusion)
        price_drift = source.price_drift + load(targets, _PRICE_DRIFT * pitch + j)
        exponent = where(chance > 0.0, _log_likelihood(step, price_drift, shock), -1e300)
        total, top = load(sums, j), load(sums, pitch + j)
        sent, gap = source.mass * max(chance, 0.0), abs(exponent - top)
        shrink = where(gap < 400.0, short_exp(-min(gap, 400.0)), 0.0)
        store(sums, j, where(exponent > top, total * shrink + sent, total + sent * shrink))
        store(sums, pitch + j, max(top, exponent))
    return float(-edges[0, 0] if edges[1, 0] > 0 else 1 - edges[0, 0])


@kernel
def _filter(
    mass: Floats, points: Floats, starts: Floats, ends: Floats, prices: Floats, barrier: float
) -> float:
    """Take the steps in place. mass[0] is at V = 0, and `barrier` is 0 if nothing dies there.

    Returns the slope of the last posterior density at the barrier.
    """
    n, slope = points.shape[1], 0.0
    edges, sums = np.empty((2, padded(n) + WIDTH)), np.empty((2, padded(n) + WIDTH))
    slope_logs = np.empty(n)
    for k in range(prices.shape[0]):
        step = _Step(prices[k, 0], prices[k, 1], prices[k, 2], prices[k, 3], barrier)
        start, end, targets = starts[k], ends[k], _pack_targets(points[k + 1], ends[k])
        for j in range(sums.shape[1]):
            sums[0, j], sums[1, j] = 0.0, -1e300
        at_zero = mass[0]
        for i in range(n):
            slope_logs[i] = -1e300
            if mass[i + 1] < _LEAST_MASS:
                continue
            planes = start[_DRIFT, i + 1], start[_DIFFUSION, i + 1], start[_PRICE_DRIFT, i + 1]
            source = _Source(points[k, i], mass[i + 1], *planes)
            falls = _send(step, source, targets, edges, sums)
            if barrier == 0:
                at_zero += source.mass * falls
            elif k == prices.shape[0] - 1:
                shock = _shock(step, source, barrier, end[_DRIFT, 0], end[_DIFFUSION, 0])
                deviation = (source.diffusion + end[_DIFFUSION, 0]) * math.sqrt(step.duration)
                slope_logs[i] = (
                    math.log(2 * source.mass * (source.point - barrier) / deviation**3)
                    + _log_likelihood(step, source.price_drift + end[_PRICE_DRIFT, 0], shock)
                    - (0.5 * shock * shock + LOG_SQRT_2PI)
                )
        # At V = 0 the firm's own shock is unknown, so the loading acts as noise.
        variance = step.loading**2 + step.noise_variance
        blind = _Step(step.duration, step.log_return, 0.0, variance, barrier)
        halves = 2 if end[_DIFFUSION, 0] > 0 else 1
        log_at_zero = _log_likelihood(blind, halves * start[_PRICE_DRIFT, 0], 0.0)
        log_at_zero += 0.5 * math.log(step.noise_variance / variance)
        top = log_at_zero if at_zero > 0 else -1e300
        for j in range(n):
            top = max(top, sums[1, j])
        total = mass[0] = at_zero * fast_exp(log_at_zero - top)
        for j in range(n):
            mass[j + 1] = sums[0, j] * fast_exp(sums[1, j] - top)
            total += mass[j + 1]
        scale, slope = (1 / total if 1e-300 < total < np.inf else 0.0), 0.0
        for j in range(n + 1):
            mass[j] = mass[j] * scale if scale else 0.0
        for i in range(n):
            slope += scale * fast_exp(slope_logs[i] - top)
    return slope
