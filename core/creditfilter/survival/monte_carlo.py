"""The paper's Brownian-bridge Monte Carlo, with Euler steps in the height w = log(v / barrier).

A path that steps from x to y has touched the barrier in between with probability
G = exp(−2xy / s²Δ), so it carries the weight Π(1 − G); the paper multiplies the G instead. One set
of paths serves all tenors and one set of draws all nodes. Paths are averaged in batches, whose
scatter gives the standard error of any mixture of nodes.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from creditfilter.models.diffusion import Diffusion
from creditfilter.numerics.arrays import padded
from creditfilter.numerics.compilation import inline, kernel
from creditfilter.numerics.elementary import LOG_SQRT_2PI, fast_exp, short_exp
from creditfilter.numerics.normals import Stream, draw_normals, new_stream
from creditfilter.numerics.vectors import (
    WIDTH,
    Vector,
    any_lane,
    counting_from,
    filled,
    gather,
    lane_sum,
    load,
    store,
    where,
)
from creditfilter.schema import Floats, Integers
from creditfilter.store import Arrays
from creditfilter.survival.pde import log_coefficients

BATCHES = 32
_PATHS_AT_ONCE, _STEPS_AT_ONCE = 16, 64
# A bridge whose ends are both this many deviations up crosses with probability under 1e-17,
# and a first passage from there has a density under 1e-4 of its peak.
_FAR = 4.5
# Coefficients are looked up by w / (w + _BEND), which is finest at the barrier and covers all w.
_CELLS, _BEND, _MOST_SLICES = 4096, 0.5, 512


class Sampling(Protocol):
    """How many paths to draw, how finely, and from which seed."""

    @property
    def paths(self) -> int: ...
    @property
    def steps_per_year(self) -> int: ...
    @property
    def seed(self) -> int: ...


def _step_count(method: Sampling, tenors: Floats) -> int:
    return math.ceil(method.steps_per_year * float(tenors[-1]))


def monte_carlo_work(firm: Diffusion, method: Sampling, tenors: Floats, nodes: int) -> float:
    steps = _step_count(method, tenors) + tenors.size
    per_step = 15 + (0.05 if firm.log_coefficients else 0.7 if firm.power_law else 1.5) * nodes
    return (method.paths + 100) * (
        steps * per_step + tenors.size * nodes
    ) + 50.0 * BATCHES * tenors.size * nodes


def monte_carlo_table(
    firm: Diffusion,
    barrier: float,
    start: float,
    tenors: Floats,
    heights: Floats,
    top: float,
    method: Sampling,
) -> Arrays:
    """Default probabilities by batch, tenor and node, and default densities by tenor and node.

    Coefficients are held at their values at the height `top` above it.
    """
    regular = np.arange(1, _step_count(method, tenors)) / method.steps_per_year
    place = tenors.searchsorted(regular).clip(0, tenors.size - 1)
    nearest = np.minimum(abs(tenors[place] - regular), abs(tenors[(place - 1).clip(0)] - regular))
    ends = np.union1d(regular[nearest * method.steps_per_year > 1e-6], tenors)
    durations = np.diff(ends, prepend=0.0)
    tenor_at = np.full(ends.size, -1)
    tenor_at[ends.searchsorted(tenors)] = np.arange(tenors.size)

    dynamics, slice_at = _dynamics(firm, barrier, start + ends - 0.5 * durations, top)
    # Vector hold nodes, unless there is only one.
    simulate, nodes = _paths_from_one_node, heights
    if heights.size != 1:
        simulate = _paths_from_nodes
        nodes = np.pad(heights, (0, padded(heights.size) - heights.size), mode="edge")
    default = np.zeros((BATCHES, tenors.size, nodes.size))
    density = np.zeros((tenors.size, nodes.size))
    stream, steps = new_stream(method.seed), _TimeSteps(durations, tenor_at, slice_at)
    for batch in range(BATCHES if heights.size else 0):
        paths = (method.paths + batch) // BATCHES
        simulate(stream, paths, nodes, steps, dynamics, default[batch], density)
        default[batch] /= paths
    return {
        "heights": heights,
        "default": default[..., : heights.size].copy(),
        "density": density[:, : heights.size] / method.paths,
    }


class _TimeSteps(NamedTuple):
    durations: Floats
    tenor_at: Integers
    """The tenor that each step ends at, or −1."""
    slice_at: Integers
    """The slice of `_Dynamics.cells` that serves each step."""


class _Dynamics(NamedTuple):
    """Without cells, σ/v is `volatility` · exp(`elasticity` · w), up to the height `top`."""

    growth: float
    volatility: float
    elasticity: float
    top: float
    cells: Floats
    """By slice of time, the drifts of the height and then its volatilities."""


def _dynamics(
    firm: Diffusion, barrier: float, middles: Floats, top: float
) -> tuple[_Dynamics, Integers]:
    no_cells, one_slice = np.zeros((0, 2, _CELLS)), np.zeros(middles.size, dtype=np.int64)
    if logs := firm.log_coefficients:
        return _Dynamics(logs[0] + 0.5 * logs[1] ** 2, logs[1], 0.0, top, no_cells), one_slice
    if firm.power_law:
        growth, gamma, beta = firm.power_law
        return _Dynamics(growth, gamma * barrier**beta, beta, top, no_cells), one_slice
    slice_at = one_slice
    if firm.depends_on_time:
        slice_at = np.arange(middles.size) // math.ceil(middles.size / _MOST_SLICES)
    times = np.bincount(slice_at, middles) / np.bincount(slice_at)
    share = (np.arange(_CELLS) + 0.5) / _CELLS
    heights = np.minimum(_BEND * share / (1 - share), top)
    drift, variance = log_coefficients(firm, barrier, times, heights)
    return _Dynamics(0.0, 0.0, 0.0, top, np.stack([drift, np.sqrt(variance)], axis=1)), slice_at


@kernel
def _paths_from_nodes(
    stream: Stream,
    paths: int,
    heights: Floats,
    steps: _TimeSteps,
    dynamics: _Dynamics,
    default: Floats,
    density: Floats,
) -> None:
    """Add up the paths' default probabilities and densities, by tenor and node."""
    n = heights.size
    parallel = dynamics.cells.size == 0 and dynamics.elasticity == 0
    positions, weights = np.empty((_PATHS_AT_ONCE, n)), np.empty((_PATHS_AT_ONCE, n))
    shifts, shocks = np.empty(_PATHS_AT_ONCE), np.empty(_PATHS_AT_ONCE)
    lowest_alive = np.empty(_PATHS_AT_ONCE, np.int64)
    for done in range(0, paths, _PATHS_AT_ONCE):
        block = min(_PATHS_AT_ONCE, paths - done)
        for path in range(block):
            shifts[path], lowest_alive[path] = 0.0, 0
            for i in range(n):
                positions[path, i], weights[path, i] = heights[i], 1.0
        for step in range(steps.durations.size):
            dt, tenor = steps.durations[step], steps.tenor_at[step]
            root, time_slice = math.sqrt(dt), steps.slice_at[step]
            draw_normals(stream, shocks, block)
            for path in range(block if parallel else 0):
                # Every node moves alike, and only the few near the barrier need a look.
                sigma, old = dynamics.volatility, shifts[path]
                drift = (dynamics.growth - 0.5 * sigma * sigma) * dt
                new = shifts[path] = old + drift + sigma * root * shocks[path]
                for i in range(lowest_alive[path], n, WIDTH):
                    if min(heights[i] + old, heights[i] + new) > sigma * root * _FAR:
                        break
                    x, y = max(load(heights, i) + old, 0.0), max(load(heights, i) + new, 0.0)
                    _cross(weights, path * n + i, x, y, drift, sigma, dt, density, tenor * n + i)
            for path in range(0 if parallel else block):
                for i in range(lowest_alive[path], n, WIDTH):
                    x = load(positions, path * n + i)
                    y, drifts, sigmas = _euler_step(
                        dynamics, time_slice, x, dt, root * shocks[path]
                    )
                    store(positions, path * n + i, y)
                    if any_lane(min(x, y) < sigmas * (root * _FAR)):
                        at = tenor * n + i
                        _cross(weights, path * n + i, x, y, drifts, sigmas, dt, density, at)
            for path in range(block):
                i = lowest_alive[path]
                if i < n and not any_lane(load(weights, path * n + i) > 0.0):
                    lowest_alive[path] += WIDTH
            for i in range(0, n if tenor >= 0 else 0, WIDTH):
                total = load(default, tenor * n + i)
                for path in range(block):
                    total += 1.0 - load(weights, path * n + i)
                store(default, tenor * n + i, total)


