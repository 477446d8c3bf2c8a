"""From an assessment request to its answer."""

import bisect
import contextlib
import datetime
import functools
from dataclasses import dataclass

import numpy as np

from creditfilter.assessment import checks, curve_family, estimates, intervals
from creditfilter.assessment.assumptions import assumptions_of
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Covariates, FirmHistory
from creditfilter.assessment.dated_model import estimated_model, marked_model
from creditfilter.assessment.intervals import Spreads
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import Assessment, AssessmentHistory, Rating, RealWorld
from creditfilter.assessment.work import LESS_WORK, estimate_assessment_work
from creditfilter.budget import Budget
from creditfilter.calibration.exact import ExactFit
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.curves.credit_curve import CreditCurve, with_fewer_dates
from creditfilter.curves.hazards import compute_hazards
from creditfilter.curves.model_curves import ModelCurves, Resolved
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.swap import standard_swaps
from creditfilter.models.model import Model
from creditfilter.models.returns import NO_RETURNS
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Notice, finite_or_none
from creditfilter.store import Store

REAL_WORLD_TENORS = np.array([1.0, 2.0, 3.0, 5.0, 7.0, 10.0])
# A quote between two weekly prices goes with the earlier one.
_LONGEST_WAIT = datetime.timedelta(days=6)
_ONE_YEAR = datetime.timedelta(days=365)


