"""Families of firms, ordered from distressed to safe.

Measured in its own volatility σ, a Black-Scholes firm is z = log(V / barrier) / σ from default, and
its curve depends on three numbers: the *centre* and *width* of the law of z, and the *drift* of z.
A family ties the last two to the first, so that one spread or probability picks one firm, and a
lower centre raises the curve at every tenor. Members are priced by the engine when first needed.
"""

import bisect
import datetime
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from creditfilter.assessment.coefficients import Shape
from creditfilter.assessment.requests import STANDARD_DISCOUNT
from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves.hazards import compute_hazards
from creditfilter.instruments.curve_source import CurveSource
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.firm_curve import FirmCurve
from creditfilter.instruments.strip import Strip
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.models.black_scholes import BlackScholes
from creditfilter.models.model import Model, UncertainValue
from creditfilter.models.observation import Observation
from creditfilter.models.returns import NO_RETURNS
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Floats

# So close together that a straight line between two misses a spread by under 0.05%.
CENTRES: list[float] = np.geomspace(0.05, 25, 384).tolist()
LONGEST_DAYS = 3900
_BLIND = Observation(drift=0.0, loading=0.0, noise=1.0)
_ONE_PRICE = Trajectory(times=[0.0], prices=[1.0])
_ONE_YEAR = np.ones(1)


class Member(NamedTuple):
    shape: Shape
    centre: float

    def model(
        self,
        value: float = 1.0,
        volatility: float = 0.1,
        observation: Observation = _BLIND,
        as_of: datetime.date | None = None,
    ) -> Model:
        """Its curve is the same whatever the firm's value and volatility."""
        shape, ratio = self.shape, self.centre / 5
        width = shape.width * ratio**shape.width_power
        drift = shape.drift + shape.drift_slope * math.log(ratio)
        return Model(
            firm=BlackScholes(drift=volatility * (drift + volatility / 2), volatility=volatility),
            observation=observation,
            initial_value=UncertainValue(median=value, log_std=width * volatility, survived=True),
            barrier=value * math.exp(-self.centre * volatility),
            as_of=as_of,
        )

    @property
    def nearest_tabulated(self) -> "Member":
        return Member(self.shape, CENTRES[bisect.bisect(CENTRES, self.centre, hi=len(CENTRES) - 1)])


def member_with_5y_spread(shape: Shape, spread_bp: float, day: datetime.date) -> Member:
    """By the standard 5Y swap of that day, at the standard recovery and rate."""
    return _member_where(shape, spread_bp, lambda centre: _5y_spread(shape, centre, day))


def member_with_spread(shape: Shape, spread_bp: float, swap: Strip, recovery: float) -> Member:
    """By any one swap of up to `LONGEST_DAYS`."""
    return _member_where(shape, spread_bp, lambda centre: _spread(shape, centre, swap, recovery))


def member_with_probability(shape: Shape, probability: float) -> Member:
    """By the chance of default within a year."""
    hazard = -math.log1p(-probability)
    return _member_where(shape, hazard, lambda centre: _one_year_hazard(shape, centre))


@functools.lru_cache(maxsize=256)
def standard_5y_swap(day: datetime.date) -> Strip:
    return Strip(ValuationDay(day), ["5Y"], STANDARD_DISCOUNT)


def standard_5y_spread_bp(hazards: Floats, day: datetime.date) -> float:
    swap = standard_5y_swap(day)
    return float(swap.par_spreads_bp(hazards[: swap.horizon + 1], STANDARD_RECOVERY)[0])


def _member_where(shape: Shape, target: float, risk: Callable[[float], float]) -> Member:
    """`risk` falls as the centre rises. A target beyond the family gets its nearest end."""
    above = bisect.bisect(CENTRES, -target, 1, len(CENTRES) - 1, key=lambda centre: -risk(centre))
    low, high = CENTRES[above - 1], CENTRES[above]
    most, least, wanted = (math.log(max(each, 1e-300)) for each in (risk(low), risk(high), target))
    share = min(max((most - wanted) / max(most - least, 1e-12), 0.0), 1.0)
    return Member(shape, low + share * (high - low))


@functools.lru_cache(maxsize=2**14)
def _5y_spread(shape: Shape, centre: float, day: datetime.date) -> float:
    return _spread(shape, centre, standard_5y_swap(day), STANDARD_RECOVERY)


def _spread(shape: Shape, centre: float, swap: Strip, recovery: float) -> float:
    return float(swap.par_spreads_bp(_curve(shape, centre).daily(swap.horizon), recovery)[0])


@functools.lru_cache(maxsize=len(CENTRES))
def _curve(shape: Shape, centre: float) -> FirmCurve:
    source = CurveSource(_ONE_PRICE, Budget(DEFAULT_MAX_WORK), None)
    return source.refined(Member(shape, centre).model(), LONGEST_DAYS).firm_curve


@functools.lru_cache(maxsize=len(CENTRES))
def _one_year_hazard(shape: Shape, centre: float) -> float:
    curve = compute_hazards(Member(shape, centre).model(), NO_RETURNS, _ONE_YEAR)
    return float(curve.cumulative_hazard[0])
