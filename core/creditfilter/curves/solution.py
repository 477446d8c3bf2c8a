"""From inputs to spreads at chosen dates, by any method, with errors and warnings."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves import notices, spreads
from creditfilter.curves.method import (
    PDE,
    ClosedForm,
    Method,
    MonteCarlo,
    QuadraticGrid,
    Tolerance,
    UniformGrid,
)
from creditfilter.curves.refinement import Estimate, Outcome, excesses, refine, resolve_tolerance
from creditfilter.curves.survival_tables import SurvivalTables
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.posterior import MAIN, GridPosterior
from creditfilter.filtering.prior import prior_depth
from creditfilter.filtering.quantized import quantized_posteriors
from creditfilter.filtering.resolution import DEPTH_MARGIN, Resolution, first_density
from creditfilter.filtering.uniform_filter import uniform_posteriors
from creditfilter.grids.domain import Domain
from creditfilter.grids.quadratic import fetch_quadratic_grids
from creditfilter.schema import Floats, Notice
from creditfilter.store import Lookups

# What pruning drops must stay this far, in logs, below whatever survives.
_PRUNING_MARGIN = 15.0
_LOG_IMPLAUSIBLE = math.log(1e-6)
_LOG_UNDERFLOW = 530.0
_DEFAULT_METHOD = Method()


@functools.lru_cache(maxsize=64)
def _resolved(density: float, substeps: int, level: int | None, tolerance: Tolerance) -> Method:
    survival = ClosedForm() if level is None else PDE(level=level)
    grid = UniformGrid(density=density, substeps=substeps)
    return Method(grid=grid, survival=survival, tolerance=tolerance)


@dataclass
class Solution:
    estimates: list[Estimate]
    method: Method
    warnings: list[Notice]


class Solver:
    """Answers one request. The uniform grid and an exact table always run: other methods are
    measured against them."""

    def __init__(
        self,
        inputs: FilterInputs,
        dates: Sequence[int],
        tenors: spreads.TenorPlan,
        method: Method | None,
        lookups: Lookups,
        budget: Budget,
        *,
        time_offset: float = 0.0,
        tabulate: bool = True,
    ) -> None:
        self._inputs, self._dates, self._tenors = inputs, dates, tenors
        self._method, self._lookups, self._budget = method or _DEFAULT_METHOD, lookups, budget
        self._times = [time_offset + inputs.times.item(date) for date in dates]
        model, period = inputs.model, (time_offset, self._times[-1])
        self._tables = SurvivalTables(
            model.firm,
            model.barrier,
            tenors,
            self._method.survival,
            period,
            lookups,
            budget,
            tabulate,
        )

    def solve(self) -> Solution:
        inputs, method, model = self._inputs, self._method, self._inputs.model
        span = inputs.times.item(-1)
        self._tables.require_usable(inputs.initial_height, span)
        if model.firm.uses_formulas and not inputs.alive and span > 0:
            Domain(model.firm, model.barrier, 0.0, span, True).require_usable(
                inputs.initial_height, span
            )
        tolerance = resolve_tolerance(method, model.uses_formulas)
        outcome = refine(
            self._attempt,
            method,
            tolerance,
            self._tenors.columns,
            self._budget,
            first_density=first_density(inputs.times.size),
            uses_pde=self._tables.uses_pde,
        )
        estimates = outcome.estimates
        warnings = [] if outcome.converged else [notices.TOLERANCE_MISSED]
        density, substeps, _ = outcome.resolution
        level = outcome.level if self._tables.uses_pde else None
        resolved = _resolved(density, substeps, level, tolerance)
        if isinstance(method.grid, QuadraticGrid):
            estimates = list(self._on_quadratic_grid(method.grid, outcome))
            resolved = resolved.model_copy(update={"grid": method.grid})
            if not all(map(self._holds_posterior, estimates, outcome.estimates)):
                warnings = [notices.POSTERIOR_MISSED]
        if isinstance(method.survival, MonteCarlo):
            estimates = list(self._by_monte_carlo(method.survival, estimates, outcome.level))
            resolved = resolved.model_copy(update={"survival": method.survival})
        if estimates is not outcome.estimates:
            # These methods have the accuracy that their caller chose, unless asked for more.
            if method.tolerance is None:
                resolved = resolved.model_copy(update={"tolerance": None})
            elif not warnings and any(
                excesses(
                    each.spreads,
                    self._tenors.columns,
                    tolerance.absolute_bp,
                    tolerance.relative or 0.0,
                )[0]
                > 1
                for each in estimates
            ):
                warnings = [notices.METHOD_TOO_COARSE]
        least_likely = min(estimate.log_survival for estimate in outcome.estimates)
        if least_likely < _LOG_IMPLAUSIBLE:
            warnings.append(notices.implausible_survival(least_likely))
        return Solution(estimates, resolved, warnings)

    def _attempt(self, resolution: Resolution, level: int) -> Iterator[Estimate]:
        inputs, model = self._inputs, self._inputs.model
        posteriors = uniform_posteriors(
            inputs, self._dates, resolution, self._tenors.shortest, self._budget
        )
        for time, posterior in zip(self._times, posteriors, strict=True):
            posterior = inputs.after_price_move(posterior, time)
            summary = posterior.summary(model.barrier)
            if model.firm.uses_formulas:
                highest = max(summary.item(-1) / model.barrier, 1.0)
                self._tables.require_usable(math.log(highest), 0.0)
            matrix = self._tables.spreads(posterior, time, level, inputs.alive)
            log_survival = posterior.log_survival
            if not inputs.alive:
                log_survival = math.log(max(matrix.item(spreads.SURVIVAL, 0), 1e-300))
            yield Estimate(
                matrix,
                summary,
                log_survival,
                posterior.shape_errors(),
                self._depth_needed(posterior, matrix, resolution.depth),
                posterior if isinstance(self._method.survival, MonteCarlo) else None,
            )

    def _depth_needed(self, posterior: GridPosterior, matrix: Floats, depth: float) -> float:
        """How deep in the tails the filter must keep mass.

        Dropped mass can at best all survive, so it is harmless while it is small beside the mass
        that does.
        """
        if posterior.is_atomic:
            return 0.0
        if posterior.likelihood_gap > 0.1:
            return 2 * depth
        least_survival = max(matrix.item(spreads.SURVIVAL, -1), math.exp(-_LOG_UNDERFLOW))
        shallowest = min(depth - DEPTH_MARGIN, prior_depth(self._inputs, depth) + 5)
        needed = (
            depth - shallowest + _PRUNING_MARGIN - posterior.log_survival - math.log(least_survival)
        )
        if len(self._dates) == 1 and depth < _LOG_UNDERFLOW:
            return max(needed, self._depth_for_tiny_spreads(posterior, matrix))
        return needed

    def _depth_for_tiny_spreads(self, posterior: GridPosterior, matrix: Floats) -> float:
        """A spread must not round to 0 only because the tail that defaults was pruned."""
        if 0.0 not in matrix[spreads.SPREAD, 1:].tolist():
            return 0.0
        logs = self._inputs.model.firm.log_coefficients
        tenors = self._tenors.positive[matrix[spreads.SPREAD, 1:] == 0]
        mean = posterior.masses[MAIN] @ posterior.heights
        variance = posterior.masses[MAIN] @ (posterior.heights - mean) ** 2
        total = variance + (logs[1] ** 2 if logs else 0.0) * tenors
        total = total[mean**2 < 2 * _LOG_UNDERFLOW * total]
        return (
            float(0.5 * variance * (mean / total.min()) ** 2 + _PRUNING_MARGIN)
            if total.size
            else 0.0
        )

    def _on_quadratic_grid(self, grid: QuadraticGrid, outcome: Outcome) -> Iterator[Estimate]:
        inputs, model = self._inputs, self._inputs.model
        grids = fetch_quadratic_grids(model, inputs.times, grid.size, self._lookups, self._budget)
        posteriors = quantized_posteriors(inputs, grids, self._dates)
        for time, posterior, reference in zip(
            self._times, posteriors, outcome.estimates, strict=True
        ):
            posterior = inputs.after_price_move(posterior, time)
            matrix = self._tables.spreads(posterior, time, outcome.level, inputs.alive)
            by_trapezoid = replace(
                posterior,
                masses=posterior.masses[::-1].copy(),
                barrier_slopes=posterior.barrier_slopes[::-1].copy(),
            )
            trapezoid = self._tables.spreads(by_trapezoid, time, outcome.level, inputs.alive)
            with np.errstate(invalid="ignore"):
                miss = np.abs(matrix[spreads.SPREAD] - reference.spreads[spreads.SPREAD])
                from_euler = np.fmin(
                    np.abs(matrix[spreads.SPREAD] - trapezoid[spreads.SPREAD]), miss
                )
                matrix[spreads.ERRORS] = reference.spreads[spreads.ERRORS]
                matrix[spreads.FILTER_GRID] += miss - from_euler
                matrix[spreads.FILTER_STEP] += from_euler
            yield replace(
                reference,
                spreads=matrix,
                summary=posterior.summary(model.barrier),
                posterior=posterior,
            )

    def _holds_posterior(self, estimate: Estimate, reference: Estimate) -> bool:
        """Whether a quadratic grid has the posterior's place and width, and the curve's level."""
        mean, std = right = reference.summary[:2]
        if (abs(estimate.summary[:2] - right) > 0.25 * std + 1e-12 * mean).any():
            return False
        # A grid of any size is too coarse for the shortest tenors; their error bars say so.
        long = np.append(False, self._tenors.positive >= min(1.0, self._tenors.longest))
        ours_bp, right_bp = (
            estimate.spreads[spreads.SPREAD, long],
            reference.spreads[spreads.SPREAD, long],
        )
        return bool(np.isclose(ours_bp, right_bp, rtol=0.25, atol=1.0).all())

    def _by_monte_carlo(
        self, method: MonteCarlo, estimates: list[Estimate], level: int
    ) -> Iterator[Estimate]:
        for time, estimate in zip(self._times, estimates, strict=True):
            assert estimate.posterior is not None
            matrix = self._tables.sampled_spreads(
                method, estimate.posterior, time, level, self._inputs.alive, estimate.spreads
            )
            yield replace(estimate, spreads=matrix)
