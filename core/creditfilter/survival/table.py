"""A table of survival by tenor and height, and its average over a posterior.

The table holds the log-odds of default, from which both the default probability D and the
survival probability F follow with all their digits, however close either is to 0. Near the barrier
F vanishes like the height w, so log w is taken out first; what is left is nearly a parabola.
"""

import math
from collections.abc import Iterable

import numpy as np

from creditfilter.filtering.posterior import COARSE, MAIN, ROUGH
from creditfilter.numerics.arrays import count_up_to, padded
from creditfilter.numerics.compilation import helper, inline, kernel
from creditfilter.numerics.elementary import fast_exp
from creditfilter.numerics.lagrange import lagrange_weights
from creditfilter.numerics.vectors import WIDTH, Vector, filled, load, store, where
from creditfilter.schema import Floats, Integers
from creditfilter.store import Arrays

# A table's "values" are by height, then these four, then tenor. Errors are in log-odds.
_ODDS, _DENSITY, _GRID_ERROR, _STEP_ERROR = range(4)

# Rows of an average, each by tenor. Errors are in probability.
AVERAGE_ROWS = 8
(
    DEFAULT,
    SURVIVAL,
    DEFAULT_DENSITY,
    FILTER_GRID_ERROR,
    FILTER_STEP_ERROR,
    TABLE_GRID_ERROR,
    TABLE_STEP_ERROR,
    SAMPLING_ERROR,
) = range(AVERAGE_ROWS)

ORDER = 6
# Halving the nodes multiplies the interpolation error by 64; this leaves a margin of 4.
_THINNING_LOSS = 16.0


def barrier_mesh(scale: float, top: float, step: float) -> Floats:
    """Heights from 0 to about `top`: even up to `scale`, then growing by a factor 1 + step."""
    end = math.asinh(top / scale)
    return np.asarray(scale * np.sinh(np.linspace(0, end, max(math.ceil(end / step), 16) + 1)))


def make_table(heights: Floats, tenors: int, blocks: Iterable[Floats]) -> Arrays:
    """Pack values at `ORDER` or more heights, from blocks of whole vectors of tenors, bar the last.

    A block has, each by tenor and height: the log-odds of default, the log density of its time,
    and the errors of the first from the grid and from time steps.
    """
    values, done = np.empty((heights.size, 4, padded(tenors))), 0
    for planes in blocks:
        values[:, :, done : done + padded(planes.shape[1])] = _pack(heights, planes)
        done += planes.shape[1]
    return {"heights": heights, "values": values}


