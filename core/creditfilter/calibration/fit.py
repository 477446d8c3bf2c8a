"""From a calibration request to its answer: an exact fit with a clock, least squares without."""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.budget import Budget
from creditfilter.calibration import diagnosis
from creditfilter.calibration.bootstrap import find_arbitrage
from creditfilter.calibration.exact import ExactFitter
from creditfilter.calibration.least_squares import Search, find_other_minima
from creditfilter.calibration.objective import Objective
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.calibration.schemas import (
    Calibration,
    CalibrationRequest,
    FittedParameter,
    Parameter,
)
from creditfilter.calibration.space import Space
from creditfilter.curves.model_curves import ModelCurves, Resolved
from creditfilter.errors import InvalidInputError, WorkBudgetError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import rate_warnings
from creditfilter.models.model import Model
from creditfilter.schema import Floats, Notice, finite_or_none
from creditfilter.store import Store

# Kept from the search, for pricing and diagnosing whatever it ends with.
_RESERVED_SHARE = 0.3


class _Fit(NamedTuple):
    model: Model
    resolved: Resolved
    parameters: dict[Parameter, FittedParameter]
    warnings: list[Notice]
    residuals_before_clock_bp: Floats | None = None


def fit_quotes(request: CalibrationRequest, store: Store | None, max_work: float) -> Calibration:
    day = ValuationDay.of(request.trajectory, request.valuation_date, request.discount)
    quotes = QuoteSet(day, request.quotes, request.recovery, request.discount)
    if not request.allows_repeated_maturities:
        quotes.require_distinct_maturities()
    curves = ModelCurves(
        day.date, Budget(max_work), store, request.trajectory, request.conditioning, request.method
    )
    fit = (_with_clock if "clock" in request.fit else _by_least_squares)(request, quotes, curves)
    spreads, quoted = quotes.par_spreads_bp(fit.resolved.curve)
    residuals, before = spreads - quoted, fit.residuals_before_clock_bp
    errors = np.abs(quotes.par_spreads_bp(fit.resolved.with_error())[0] - spreads)
    warnings = fit.warnings + quotes.warnings + fit.resolved.warnings + day.warnings
    return Calibration(
        model=fit.model,
        fits_quotes=bool(np.abs(residuals).max() <= request.tolerance_bp),
        parameters=fit.parameters,
        maturities=quotes.maturities,
        par_spreads_bp=spreads.tolist(),
        quoted_par_spreads_bp=quoted.tolist(),
        residuals_bp=residuals.tolist(),
        residuals_before_clock_bp=None if before is None else finite_or_none(before),
        par_spread_errors_bp=finite_or_none(errors),
        valuation_date=day.date,
        conditioning=request.conditioning,
        method=fit.resolved.resolution.method,
        warnings=rate_warnings(request.discount, day.date) + warnings,
        cache=curves.cache,
    )


def _with_clock(request: CalibrationRequest, quotes: QuoteSet, curves: ModelCurves) -> _Fit:
    space = Space(request.model, request.fit)
    fit = ExactFitter(space, curves, request.tolerance_bp).fit(quotes)
    _require_par_spreads(fit.residuals_bp)
    fitted = diagnosis.undetermined_parameters(space, fit.point)
    warnings = fit.warnings + diagnosis.bound_warnings(fitted)
    if fit.worst_residual_bp > request.tolerance_bp:
        failure = diagnosis.fit_failed(fit.residuals_bp, request.tolerance_bp, diagnosis.SEE_NEXT)
        warnings.insert(0, failure)
    return _Fit(fit.model, fit.resolved, fitted, warnings, fit.residuals_before_clock_bp)


def _by_least_squares(request: CalibrationRequest, quotes: QuoteSet, curves: ModelCurves) -> _Fit:
    tolerance = request.tolerance_bp
    objective = Objective(Space(request.model, request.fit), quotes, curves)
    search = Search(objective, tolerance)
    with curves.budget.sparing(_RESERVED_SHARE):
        search.run()
    model = objective.space.answer_at(search.best)
    resolved = curves.refined(model, quotes.swaps.horizon)
    residuals = quotes.residuals_bp(resolved.curve)
    _require_par_spreads(residuals)

    noise = max(tolerance, math.sqrt(np.mean(residuals**2)))
    warnings, other_minima = [], []
    if np.abs(residuals).max() <= tolerance:
        try:
            with curves.budget.sparing(0.5):
                other_minima = list(find_other_minima(objective, search.best, noise))
        except WorkBudgetError:
            warnings.append(diagnosis.OTHER_MINIMA_UNCHECKED)
    else:
        faults = list(find_arbitrage(quotes).values())
        advice = diagnosis.GO_ON if search.ran_out_of_work else diagnosis.ADD_A_CLOCK
        failure = diagnosis.fit_failed(
            residuals, tolerance, diagnosis.SEE_NEXT if faults else advice
        )
        warnings = [failure, *faults]
    fitted = diagnosis.describe_parameters(objective, search.best, noise, other_minima)
    warnings += diagnosis.bound_warnings(fitted) + diagnosis.identity_warnings(fitted, model)
    return _Fit(model, resolved, fitted, warnings)


def _require_par_spreads(residuals: Floats) -> None:
    if not np.isfinite(residuals).all():
        raise InvalidInputError(
            "discount",
            "at these rates a swap's coupons are worth less than its accrual rebate, so it has no "
            "par spread; check the rates and the maturities",
        )
