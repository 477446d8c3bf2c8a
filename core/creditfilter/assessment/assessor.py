"""From an assessment request to its answer."""

import datetime
from dataclasses import dataclass

import numpy as np

from creditfilter.assessment import checks, curve_family, intervals, ratings
from creditfilter.assessment.assumptions import assumptions_of
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Covariates, FirmHistory
from creditfilter.assessment.dated_model import estimated_model
from creditfilter.assessment.drivers import drivers_of
from creditfilter.assessment.estimates import Estimate, default_probability, estimate_credit
from creditfilter.assessment.intervals import Spreads
from creditfilter.assessment.quoted_firm import QuotedFirm
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import (
    Assessment,
    AssessmentHistory,
    LongRun,
    RealWorld,
    Shocked,
    Version,
    this_release,
)
from creditfilter.assessment.work import LESS_WORK, estimate_assessment_work
from creditfilter.budget import Budget
from creditfilter.curves.credit_curve import with_fewer_dates
from creditfilter.curves.hazards import compute_hazards
from creditfilter.curves.model_curves import ModelCurves, Resolved
from creditfilter.errors import InvalidInputError, WorkBudgetError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.legs import Strip
from creditfilter.instruments.swap import standard_swaps
from creditfilter.models.model import Model
from creditfilter.models.returns import NO_RETURNS
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Notice, finite_or_none
from creditfilter.store import Store
from creditfilter.valuation.share_price import SharePrice

_TENORS = np.array(ratings.TENORS)
_ONE_YEAR = datetime.timedelta(days=365)


