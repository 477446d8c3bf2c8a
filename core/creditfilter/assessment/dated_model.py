"""The risk-neutral model of a firm on one day: from its covariates, or marked to quotes."""

import datetime
from dataclasses import replace

import numpy as np

from creditfilter.assessment import curve_family
from creditfilter.assessment.co_movement import Response, family_response, measure_response
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Covariates
from creditfilter.calibration.bootstrap import model_free_spreads_bp
from creditfilter.calibration.exact import ExactFit
from creditfilter.calibration.marking import mark_to_quotes
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.curves.model_curves import ModelCurves
from creditfilter.instruments.swap import swaps_ending
from creditfilter.models.model import Model
from creditfilter.models.observation import Observation
from creditfilter.models.trajectory import DAYS_PER_YEAR

# The curve does not depend on the firm's volatility, so it is kept where every route is at ease.
_FIRM_VOLATILITIES = (0.01, 0.4)
_PRICE_VOLATILITIES = (0.01, 10.0)
_VALUES = (1e-12, 1e24)


def estimated_model(
    covariates: Covariates, day: datetime.date, spread_5y_bp: float, coefficients: Coefficients
) -> Model:
    distance = curve_family.distance_at_5y_spread(coefficients.market_shape, spread_5y_bp, day)
    return _in_the_firms_units(distance, covariates, day, coefficients)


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
    start = _in_the_firms_units(distance, covariates, day, coefficients)
    fit = mark_to_quotes(start, quotes, curves)
    if len(quotes.quotes) == 1:
        return fit
    # The firm has left its family, so its response to prices is its own.
    observation = _observation(measure_response(fit.model, curves.budget), covariates, coefficients)
    return replace(fit, model=fit.model.model_copy(update={"observation": observation}))


def _in_the_firms_units(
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