@dataclass
class DateAssessment:
    """The assessment at one date."""

    date: datetime.date
    covariates: Covariates
    model: Model
    curve: CreditCurve
    maturities: list[datetime.date]
    spreads: Spreads
    low: Spreads
    high: Spreads
    errors: Spreads
    default_probability: list[float]
    rating: Rating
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
        checks.require_amounts(request)
        field = "history" if request.history else "body"
        Budget(budget.left).spend(estimate_assessment_work(request), field, LESS_WORK)
        self._request, self._coefficients = request, coefficients
        self._store, self._budget = store, budget
        self._firm = FirmHistory(request)
        self._quoted_at = self._position_of_quotes()

    def assess(self) -> Assessment:
        request, last = self._request, self._firm.last
        today = self._assess_at(last, self._firm.covariates(last))
        drivers = estimates.drivers_of(today.covariates, self._coefficients)
        marked = self._marked if request.quotes else None
        curve = with_fewer_dates(today.curve, today.maturities) if request.include_curve else None
        return Assessment(
            date=today.date,
            maturities=request.maturities,
            maturity_dates=today.maturities,
            par_spread_bp=today.spreads,
            par_spread_low_bp=today.low,
            par_spread_high_bp=today.high,
            par_spread_error_bp=today.errors,
            real_world=RealWorld(
                tenors=REAL_WORLD_TENORS.tolist(), default_probability=today.default_probability
            ),
            rating=today.rating,
            drivers=drivers,
            model=today.model,
            curve=curve,
            quoted_par_spreads_bp=marked and finite_or_none(marked.quoted_par_spreads_bp),
            residuals_bp=marked and finite_or_none(marked.residuals_bp),
            residuals_before_clock_bp=marked and finite_or_none(marked.residuals_before_clock_bp),
            implied_market_level=marked and self._implied_market_level,
            history=self._history(today) if request.history else None,
            assumptions=assumptions_of(
                request, today.covariates, drivers, today.model, today.rating, self._coefficients
            ),
            warnings=today.warnings,
        )

    def _assess_at(self, at: int, covariates: Covariates) -> DateAssessment:
        request, coefficients, firm = self._request, self._coefficients, self._firm
        date = firm.dates[at]
        warnings = checks.firm_warnings(firm, at, covariates, coefficients.sample)
        warnings += checks.level_warnings(request.market_level)
        five_years = curve_family.standard_5y_swap(date)
        interval = intervals.estimate_interval(
            estimates.spread_regression(covariates, coefficients),
            five_years.days.item() / DAYS_PER_YEAR,
            coefficients,
        )
        swaps = standard_swaps(ValuationDay(date), request.maturities, self._discount(at))
        if self._is_quoted(at):
            marked, age = self._marked, date - firm.dates[self._quoted_at]
            model, resolved = marked.model, self._marked_curve(at, swaps.horizon)
            around = intervals.quote_intervals(
                interval, marked.quotes, age.days / DAYS_PER_YEAR, coefficients.yearly_error
            )
            spread = curve_family.standard_5y_spread_bp(resolved.curve)
            rating = estimates.rating_of(spread / request.market_level, coefficients)
            warnings += marked.warnings + marked.quotes.warnings
            warnings += checks.rate_warnings(request, age)
            warnings += checks.quote_warnings(
                age, self._implied_market_level / request.market_level
            )
        else:
            estimate = estimates.estimate_spread_bp(covariates, coefficients)
            model = estimated_model(covariates, date, request.market_level * estimate, coefficients)
            around, curves = [interval], ModelCurves(date, self._budget, self._store)
            resolved = curves.refined(model, max(swaps.horizon, _ONE_YEAR.days))
            rating = estimates.rating_of(estimate, coefficients)

        curve, probabilities = resolved.curve, self._default_probabilities(covariates)
        risk_neutral = curve.default_probability(date + _ONE_YEAR)
        warnings += checks.premium_warnings(probabilities[0], risk_neutral)
        if not self._is_quoted(at):
            warnings += checks.rating_warnings(covariates, rating)
        priced = swaps.par_spreads_bp(curve, request.recovery)
        errors = np.abs(swaps.par_spreads_bp(resolved.with_error(), request.recovery) - priced)
        spreads = finite_or_none(priced)
        low, high = intervals.edges(around, spreads, (swaps.days / DAYS_PER_YEAR).tolist())
        return DateAssessment(
            date,
            covariates,
            model,
            curve,
            swaps.maturities,
            spreads,
            low,
            high,
            finite_or_none(errors),
            probabilities,
            rating,
            list(dict.fromkeys(warnings + resolved.warnings)),
        )

    def _default_probabilities(self, covariates: Covariates) -> list[float]:
        shape = self._coefficients.real_world_shape
        probability = estimates.estimate_default_probability(covariates, self._coefficients)
        distance = curve_family.distance_at_probability(shape, probability)
        model = curve_family.family_model(shape, distance)
        hazards = compute_hazards(model, NO_RETURNS, REAL_WORLD_TENORS, budget=self._budget)
        probabilities: list[float] = (-np.expm1(-hazards.cumulative_hazard)).tolist()
        return probabilities

    def _history(self, today: DateAssessment) -> AssessmentHistory:
        known = ((at, self._covariates_if_known(at)) for at in range(self._firm.last))
        days = [self._assess_at(at, covariates) for at, covariates in known if covariates] + [today]
        return AssessmentHistory(
            maturities=self._request.maturities,
            tenors=REAL_WORLD_TENORS.tolist(),
            dates=[day.date for day in days],
            par_spread_bp=[day.spreads for day in days],
            par_spread_low_bp=[day.low for day in days],
            par_spread_high_bp=[day.high for day in days],
            default_probability=[day.default_probability for day in days],
            rating=[day.rating for day in days],
            warnings=[list(dict.fromkeys(each.code for each in day.warnings)) for day in days],
        )

    def _covariates_if_known(self, at: int) -> Covariates | None:
        with contextlib.suppress(InvalidInputError):
            return self._firm.covariates(at)
        return None

    def _is_quoted(self, at: int) -> bool:
        known_from = self._request.quotes_date or self._firm.dates[-1]
        return bool(self._request.quotes) and self._firm.dates[at] >= known_from

    @functools.cached_property
    def _covariates_when_quoted(self) -> Covariates:
        """The quotes set the curve, so early ones can do with the first that there are."""
        later = range(self._quoted_at, self._firm.last + 1)
        return next(filter(None, map(self._covariates_if_known, later)))

    @functools.cached_property
    def _marked(self) -> ExactFit:
        request, at = self._request, self._quoted_at
        assert request.quotes
        day = ValuationDay(self._firm.dates[at])
        quotes = QuoteSet(day, request.quotes, request.recovery, self._discount(at))
        curves = ModelCurves(day.date, self._budget, self._store)
        return marked_model(self._covariates_when_quoted, quotes, self._coefficients, curves)

    def _marked_curve(self, at: int, horizon: int = 0) -> Resolved:
        """The marked model's, moved on by the prices since the quotes, to five years or more."""
        date, marked = self._firm.dates[at], self._marked
        horizon = max(horizon, curve_family.standard_5y_swap(date).horizon)
        if at == self._quoted_at and horizon <= marked.resolved.resolution.horizon:
            return marked.resolved
        prices = self._firm.trajectory(self._quoted_at, at)
        return ModelCurves(date, self._budget, self._store, prices).refined(marked.model, horizon)

    @functools.cached_property
    def _implied_market_level(self) -> float:
        quoted = curve_family.standard_5y_spread_bp(self._marked_curve(self._quoted_at).curve)
        covariates = self._covariates_when_quoted
        return quoted / estimates.estimate_spread_bp(covariates, self._coefficients)

    def _discount(self, at: int) -> Discount:
        """Earlier dates have the last date's rates, tenor for tenor."""
        discount = self._request.discount
        return discount if at == self._firm.last else discount.by_tenor(self._firm.dates[-1])

    def _position_of_quotes(self) -> int:
        wanted, dates = self._request.quotes_date, self._firm.dates
        if wanted is None:
            return self._firm.last
        if not self._request.quotes:
            raise InvalidInputError("quotes_date", "there are no quotes; add them or leave it out")
        if not dates[0] <= wanted <= dates[-1]:
            raise InvalidInputError(
                "quotes_date",
                f"{wanted} is outside the trajectory, which runs from {dates[0]} to {dates[-1]}; "
                "send prices that cover it, or correct the date",
            )
        at = bisect.bisect(dates, wanted) - 1
        if wanted - dates[at] > _LONGEST_WAIT:
            raise InvalidInputError(
                "quotes_date",
                f"the last price before {wanted} is that of {dates[at]}, a week or more earlier; "
                "send the price of that day, or correct the date",
            )
        return at
