"""From a problem to its curves, by the method that it asks for, with warnings."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple

import numpy as np

from creditfilter.curves import notices
from creditfilter.curves.comparison import Comparison
from creditfilter.curves.method import (
    PDE,
    ClosedForm,
    Method,
    MonteCarlo,
    QuadraticGrid,
    Tolerance,
    UniformGrid,
)
from creditfilter.curves.paper_method import paper_filter, paper_method, paper_monte_carlo
from creditfilter.curves.problem import FilterResult, Problem
from creditfilter.curves.refinement import Attempt, Kept, excesses, refine
from creditfilter.filtering.posterior import GridPosterior
from creditfilter.schema import Notice

_NO_NODES = GridPosterior.of_atoms(np.zeros(0), np.zeros(0))
_OF_THE_PAPER = ("quadratic", "monte_carlo")
_LOG_IMPLAUSIBLE = math.log(1e-6)
# By whether the model has formulas.
_DEFAULT_TOLERANCES = {False: Tolerance(relative=2e-4), True: Tolerance(relative=1e-3)}


class Solution(NamedTuple, Generic[Kept]):
    curves: list[Kept]
    method: Method
    """As resolved."""
    warnings: list[Notice]


def solve(problem: Problem, keep: Callable[[FilterResult], Kept]) -> Solution[Kept]:
    """What `keep` returns of each curve. The default method always runs, to measure any other."""
    method, tolerance = problem.method, _tolerance(problem)
    if any(part and part.type in _OF_THE_PAPER for part in (method.grid, method.survival)):
        return _solve_as_the_paper(problem, tolerance, keep)
    default = refine(problem, tolerance, keep)
    missed = None if default.converged else notices.TOLERANCE_MISSED
    return Solution(
        default.curves, _resolved(problem, default, tolerance), _warnings(missed, default)
    )


def _solve_as_the_paper(
    problem: Problem, tolerance: Tolerance, keep: Callable[[FilterResult], Kept]
) -> Solution[Kept]:
    method, curves = problem.method, []
    has_own_grid = isinstance(method.grid, QuadraticGrid)
    default = refine(problem, tolerance, _without_nodes if has_own_grid else lambda curve: curve)
    missed = None if default.converged else notices.TOLERANCE_MISSED
    for plain, reference in zip(_paper_curves(problem, default), default.curves, strict=True):
        comparison = Comparison(problem, plain, reference, default.level)
        curve = comparison.with_errors()
        if has_own_grid and not comparison.holds_posterior():
            missed = notices.POSTERIOR_MISSED
        # These methods have the accuracy that their caller chose, unless asked for more.
        if not missed and method.tolerance and excesses(curve, problem, tolerance)[0] > 1:
            missed = notices.METHOD_TOO_COARSE
        curves.append(keep(curve))
    resolved = _resolved(problem, default, tolerance)
    resolved = Method(
        grid=method.grid if has_own_grid else resolved.grid,
        survival=method.survival if isinstance(method.survival, MonteCarlo) else resolved.survival,
        tolerance=method.tolerance and tolerance,
    )
    return Solution(curves, resolved, _warnings(missed, default))


def _without_nodes(curve: FilterResult) -> FilterResult:
    """A history's posteriors would take far more memory than its spreads."""
    return curve._replace(posterior=_NO_NODES)


def _paper_curves(problem: Problem, default: Attempt[FilterResult]) -> Iterator[FilterResult]:
    grid, survival = problem.method.grid, problem.method.survival
    if not isinstance(grid, QuadraticGrid):
        assert isinstance(survival, MonteCarlo)
        return paper_monte_carlo(problem, survival, default.curves)
    if isinstance(survival, MonteCarlo):
        return paper_method(problem, grid.size, survival)
    return paper_filter(problem, grid.size, default.level)


def _tolerance(problem: Problem) -> Tolerance:
    given, usual = problem.method.tolerance, _DEFAULT_TOLERANCES[problem.inputs.model.uses_formulas]
    if given and given.relative is None:
        return given.model_copy(update={"relative": usual.relative})
    return given or usual


def _resolved(problem: Problem, attempt: Attempt[Kept], tolerance: Tolerance) -> Method:
    level = attempt.level if problem.tables.uses_pde else None
    density, substeps, _ = attempt.resolution
    return _default_method(density, substeps, level, tolerance.absolute_bp, tolerance.relative)


@functools.lru_cache(maxsize=64)
def _default_method(
    density: float, substeps: int, level: int | None, absolute_bp: float, relative: float | None
) -> Method:
    return Method(
        grid=UniformGrid(density=density, substeps=substeps),
        survival=ClosedForm() if level is None else PDE(level=level),
        tolerance=Tolerance(absolute_bp=absolute_bp, relative=relative),
    )


def _warnings(missed: Notice | None, default: Attempt[Kept]) -> list[Notice]:
    warnings = [missed] if missed else []
    if default.log_survival < _LOG_IMPLAUSIBLE:
        warnings.append(notices.implausible_survival(default.log_survival))
    return warnings
