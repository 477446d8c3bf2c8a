"""From an assessment request to its answer."""

import bisect
import contextlib
import datetime
import functools
import math
from dataclasses import dataclass

import numpy as np

from creditfilter.assessment import bands, checks, estimates, families
from creditfilter.assessment.assumptions import assumptions_of
from creditfilter.assessment.bands import Spreads
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Figures, Firm
from creditfilter.assessment.dated_model import (
    MarkedModel,
    estimated_model,
    marked_model,
    standard_spread_bp,
)
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import Assessment, AssessmentHistory, Rating, RealWorld
from creditfilter.assessment.work import LESS_WORK, estimate_assessment_work
from creditfilter.budget import Budget
from creditfilter.curves.hazards import compute_hazards
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.par_curve import par_curve
from creditfilter.models.model import Model
from creditfilter.models.returns import NO_RETURNS, read_returns
from creditfilter.models.trajectory import DAYS_PER_YEAR, Trajectory
from creditfilter.schema import Floats, Notice
from creditfilter.store import Store

REAL_WORLD_TENORS = np.array([1.0, 2.0, 3.0, 5.0, 7.0, 10.0])
# A quote between two weekly prices goes with the earlier one.
_LONGEST_WAIT = datetime.timedelta(days=6)


@dataclass
class Day:
    """The assessment at one date."""

    date: datetime.date
    figures: Figures
    model: Model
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
        self._firm = Firm(request)
        self._quoted_at = self._position_of_quotes()

    def assess(self) -> Assessment:
        request, last = self._request, self._firm.last
        today = self._assess_at(last, self._firm.figures(last))
        drivers = estimates.drivers_of(today.figures, self._coefficients)
        marked = self._marked if request.quotes else None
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
            residuals_bp=marked and _published(marked.mark.residuals_bp),
            residuals_before_clock_bp=marked and _published(marked.mark.residuals_before_clock_bp),
            implied_market_level=marked and marked.implied_market_level,
            history=self._history(today) if request.history else None,
            assumptions=assumptions_of(
                request, today.figures, drivers, today.model, today.rating, self._coefficients
            ),
            warnings=today.warnings,
        )

    def _assess_at(self, at: int, figures: Figures) -> Day:
        request, coefficients, firm = self._request, self._coefficients, self._firm
        date = firm.dates[at]
        warnings = checks.firm_warnings(firm, at, figures, coefficients.sample)
        warnings += checks.level_warnings(request.market_level)
        band = bands.estimate_band(
            estimates.spread_regression(figures, coefficients),
            families.standard_5y_swap(date).days[0] / DAYS_PER_YEAR,
            coefficients,
        )
        if self._is_quoted(at):
            marked, trajectory = self._marked, firm.trajectory(self._quoted_at, at)
            model, age = marked.model, date - firm.dates[self._quoted_at]
            band = bands.quote_band(
                band, marked.quoted_years, age.days / DAYS_PER_YEAR, coefficients.yearly_error
            )
            rated_spread = standard_spread_bp(model, trajectory, self._store, self._budget)
            rated_spread /= request.market_level
            warnings += marked.mark.warnings
            warnings += checks.quote_warnings(
                age, marked.implied_market_level / request.market_level
            )
        else:
            model = estimated_model(figures, date, request.market_level, coefficients)
            trajectory = firm.trajectory(at, at)
            rated_spread = estimates.estimate_spread_bp(figures, coefficients)

        curve = par_curve(
            model,
            trajectory,
            request.maturities,
            request.recovery,
            self._discount(at),
            self._store,
            self._budget,
        )
        probabilities = self._default_probabilities(figures)
        warnings += checks.premium_warnings(
            probabilities[0], lambda: self._risk_neutral_probability(model, trajectory)
        )
        rating = estimates.rating_of(rated_spread, coefficients)
        if not self._is_quoted(at):
            warnings += checks.rating_warnings(figures, rating)
        spreads = _published(curve.par_spreads_bp)
        low, high = band.edges(spreads, (curve.strip.days / DAYS_PER_YEAR).tolist())
        return Day(
            date,
            figures,
            model,
            curve.maturities,
            spreads,
            low,
            high,
            _published(curve.errors_bp),
            probabilities,
            rating,
            list(dict.fromkeys(warnings + curve.warnings)),
        )

    def _default_probabilities(self, figures: Figures) -> list[float]:
        probability = estimates.estimate_default_probability(figures, self._coefficients)
        member = families.member_with_probability(self._coefficients.real_world_shape, probability)
        curve = compute_hazards(member.model(), NO_RETURNS, REAL_WORLD_TENORS, budget=self._budget)
        probabilities: list[float] = (-np.expm1(-curve.cumulative_hazard)).tolist()
        return probabilities

    def _risk_neutral_probability(self, model: Model, trajectory: Trajectory) -> float:
        returns, year = read_returns(model, trajectory), REAL_WORLD_TENORS[:1]
        curve = compute_hazards(model, returns, year, store=self._store, budget=self._budget)
        return -math.expm1(-curve.cumulative_hazard[0])

    def _history(self, today: Day) -> AssessmentHistory:
        known = ((at, self._figures_if_known(at)) for at in range(self._firm.last))
        days = [self._assess_at(at, figures) for at, figures in known if figures] + [today]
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

    def _figures_if_known(self, at: int) -> Figures | None:
        with contextlib.suppress(InvalidInputError):
            return self._firm.figures(at)
        return None

    def _is_quoted(self, at: int) -> bool:
        known_from = self._request.quotes_date or self._firm.dates[-1]
        return bool(self._request.quotes) and self._firm.dates[at] >= known_from

    @functools.cached_property
    def _marked(self) -> MarkedModel:
        at, firm = self._quoted_at, self._firm
        # The quotes set the curve, so early ones can do with the first figures that there are.
        figures = next(filter(None, map(self._figures_if_known, range(at, firm.last + 1))))
        return marked_model(
            self._request,
            figures,
            firm.dates[at],
            self._discount(at),
            self._coefficients,
            self._store,
            self._budget,
        )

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


def _published(values: Floats | list[float]) -> Spreads:
    return [value if math.isfinite(value) else None for value in np.asarray(values).tolist()]
