"""Curves and histories: the library's main entry points."""

from typing import Any

import numpy as np

from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves import notices
from creditfilter.curves.requests import CurveRequest, FullInformationRequest
from creditfilter.curves.results import (
    Curve,
    FullInformationCurve,
    History,
    Posterior,
    PosteriorBands,
)
from creditfilter.curves.solution import Solution, Solver
from creditfilter.curves.spreads import TenorPlan, finite_or_none, plan_tenors, published_rows
from creditfilter.curves.work import budget_for
from creditfilter.errors import InvalidInputError
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.posterior import QUANTILE_LEVELS
from creditfilter.models.dating import since_model_date
from creditfilter.models.model import Model
from creditfilter.models.observation import Observation
from creditfilter.models.returns import read_returns
from creditfilter.schema import Notice
from creditfilter.store import Lookups, Store

_ARRAYS = (
    "survival",
    "default_probability",
    "spread_bp",
    "hazard_rate",
    "spread_error_bp",
    "grid_error_bp",
    "time_step_error_bp",
    "monte_carlo_error_bp",
)
_LEVELS = [str(level) for level in QUANTILE_LEVELS]
# Full information is the filter at its first date, where no price has been used yet.
_UNUSED_OBSERVATION = Observation(drift=0.0, loading=0.0, noise=1.0)


def compute_curve(
    request: CurveRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> Curve:
    """Survival probabilities and spreads at the last observation, given the prices.

    Survival to a tenor u is Σ Π_i F(u, v_i), where Π is the filter and F the survival of a firm
    whose value is known (Callegaro and Sagna, "An application to credit risk of a hybrid Monte
    Carlo-Optimal quantization method").

    Grids and tables are kept in `store` between calls. Raises `InvalidInputError` for a model that
    fails where the firm can go, and its subclass `WorkBudgetError` for more work than `max_work`.
    """
    return curve_within(request, store, budget_for(request, max_work))


def curve_within(request: CurveRequest, store: Store | None, budget: Budget) -> Curve:
    """`compute_curve`, charged to a budget that several curves may share."""
    lookups, tenors = Lookups(store), plan_tenors(tuple(request.tenors), request.model.clock)
    inputs, warnings = _read_prices(request)
    solution = Solver(
        inputs, [inputs.times.size - 1], tenors, request.method, lookups, budget
    ).solve()
    mean, std, *quantiles = solution.estimates[0].summary.tolist()
    return Curve(
        **_curve_fields(solution, tenors, lookups, warnings),
        tenors=request.tenors,
        posterior=Posterior(
            mean=mean, std=std, quantiles=dict(zip(_LEVELS, quantiles, strict=True))
        ),
        conditioning=request.conditioning,
    )


def compute_full_information_curve(
    request: FullInformationRequest,
    *,
    store: Store | None = None,
    max_work: float = DEFAULT_MAX_WORK,
) -> FullInformationCurve:
    """Survival probabilities and spreads of a firm whose value is known."""
    lookups, budget = Lookups(store), budget_for(request, max_work)
    model = Model(
        firm=request.firm,
        observation=_UNUSED_OBSERVATION,
        initial_value=request.value,
        barrier=request.barrier,
    )
    inputs = FilterInputs(model, np.zeros(1), np.zeros(0), alive=True)
    method = request.method and request.method.model_copy(update={"grid": None})
    try:
        tenors = plan_tenors(tuple(request.tenors), request.clock)
        solution = Solver(
            inputs, [0], tenors, method, lookups, budget, time_offset=request.time
        ).solve()
    except InvalidInputError as error:
        raise type(error)(error.field.removeprefix("model."), error.problem) from None
    solution.method = solution.method.model_copy(update={"grid": None})
    return FullInformationCurve(
        **_curve_fields(solution, tenors, lookups, []), tenors=request.tenors
    )


def compute_history(
    request: CurveRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> History:
    """Spreads and the posterior at every date, each from the prices up to that date only."""
    lookups, tenors = Lookups(store), plan_tenors(tuple(request.tenors), request.model.clock)
    budget = budget_for(request, max_work, history=True)
    inputs, warnings = _read_prices(request)
    solution = Solver(
        inputs, range(inputs.times.size), tenors, request.method, lookups, budget
    ).solve()
    rows = np.array([published_rows(each.spreads, tenors.columns) for each in solution.estimates])
    spread, error = (rows[:, _ARRAYS.index(name)] for name in ("spread_bp", "spread_error_bp"))
    if not np.isfinite(spread).all():
        warnings.append(notices.INFINITE_SPREAD)
    mean, std, *quantiles = np.array([each.summary for each in solution.estimates]).T.tolist()
    dates = since_model_date(request.model, request.trajectory).dates
    return History(
        times=inputs.times.tolist(),
        dates=dates and sorted(dates),
        tenors=request.tenors,
        spread_bp=finite_or_none(spread),
        spread_error_bp=finite_or_none(error),
        posterior=PosteriorBands(
            mean=mean, std=std, quantiles=dict(zip(_LEVELS, quantiles, strict=True))
        ),
        conditioning=request.conditioning,
        method=solution.method,
        warnings=solution.warnings + warnings,
        cache=lookups.outcome,
    )


def _read_prices(request: CurveRequest) -> tuple[FilterInputs, list[Notice]]:
    times, log_returns, warnings = read_returns(request.model, request.trajectory)
    alive = request.conditioning == "survival"
    return FilterInputs(request.model, times, log_returns, alive), list(warnings)


def _curve_fields(
    solution: Solution, tenors: TenorPlan, lookups: Lookups, warnings: list[Notice]
) -> dict[str, Any]:
    rows = finite_or_none(published_rows(solution.estimates[0].spreads, tenors.columns))
    fields: dict[str, Any] = dict(zip(_ARRAYS, rows, strict=True))
    infinite = [notices.INFINITE_SPREAD] if None in fields["spread_bp"] else []
    warnings = solution.warnings + warnings + infinite
    return fields | {
        "method": solution.method,
        "warnings": warnings,
        "cache": lookups.outcome,
    }
