"""Error bars for the paper's method: its distance from the default method, split by cause."""

from dataclasses import replace

import numpy as np

from creditfilter.curves.method import MonteCarlo, QuadraticGrid
from creditfilter.curves.problem import FilterResult, Problem
from creditfilter.curves.spreads import (
    FILTER_GRID,
    FILTER_STEP,
    SAMPLING,
    SPREAD,
    TABLE_GRID,
    TABLE_STEP,
)
from creditfilter.filtering.posterior import GridPosterior
from creditfilter.schema import Floats
from creditfilter.survival.monte_carlo_average import weights_on


class Comparison:
    """Measures one curve against the default method's at the same date and PDE level."""

    def __init__(self, problem: Problem, curve: FilterResult, default: FilterResult, level: int):
        self._problem, self._curve, self._default, self._level = problem, curve, default, level
        self._is_simulated = isinstance(problem.method.survival, MonteCarlo)
        self._exact = self._exact_spreads(curve.posterior) if self._is_simulated else curve.spreads
        """The curve's spreads without Monte Carlo."""

    def with_errors(self) -> FilterResult:
        matrix = self._curve.spreads.copy()
        matrix[FILTER_GRID:SAMPLING] = self._default.spreads[FILTER_GRID:SAMPLING]
        with np.errstate(invalid="ignore"):  # spreads can be infinite
            if isinstance(self._problem.method.grid, QuadraticGrid):
                self._add_quantization_errors(matrix)
            if self._is_simulated:
                self._add_simulation_errors(matrix)
        return self._curve._replace(spreads=matrix)

    def holds_posterior(self) -> bool:
        """Whether the grid has the posterior's location and scale, and the curve's size."""
        mean, std = right = self._default.summary[:2]
        if (abs(self._curve.summary[:2] - right) > 0.25 * std + 1e-12 * mean).any():
            return False
        # A grid of any size is too coarse for the shortest tenors; their error bars say so.
        tenors = self._problem.tenors
        long = np.append(False, tenors.positive >= min(1.0, tenors.longest))
        ours_bp, right_bp = self._exact[SPREAD, long], self._default.spreads[SPREAD, long]
        return bool(np.isclose(ours_bp, right_bp, rtol=0.25, atol=1.0).all())

    def _add_quantization_errors(self, matrix: Floats) -> None:
        """What trapezoid steps would change is Euler's error, and the rest is the grid's."""
        posterior, spread = self._curve.posterior, self._exact[SPREAD]
        by_trapezoid = replace(
            posterior,
            masses=posterior.masses[::-1].copy(),
            barrier_slopes=posterior.barrier_slopes[::-1].copy(),
        )
        error = abs(spread - self._default.spreads[SPREAD])
        from_euler = np.fmin(abs(spread - self._exact_spreads(by_trapezoid)[SPREAD]), error)
        matrix[FILTER_GRID] += error - from_euler
        matrix[FILTER_STEP] += from_euler

    def _add_simulation_errors(self, matrix: Floats) -> None:
        """Paths start from few nodes, and what chance cannot explain comes from their steps."""
        posterior = self._curve.posterior
        nodes = np.append(0.0, self._problem.tables.starting_heights(posterior, self._curve.time))
        on_nodes = self._exact_spreads(GridPosterior.of_atoms(nodes, weights_on(nodes, posterior)))
        matrix[TABLE_GRID, 1:] += abs(on_nodes[SPREAD, 1:] - self._exact[SPREAD, 1:])
        unexplained = abs(matrix[SPREAD, 1:] - on_nodes[SPREAD, 1:]) - 2 * matrix[SAMPLING, 1:]
        # Black-Scholes steps are exact, so there even a long way off is chance.
        cause = SAMPLING if self._problem.inputs.model.firm.log_coefficients else TABLE_STEP
        matrix[cause, 1:] += np.maximum(unexplained, 0.0)

    def _exact_spreads(self, posterior: GridPosterior) -> Floats:
        tables, time = self._problem.tables, self._curve.time
        return tables.spreads(tables.average(posterior, time, self._level), posterior, time)
