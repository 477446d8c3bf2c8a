"""The work that a request will take, before any of it is done. See `budget` for the unit.

It counts the first attempt only. Refinement has its own, smaller allowance.
"""

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves.method import PDE, Method, MonteCarlo
from creditfilter.curves.requests import (
    CurveRequest,
    FullInformationRequest,
    GridsRequest,
    SimulationRequest,
)
from creditfilter.curves.simulation import simulation_work
from creditfilter.curves.survival_tables import FEWER_PATHS
from creditfilter.filtering.resolution import first_density
from creditfilter.filtering.state_space import SHORTER_HISTORY
from creditfilter.grids.quadratic import SMALLER_GRID, quadratic_work
from creditfilter.models.clock import Clock
from creditfilter.models.dating import since_model_date
from creditfilter.models.diffusion import Diffusion
from creditfilter.models.trajectory import Timeline
from creditfilter.survival.monte_carlo import monte_carlo_work
from creditfilter.survival.monte_carlo_average import TYPICAL_NODES

Priced = CurveRequest | FullInformationRequest | GridsRequest
_Part = tuple[float, str, str]


def estimate_work(request: Priced | SimulationRequest, *, history: bool = False) -> float:
    if isinstance(request, SimulationRequest):
        return simulation_work(request)
    return sum(part[0] for part in _parts(request, history))


def budget_for(request: Priced, max_work: float, *, history: bool = False) -> Budget:
    """A fresh budget, or `WorkBudgetError` at once if the request is plainly beyond it."""
    parts = _parts(request, history)
    work, budget = sum([part[0] for part in parts]), Budget(max_work)
    if not work <= max_work:
        budget.spend(work, *max(parts)[1:])
    return budget


def _parts(request: Priced, history: bool) -> list[_Part]:
    method = request.method or _DEFAULT_METHOD
    if isinstance(request, FullInformationRequest):
        return _survival_parts(request.firm, request.clock, method, request.tenors, 1, 1)
    firm, parts = request.model.firm, []
    timeline = request.trajectory if isinstance(request, CurveRequest) else request
    timeline = since_model_date(request.model, timeline)
    size = method.grid.size if method.grid and method.grid.type == "quadratic" else 0
    dates = len(timeline.labels)
    if size:
        parts.append((quadratic_work(dates, size), "method.grid.size", SMALLER_GRID))
    if isinstance(request, CurveRequest):
        parts.append(
            (_filter_work(request, timeline, method, history), "trajectory", SHORTER_HISTORY)
        )
    tables, nodes = (
        dates if history and (firm.depends_on_time or size) else 1,
        size or TYPICAL_NODES,
    )
    return parts + _survival_parts(firm, request.model.clock, method, request.tenors, nodes, tables)


_DEFAULT_METHOD = Method()


def _filter_work(request: CurveRequest, timeline: Timeline, method: Method, history: bool) -> float:
    model, dates = request.model, len(timeline.labels)
    grid = method.grid if method.grid and method.grid.type == "uniform" else None
    density = (grid and grid.density) or first_density(dates)
    nodes = 13 * density * dates**1.5  # over all dates: the posterior widens like √t
    if model.firm.power_law:
        growth, _, beta = model.firm.power_law
        nodes *= _stretching(-growth * beta, timeline)
    averages = nodes * (200 + 10 * len(request.tenors)) + 1e5 * dates if history else 1e5
    if model.firm.log_coefficients and model.observation.constants:
        return float(3.5 * density * nodes + averages)
    substeps = (grid and grid.substeps) or 1
    work = nodes * (70 + 20 * density) * substeps**3 + 1.5e4 * dates * substeps + averages
    return float(work + 6e5 * dates * substeps * model.firm.depends_on_time)


def _stretching(rate: float, timeline: Timeline) -> float:
    """How much wider the posterior is, over all dates, when z grows at this rate.

    It does for a CEV firm whose volatility dies away as it grows.
    """
    times = timeline.sorted_years()[0]
    if rate * times[-1] < 0.1:
        return 1.0
    variances = np.expm1(np.minimum(2 * rate * times, 100)) / (2 * rate)
    return float(np.sqrt(variances).sum() / np.sqrt(times).sum())


def _survival_parts(
    firm: Diffusion,
    clock: Clock | None,
    method: Method,
    tenors: list[float],
    nodes: int,
    tables: int,
) -> list[_Part]:
    parts, survival = [(2e4 * len(tenors), "tenors", "ask for fewer tenors")], method.survival
    if isinstance(survival, PDE) or firm.log_coefficients is None:
        level = survival.level or 0 if isinstance(survival, PDE) else 0
        steps = 70 * len(tenors) * tables if firm.depends_on_time else 40 + len(tenors)
        parts.append(
            (
                6e4 * steps * 4**level,
                "tenors",
                "ask for fewer tenors or dates, or a lower PDE level",
            )
        )
    if survival and isinstance(survival, MonteCarlo):
        years = np.unique(tenors)
        work = monte_carlo_work(firm, survival, clock.firm_time(years) if clock else years, nodes)
        parts.append((tables * work, "method.survival", FEWER_PATHS))
    return parts
