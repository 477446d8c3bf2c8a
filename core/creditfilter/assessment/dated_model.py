"""The risk-neutral model of a firm on one day: from its figures, or marked to quotes."""

import datetime
import math
from dataclasses import dataclass

from creditfilter.assessment import families
from creditfilter.assessment.co_movement import measure_response, member_response
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Figures
from creditfilter.assessment.estimates import estimate_spread_bp
from creditfilter.assessment.families import Member
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.budget import Budget
from creditfilter.calibration.marking import Mark, mark_to_quotes, par_spreads_of
from creditfilter.instruments.curve_source import CurveSource
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.strip import Strip
from creditfilter.models.model import Model
from creditfilter.models.trajectory import DAYS_PER_YEAR, Trajectory
from creditfilter.store import Store

# The curve does not depend on the firm's volatility, so it is kept where every route is at ease.
_FIRM_VOLATILITIES = (0.01, 0.4)
_PRICE_VOLATILITIES = (0.01, 10.0)
_VALUES = (1e-12, 1e24)


@dataclass(frozen=True)
class MarkedModel:
    model: Model
    mark: Mark
    quoted_years: list[float]
    implied_market_level: float


def estimated_model(
    figures: Figures, day: datetime.date, market_level: float, coefficients: Coefficients
) -> Model:
    spread = market_level * estimate_spread_bp(figures, coefficients)
    member = families.member_with_5y_spread(coefficients.market_shape, spread, day)
    return _in_the_firms_units(member, figures, day, coefficients)


def marked_model(
    request: AssessmentRequest,
    figures: Figures,
    day: datetime.date,
    discount: Discount,
    coefficients: Coefficients,
    store: Store | None,
    budget: Budget,
) -> MarkedModel:
    """Move the firm along its family to the quote nearest 5Y, and then fit the rest."""
    assert request.quotes
    maturities, spreads = par_spreads_of(request.quotes, day, request.recovery, discount)
    years = [(maturity - day).days / DAYS_PER_YEAR for maturity in maturities]
    nearest = min(range(len(years)), key=lambda index: abs(math.log(years[index] / 5)))
    end = min(maturities[nearest], day + datetime.timedelta(families.LONGEST_DAYS - 10))
    swap = Strip(ValuationDay(day), [end.isoformat()], discount)
    member = families.member_with_spread(
        coefficients.market_shape, spreads[nearest], swap, request.recovery
    )
    start = _in_the_firms_units(member, figures, day, coefficients)
    mark = mark_to_quotes(start, day, request.quotes, request.recovery, discount, store, budget)

    response = measure_response(mark.model, budget) if len(years) > 1 else member_response(member)
    observation = response.observation(
        _clip(figures.volatility, _PRICE_VOLATILITIES), coefficients.price_elasticity
    )
    model = mark.model.model_copy(update={"observation": observation})
    level = standard_spread_bp(model, Trajectory(dates=[day], prices=[1.0]), store, budget)
    return MarkedModel(model, mark, years, level / estimate_spread_bp(figures, coefficients))


def standard_spread_bp(
    model: Model, trajectory: Trajectory, store: Store | None, budget: Budget
) -> float:
    """The 5Y spread at the last date, on the terms of the estimate whatever the request's."""
    assert trajectory.dates
    day = trajectory.dates[-1]
    horizon = families.standard_5y_swap(day).horizon
    hazards = CurveSource(trajectory, budget, store).refined(model, horizon).hazards
    spread = families.standard_5y_spread_bp(hazards, day)
    return min(spread, 1e9) if math.isfinite(spread) else 1e9


def _in_the_firms_units(
    member: Member, figures: Figures, day: datetime.date, coefficients: Coefficients
) -> Model:
    """The firm is worth its equity and what it owes. The barrier follows from the centre."""
    price_volatility = _clip(figures.volatility, _PRICE_VOLATILITIES)
    gearing = 1 + figures.leverage
    return member.model(
        _clip(figures.equity * gearing, _VALUES),
        _clip(price_volatility / gearing, _FIRM_VOLATILITIES),
        member_response(member).observation(price_volatility, coefficients.price_elasticity),
        day,
    )


def _clip(value: float, bounds: tuple[float, float]) -> float:
    return min(max(value, bounds[0]), bounds[1])
