"""The paper's Brownian-bridge Monte Carlo, with Euler steps in the height w = log(v / barrier).

A path that steps from x to y has touched the barrier in between with probability
G = exp(−2xy / s²Δ), so it carries the weight Π(1 − G); the paper multiplies the G instead. One set
of paths serves all tenors and one set of draws all nodes. Paths are averaged in batches, whose
scatter gives the standard error of any mixture of nodes.
"""

import math

import numpy as np

from creditfilter.kernels import LOG_SQRT_2PI, fast_exp, inline, kernel
from creditfilter.method import MonteCarlo
from creditfilter.models.diffusion import Diffusion
from creditfilter.schema import Floats, Integers
from creditfilter.store import Arrays
from creditfilter.survival.pde import log_coefficients

BATCHES = 32
_PATHS_AT_ONCE = 32
# A bridge whose exponent is past this crosses with probability under 1e-9.
_CLEAR = 21.0
# Coefficients are looked up by w / (w + _BEND), which is finest at the barrier and covers all w.
_CELLS, _BEND, _MOST_SLICES = 4096, 0.5, 512


def _step_count(method: MonteCarlo, tenors: Floats) -> int:
    return math.ceil(method.steps_per_year * tenors[-1])


def monte_carlo_work(firm: Diffusion, method: MonteCarlo, tenors: Floats, nodes: int) -> float:
    steps = _step_count(method, tenors) + tenors.size
    per_step = 10 + (0.05 if firm.log_coefficients else 1.0) * nodes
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
    method: MonteCarlo,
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

    slice_at = np.zeros(ends.size, dtype=np.int64)
    if firm.log_coefficients is not None:
        coefficients = np.array([[firm.log_coefficients]])
    else:
        times = np.array([start])
        if firm.depends_on_time:
            stride = math.ceil(ends.size / _MOST_SLICES)
            slice_at = np.arange(ends.size) // stride
            middles = start + ends - 0.5 * durations
            times = np.bincount(slice_at, middles) / np.bincount(slice_at)
        share = (np.arange(_CELLS) + 0.5) / _CELLS
        drift, variance = log_coefficients(
            firm, barrier, times, np.minimum(_BEND * share / (1 - share), top)
        )
        coefficients = np.stack([drift, np.sqrt(variance)], axis=-1)

    default = np.zeros((BATCHES, tenors.size, heights.size))
    density = np.zeros((tenors.size, heights.size))
    generator = np.random.Generator(np.random.SFC64(method.seed))
    for batch in range(BATCHES):
        paths = (method.paths + batch) // BATCHES
        _simulate(
            generator,
            paths,
            heights,
            durations,
            tenor_at,
            coefficients,
            slice_at,
            default[batch],
            density,
        )
        default[batch] /= paths
    return {"heights": heights, "default": default, "density": density / method.paths}


@kernel
def _simulate(
    generator: np.random.Generator,
    paths: int,
    heights: Floats,
    durations: Floats,
    tenor_at: Integers,
    coefficients: Floats,
    slice_at: Integers,
    default: Floats,
    density: Floats,
) -> None:
    n, constant = heights.size, coefficients.shape[1] == 1
    positions, weights = np.empty((_PATHS_AT_ONCE, n)), np.empty((_PATHS_AT_ONCE, n))
    shifts, lowest_alive = np.empty(_PATHS_AT_ONCE), np.empty(_PATHS_AT_ONCE, np.int64)
    for done in range(0, paths, _PATHS_AT_ONCE):
        block = min(_PATHS_AT_ONCE, paths - done)
        positions[:], weights[:], shifts[:], lowest_alive[:] = heights, 1.0, 0.0, 0
        for step in range(durations.size):
            dt, tenor, cells = durations[step], tenor_at[step], coefficients[slice_at[step]]
            root = math.sqrt(dt)
            for path in range(block):
                shock, first = root * generator.standard_normal(), lowest_alive[path]
                if tenor >= 0:
                    _add_density(
                        positions, weights, path, first, shifts[path], cells, dt, density[tenor]
                    )
                if constant:
                    # Every node moves alike, and only the few near the barrier need a look.
                    old, new = shifts[path], shifts[path] + cells[0, 0] * dt + cells[0, 1] * shock
                    rate = 2 / (cells[0, 1] ** 2 * dt)
                    shifts[path] = new
                    while first < n and heights[first] + new <= 0:
                        weights[path, first] = 0.0
                        first += 1
                    for i in range(first, n):
                        exponent = rate * (heights[i] + old) * (heights[i] + new)
                        if exponent > _CLEAR:
                            break
                        weights[path, i] *= 1 - fast_exp(-exponent)
                else:
                    for i in range(first, n):
                        x = positions[path, i]
                        cell = _cell(x)
                        y = max(x + cells[cell, 0] * dt + cells[cell, 1] * shock, 0.0)
                        positions[path, i] = y
                        limit = 0.5 * dt * cells[cell, 1] ** 2
                        if x * y < _CLEAR * limit:
                            weights[path, i] *= 1 - fast_exp(-x * y / limit)
                    while first < n and weights[path, first] == 0:
                        first += 1
                lowest_alive[path] = first
            if tenor >= 0:
                for path in range(block):
                    for i in range(n):
                        default[tenor, i] += 1 - weights[path, i]


@inline
def _cell(height: float) -> int:
    return min(np.uint64(np.int32(_CELLS * height / (height + _BEND))), np.uint64(_CELLS - 1))


@inline
def _add_density(
    positions: Floats,
    weights: Floats,
    path: int,
    first: int,
    shift: float,
    cells: Floats,
    dt: float,
    density: Floats,
) -> None:
    """Add the density of a first passage at the very end of the coming step."""
    for i in range(first, density.size):
        x = positions[path, i] + shift
        cell = _cell(x) if cells.shape[0] > 1 else np.uint64(0)
        scale = 1 / (cells[cell, 1] * math.sqrt(dt))
        exponent = 0.5 * ((x + cells[cell, 0] * dt) * scale) ** 2
        if exponent < _CLEAR:
            density[i] += weights[path, i] * x * scale / dt * fast_exp(-exponent - LOG_SQRT_2PI)
        elif x + cells[cell, 0] * dt > 0:
            break
