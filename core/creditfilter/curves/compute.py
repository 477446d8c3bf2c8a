"""Curves and histories: the library's main entry points."""

from typing import Any

import numpy as np

from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves import notices
from creditfilter.curves.problem import FilterResult, Problem
from creditfilter.curves.requests import CurveRequest, FullInformationRequest
from creditfilter.curves.results import (
    CURVE_ARRAYS,
    Curve,
    FullInformationCurve,
    History,
    Posterior,
    PosteriorBands,
)
from creditfilter.curves.solution import solve
from creditfilter.curves.spreads import finite_rows, plan_tenors, published_rows
from creditfilter.curves.work import budget_for
from creditfilter.errors import InvalidInputError
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.posterior import QUANTILE_LEVELS
from creditfilter.models.dating import since_model_date
from creditfilter.models.model import Model
from creditfilter.models.observation import UNINFORMATIVE
from creditfilter.models.returns import read_returns
from creditfilter.schema import Floats, Notice, finite_or_none
from creditfilter.store import Store

_HISTORY_ROWS = [CURVE_ARRAYS.index("spread_bp"), CURVE_ARRAYS.index("spread_error_bp")]
_LEVELS = [str(level) for level in QUANTILE_LEVELS]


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
    problem, warnings = _problem(request, store, budget, history=False)
    fields, curve = _curve_fields(problem, warnings)
    return Curve(
        **fields,
        tenors=request.tenors,
        posterior=_posterior(curve, request),
        conditioning=request.conditioning,
    )


def _posterior(curve: FilterResult, request: CurveRequest) -> Posterior:
    mean, std, *quantiles = curve.summary.tolist()
    grid: dict[str, Any] = {}
    if request.include_points:
        arrays = map(finite_or_none, curve.posterior.on_values(request.model.barrier))
        grid = dict(zip(("points", "weights", "density"), arrays, strict=True))
    by_level = dict(zip(_LEVELS, quantiles, strict=True))
    return Posterior(mean=mean, std=std, quantiles=by_level, **grid)


def compute_full_information_curve(
    request: FullInformationRequest,
    *,
    store: Store | None = None,
    max_work: float = DEFAULT_MAX_WORK,
) -> FullInformationCurve:
    """Survival probabilities and spreads of a firm whose value is known."""
    budget = budget_for(request, max_work)
    # Full information is the filter at its first date, where no price has been used yet.
    model = Model(
        firm=request.firm,
        observation=UNINFORMATIVE,
        initial_value=request.value,
        barrier=request.barrier,
    )
    inputs = FilterInputs(model, np.zeros(1), np.zeros(0), alive=True)
    method = request.method and request.method.model_copy(update={"grid": None})
    try:
        tenors = plan_tenors(tuple(request.tenors), request.clock)
        problem = Problem(inputs, [0], tenors, method, store, budget, start=request.time)
        fields, _ = _curve_fields(problem, [])
    except InvalidInputError as error:
        raise type(error)(error.field.removeprefix("model."), error.problem) from None
    fields["method"] = fields["method"].model_copy(update={"grid": None})
    return FullInformationCurve(**fields, tenors=request.tenors)


def compute_history(
    request: CurveRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> History:
    """Spreads and the posterior at every date, each from the prices up to that date only."""
    if request.include_points:
        raise InvalidInputError(
            "include_points", "a history does not return the grid's points; ask for a curve"
        )
    budget = budget_for(request, max_work, history=True)
    problem, warnings = _problem(request, store, budget, history=True)

    def keep(curve: FilterResult) -> tuple[Floats, Floats]:
        return published_rows(curve.spreads, problem.tenors.columns)[_HISTORY_ROWS], curve.summary

    curves, method, first_warnings = solve(problem, keep)
    mean, std, *quantiles = np.array([summary for _, summary in curves]).T.tolist()
    spread, error = zip(*(finite_rows(rows) for rows, _ in curves), strict=True)
    if any(None in row for row in spread):
        warnings.append(notices.INFINITE_SPREAD)
    dates = since_model_date(request.model, request.trajectory).dates
    # Validation would copy millions of numbers that are already as they should be.
    return History.model_construct(
        times=problem.inputs.times.tolist(),
        dates=dates and sorted(dates),
        tenors=list(request.tenors),
        spread_bp=list(spread),
        spread_error_bp=list(error),
        posterior=PosteriorBands(
            mean=mean, std=std, quantiles=dict(zip(_LEVELS, quantiles, strict=True))
        ),
        conditioning=request.conditioning,
        method=method,
        warnings=first_warnings + warnings,
        cache=problem.lookups.outcome,
    )


def _problem(
    request: CurveRequest, store: Store | None, budget: Budget, *, history: bool
) -> tuple[Problem, list[Notice]]:
    """The problem, and warnings about its prices."""
    model = request.model
    tenors = plan_tenors(tuple(request.tenors), model.clock)
    times, log_returns, warnings = read_returns(model, request.trajectory)
    inputs = FilterInputs(model, times, log_returns, request.conditioning == "survival")
    dates = range(times.size) if history else [times.size - 1]
    return Problem(inputs, dates, tenors, request.method, store, budget), list(warnings)


def _curve_fields(problem: Problem, warnings: list[Notice]) -> tuple[dict[str, Any], FilterResult]:
    """The fields that any curve has, and the result that they come from."""
    (curve,), method, first_warnings = solve(problem, lambda curve: curve)
    rows = finite_rows(published_rows(curve.spreads, problem.tenors.columns))
    fields: dict[str, Any] = dict(zip(CURVE_ARRAYS, rows, strict=True))
    infinite = [notices.INFINITE_SPREAD] if None in fields["spread_bp"] else []
    warnings = first_warnings + warnings + infinite
    fields.update(method=method, warnings=warnings, cache=problem.lookups.outcome)
    return fields, curve
