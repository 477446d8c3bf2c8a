"""Fitting the two families of firms: how a curve's shape goes with its level."""

import datetime
import functools
from collections.abc import Callable

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

from creditfilter import Model
from creditfilter.assessment.coefficients import Shape
from creditfilter.assessment.curve_family import family_model
from creditfilter.assessment.intervals import shape_distance
from creditfilter.assessment.ratings import GRADES, PUBLISHED_RATES, TENORS
from creditfilter.assessment.requests import STANDARD_DISCOUNT
from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves.hazards import compute_hazards
from creditfilter.curves.model_curves import ModelCurves
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.swap import standard_swaps
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.models.returns import NO_RETURNS
from creditfilter.schema import Floats
from validation.market import MATURITIES, Panel

_DISTANCES = np.geomspace(0.3, 20, 16)
_START = Shape(width=1.5, width_power=0.6, drift=0.0, drift_slope=0.2)
_BOUNDS = ([0.5, 0.0, -1.0, 0.0], [2.5, 0.9, 1.0, 1.0])
# Midway between two rolls, so that each swap has its average length.
_TYPICAL_DAY = ValuationDay(datetime.date(2010, 2, 3))
_YEARS = np.array([0.5, 1, 2, 3, 4, 5, 7, 10]) + 0.125
_FIVE = MATURITIES.index("5Y")


def fit_market_shape(curves: Panel) -> tuple[Shape, float]:
    """The family that best gives the other quotes from the 5Y one, and its `shape_error`."""
    # A few firms have a curve for every month, and would otherwise set the shape of all.
    cases = curves.cases.sort_values("date").groupby(["firm", curves.cases.date.dt.year]).tail(1)
    quotes = np.log(cases[list(MATURITIES)].to_numpy())
    scored = np.isfinite(quotes) & (np.arange(len(MATURITIES)) != _FIVE)

    def residuals(shape: Shape) -> Floats:
        return (_matched(shape, _log_spreads, _FIVE, quotes[:, _FIVE]) - quotes)[scored]

    shape = _best_shape(residuals)
    distances = np.array([shape_distance(years, (_YEARS[_FIVE],)) for years in _YEARS])
    scaled = np.abs(residuals(shape)) / np.broadcast_to(distances, quotes.shape)[scored]
    return shape, float(np.quantile(scaled, 0.8))


@functools.cache
def fit_real_world_shape() -> Shape:
    """The family that best gives each grade's later default rates from its first year's."""
    # Too few firms above A have defaulted to show a shape.
    rates = np.log([PUBLISHED_RATES[grade] for grade in GRADES[GRADES.index("A") :]]) - np.log(100)
    return _best_shape(
        lambda shape: (_matched(shape, _log_probabilities, 0, rates[:, 0]) - rates).ravel()
    )


def _best_shape(residuals: Callable[[Shape], Floats]) -> Shape:
    def shape_of(values: Floats) -> Shape:
        return Shape(**dict(zip(Shape.model_fields, values.tolist(), strict=True)))

    found = least_squares(
        lambda values: residuals(shape_of(values)),
        list(_START.model_dump().values()),
        bounds=_BOUNDS,
        loss="soft_l1",
        f_scale=0.2,
        jac=lambda values: _slopes(lambda moved: residuals(shape_of(moved)), values),
        ftol=1e-5,
    )
    return shape_of(found.x)


def _slopes(function: Callable[[Floats], Floats], values: Floats) -> Floats:
    """With a step well above the engine's numerical error, and toward the inside of the bounds."""
    steps, here = np.where(values > np.mean(_BOUNDS, axis=0), -2e-3, 2e-3), function(values)
    return np.column_stack([function(values + move) - here for move in np.diag(steps)]) / steps


def _matched(shape: Shape, curve: Callable[[Model], Floats], known: int, levels: Floats) -> Floats:
    """The family's curves that have these levels at the tenor `known`."""
    table = np.array([curve(family_model(shape, distance)) for distance in _DISTANCES[::-1]])
    table = table[np.unique(table[:, known], return_index=True)[1]]
    return PchipInterpolator(table[:, known], table)(levels.clip(*table[[0, -1], known]))


def _log_spreads(model: Model) -> Floats:
    swaps = standard_swaps(_TYPICAL_DAY, MATURITIES, STANDARD_DISCOUNT)
    curves = ModelCurves(_TYPICAL_DAY.date, Budget(DEFAULT_MAX_WORK))
    curve = curves.refined(model, swaps.horizon).curve
    return np.log(np.maximum(swaps.par_spreads_bp(curve, STANDARD_RECOVERY), 1e-12))


def _log_probabilities(model: Model) -> Floats:
    hazards = compute_hazards(model, NO_RETURNS, np.array(TENORS)).cumulative_hazard
    return np.log(np.maximum(-np.expm1(-hazards), 1e-16))
