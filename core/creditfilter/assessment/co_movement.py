"""How much a model should make of later prices: its transparency, and its price's drift.

Prices alone cannot tell the transparency ρ, the correlation of the price with the firm. Markets
can: a 5Y spread moves with the share by a known elasticity. With Σ the price's volatility, the
filter shifts the firm's distance to default by ρ / Σ for each unit of log return, so ρ is chosen
to give that elasticity.

Left alone, a risk-neutral model rolls along its forward spreads, which real spreads do not. The
price's drift is the move that the filter expects, so it is set to the fall that those forwards
stand for. An unchanged price then leaves the 5Y spread unchanged. Neither choice moves today's
curve.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from creditfilter.assessment import curve_family
from creditfilter.assessment.coefficients import Shape
from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves.model_curves import ModelCurves
from creditfilter.instruments.dates import NOMINAL_DAY
from creditfilter.models.model import Model
from creditfilter.models.observation import Observation
from creditfilter.models.returns import NO_RETURNS, Returns

_TRANSPARENCIES = (0.02, 0.9)
_TRIAL_YEARS, _TRIAL_TRANSPARENCY, _TRIAL_SHIFT = 0.25, 0.6, 0.1
_LEAST_SLOPE = 0.05
_MOST_DRIFT = 50.0


class Response(NamedTuple):
    """What the filter does to the logarithm of a model's 5Y spread."""

    slope: float
    """The rise for each unit by which prices lower the distance to default."""
    uninformed_roll_down: float
    """The rise in a year, if prices say nothing."""
    trial_roll_down: float
    """The same at the trial transparency, if prices move as expected."""

    def observation(self, price_volatility: float, elasticity: float) -> Observation:
        least, most = _TRANSPARENCIES
        transparency = min(max(elasticity * price_volatility / self.slope, least), most)
        seen = (transparency / _TRIAL_TRANSPARENCY) ** 2
        roll_down = self.uninformed_roll_down + seen * (
            self.trial_roll_down - self.uninformed_roll_down
        )
        drift = price_volatility**2 / 2 - roll_down * price_volatility / (transparency * self.slope)
        return Observation(
            drift=min(max(drift, -_MOST_DRIFT), _MOST_DRIFT),
            loading=transparency * price_volatility,
            noise=math.sqrt(1 - transparency**2) * price_volatility,
        )


def measure_response(model: Model, budget: Budget) -> Response:
    """Run the filter over a trial quarter, with a price whose log return is the shift itself."""
    curves = ModelCurves(NOMINAL_DAY.date, budget)
    horizon = curve_family.standard_5y_swap(NOMINAL_DAY.date).horizon

    def log_spread(transparency: float, log_return: float | None = None) -> float:
        volatility, returns = _TRIAL_TRANSPARENCY, NO_RETURNS
        observation = Observation(
            drift=volatility**2 / 2,
            loading=transparency * volatility,
            noise=math.sqrt(1 - transparency**2) * volatility,
        )
        if log_return is not None:
            returns = Returns(np.array([0.0, _TRIAL_YEARS]), np.array([log_return]))
        trial = model.model_copy(update={"observation": observation})
        return curve_family.log_5y_spread(curves.refined(trial, horizon, returns).curve)

    today, uninformed = log_spread(0.0), log_spread(0.0, 0.0)
    fallen, risen = (log_spread(_TRIAL_TRANSPARENCY, way * _TRIAL_SHIFT) for way in (-1, 1))
    return Response(
        max((fallen - risen) / (2 * _TRIAL_SHIFT), _LEAST_SLOPE),
        (uninformed - today) / _TRIAL_YEARS,
        ((fallen + risen) / 2 - today) / _TRIAL_YEARS,
    )


def family_response(shape: Shape, distance: float) -> Response:
    return _tabulated_response(shape, curve_family.nearest_tabulated(distance))


@functools.lru_cache(maxsize=1024)
def _tabulated_response(shape: Shape, distance: float) -> Response:
    return measure_response(curve_family.family_model(shape, distance), Budget(DEFAULT_MAX_WORK))
