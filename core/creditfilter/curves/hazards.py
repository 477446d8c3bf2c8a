"""A curve as plain arrays, for callers that need many: assessments, valuations and fits.

It has the filter and the error control of `compute_curve`. A Black-Scholes firm's closed form is
evaluated at the posterior's nodes, so that a firm that is new each time builds and stores no table.
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves import spreads
from creditfilter.curves.method import Method
from creditfilter.curves.problem import Problem
from creditfilter.curves.requests import Conditioning
from creditfilter.curves.solution import solve
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.models.model import Model
from creditfilter.models.returns import Returns
from creditfilter.schema import Floats, Notice
from creditfilter.store import DictStore, Store


class TenorHazards(NamedTuple):
    """The arrays line up with the tenors. All three are infinite where survival underflows."""

    cumulative_hazard: Floats
    """−log(survival)."""
    hazard_rate: Floats
    """Its slope, per year."""
    error: Floats
    """The estimated numerical error of the cumulative hazard."""
    method: Method
    """As resolved. Sending it back repeats the resolution."""
    warnings: list[Notice]
    cache: Literal["hit", "miss"]


def compute_hazards(
    model: Model,
    returns: Returns,
    tenors: Floats,
    *,
    conditioning: Conditioning = "survival",
    method: Method | None = None,
    store: Store | None = None,
    budget: Budget | None = None,
    price_move: float = 0.0,
) -> TenorHazards:
    """The curve at the last price, at strictly ascending positive tenors in years.

    `price_move`, for a hedge ratio, is added to the last log return. Where there is none, it is a
    small positive return an instant after the model's date.
    """
    return compute_hazards_after_moves(
        model,
        returns,
        tenors,
        [price_move],
        conditioning=conditioning,
        method=method,
        store=store,
        budget=budget,
    )[0]


def compute_hazards_after_moves(
    model: Model,
    returns: Returns,
    tenors: Floats,
    price_moves: Sequence[float],
    *,
    conditioning: Conditioning = "survival",
    method: Method | None = None,
    store: Store | None = None,
    budget: Budget | None = None,
) -> list[TenorHazards]:
    """`compute_hazards` for each price move, all at the resolution that the first needs.

    For Black-Scholes, only the filter's last step is repeated.
    """
    plan = spreads.TenorPlan(tenors, np.arange(1, tenors.size + 1), model.clock)
    store, budget = DictStore() if store is None else store, budget or Budget(DEFAULT_MAX_WORK)
    last, alive = returns.log_returns.size, conditioning == "survival"
    shared_passes: dict[Any, Any] = {}
    curves = []
    for move in price_moves:
        log_returns = returns.log_returns.copy()
        log_returns[-1:] += move
        inputs = FilterInputs(model, returns.times, log_returns, alive, shared_passes)
        instant_move = 0.0 if last else move
        problem = Problem(
            inputs, [last], plan, method, store, budget, instant_move=instant_move, tabulate=False
        )
        (rows,), method, warnings = solve(
            problem, lambda each: spreads.hazard_rows(each.spreads, tenors)
        )
        warnings += returns.warnings
        curves.append(
            TenorHazards(rows[0], rows[1], rows[2], method, warnings, problem.lookups.outcome)
        )
    return curves
