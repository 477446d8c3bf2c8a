"""From an assessment request to its answer."""

import datetime
import itertools
from typing import NamedTuple

import numpy as np

from creditfilter.assessment import checks, curve_family, family_table, intervals, ratings
from creditfilter.assessment.assumptions import assumptions_of
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.dated_model import in_the_firms_units
from creditfilter.assessment.drivers import drivers_of
from creditfilter.assessment.estimates import Estimate, default_probability, estimate_credit
from creditfilter.assessment.family_table import SwapTerms
from creditfilter.assessment.firm_history import FirmHistory
from creditfilter.assessment.outlooks import Case, Outlook, assess_together, warnings_of
from creditfilter.assessment.quoted_firm import QuotedFirm
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import (
    Assessment,
    AssessmentHistory,
    LongRun,
    RealWorld,
    Shocked,
    version_of,
)
from creditfilter.assessment.work import LESS_WORK, estimate_assessment_work
from creditfilter.budget import Budget
from creditfilter.curves.credit_curve import with_fewer_dates
from creditfilter.curves.model_curves import ModelCurves, Resolved
from creditfilter.errors import InvalidInputError, WorkBudgetError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import rate_warnings
from creditfilter.instruments.swap import standard_swaps
from creditfilter.models.model import Model
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Notice, finite_or_none
from creditfilter.store import Store
from creditfilter.valuation.share_price import SharePrice

_ONE_YEAR = datetime.timedelta(days=365)


class _Modelled(NamedTuple):
    """An outlook, with the model that gives its curve."""

    outlook: Outlook
    warnings: list[Notice]
    model: Model
    curves: ModelCurves
    resolved: Resolved
    with_quotes: Estimate | None = None


