"""From a calibration request to its answer."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from creditfilter.budget import Budget
from creditfilter.calibration import diagnosis
from creditfilter.calibration.objective import Objective
from creditfilter.calibration.rivals import find_rivals
from creditfilter.calibration.schemas import Calibration, CalibrationRequest
from creditfilter.calibration.search import Search
from creditfilter.errors import InvalidInputError, WorkBudgetError
from creditfilter.instruments.dates import Dates
from creditfilter.store import Store

# Kept from the search, for pricing and diagnosing whatever it ends with.
_RESERVED_SHARE = 0.3


def fit_quotes(request: CalibrationRequest, store: Store | None, max_work: float) -> Calibration:
    dates, budget = Dates(request), Budget(max_work)
    objective = Objective(request, dates, budget)
    search = Search(objective, request.tolerance_bp)
    with _sparing(budget, _RESERVED_SHARE * max_work):
        search.run()

    try:
        model = objective.space.model_at(search.best)
    except ValueError:
        raise InvalidInputError(
            "model",
            "no model near it is within the limits; shorten its formula, or choose a money unit "
            "and a volatility of more usual sizes",
        ) from None
    curve = objective.source.refined(model, store)
    spreads = objective.spreads_on(curve.hazards)
    if not np.isfinite(spreads).all():
        raise InvalidInputError(
            "discount",
            "at these rates a swap's coupons are worth less than its accrual rebate, so it has no "
            "par spread; check the rates and the maturities",
        )
    errors = np.abs(objective.spreads_on(curve.pessimistic_hazards) - spreads).tolist()
    residuals = spreads - objective.quotes
    noise = max(request.tolerance_bp, math.sqrt(np.mean(residuals**2)))
    fits_quotes = bool(np.abs(residuals).max() <= request.tolerance_bp)
    warnings, rivals = [], []
    if fits_quotes:
        try:
            with _sparing(budget, 0.5 * budget.left):
                rivals = list(find_rivals(objective, search.best, noise))
        except WorkBudgetError:
            warnings.append(diagnosis.RIVALS_UNCHECKED)
    else:
        warnings.append(
            diagnosis.fit_failed(
                residuals, request.tolerance_bp, ran_out_of_work=search.ran_out_of_work
            )
        )
    fitted = diagnosis.describe_parameters(objective, search.best, noise, rivals)
    warnings += diagnosis.parameter_warnings(fitted, model) + curve.warnings + dates.warnings
    return Calibration(
        model=model,
        fits_quotes=fits_quotes,
        parameters=fitted,
        maturities=[contract.maturity.to_date() for contract in objective.contracts],
        par_spreads_bp=spreads.tolist(),
        residuals_bp=residuals.tolist(),
        par_spread_errors_bp=[error if math.isfinite(error) else None for error in errors],
        valuation_date=dates.valuation_date,
        conditioning=request.conditioning,
        method=curve.resolution.method,
        warnings=warnings,
        cache=objective.source.cache,
    )


@contextmanager
def _sparing(budget: Budget, work: float) -> Iterator[None]:
    """Keep some of the budget for what comes after."""
    budget.left -= work
    try:
        yield
    finally:
        budget.left += work
