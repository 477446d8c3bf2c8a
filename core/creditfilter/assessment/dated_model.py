"""The risk-neutral model of a firm on one day: from its covariates, or marked to quotes."""

import datetime
import math
from dataclasses import replace

import numpy as np

from creditfilter.assessment import curve_family
from creditfilter.assessment.co_movement import Response, family_response, measure_response
from creditfilter.assessment.coefficients import Coefficients, Shape
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import Estimate
from creditfilter.calibration.bootstrap import model_free_spreads_bp
from creditfilter.calibration.exact import ExactFit
from creditfilter.calibration.marking import mark_to_quotes
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.curves.model_curves import ModelCurves, Resolved
from creditfilter.instruments.swap import swaps_ending
from creditfilter.models import parameters
from creditfilter.models.clock import Clock
from creditfilter.models.model import MAX_VALUE_OVER_BARRIER, Model
from creditfilter.models.observation import Observation
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.numerics.roots import rising_root

# The curve does not depend on the firm's volatility, so it is kept where every route is at ease.
_FIRM_VOLATILITIES = (0.01, 0.4)
_PRICE_VOLATILITIES = (0.01, 10.0)
_VALUES = (1e-12, 1e24)
# A spread goes about as this power of the inverse of the distance to default.
_SPREAD_POWER = 1.5
_SOLVED = 1e-5


def marked_model(
    covariates: Covariates, quotes: QuoteSet, coefficients: Coefficients, curves: ModelCurves
) -> ExactFit:
    """Move the firm along its family to the quote nearest 5Y, and then fit the rest."""
    day = curves.valuation_date
    nearest = int(np.abs(np.log(quotes.swaps.days / (5 * DAYS_PER_YEAR))).argmin())
    end = min(quotes.maturities[nearest], day + datetime.timedelta(curve_family.LONGEST_DAYS - 10))
    distance = curve_family.distance_at_spread(
        coefficients.market_shape,
        model_free_spreads_bp(quotes)[nearest],
        swaps_ending(day, [end], quotes.discount, "quotes"),
        quotes.recovery,
    )
    start = in_the_firms_units(distance, covariates, day, coefficients)
    fit = mark_to_quotes(start, quotes, curves)
    if len(quotes.quotes) == 1:
        return fit
    # The firm has left its family, so its response to prices is its own.
    observation = _observation(measure_response(fit.model, curves.budget), covariates, coefficients)
    return replace(fit, model=fit.model.model_copy(update={"observation": observation}))


def revised_model(
    marked: Model, filtered: Resolved, estimate: Estimate, shape: Shape, curves: ModelCurves
) -> tuple[Model, Resolved]:
    """The marked firm, started so far along its family that the prices since lead to the estimate.

    `filtered` is where they lead from its own start. What sets its shape apart from the family's
    fades as the quotes' level does.
    """
    volatility = parameters.volatility_of(marked)
    start, kept = marked.initial_law.mean / volatility, estimate.quote_weight
    usual_std, usual_drift = shape.std_and_drift(start)
    own_std = (parameters.uncertainty_of(marked) / volatility / usual_std) ** kept
    own_drift = parameters.drift_of(marked) / volatility - volatility / 2 - usual_drift
    clock = marked.clock and Clock(
        tenors=marked.clock.tenors, speeds=[speed**kept for speed in marked.clock.speeds]
    )
    wanted, trials, found = math.log(estimate.spread_bp), curves.without_store(), []

    def excess(inverse: float) -> float:
        std, drift = shape.std_and_drift(1 / inverse)
        log_std = min(volatility * std * own_std, parameters.MOST_UNCERTAINTY)
        model = parameters.add_drift(
            parameters.with_uncertainty(marked, log_std),
            volatility * (drift - usual_drift - (1 - kept) * own_drift),
        )
        barrier = marked.prior[0] * math.exp(-volatility / inverse)
        model = parameters.changed(model, barrier=barrier, clock=clock)
        found.append((model, trials.refined(model, filtered.resolution.horizon)))
        return curve_family.log_5y_spread(found[-1][1].curve) - wanted

    guess = math.exp((wanted - curve_family.log_5y_spread(filtered.curve)) / _SPREAD_POWER) / start
    least = volatility / math.log(0.1 * MAX_VALUE_OVER_BARRIER)
    most = 1 / min(start, curve_family.DISTANCES[0])
    rising_root(excess, guess, _SPREAD_POWER / guess, (least, most), _SOLVED)
    return found[-1]


def in_the_firms_units(
    distance: float, covariates: Covariates, day: datetime.date, coefficients: Coefficients
) -> Model:
    """The firm is worth its equity and what it owes. The barrier follows from the distance."""
    shape, gearing = coefficients.market_shape, 1 + covariates.leverage
    return curve_family.family_model(
        shape,
        distance,
        _clip(covariates.equity * gearing, _VALUES),
        _clip(_clip(covariates.volatility, _PRICE_VOLATILITIES) / gearing, _FIRM_VOLATILITIES),
        _observation(family_response(shape, distance), covariates, coefficients),
        day,
    )


def _observation(
    response: Response, covariates: Covariates, coefficients: Coefficients
) -> Observation:
    volatility = _clip(covariates.volatility, _PRICE_VOLATILITIES)
    return response.observation(volatility, coefficients.price_elasticity)


def _clip(value: float, bounds: tuple[float, float]) -> float:
    return min(max(value, bounds[0]), bounds[1])
