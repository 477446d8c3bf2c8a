"""Families of credit curves, ordered from distressed to safe.

A Black-Scholes firm of volatility σ has the distance to default log(V / barrier) / σ.
Its curve depends on three numbers: the mean of that distance, its standard deviation and its drift.
A family's `Shape` ties the last two to the first, so that one spread or probability picks one firm,
and a shorter distance raises the curve at every tenor.
"""

import bisect
import datetime
import functools
import math

import numpy as np

from creditfilter.assessment.coefficients import Shape
from creditfilter.assessment.requests import STANDARD_DISCOUNT
from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.curves.interpolation import Interpolant
from creditfilter.curves.model_curves import ModelCurves
from creditfilter.instruments.dates import NOMINAL_DAY, ValuationDay
from creditfilter.instruments.legs import Strip
from creditfilter.instruments.swap import standard_swaps
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.models.black_scholes import BlackScholes
from creditfilter.models.model import Model, UncertainValue
from creditfilter.models.observation import UNINFORMATIVE, Observation

# So close together that a straight line between two is off a spread by under 0.05%.
DISTANCES: list[float] = np.geomspace(0.05, 25, 384).tolist()
LONGEST_DAYS = 3900
_WIDEST_BP = 1e9


def family_model(
    shape: Shape,
    distance: float,
    value: float = 1.0,
    volatility: float = 0.1,
    observation: Observation = UNINFORMATIVE,
    as_of: datetime.date | None = None,
) -> Model:
    """The firm at this mean distance to default. No other argument moves its curve."""
    std, drift = shape.std_and_drift(distance)
    return Model(
        firm=BlackScholes(drift=volatility * (drift + volatility / 2), volatility=volatility),
        observation=observation,
        initial_value=UncertainValue(median=value, log_std=std * volatility, survived=True),
        barrier=value * math.exp(-distance * volatility),
        as_of=as_of,
    )


def nearest_tabulated(distance: float) -> float:
    return DISTANCES[bisect.bisect(DISTANCES, distance, hi=len(DISTANCES) - 1)]


@functools.lru_cache(maxsize=256)
def standard_5y_swap(day: datetime.date) -> Strip:
    return standard_swaps(ValuationDay(day), ["5Y"], STANDARD_DISCOUNT)


def standard_5y_spread_bp(curve: CreditCurve) -> float:
    """At the standard recovery and rate, which are the terms of every estimate."""
    swap = standard_5y_swap(curve.valuation_date)
    spread = float(swap.par_spreads_bp(curve, STANDARD_RECOVERY)[0])
    return spread if spread < _WIDEST_BP else _WIDEST_BP


def log_5y_spread(curve: CreditCurve) -> float:
    return math.log(max(standard_5y_spread_bp(curve), 1e-9))


def distance_at_spread(shape: Shape, spread_bp: float, swap: Strip, recovery: float) -> float:
    """By any one swap of up to `LONGEST_DAYS`. A spread beyond the family gets its nearest end."""

    @functools.cache
    def tightness(distance: float) -> float:
        curve = interpolant_of(shape, distance, LONGEST_DAYS).curve(
            swap.valuation_date, swap.horizon
        )
        return -math.log(max(swap.par_spreads_bp(curve, recovery)[0], 1e-300))

    wanted = -math.log(max(spread_bp, 1e-300))
    above = bisect.bisect(DISTANCES, wanted, 1, len(DISTANCES) - 1, key=tightness)
    ends = DISTANCES[above - 1 : above + 1]
    return float(np.interp(wanted, list(map(tightness, ends)), ends))


@functools.lru_cache(maxsize=2 * len(DISTANCES))
def interpolant_of(shape: Shape, distance: float, days: int) -> Interpolant:
    """It is in the firm's own time, and so serves on any date."""
    curves = ModelCurves(NOMINAL_DAY.date, Budget(DEFAULT_MAX_WORK))
    return curves.refined(family_model(shape, distance), days).interpolant
