"""How much a model should make of later prices: its transparency, and its price's drift.

Prices alone cannot tell the transparency ρ, the correlation of the price with the firm. Markets
can: a 5Y spread moves with the share by a known elasticity. With Σ the price's volatility, the
filter shifts the firm's distance to default by ρ / Σ for each unit of log return, so ρ is chosen
to give that elasticity.

Left alone, a risk-neutral model also ages into its forward spreads, which real spreads do not. The
price's drift is the move that the filter expects, so it is set to the fall that those forwards
stand for. An unchanged price then leaves the 5Y spread unchanged. Neither choice moves today's
curve.
"""

import functools
import math
from typing import NamedTuple

from creditfilter.assessment.families import Member
from creditfilter.assessment.requests import STANDARD_DISCOUNT
from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.instruments.par_curve import par_curve
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.models.model import Model
from creditfilter.models.observation import Observation
from creditfilter.models.trajectory import Trajectory

_TRANSPARENCIES = (0.02, 0.9)
_TRIAL_YEARS, _TRIAL_TRANSPARENCY, _TRIAL_SHIFT = 0.25, 0.6, 0.1
_LEAST_SLOPE = 0.05
_MOST_DRIFT = 50.0


class Response(NamedTuple):
    """What the filter does to the logarithm of a model's 5Y spread."""

    slope: float
    """The rise for each unit by which prices lower the distance to default."""
    blind_ageing: float
    """The rise in a year, if prices say nothing."""
    trial_ageing: float
    """The same at the trial transparency, if prices move as expected."""

    def observation(self, price_volatility: float, elasticity: float) -> Observation:
        least, most = _TRANSPARENCIES
        transparency = min(max(elasticity * price_volatility / self.slope, least), most)
        seen = (transparency / _TRIAL_TRANSPARENCY) ** 2
        ageing = self.blind_ageing + seen * (self.trial_ageing - self.blind_ageing)
        drift = price_volatility**2 / 2 - ageing * price_volatility / (transparency * self.slope)
        return Observation(
            drift=min(max(drift, -_MOST_DRIFT), _MOST_DRIFT),
            loading=transparency * price_volatility,
            noise=math.sqrt(1 - transparency**2) * price_volatility,
        )


def measure_response(model: Model, budget: Budget) -> Response:
    """Run the filter over a trial quarter, with a price whose log return is the shift itself."""

    def log_spread(transparency: float, *later_price: float) -> float:
        volatility = _TRIAL_TRANSPARENCY
        observation = Observation(
            drift=volatility**2 / 2,
            loading=transparency * volatility,
            noise=math.sqrt(1 - transparency**2) * volatility,
        )
        trial = model.model_copy(update={"observation": observation, "as_of": None})
        prices = [1.0, *later_price]
        trajectory = Trajectory(times=[0.0, _TRIAL_YEARS][: len(prices)], prices=prices)
        swap = par_curve(
            trial, trajectory, ["5Y"], STANDARD_RECOVERY, STANDARD_DISCOUNT, None, budget
        )
        spread = float(swap.par_spreads_bp[0])
        return math.log(min(max(spread, 1e-9), 1e9)) if math.isfinite(spread) else math.log(1e9)

    today, blind = log_spread(0.0), log_spread(0.0, 1.0)
    fallen, risen = (
        log_spread(_TRIAL_TRANSPARENCY, math.exp(shift)) for shift in (-_TRIAL_SHIFT, _TRIAL_SHIFT)
    )
    return Response(
        max((fallen - risen) / (2 * _TRIAL_SHIFT), _LEAST_SLOPE),
        (blind - today) / _TRIAL_YEARS,
        ((fallen + risen) / 2 - today) / _TRIAL_YEARS,
    )


def member_response(member: Member) -> Response:
    return _tabulated_response(member.nearest_tabulated)


@functools.lru_cache(maxsize=1024)
def _tabulated_response(member: Member) -> Response:
    return measure_response(member.model(), Budget(DEFAULT_MAX_WORK))
