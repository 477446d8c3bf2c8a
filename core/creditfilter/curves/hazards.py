"""A curve as plain arrays, for callers that need many: assessments, valuations and fits.

It has the filter and the error control of `compute_curve`. A Black-Scholes firm's closed form is
evaluated at the posterior's nodes, so that a firm that is new each time builds and stores no table.
"""

from typing import Literal, NamedTuple

import numpy as np

from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves import spreads
from creditfilter.curves.method import Method
from creditfilter.curves.requests import Conditioning
from creditfilter.curves.solution import Solver
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.models.model import Model
from creditfilter.models.returns import Returns
from creditfilter.schema import Floats, Notice
from creditfilter.store import Lookups, Store


class HazardCurve(NamedTuple):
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
) -> HazardCurve:
    """The curve at the last price, at strictly ascending positive tenors in years.

    `price_move` is a small positive log return an instant after that price, for a hedge ratio.
    """
    lookups = Lookups(store)
    alive = conditioning == "survival"
    inputs = FilterInputs(model, returns.times, returns.log_returns, alive, price_move)
    solution = Solver(
        inputs,
        [returns.log_returns.size],
        spreads.TenorPlan(tenors, np.arange(1, tenors.size + 1), model.clock),
        method,
        lookups,
        budget or Budget(DEFAULT_MAX_WORK),
        tabulate=False,
    ).solve()
    cumulative, rate, error = spreads.hazard_rows(solution.estimates[0].spreads, tenors)
    warnings = [*solution.warnings, *returns.warnings]
    return HazardCurve(cumulative, rate, error, solution.method, warnings, lookups.outcome)