@kernel
def _paths_from_one_node(
    stream: Stream,
    paths: int,
    heights: Floats,
    steps: _TimeSteps,
    dynamics: _Dynamics,
    default: Floats,
    density: Floats,
) -> None:
    """The same, with the same draws, and a path in each lane."""
    positions, weights = np.empty(_PATHS_AT_ONCE), np.empty(_PATHS_AT_ONCE)
    shocks, durations = np.zeros(_PATHS_AT_ONCE * _STEPS_AT_ONCE), steps.durations
    for done in range(0, paths, _PATHS_AT_ONCE):
        block = min(_PATHS_AT_ONCE, paths - done)
        for i in range(0, _PATHS_AT_ONCE, WIDTH):
            store(positions, i, filled(heights[0]))
            store(weights, i, where(counting_from(i) < block, 1.0, 0.0))
        for step in range(durations.size):
            dt, tenor, drawn = durations[step], steps.tenor_at[step], step % _STEPS_AT_ONCE
            if drawn == 0:
                draw_normals(stream, shocks, block * min(_STEPS_AT_ONCE, durations.size - step))
            root, time_slice = math.sqrt(dt), steps.slice_at[step]
            for i in range(0, _PATHS_AT_ONCE, WIDTH):
                x, weight = load(positions, i), load(weights, i)
                shock = root * load(shocks, block * drawn + i)
                y, drift, sigma = _euler_step(dynamics, time_slice, x, dt, shock)
                store(positions, i, y)
                near = where(min(x, y) < sigma * (root * _FAR), weight, 0.0)
                if any_lane(near > 0.0):
                    store(weights, i, weight * _bridge_survival(x, y, sigma, dt))
                if tenor >= 0:
                    density[tenor, 0] += lane_sum(near * _passage_density(x, drift, sigma, dt))
                    defaulted = where(counting_from(i) < block, 1.0 - load(weights, i), 0.0)
                    default[tenor, 0] += lane_sum(defaulted)


