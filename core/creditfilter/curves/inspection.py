"""Building a model's grids ahead of its prices, and showing them."""

import math

import numpy as np

from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves.method import (
    PDE,
    ClosedForm,
    Method,
    MonteCarlo,
    QuadraticGrid,
    UniformGrid,
)
from creditfilter.curves.requests import GridsRequest
from creditfilter.curves.results import Grids
from creditfilter.curves.spreads import plan_tenors
from creditfilter.curves.survival_tables import SurvivalTables
from creditfilter.curves.work import budget_for
from creditfilter.errors import WorkBudgetError
from creditfilter.filtering.general import GeneralPass
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.resolution import Resolution, first_density
from creditfilter.filtering.schedule import Schedule
from creditfilter.filtering.state_space import StateSpaces
from creditfilter.grids.quadratic import quadratic_grids, quadratic_key
from creditfilter.models.dating import since_model_date
from creditfilter.models.model import Model
from creditfilter.models.observation import Observation
from creditfilter.schema import Floats
from creditfilter.store import Lookups, Store
from creditfilter.survival.monte_carlo_average import sampling_heights

_MOST_POINTS_SHOWN = 2_000_000
# Uniform nodes are shown down to about 1e-13 of the peak.
_DEPTH = 30.0
_NO_INFORMATION = Observation(drift=0.0, loading=0.0, noise=1.0)


def build_grids(
    request: GridsRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> Grids:
    """Find or build what a curve on these dates will need, and describe the grid at each date.

    Quadratic grids are stored whole. The uniform grid is only a spacing, so what is stored, and
    named by `key`, is the survival table that goes with it.
    """
    request = since_model_date(request.model, request)
    model, method, times = request.model, request.method or Method(), request.sorted_years()[0]
    lookups, budget, span = Lookups(store), budget_for(request, max_work), float(times[-1])
    grid = method.grid or UniformGrid()
    if request.include_points:
        _require_room(_fewest_points(model, times, grid))
    tables = SurvivalTables(
        model.firm,
        model.barrier,
        plan_tenors(tuple(request.tenors), model.clock),
        method.survival,
        (0.0, span),
        lookups,
        budget,
    )
    inputs = FilterInputs(model, times, np.zeros(times.size - 1), alive=False)
    tables.require_usable(inputs.initial_height, span)
    level = method.survival.level or 0 if isinstance(method.survival, PDE) else 0
    table = tables.table(span, level)
    shown = _Shown(request.include_points)
    if isinstance(grid, QuadraticGrid):
        key = quadratic_key(model, times, grid.size)
        grids = quadratic_grids(model, times, grid.size, lookups, budget)
        for date, distortion in enumerate(grids["distortions"].tolist()):
            size = grid.size if date or model.prior[1] else 1
            shown.add(grids["points"][date, :size], grids["weights"][date, :size], distortion)
        heights = np.unique(np.log(grids["points"][-1] / model.barrier))
        heights = heights[heights > 0]
    else:
        key, heights = lookups.last_key, sampling_heights(table)
        resolution = Resolution(
            grid.density or first_density(times.size), grid.substeps or 1, _DEPTH
        )
        grid = UniformGrid(density=resolution.density, substeps=resolution.substeps)
        _show_uniform(inputs, resolution, budget, shown)
    survival = PDE(level=level) if tables.uses_pde else ClosedForm()
    if isinstance(method.survival, MonteCarlo) and heights.size:
        tables.sampled_table(method.survival, heights, span)
    return Grids(
        key=key,
        size=shown.size,
        times=times.tolist(),
        distortions=shown.distortions,
        points=[each.tolist() for each in shown.points] if request.include_points else None,
        weights=[each.tolist() for each in shown.weights] if request.include_points else None,
        method=Method(
            grid=grid,
            survival=method.survival if isinstance(method.survival, MonteCarlo) else survival,
        ),
        warnings=[],
        cache=lookups.outcome,
    )


def _fewest_points(model: Model, times: Floats, grid: QuadraticGrid | UniformGrid) -> float:
    """A lower bound on the points of all dates together, known before any is computed."""
    if isinstance(grid, QuadraticGrid):
        return (times.size - 1) * grid.size
    if model.firm.log_coefficients is None:
        return times.size  # its state space may be bounded
    # The nodes span ±√(2 × depth) deviations of z, at `density` for each deviation of a step.
    span = 0.95 * 2 * math.sqrt(2 * _DEPTH) * (grid.density or first_density(times.size))
    return float(span * np.sqrt(times[1:] / np.diff(times)).sum())


def _require_room(points: float) -> None:
    if points > _MOST_POINTS_SHOWN:
        raise WorkBudgetError(
            "include_points",
            f"the grids have more than {_MOST_POINTS_SHOWN:,} points; "
            "send fewer dates or leave it out",
        )


class _Shown:
    """Points stay in arrays until all are known to fit, as lists take four times the memory."""

    def __init__(self, include_points: bool) -> None:
        self._include_points = include_points
        self.size = self._total = 0
        self.distortions: list[float] = []
        self.points: list[Floats] = []
        self.weights: list[Floats] = []

    def add(self, points: Floats, weights: Floats, distortion: float) -> None:
        self.size, self._total = max(self.size, points.size), self._total + points.size
        self.distortions.append(distortion)
        if self._include_points:
            _require_room(self._total)
            self.points.append(points)
            self.weights.append(weights)


def _show_uniform(
    inputs: FilterInputs, resolution: Resolution, budget: Budget, shown: _Shown
) -> None:
    """The law of V with no price seen is what the filter gives for a price that tells nothing."""
    model = inputs.model
    blind = FilterInputs(
        model.model_copy(update={"observation": _NO_INFORMATION}),
        inputs.times,
        inputs.log_returns,
        False,
    )
    if inputs.times.size == 1:
        blind.times = np.array([0.0, 1.0])  # a prior needs some step to set its spacing by
    spaces = StateSpaces(blind, Schedule(blind, resolution.substeps), budget)
    filter_pass = GeneralPass(blind, spaces, resolution, budget)
    for date in range(inputs.times.size):
        filter_pass.advance_to(date)
        heights, weights = filter_pass.law()
        points = model.barrier * np.exp(heights)
        # Within a cell of width h the mean squared distance to its node is h² / 12.
        distortion = weights @ np.gradient(points) ** 2 / 12 if points.size > 1 else 0.0
        shown.add(points, weights, float(distortion))
