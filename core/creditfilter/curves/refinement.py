"""Refining the grid, the time step and the PDE until the estimated error meets the tolerance."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from creditfilter.curves import spreads
from creditfilter.curves.default_method import default_method
from creditfilter.curves.method import Tolerance, UniformGrid
from creditfilter.curves.problem import FilterResult, Problem
from creditfilter.curves.pruning import depth_needed
from creditfilter.errors import WorkBudgetError
from creditfilter.filtering.resolution import FIRST_DEPTH, Resolution, first_density
from creditfilter.numerics.compilation import kernel
from creditfilter.schema import Floats, Integers

Kept = TypeVar("Kept")

_MOST_DENSITY, _MOST_SUBSTEPS, _MOST_LEVEL, _MOST_DEPTH = 256.0, 64, 6, 1e6
# Refinement may take this much work, plus a multiple of the first attempt's.
_REFINEMENT_WORK, _REFINEMENT_MULTIPLE = 6e9, 8.0
_UNPINNED = UniformGrid()


class Attempt(NamedTuple, Generic[Kept]):
    """One run of the default method. Its errors are the worst of any date, over the tolerance."""

    curves: list[Kept]
    resolution: Resolution
    level: int
    error: float
    grid_error: float
    step_error: float
    table_error: float
    depth_needed: float
    log_survival: float
    """The least log probability, given the prices alone, of having survived to a date."""

    @property
    def converged(self) -> bool:
        return self.error <= 1 and self.depth_needed <= self.resolution.depth


def refine(
    problem: Problem, tolerance: Tolerance, keep: Callable[[FilterResult], Kept]
) -> Attempt[Kept]:
    """Repeat the default method, finer each time, until it is good enough or too costly.

    Whatever the request's `method` pins stays as it is. Only what `keep` returns of each curve is
    held, since a history has thousands.
    """
    method, budget = problem.method, problem.budget
    grid = method.grid if method.grid and method.grid.type == "uniform" else _UNPINNED
    pinned_level = (
        method.survival.level if method.survival and method.survival.type == "pde" else None
    )
    density = grid.density or first_density(problem.inputs.times.size)
    resolution, before = Resolution(density, grid.substeps or 1, FIRST_DEPTH), budget.left
    attempt = _attempt(problem, resolution, pinned_level or 0, tolerance, keep)
    if attempt.converged:
        return attempt
    allowance = _REFINEMENT_WORK + _REFINEMENT_MULTIPLE * (before - budget.left)
    reserved = 0.0 if budget.left == math.inf else max(budget.left - allowance, 0.0)
    budget.left -= reserved
    try:
        while not attempt.converged:
            finer = _finer(attempt, grid, problem.tables.uses_pde and pinned_level is None)
            if finer == (attempt.resolution, attempt.level):
                break
            attempt = _attempt(problem, *finer, tolerance, keep)
    except WorkBudgetError:
        pass
    finally:
        budget.left += reserved
    return attempt


def _attempt(
    problem: Problem,
    resolution: Resolution,
    level: int,
    tolerance: Tolerance,
    keep: Callable[[FilterResult], Kept],
) -> Attempt[Kept]:
    curves, worst, log_survival = [], (0.0,) * 5, 0.0
    for curve in default_method(problem, resolution, level):
        total, grid, step, table = excesses(curve, problem, tolerance)
        grid_shape, step_shape = curve.posterior.shape_errors()
        depth = depth_needed(problem, curve, resolution.depth)
        worst = (
            max(worst[0], total, grid_shape + step_shape),
            max(worst[1], grid, grid_shape),
            max(worst[2], step, step_shape),
            max(worst[3], table),
            max(worst[4], depth),
        )
        if problem.inputs.alive:
            log_survival = min(log_survival, curve.posterior.log_survival)
        else:
            above_barrier = max(curve.spreads.item(spreads.SURVIVAL, 0), 1e-300)
            log_survival = min(log_survival, math.log(above_barrier))
        curves.append(keep(curve))
    return Attempt(curves, resolution, level, *worst, log_survival)


def _finer(last: Attempt[Kept], pinned: UniformGrid, frees_level: bool) -> tuple[Resolution, int]:
    """The next resolution and PDE level: finer in whatever is to blame."""
    (density, substeps, depth), level = last.resolution, last.level
    if last.depth_needed > depth:
        # A shallow pass overstates the depth that it needs, and its errors mean little.
        depth = min(1.1 * last.depth_needed, 5 * depth, _MOST_DEPTH)
        return Resolution(density, substeps, depth), level
    # Of three causes that exceed the tolerance together, one is over a third of it.
    blame = max(0.3, 0.02 * max(last.grid_error, last.step_error))
    if last.grid_error > blame and not pinned.density:
        density = min(density * (2 if last.grid_error > 4 else 1.5), _MOST_DENSITY)
    if last.step_error > blame and not pinned.substeps:
        substeps = min(2 * substeps, _MOST_SUBSTEPS)
    if last.table_error > 0.3 and frees_level:
        level = min(level + 1, _MOST_LEVEL)
    return Resolution(density, substeps, depth), level


def excesses(
    curve: FilterResult, problem: Problem, tolerance: Tolerance
) -> tuple[float, float, float, float]:
    """The worst error as a multiple of the tolerance; then the same for the filter's grid, its time
    step and the survival table alone, over the tenors that miss it."""
    bounds = tolerance.absolute_bp, tolerance.relative or 0.0
    return _excesses(curve.spreads, problem.tenors.columns, *bounds, curve.posterior.precision)


@kernel
def _excesses(
    matrix: Floats, columns: Integers, absolute: float, relative: float, precision: float
) -> tuple[float, float, float, float]:
    worst = grid = step = table = 0.0
    for index in columns:
        column = matrix[:, index]
        if column[spreads.SPREAD] == np.inf:
            continue
        allowed = max(absolute, relative * column[spreads.SPREAD], 1e-300)
        total = 0 * column[spreads.SPREAD]  # NaN if the spread is
        for cause in range(spreads.FILTER_GRID, column.size):
            total += column[cause] / allowed
        worst = max(worst, total) if math.isfinite(total) else np.inf
        if not total <= 1:
            # Refining is in vain once an error is down to the filter's own precision.
            allowed = max(allowed, 4 * precision * column[spreads.SPREAD])
            grid = max(grid, column[spreads.FILTER_GRID] / allowed)
            step = max(step, column[spreads.FILTER_STEP] / allowed)
            table = max(table, (column[spreads.TABLE_GRID] + column[spreads.TABLE_STEP]) / allowed)
    return worst, grid, step, table