@dataclass
class DateAssessment:
    """The assessment at one date."""

    date: datetime.date
    covariates: Covariates
    estimate: Estimate
    model: Model
    curves: ModelCurves
    resolved: Resolved
    swaps: Strip
    spreads: Spreads
    low: Spreads
    high: Spreads
    errors: Spreads
    default_probability: list[float]
    warnings: list[Notice]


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
        self._firm = firm = FirmHistory(request)
        self._covariates = firm.covariates(firm.last)
        self._quoted = (
            QuotedFirm(request, firm, coefficients, store, budget) if request.quotes else None
        )

    def assess(self) -> Assessment:
        request, coefficients, quoted = self._request, self._coefficients, self._quoted
        today = self._assess_at(self._firm.last, self._covariates)
        notch, agency_notch = today.estimate.notch, today.covariates.agency_notch
        grade = ratings.grade_of(notch if agency_notch is None else agency_notch)
        long_run = LongRun(
            rating=grade,
            tenors=list(ratings.TENORS),
            default_probability=ratings.long_run_probabilities(grade),
        )
        drivers = drivers_of(request, today.covariates, coefficients, today.estimate)
        curve, maturities = today.resolved.curve, today.swaps.maturities
        shocked, shock_warnings = self._shocked(today)
        fit = quoted.fit if quoted else None
        return Assessment(
            date=today.date,
            maturities=request.maturities,
            maturity_dates=maturities,
            par_spread_bp=today.spreads,
            par_spread_low_bp=today.low,
            par_spread_high_bp=today.high,
            par_spread_error_bp=today.errors,
            real_world=RealWorld(
                tenors=list(ratings.TENORS), default_probability=today.default_probability
            ),
            long_run=long_run,
            rating=ratings.grade_of(notch),
            rating_notch=ratings.IMPLIED_NOTCHES[notch],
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
                request, today.covariates, drivers, today.model, long_run, coefficients
            ),
            warnings=today.warnings + shock_warnings,
            version=Version(release=this_release(), coefficients=coefficients.digest),
        )

    def _assess_at(self, at: int, covariates: Covariates) -> DateAssessment:
        request, coefficients, firm = self._request, self._coefficients, self._firm
        date, quoted = firm.dates[at], self._quoted
        swaps = standard_swaps(ValuationDay(date), request.maturities, firm.discount(at))
        five_years = curve_family.standard_5y_swap(date).days.item() / DAYS_PER_YEAR
        around = [intervals.estimate_interval(covariates, five_years, coefficients)]
        warnings = checks.input_warnings(request, firm, at, covariates, coefficients)
        if quoted and quoted.is_known(at):
            filtered = quoted.filtered(at, swaps.horizon)
            evidence = quoted.evidence(filtered)
            estimate = estimate_credit(covariates, coefficients, request.market_level, evidence)
            model, resolved = quoted.model_for(estimate, at, filtered)
            curves, change = quoted.curves(at), firm.leverage_change(quoted.at, at, covariates)
            around = intervals.quote_intervals(
                around[0], quoted.fit.quotes, evidence, change, coefficients
            )
            warnings += quoted.warnings(at, change)
        else:
            estimate = estimate_credit(covariates, coefficients, request.market_level)
            model = estimated_model(covariates, date, estimate.spread_bp, coefficients)
            curves = ModelCurves(date, self._budget, self._store)
            resolved = curves.refined(model, max(swaps.horizon, _ONE_YEAR.days))
            warnings += checks.rating_warnings(covariates, estimate.notch)

        probabilities = self._default_probabilities(estimate.default_probability)
        risk_neutral = resolved.curve.default_probability(date + _ONE_YEAR)
        warnings += checks.premium_warnings(probabilities[0], risk_neutral)
        priced = swaps.par_spreads_bp(resolved.curve, request.recovery)
        errors = np.abs(swaps.par_spreads_bp(resolved.with_error(), request.recovery) - priced)
        spreads = finite_or_none(priced)
        low, high = intervals.edges(around, spreads, (swaps.days / DAYS_PER_YEAR).tolist())
        return DateAssessment(
            date,
            covariates,
            estimate,
            model,
            curves,
            resolved,
            swaps,
            spreads,
            low,
            high,
            finite_or_none(errors),
            probabilities,
            list(dict.fromkeys(warnings + resolved.warnings)),
        )

    def _shocked(self, today: DateAssessment) -> tuple[Shocked | None, list[Notice]]:
        """The model moves the curve, as in a valuation, and the probabilities follow its spread."""
        if (shock := self._request.price_shock) is None:
            return None, []
        base = today.resolved
        if base.resolution.horizon < (horizon := curve_family.standard_5y_swap(today.date).horizon):
            base = today.curves.refined(today.model, horizon)
        share = SharePrice(today.model, today.curves, base)
        try:
            curve, warnings = share.scenario(shock, "the scenario")
        except WorkBudgetError:
            raise
        except InvalidInputError as error:
            return None, [Notice(code="shock_failed", message=f"After the shock, {error.problem}.")]
        widening = curve_family.log_5y_spread(curve) - curve_family.log_5y_spread(base.curve)
        probability = default_probability(
            today.estimate.own_log_spread + widening,
            today.covariates.after_price_shock(shock),
            self._coefficients,
        )
        shocked = Shocked(
            par_spread_bp=finite_or_none(today.swaps.par_spreads_bp(curve, self._request.recovery)),
            default_probability=self._default_probabilities(probability),
        )
        return shocked, warnings

    def _default_probabilities(self, first_year: float) -> list[float]:
        shape = self._coefficients.real_world_shape
        distance = curve_family.distance_at_probability(shape, first_year)
        model = curve_family.family_model(shape, distance)
        hazards = compute_hazards(model, NO_RETURNS, _TENORS, budget=self._budget)
        probabilities: list[float] = (-np.expm1(-hazards.cumulative_hazard)).tolist()
        return probabilities

    def _history(self, today: DateAssessment) -> AssessmentHistory:
        known = ((at, self._firm.covariates_if_known(at)) for at in range(self._firm.last))
        days = [self._assess_at(at, covariates) for at, covariates in known if covariates] + [today]
        return AssessmentHistory(
            maturities=self._request.maturities,
            tenors=list(ratings.TENORS),
            dates=[day.date for day in days],
            par_spread_bp=[day.spreads for day in days],
            par_spread_low_bp=[day.low for day in days],
            par_spread_high_bp=[day.high for day in days],
            default_probability=[day.default_probability for day in days],
            rating=[ratings.grade_of(day.estimate.notch) for day in days],
            rating_notch=[ratings.IMPLIED_NOTCHES[day.estimate.notch] for day in days],
            warnings=[list(dict.fromkeys(each.code for each in day.warnings)) for day in days],
        )