@kernel
def _pack(heights: Floats, planes: Floats) -> Floats:
    tenors = planes.shape[1]
    values = np.empty((heights.size, 4, padded(tenors)))
    for i in range(heights.size):
        log_height = math.log(heights[i])
        for k in range(values.shape[2]):
            for plane in range(4):
                values[i, plane, k] = planes[plane, min(k, tenors - 1), i]
            values[i, _ODDS, k] += log_height
            values[i, _DENSITY, k] -= log_height
    # Measure the interpolation's error by predicting every other node from the rest.
    kept, weights = heights[::2], np.empty(ORDER)
    for i in range(1, heights.size, 2):
        first = lagrange_weights(kept, i // 2, heights[i], weights, ORDER)
        for k in range(values.shape[2]):
            residual = -values[i, _ODDS, k]
            for a in range(ORDER):
                residual += weights[a] * values[2 * (first + a), _ODDS, k]
            values[i, _GRID_ERROR, k] += abs(residual) / _THINNING_LOSS
    return values


def longest_log_odds(table: Arrays) -> Floats:
    """The log-odds of default within the longest tenor, by height."""
    return np.asarray(table["values"][:, _ODDS, -1] - np.log(table["heights"]))


def average(table: Arrays, heights: Floats, masses: Floats, is_atomic: bool) -> Floats:
    """Average the table over the three versions of a posterior. See the row names above.

    The rows may run on past the last tenor.
    """
    return _average(table["heights"], table["values"], heights, masses, is_atomic)


# Columns of a stencil, after its weights: logs of the point and of the nodes on either side.
_LOG_POINT, _LOG_LEFT, _LOG_RIGHT = range(ORDER, ORDER + 3)


@helper
def _stencils(mesh: Floats, points: Floats) -> tuple[Floats, Integers]:
    """How to interpolate at each ascending point; the first node used, and the one below it."""
    stencils, places = np.empty((points.size, ORDER + 3)), np.empty((points.size, 2), np.int64)
    cell, log_left, log_right = -1, math.log(mesh[0]), math.log(mesh[0])
    for j in range(points.size):
        point = min(points[j], mesh[-1])
        while cell + 1 < mesh.size and mesh[cell + 1] <= point:
            cell += 1
            log_left, log_right = log_right, math.log(mesh[min(cell + 1, mesh.size - 1)])
        places[j, 0], places[j, 1] = lagrange_weights(mesh, cell, point, stencils[j], ORDER), cell
        stencils[j, _LOG_POINT] = math.log(point)
        stencils[j, _LOG_LEFT], stencils[j, _LOG_RIGHT] = log_left, log_right
    return stencils, places


@inline
def _read(
    values: Floats, stencil: Floats, first: int, cell: int, tenor: int
) -> tuple[Vector, Vector, Vector, Vector]:
    """The four planes at one point, for a vector of tenors from this one."""
    plane = values.shape[2]
    odds = density = filled(0.0)
    for a in range(ORDER):
        at = 4 * plane * (first + a) + tenor
        odds += stencil[a] * load(values, at + _ODDS * plane)
        density += stencil[a] * load(values, at + _DENSITY * plane)
    left = 4 * plane * max(cell, 0) + tenor
    right = 4 * plane * min(cell + 1, values.shape[0] - 1) + tenor

    def greater(offset: int) -> Vector:
        return max(load(values, left + offset), load(values, right + offset))

    # Default is less likely from higher up. Holding to that stops any overshoot in tails that a
    # PDE has not resolved.
    lower = load(values, left + _ODDS * plane) - stencil[_LOG_LEFT]
    upper = load(values, right + _ODDS * plane) - stencil[_LOG_RIGHT]
    odds = max(odds - stencil[_LOG_POINT], min(lower, upper))
    density = min(density, greater(_DENSITY * plane) + 1.0) + stencil[_LOG_POINT]
    grid_error = greater(_GRID_ERROR * plane)
    if cell >= 0:
        odds = min(odds, max(lower, upper))
    else:
        grid_error = max(grid_error, 4.0 * load(values, left + (4 + _GRID_ERROR) * plane))
    return odds, density, grid_error, greater(_STEP_ERROR * plane)


@inline
def exp_or_zero(x: Vector) -> Vector:
    """0 below 1e-250, since products with masses would be subnormal numbers, which are slow."""
    return where(x > -575.0, fast_exp(max(x, -575.0)), 0.0)


@helper
def new_chances(nodes: int) -> Floats:
    """Room for the chances of default and of survival at each node, for one vector of tenors."""
    return np.empty((nodes, 2 * WIDTH))


@inline
def set_chances(chances: Floats, node: int, default: Vector, survival: Vector) -> None:
    store(chances, 2 * WIDTH * node, default)
    store(chances, 2 * WIDTH * node + WIDTH, survival)


@helper
def average_chances(
    chances: Floats, masses: Floats, dead: int, is_atomic: bool, averages: Floats, first: int
) -> None:
    """Fill in default, survival and the filter's errors, for the vector of tenors from `first`.

    The first `dead` nodes are at or below the barrier. They default alike, and have no chances.
    """
    dead_main = dead_coarse = dead_rough = 0.0
    for j in range(dead):
        dead_main += masses[MAIN, j]
        dead_coarse += masses[COARSE, j]
        dead_rough += masses[ROUGH, j]
    default, survival = filled(dead_main), filled(0.0)
    for j in range(dead, masses.shape[1]):
        default += masses[MAIN, j] * load(chances, 2 * WIDTH * j)
        survival += masses[MAIN, j] * load(chances, 2 * WIDTH * j + WIDTH)

    # Summing gaps without their signs leaves no room for a lucky cancellation.
    rarely = default < 0.5
    mean, alternating = where(rarely, default, survival), filled(0.0)
    from_grid = abs(dead_main - dead_coarse) * survival
    from_step = abs(dead_coarse - dead_rough) * survival
    for j in range(dead, masses.shape[1]):
        at, main, coarse, rough = (
            2 * WIDTH * j,
            masses[MAIN, j],
            masses[COARSE, j],
            masses[ROUGH, j],
        )
        excess = where(rarely, load(chances, at), load(chances, at + WIDTH)) - mean
        from_grid += abs(main - coarse) * abs(excess)
        from_step += abs(coarse - rough) * abs(excess)
        alternating = main * excess - alternating
    if not is_atomic:
        # That is the last integral's error on half its nodes; on all of them it is squared.
        from_grid += alternating * (alternating / max(mean, 1e-300))
    pitch = averages.shape[1]
    store(averages, DEFAULT * pitch + first, default)
    store(averages, SURVIVAL * pitch + first, survival)
    store(averages, FILTER_GRID_ERROR * pitch + first, from_grid)
    store(averages, FILTER_STEP_ERROR * pitch + first, from_step)


@kernel
def _average(
    mesh: Floats, values: Floats, heights: Floats, masses: Floats, is_atomic: bool
) -> Floats:
    dead, tenors = count_up_to(heights, 0.0), values.shape[2]
    stencils, places = _stencils(mesh, heights[dead:])
    averages, chances = np.zeros((AVERAGE_ROWS, tenors)), new_chances(heights.size)
    for first in range(0, tenors, WIDTH):
        all_density = from_grid = from_step = filled(0.0)
        for j in range(heights.size - dead):
            odds, density, grid_error, step_error = _read(
                values, stencils[j], places[j, 0], places[j, 1], first
            )
            small, mass = exp_or_zero(-abs(odds)), masses[MAIN, dead + j]
            large = 1.0 / (1.0 + small)
            default = where(odds > 0.0, large, small * large)
            survival = where(odds > 0.0, small * large, large)
            set_chances(chances, dead + j, default, survival)
            all_density += mass * exp_or_zero(density)
            from_grid += mass * default * survival * grid_error
            from_step += mass * default * survival * step_error
        store(averages, DEFAULT_DENSITY * tenors + first, all_density)
        store(averages, TABLE_GRID_ERROR * tenors + first, from_grid)
        store(averages, TABLE_STEP_ERROR * tenors + first, from_step)
        average_chances(chances, masses, dead, is_atomic, averages, first)
    return averages