@inline
def _euler_step(
    dynamics: _Dynamics, time_slice: int, x: Vector, dt: float, shock: Vector
) -> tuple[Vector, Vector, Vector]:
    """The height after the step, or 0; and the step's drift and volatility."""
    if dynamics.cells.size > 0:
        cell = 2.0 * _CELLS * time_slice + min(_CELLS * x / (x + _BEND), _CELLS - 0.5)
        drift, sigma = gather(dynamics.cells, cell) * dt, gather(dynamics.cells, cell + _CELLS)
    else:
        sigma = filled(dynamics.volatility)
        if dynamics.elasticity != 0:
            sigma *= short_exp(dynamics.elasticity * min(x, dynamics.top))
        drift = (dynamics.growth - 0.5 * sigma * sigma) * dt
    return min(max(x + drift + sigma * shock, 0.0), 1e6), drift, sigma


@inline
def _bridge_survival(x: Vector, y: Vector, sigma: Vector, dt: float) -> Vector:
    """1 − G"""
    return 1.0 - fast_exp(max(-2.0 * x * y / (sigma * sigma * dt), -200.0))


@inline
def _passage_density(x: Vector, drift: Vector, sigma: Vector, dt: float) -> Vector:
    """The density of a first passage at the very end of a step from x."""
    scale = 1.0 / (sigma * math.sqrt(dt))
    distance = (x + drift) * scale
    return x * scale / dt * short_exp(max(-0.5 * distance * distance, -200.0) - LOG_SQRT_2PI)


@inline
def _cross(
    weights: Floats,
    at: int,
    x: Vector,
    y: Vector,
    drift: Vector,
    sigma: Vector,
    dt: float,
    density: Floats,
    density_at: int,
) -> None:
    """Weigh paths from x to y by 1 − G. Unless `density_at` is negative, add to the density."""
    weight = load(weights, at)
    if density_at >= 0:
        passing = weight * _passage_density(x, drift, sigma, dt)
        store(density, density_at, load(density, density_at) + passing)
    store(weights, at, weight * _bridge_survival(x, y, sigma, dt))
