"""From a calibration request to its answer: an exact fit with a clock, least squares without."""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.budget import Budget
from creditfilter.calibration import diagnosis
from creditfilter.calibration.arbitrage import find_arbitrage
from creditfilter.calibration.exact import fit_exactly
from creditfilter.calibration.objective import Objective
from creditfilter.calibration.pricing import Pricing
from creditfilter.calibration.quote_set import QuoteSet
from creditfilter.calibration.rivals import find_rivals
from creditfilter.calibration.schemas import (
    Calibration,
    CalibrationRequest,
    FittedParameter,
    Parameter,
)
from creditfilter.calibration.search import Search
from creditfilter.calibration.space import Space
from creditfilter.errors import InvalidInputError, WorkBudgetError
from creditfilter.instruments.curve_source import CreditCurve
from creditfilter.instruments.dates import ValuationDay
from creditfilter.models.model import Model
from creditfilter.schema import Floats, Notice
from creditfilter.store import Store

# Kept from the search, for pricing and diagnosing whatever it ends with.
_RESERVED_SHARE = 0.3


class _Fit(NamedTuple):
    model: Model
    curve: CreditCurve
    parameters: dict[Parameter, FittedParameter]
    warnings: list[Notice]
    residuals_before_clock_bp: Floats | None = None


def fit_quotes(request: CalibrationRequest, store: Store | None, max_work: float) -> Calibration:
    day = ValuationDay.of(request)
    swaps = QuoteSet(day, request.quotes, request.recovery, request.discount)
    if not request.allows_repeated_maturities:
        swaps.require_distinct_maturities()
    pricing = Pricing(
        request.trajectory, Budget(max_work), store, request.conditioning, request.method
    )
    fit = (_with_clock if "clock" in request.fit else _by_least_squares)(request, swaps, pricing)
    spreads, quoted = swaps.par_spreads_bp(fit.curve.hazards)
    residuals, before = spreads - quoted, fit.residuals_before_clock_bp
    errors = np.abs(swaps.par_spreads_bp(fit.curve.pessimistic_hazards)[0] - spreads)
    return Calibration(
        model=fit.model,
        fits_quotes=bool(np.abs(residuals).max() <= request.tolerance_bp),
        parameters=fit.parameters,
        maturities=swaps.maturities,
        par_spreads_bp=spreads.tolist(),
        quoted_par_spreads_bp=quoted.tolist(),
        residuals_bp=residuals.tolist(),
        residuals_before_clock_bp=None if before is None else _published(before),
        par_spread_errors_bp=_published(errors),
        valuation_date=day.date,
        conditioning=request.conditioning,
        method=fit.curve.resolution.method,
        warnings=fit.warnings + fit.curve.warnings + day.warnings,
        cache=pricing.answers.cache,
    )


def _with_clock(request: CalibrationRequest, swaps: QuoteSet, pricing: Pricing) -> _Fit:
    fit = fit_exactly(request.model, request.fit, swaps, pricing, request.tolerance_bp)
    _require_par_spreads(fit.residuals_bp)
    fitted = diagnosis.undetermined_parameters(fit.space, fit.point)
    warnings = fit.warnings + diagnosis.bound_warnings(fitted)
    if fit.miss_bp > request.tolerance_bp:
        failure = diagnosis.fit_failed(fit.residuals_bp, request.tolerance_bp, diagnosis.SEE_NEXT)
        warnings.insert(0, failure)
    return _Fit(fit.model, fit.curve, fitted, warnings, fit.residuals_before_clock_bp)


def _by_least_squares(request: CalibrationRequest, swaps: QuoteSet, pricing: Pricing) -> _Fit:
    tolerance = request.tolerance_bp
    objective = Objective(Space(request.model, request.fit), swaps, pricing.trials)
    search = Search(objective, tolerance)
    with pricing.sparing(_RESERVED_SHARE):
        search.run()
    model = objective.space.answer_at(search.best)
    curve = pricing.answers.refined(model, swaps.strip.horizon)
    residuals = swaps.residuals_bp(curve.hazards)
    _require_par_spreads(residuals)

    noise = max(tolerance, math.sqrt(np.mean(residuals**2)))
    warnings, rivals = [], []
    if np.abs(residuals).max() <= tolerance:
        try:
            with pricing.sparing(0.5):
                rivals = list(find_rivals(objective, search.best, noise))
        except WorkBudgetError:
            warnings.append(diagnosis.RIVALS_UNCHECKED)
    else:
        faults = list(find_arbitrage(swaps).values())
        advice = diagnosis.GO_ON if search.ran_out_of_work else diagnosis.ADD_A_CLOCK
        failure = diagnosis.fit_failed(
            residuals, tolerance, diagnosis.SEE_NEXT if faults else advice
        )
        warnings = [failure, *faults]
    fitted = diagnosis.describe_parameters(objective, search.best, noise, rivals)
    warnings += diagnosis.bound_warnings(fitted) + diagnosis.identity_warnings(fitted, model)
    return _Fit(model, curve, fitted, warnings)


def _require_par_spreads(residuals: Floats) -> None:
    if not np.isfinite(residuals).all():
        raise InvalidInputError(
            "discount",
            "at these rates a swap's coupons are worth less than its accrual rebate, so it has no "
            "par spread; check the rates and the maturities",
        )


def _published(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
