"""A table of survival by tenor and height, and its average over a posterior.

The table holds the log-odds of default, from which both the default probability D and the
survival probability F follow with all their digits, however close either is to 0. Near the barrier
F vanishes like the height w, so log w is taken out first; what is left is nearly a parabola.
"""

import math

import numpy as np

from creditfilter.filtering.belief import COARSE, MAIN, ROUGH
from creditfilter.kernels import fast_exp, kernel, lagrange_weights
from creditfilter.schema import Floats
from creditfilter.store import Arrays

# Planes of a table's "values", each by tenor and height. Errors are in log-odds.
_ODDS, _DENSITY, _GRID_ERROR, _STEP_ERROR = range(4)

# Rows of an average, each by tenor. Errors are in probability.
AVERAGE_ROWS = 7
(
    DEFAULT,
    SURVIVAL,
    DEFAULT_DENSITY,
    FILTER_GRID_ERROR,
    FILTER_STEP_ERROR,
    TABLE_GRID_ERROR,
    TABLE_STEP_ERROR,
) = range(AVERAGE_ROWS)

_ORDER = 6
# Halving the nodes multiplies the interpolation error by 64; this leaves a margin of 4.
_THINNING_LOSS = 16.0


def barrier_mesh(scale: float, top: float, step: float) -> Floats:
    """Heights from 0 to about `top`: even up to `scale`, then growing by a factor 1 + step."""
    end = math.asinh(top / scale)
    return np.asarray(scale * np.sinh(np.linspace(0, end, max(math.ceil(end / step), 16) + 1)))


def make_table(
    heights: Floats,
    log_odds: Floats,
    log_density: Floats,
    grid_error: Floats | float = 0.0,
    step_error: Floats | float = 0.0,
    *,
    interpolated: bool = True,
) -> Arrays:
    """Pack values given by tenor and height. The density is that of the default time."""
    values = np.empty((4, *log_odds.shape))
    log_heights = np.log(heights)
    values[_ODDS], values[_DENSITY] = log_odds + log_heights, log_density - log_heights
    values[_GRID_ERROR], values[_STEP_ERROR] = grid_error, step_error
    if interpolated:
        _add_interpolation_error(heights, values)
    return {"heights": heights, "values": values}


