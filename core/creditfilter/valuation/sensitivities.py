"""Sensitivities by finite differences, with every bumped curve at the base curve's resolution."""

import functools
import math
from dataclasses import dataclass

from creditfilter.errors import InvalidInputError
from creditfilter.instruments.legs import Strip
from creditfilter.instruments.measures import Measures, weighted_sum
from creditfilter.models import parameters
from creditfilter.models.model import Model
from creditfilter.valuation.positions import Positions
from creditfilter.valuation.requests import MODEL_FACTORS, Factor, ValuationRequest
from creditfilter.valuation.share_price import HEDGE_STEP, SharePrice
from creditfilter.valuation.source import Source
from creditfilter.valuation.spread_risk import SpreadRisk

# Each is second order: the weight of the value at each multiple of the step.
_CENTRAL = {-1: -0.5, 1: 0.5}
_BACKWARD = {0: 1.5, -1: -2.0, -2: 0.5}
_FORWARD = {0: -1.5, 1: 2.0, 2: -0.5}
_RATE_MOVE, _MOVE = 1e-4, 0.01


@dataclass
class Bumper:
    request: ValuationRequest
    positions: Positions
    source: Source
    bumped_swaps: Strip | None
    measures: list[Measures]
    """Before any bump."""

    def changes(self, factor: Factor) -> list[Measures]:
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
        """NaN with no model."""
        if not (trajectory := self.request.trajectory):
            return [math.nan] * len(self.measures)
        price = trajectory.prices[trajectory.labels.index(max(trajectory.labels))]
        risen = zip(self.measures, self._price("last_price", HEDGE_STEP), strict=True)
        return [(before["npv"] - after["npv"]) / HEDGE_STEP / price for before, after in risen]

    @functools.cached_property
    def spread_risk(self) -> SpreadRisk:
        curve, quotes, swaps = self.source.curve, self.source.quotes, self.bumped_swaps
        if swaps:
            ends = swaps.days.tolist()
        else:
            # The quotes themselves are bumped, so the rates move between the bootstrap's own dates.
            assert quotes
            swaps = quotes.only(quotes.swaps.days.argsort()).swaps
            ends = [(date - curve.valuation_date).days for date in curve.dates]
        recovery = quotes.recovery if quotes else None
        return SpreadRisk(swaps, ends, recovery, self.positions, curve, self.request.bump / 10)

    @property
    def _share_price(self) -> SharePrice:
        assert self.source.share_price, "a request with no model has no model's factors"
        return self.source.share_price

    def _stencil(self, factor: Factor, step: float) -> dict[int, float]:
        """One-sided where a bump would come near the edge of the valid models."""
        if factor not in MODEL_FACTORS:
            return _CENTRAL
        if factor == "last_price":
            return _FORWARD if self._share_price.can_only_rise else _CENTRAL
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

    def _price(self, factor: Factor, amount: float) -> list[Measures]:
        price = self.positions.price
        if amount == 0:
            return self.measures
        match factor:
            case "rates":
                return price(self.source.curve, rate_shift=amount)
            case "recovery":
                return price(self.source.curve, recovery_shift=amount)
            case "last_price":
                return price(self._share_price.nudged(amount))
        curves, resolution = self._share_price.curves, self._share_price.base.resolution
        return price(curves.pinned(self._moved(factor, amount), resolution))

    def _moved(self, factor: Factor, amount: float) -> Model:
        model = self._share_price.model
        if factor == "barrier":
            return parameters.changed(model, barrier=model.barrier * (1 + amount))
        if factor == "volatility":
            return parameters.scale_volatility(model, 1 + amount)
        return parameters.with_transparency(model, parameters.transparency_of(model) + amount)
