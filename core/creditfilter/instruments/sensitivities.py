"""Sensitivities by finite differences, with every bumped curve at the base curve's resolution."""

import functools
import math
from dataclasses import dataclass

from creditfilter.errors import InvalidInputError
from creditfilter.instruments import parameters
from creditfilter.instruments.figures import Figures, weighted_sum
from creditfilter.instruments.positions import Positions
from creditfilter.instruments.requests import Factor, ValuationRequest
from creditfilter.instruments.share_price import SharePrice
from creditfilter.instruments.spread_risk import SpreadRisk
from creditfilter.instruments.strip import Strip
from creditfilter.models.model import Model

# Each is second order: the weight of the value at each multiple of the step.
_CENTRAL = {-1: -0.5, 1: 0.5}
_BACKWARD = {0: 1.5, -1: -2.0, -2: 0.5}
_FORWARD = {0: -1.5, 1: 2.0, 2: -0.5}
_RATE_MOVE, _MOVE = 1e-4, 0.01
# Small enough for a one-sided difference, which saves every valuation a curve.
_HEDGE_STEP = 1e-5


def cheap_price_moves(request: ValuationRequest) -> list[float]:
    """The hedge's move, where it adds little to the base curve. Elsewhere it comes last, so that
    the work budget may refuse it alone."""
    model = request.model
    is_cheap = model.firm.log_coefficients and model.observation.constants and not request.method
    return [math.log1p(_HEDGE_STEP)] if is_cheap else []


@dataclass
class Bumper:
    request: ValuationRequest
    positions: Positions
    share_price: SharePrice
    bumped_swaps: Strip | None
    figures: list[Figures]
    """Before any bump."""

    def changes(self, factor: Factor) -> list[Figures]:
        """The change in each instrument's figures, for the factor's standard move."""
        if factor == "spread":
            return self.spread_risk.cs01()
        if factor == "recovery_at_fixed_spreads":
            refit = self.spread_risk.undoing_recovery(_MOVE)
            return weighted_sum((1, 1), [self.changes("recovery"), refit])
        bump = self.request.bump
        step, move = (bump / 10, _RATE_MOVE) if factor == "rates" else (bump, _MOVE)
        stencil = self._stencil(factor, step)
        return weighted_sum(
            [weight * move / step for weight in stencil.values()],
            [self._price(factor, multiple * step) for multiple in stencil],
        )

    def hedge_shares(self) -> list[float]:
        trajectory = self.request.trajectory
        price = trajectory.prices[trajectory.labels.index(max(trajectory.labels))]
        risen = zip(self.figures, self._price("last_price", _HEDGE_STEP), strict=True)
        return [(before["npv"] - after["npv"]) / _HEDGE_STEP / price for before, after in risen]

    @functools.cached_property
    def spread_risk(self) -> SpreadRisk:
        assert self.bumped_swaps
        hazards, step = self.share_price.base.hazards, self.request.bump / 10
        return SpreadRisk(self.bumped_swaps, self.positions, hazards, step)

    def _stencil(self, factor: Factor, step: float) -> dict[int, float]:
        """One-sided where a bump would come near the edge of the valid models."""
        if factor == "last_price" and self.share_price.can_only_rise:
            return _FORWARD
        room_above, room_below = (self._can_move(factor, way * 2 * step) for way in (1, -1))
        if not (room_above or room_below):
            raise InvalidInputError(
                "sensitivities",
                f"`{factor}` cannot be moved either way within the limits of a model; send a "
                "smaller `bump` or a shorter formula, or leave it out",
            )
        return _CENTRAL if room_above and room_below else _FORWARD if room_above else _BACKWARD

    def _can_move(self, factor: Factor, amount: float) -> bool:
        try:
            self._moved(factor, amount)
        except ValueError:
            return False
        return True

    def _price(self, factor: Factor, amount: float) -> list[Figures]:
        price, source, base = self.positions.price, self.share_price.source, self.share_price.base
        if amount == 0:
            return self.figures
        match factor:
            case "rates":
                return price(base.hazards, rate_shift=amount)
            case "recovery":
                return price(base.hazards, recovery_shift=amount)
            case "last_price":
                return price(self.share_price.nudged(amount))
        return price(source.pinned(self._moved(factor, amount), base.resolution).hazards)

    def _moved(self, factor: Factor, amount: float) -> Model:
        model = self.request.model
        match factor:
            case "barrier":
                return parameters.changed(model, barrier=model.barrier * (1 + amount))
            case "volatility":
                return parameters.scale_volatility(model, 1 + amount)
            case "transparency":
                transparency = parameters.transparency_of(model) + amount
                return parameters.with_transparency(model, transparency)
        return model
