"""Refining the grid, the time step and the PDE until the estimated error meets the tolerance."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves import spreads
from creditfilter.curves.method import PDE, Method, Tolerance, UniformGrid
from creditfilter.errors import WorkBudgetError
from creditfilter.filtering.posterior import GridPosterior
from creditfilter.filtering.resolution import FIRST_DEPTH, Resolution
from creditfilter.numerics.compilation import kernel
from creditfilter.schema import Floats, Integers

_MOST_DENSITY, _MOST_SUBSTEPS, _MOST_LEVEL, _MOST_DEPTH = 256.0, 64, 6, 1e6
# Refinement may take this much work, plus a multiple of the first attempt's.
_REFINEMENT_WORK, _REFINEMENT_MULTIPLE = 6e9, 8.0


@dataclass
class Estimate:
    """The answer at one date."""

    spreads: Floats
    summary: Floats
    """The posterior's mean, standard deviation and quantiles."""
    log_survival: float
    """The log probability, given the prices alone, of having survived to the date."""
    shape_errors: tuple[float, float]
    depth_needed: float
    posterior: GridPosterior | None
    """Kept only where Monte Carlo will need it."""


@dataclass
class Outcome:
    estimates: list[Estimate]
    resolution: Resolution
    level: int
    converged: bool


def resolve_tolerance(method: Method, uses_formulas: bool) -> Tolerance:
    given = method.tolerance or _DEFAULT_TOLERANCES[uses_formulas]
    if given.relative is None:
        return given.model_copy(update={"relative": _DEFAULT_TOLERANCES[uses_formulas].relative})
    return given


_DEFAULT_TOLERANCES = {False: Tolerance(relative=2e-4), True: Tolerance(relative=1e-3)}


@kernel
def excesses(
    matrix: Floats, columns: Integers, absolute: float, relative: float
) -> tuple[float, float, float, float]:
    """The worst error as a multiple of the tolerance; then the same for the filter's grid, its time
    step and the survival table alone, over the tenors that miss it."""
    worst = grid = step = survival = 0.0
    for index in columns:
        column = matrix[:, index]
        if column[spreads.SPREAD] == np.inf:
            continue
        allowed = max(absolute, relative * column[spreads.SPREAD], 1e-300)
        total = 0 * column[spreads.SPREAD]  # NaN if the spread is
        for source in range(spreads.FILTER_GRID, column.size):
            total += column[source] / allowed
        worst = max(worst, total) if math.isfinite(total) else np.inf
        if not total <= 1:
            grid = max(grid, column[spreads.FILTER_GRID] / allowed)
            step = max(step, column[spreads.FILTER_STEP] / allowed)
            survival = max(
                survival, (column[spreads.TABLE_GRID] + column[spreads.TABLE_STEP]) / allowed
            )
    return worst, grid, step, survival


def refine(
    attempt: Callable[[Resolution, int], Iterable[Estimate]],
    method: Method,
    tolerance: Tolerance,
    columns: Integers,
    budget: Budget,
    *,
    first_density: float,
    uses_pde: bool,
) -> Outcome:
    """Call `attempt` at finer resolutions and PDE levels until it is good enough or too costly.

    Whatever `method` pins stays as it is.
    """
    grid = method.grid if isinstance(method.grid, UniformGrid) else _UNPINNED
    pinned_level = method.survival.level if isinstance(method.survival, PDE) else None
    resolution = Resolution(grid.density or first_density, grid.substeps or 1, FIRST_DEPTH)
    level, before = pinned_level or 0, budget.left
    outcome = Outcome(list(attempt(resolution, level)), resolution, level, False)
    allowance = _REFINEMENT_WORK + _REFINEMENT_MULTIPLE * (before - budget.left)
    reserved = max(budget.left - allowance, 0.0)
    budget.left -= reserved
    try:
        while True:
            worst, on_grid, on_step, on_table, depth = _diagnose(
                outcome.estimates, tolerance, columns
            )
            outcome.converged = worst <= 1 and depth <= resolution.depth
            if outcome.converged:
                return outcome
            finer, finer_level = resolution, level
            if depth > resolution.depth:
                # A shallow pass overstates the depth that it needs, and its errors mean little.
                finer = finer._replace(depth=min(1.1 * depth, 5 * resolution.depth, _MOST_DEPTH))
            else:
                # Of three sources that exceed the tolerance together, one is over a third of it.
                blame = max(0.3, 0.02 * max(on_grid, on_step))
                if on_grid > blame and not grid.density:
                    density = resolution.density * (2 if on_grid > 4 else 1.5)
                    finer = finer._replace(density=min(density, _MOST_DENSITY))
                if on_step > blame and not grid.substeps:
                    finer = finer._replace(substeps=min(2 * resolution.substeps, _MOST_SUBSTEPS))
                if on_table > 0.3 and uses_pde and pinned_level is None:
                    finer_level = min(level + 1, _MOST_LEVEL)
            if (finer, finer_level) == (resolution, level):
                return outcome
            resolution, level = finer, finer_level
            outcome = Outcome(list(attempt(resolution, level)), resolution, level, False)
    except WorkBudgetError:
        return outcome
    finally:
        budget.left += reserved


_UNPINNED = UniformGrid()


def _diagnose(
    estimates: list[Estimate], tolerance: Tolerance, columns: Integers
) -> tuple[float, float, float, float, float]:
    worst = on_grid = on_step = on_table = depth = 0.0
    for estimate in estimates:
        total, grid, step, survival = excesses(
            estimate.spreads, columns, tolerance.absolute_bp, tolerance.relative or 0.0
        )
        grid_shape, step_shape = estimate.shape_errors
        worst = max(worst, total, grid_shape + step_shape)
        on_grid, on_step = max(on_grid, grid, grid_shape), max(on_step, step, step_shape)
        on_table, depth = max(on_table, survival), max(depth, estimate.depth_needed)
    return worst, on_grid, on_step, on_table, depth