class Assessor:
    """Answers one request. Dates are given by their position among the sorted prices."""

    def __init__(
        self,
        request: AssessmentRequest,
        coefficients: Coefficients,
        store: Store | None,
        budget: Budget,
    ) -> None:
        checks.require_inputs(request)
        field = "history" if request.history else "body"
        Budget(budget.left).spend(estimate_assessment_work(request), field, LESS_WORK)
        self._request, self._coefficients = request, coefficients
        self._store, self._budget = store, budget
        firm = FirmHistory.of(request)
        self._today = Case(firm, firm.prices.last, firm.covariates(firm.prices.last))
        day = ValuationDay(firm.prices.date(-1))
        self._swaps = standard_swaps(day, request.maturities, request.discount)
        # Earlier dates have the last date's rates, tenor for tenor.
        discount = request.discount.by_tenor(day.date)
        self._terms = SwapTerms(tuple(request.maturities), request.recovery, discount)
        self._quoted = (
            QuotedFirm(request, firm, coefficients, store, budget) if request.quotes else None
        )

    def assess(self) -> Assessment:
        request, coefficients, quoted = self._request, self._coefficients, self._quoted
        today = self._from_quotes(quoted, self._today) if quoted else self._from_estimate()
        outlook, covariates = today.outlook, self._today.covariates
        grade = ratings.long_run_grade(outlook.notch, covariates.agency_notch)
        long_run = LongRun(
            rating=grade,
            tenors=list(ratings.TENORS),
            default_probability=list(ratings.long_run_probabilities(grade)),
        )
        drivers = drivers_of(request, covariates, coefficients, today.with_quotes)
        curve, maturities = today.resolved.curve, self._swaps.maturities
        pessimistic = self._swaps.par_spreads_bp(today.resolved.with_error(), request.recovery)
        shocked, shock_warnings = self._shocked(today)
        fit = quoted.fit if quoted else None
        warnings = rate_warnings(request.discount, outlook.date) + today.warnings
        return Assessment(
            date=outlook.date,
            maturities=request.maturities,
            maturity_dates=maturities,
            par_spread_bp=outlook.spreads,
            par_spread_low_bp=outlook.low,
            par_spread_high_bp=outlook.high,
            par_spread_error_bp=finite_or_none(abs(pessimistic - np.array(outlook.spreads, float))),
            real_world=RealWorld(
                tenors=list(ratings.TENORS), default_probability=outlook.default_probability
            ),
            long_run=long_run,
            rating=ratings.grade_of(outlook.notch),
            rating_notch=ratings.IMPLIED_NOTCHES[outlook.notch],
            drivers=drivers,
            model=today.model,
            shocked=shocked,
            curve=with_fewer_dates(curve, maturities) if request.include_curve else None,
            quoted_par_spreads_bp=fit and finite_or_none(fit.quoted_par_spreads_bp),
            residuals_bp=fit and finite_or_none(fit.residuals_bp),
            residuals_before_clock_bp=fit and finite_or_none(fit.residuals_before_clock_bp),
            implied_market_level=quoted and quoted.implied_market_level,
            history=self._history(today) if request.history else None,
            assumptions=assumptions_of(
                request, covariates, drivers, today.model, long_run, coefficients
            ),
            warnings=list(dict.fromkeys(warnings)) + shock_warnings,
            version=version_of(coefficients.digest),
        )

    def _from_estimate(self) -> _Modelled:
        """The engine then prices the model itself, which shows the numerical error."""
        case, coefficients = self._today, self._coefficients
        (outlook,), distances = assess_together([case], self._terms, coefficients)
        model = in_the_firms_units(distances.item(), case.covariates, outlook.date, coefficients)
        curves = ModelCurves(outlook.date, self._budget, self._store)
        resolved = curves.refined(model, max(self._swaps.horizon, _ONE_YEAR.days))
        warnings = warnings_of(case, outlook, coefficients) + resolved.warnings
        return _Modelled(outlook, warnings, model, curves, resolved)

    def _from_quotes(self, quoted: QuotedFirm, case: Case) -> _Modelled:
        """Such a firm has left the family, so each date needs the filter."""
        (firm, at, covariates), coefficients = case, self._coefficients
        swaps = self._terms.on(date := firm.prices.date(at))
        filtered = quoted.filtered(at, swaps.horizon)
        evidence = quoted.evidence(filtered)
        change = firm.leverage_change(quoted.at, at, covariates)
        estimate = estimate_credit(covariates, coefficients, firm.market_level, evidence)
        model, resolved = quoted.model_for(estimate, at, filtered)
        unquoted = intervals.estimate_interval(covariates, 5.0, coefficients)
        around = intervals.quote_intervals(
            unquoted, quoted.fit.quotes, evidence, change, coefficients
        )
        spreads = swaps.par_spreads_bp(resolved.curve, self._terms.recovery)
        low, high = intervals.edges(around, spreads, swaps.days / DAYS_PER_YEAR)
        outlook = Outlook(
            date,
            estimate.notch,
            resolved.curve.default_probability(date + _ONE_YEAR),
            swaps.days.tolist(),
            np.exp(-resolved.curve.cumulative_hazards(swaps.horizon)[swaps.days]).tolist(),
            finite_or_none(spreads),
            finite_or_none(low),
            finite_or_none(high),
            self._default_probabilities(estimate.default_probability),
        )
        warnings = [
            *checks.input_warnings(*case, coefficients),
            *quoted.warnings(at, change),
            *checks.premium_warnings(outlook.default_probability[0], outlook.risk_neutral_1y),
            *resolved.warnings,
        ]
        return _Modelled(outlook, warnings, model, quoted.curves(at), resolved, estimate)

    def _shocked(self, today: _Modelled) -> tuple[Shocked | None, list[Notice]]:
        """The model moves the curve, as in a valuation, and the probabilities follow its spread."""
        if (shock := self._request.price_shock) is None:
            return None, []
        base, horizon = today.resolved, curve_family.standard_5y_swap(today.outlook.date).horizon
        if base.resolution.horizon < horizon:
            base = today.curves.refined(today.model, horizon)
        share = SharePrice(today.model, today.curves, base)
        try:
            curve, warnings = share.scenario(shock, "the scenario")
        except WorkBudgetError:
            raise
        except InvalidInputError as error:
            return None, [Notice(code="shock_failed", message=f"After the shock, {error.problem}.")]
        widening = curve_family.log_5y_spread(curve) - curve_family.log_5y_spread(base.curve)
        covariates, coefficients = self._today.covariates, self._coefficients
        estimate = today.with_quotes or estimate_credit(covariates, coefficients)
        probability = default_probability(
            estimate.own_log_spread + widening, covariates.after_price_shock(shock), coefficients
        )
        shocked = Shocked(
            par_spread_bp=finite_or_none(self._swaps.par_spreads_bp(curve, self._request.recovery)),
            default_probability=self._default_probabilities(probability),
        )
        return shocked, warnings

    def _default_probabilities(self, first_year: float) -> list[float]:
        shape = self._coefficients.real_world_shape
        (probabilities,) = family_table.default_probabilities(shape, np.array([first_year]))
        return list(probabilities.tolist())

    def _history(self, today: _Modelled) -> AssessmentHistory:
        (firm, last, _), coefficients, quoted = self._today, self._coefficients, self._quoted
        firm.prices.measure(range(last))
        known = ((at, firm.covariates_if_known(at)) for at in range(last))
        cases = [Case(firm, at, covariates) for at, covariates in known if covariates]
        unquoted = [case for case in cases if not (quoted and quoted.is_known(case.at))]
        days = assess_together(unquoted, self._terms, coefficients)[0] if unquoted else []
        warnings = [warnings_of(*each, coefficients) for each in zip(unquoted, days, strict=True)]
        later = (self._from_quotes(quoted, case) for case in cases[len(unquoted) :] if quoted)
        for day in itertools.chain(later, [today]):
            days.append(day.outlook)
            warnings.append(day.warnings)
        return AssessmentHistory(
            maturities=self._request.maturities,
            tenors=list(ratings.TENORS),
            dates=[day.date for day in days],
            par_spread_bp=[day.spreads for day in days],
            par_spread_low_bp=[day.low for day in days],
            par_spread_high_bp=[day.high for day in days],
            default_probability=[day.default_probability for day in days],
            rating=[ratings.grade_of(day.notch) for day in days],
            rating_notch=[ratings.IMPLIED_NOTCHES[day.notch] for day in days],
            warnings=[list({notice.code: None for notice in each}) for each in warnings],
        )