@kernel
def _add_interpolation_error(heights: Floats, values: Floats) -> None:
    """Measure it by predicting every other node from the rest."""
    kept, weights = heights[::2].copy(), np.empty(_ORDER)
    for i in range(1, heights.size, 2):
        first = lagrange_weights(kept, i // 2, heights[i], weights)
        for tenor in range(values.shape[1]):
            miss = -values[_ODDS, tenor, i]
            for a in range(_ORDER):
                miss += weights[a] * values[_ODDS, tenor, 2 * (first + a)]
            values[_GRID_ERROR, tenor, i] += abs(miss) / _THINNING_LOSS


def log_odds(table: Arrays) -> Floats:
    return np.asarray(table["values"][_ODDS] - np.log(table["heights"]))


def average(table: Arrays, heights: Floats, masses: Floats, *, is_atomic: bool) -> Floats:
    """Average the table over the three versions of a posterior. See the row names above."""
    return _average(table["heights"], table["values"], heights, masses, is_atomic)


@kernel
def _average(
    mesh: Floats, values: Floats, heights: Floats, masses: Floats, is_atomic: bool
) -> Floats:
    dead = np.searchsorted(heights, 0.0, side="right")
    n, order = heights.size - dead, min(_ORDER, mesh.size)
    mass = masses[MAIN, dead:]
    grid_gap = np.abs(masses[MAIN] - masses[COARSE])
    step_gap = np.abs(masses[COARSE] - masses[ROUGH])
    # All that is at or below the barrier defaults alike, so only its total matters.
    dead_mass = masses[MAIN, :dead].sum()
    dead_grid_gap = abs(dead_mass - masses[COARSE, :dead].sum())
    dead_step_gap = abs(masses[COARSE, :dead].sum() - masses[ROUGH, :dead].sum())
    grid_gap, step_gap = grid_gap[dead:], step_gap[dead:]

    weights, scratch = np.zeros((_ORDER, n)), np.empty(order)
    firsts, points = np.empty(n, np.int64), np.minimum(heights[dead:], mesh[-1])
    cell_starts = np.full(mesh.size + 2, n)  # cell c + 1 lies between nodes c and c + 1
    cell = -1
    cell_starts[0] = 0
    for j in range(n):
        while cell + 1 < mesh.size and mesh[cell + 1] <= points[j]:
            cell += 1
            cell_starts[cell + 1] = j
        firsts[j] = lagrange_weights(mesh, cell, points[j], scratch)
        weights[:order, j] = scratch
    log_points, log_mesh = np.log(points), np.log(mesh)

    result = np.empty((AVERAGE_ROWS, values.shape[1]))
    odds, density = np.empty(n), np.empty(n)
    grid_error, step_error = np.empty(n), np.empty(n)
    default, survival = np.empty(n), np.empty(n)
    for tenor in range(values.shape[1]):
        odds_row, density_row = values[_ODDS, tenor], values[_DENSITY, tenor]
        for c in range(-1, cell + 1):
            if cell_starts[c + 1] == cell_starts[c + 2]:
                continue
            left, right, first = max(c, 0), min(c + 1, mesh.size - 1), firsts[cell_starts[c + 1]]
            # Default is less likely from higher up. Holding to that stops any overshoot in tails
            # that a PDE has not resolved.
            ends = odds_row[left] - log_mesh[left], odds_row[right] - log_mesh[right]
            most, least = (max(ends) if c >= 0 else np.inf), min(ends)
            densest = max(density_row[left], density_row[right]) + 1
            cell_grid = max(values[_GRID_ERROR, tenor, left], values[_GRID_ERROR, tenor, right])
            cell_step = max(values[_STEP_ERROR, tenor, left], values[_STEP_ERROR, tenor, right])
            if c < 0 and mesh.size > 1:
                cell_grid = max(cell_grid, 4 * values[_GRID_ERROR, tenor, 1])
            for j in range(cell_starts[c + 1], cell_starts[c + 2]):
                log_odds, log_density = -log_points[j], 0.0
                for a in range(order):
                    log_odds += weights[a, j] * odds_row[first + a]
                    log_density += weights[a, j] * density_row[first + a]
                odds[j] = max(min(log_odds, most), least)
                density[j] = min(log_density, densest) + log_points[j]
                grid_error[j], step_error[j] = cell_grid, cell_step
        total_default, total_survival, total_density = dead_mass, 0.0, 0.0
        table_grid = table_step = 0.0
        for j in range(n):
            small = fast_exp(-abs(odds[j]))
            large = 1 / (1 + small)
            default[j] = large if odds[j] > 0 else small * large
            survival[j] = small * large if odds[j] > 0 else large
            total_default += mass[j] * default[j]
            total_survival += mass[j] * survival[j]
            total_density += mass[j] * fast_exp(density[j])
            table_grid += mass[j] * default[j] * survival[j] * grid_error[j]
            table_step += mass[j] * default[j] * survival[j] * step_error[j]

        # Summing gaps without their signs leaves no room for a lucky cancellation.
        rare, mean = (default, total_default) if total_default < 0.5 else (survival, total_survival)
        filter_grid, filter_step = dead_grid_gap * total_survival, dead_step_gap * total_survival
        alternating = 0.0
        for j in range(n):
            filter_grid += grid_gap[j] * abs(rare[j] - mean)
            filter_step += step_gap[j] * abs(rare[j] - mean)
            alternating += (1 - 2 * (j & 1)) * mass[j] * (rare[j] - mean)
        if not is_atomic and mean > 0:
            # That is the last integral's error on half its nodes; on all of them it is squared.
            filter_grid += alternating * alternating / mean
        result[DEFAULT, tenor], result[SURVIVAL, tenor] = total_default, total_survival
        result[DEFAULT_DENSITY, tenor] = total_density
        result[FILTER_GRID_ERROR, tenor], result[FILTER_STEP_ERROR, tenor] = (
            filter_grid,
            filter_step,
        )
        result[TABLE_GRID_ERROR, tenor], result[TABLE_STEP_ERROR, tenor] = table_grid, table_step
    return result
