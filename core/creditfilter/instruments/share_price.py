"""What a move in the share price does to the curve.

The last price changes, and the filter runs again. A model that starts at the last price has seen no
return to change, so there the move comes an instant after that price.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from creditfilter.instruments.curve_source import CreditCurve, CurveSource
from creditfilter.instruments.interpolation import MAX_CUMULATIVE_HAZARD
from creditfilter.models.model import Model
from creditfilter.models.returns import Returns
from creditfilter.schema import Floats, Notice

# About an hour. The filter's grid grows as a step shrinks.
_INSTANT = np.array([0.0, 1e-4])


@dataclass
class SharePrice:
    model: Model
    source: CurveSource
    base: CreditCurve

    @property
    def can_only_rise(self) -> bool:
        """Whether `nudged` takes only rises."""
        return self.source.returns(self.model).log_returns.size == 0

    def nudged(self, fraction: float) -> Floats:
        """The daily hazards after a small move, at the base curve's resolution."""
        move, law = math.log1p(fraction), self.model.initial_law
        if self.can_only_rise and not (law.is_known or law.survived):
            # A law that is cut off at the barrier loses mass to a fall, which no rise would show.
            return self.shocked(fraction)[0]
        if move in self.base.after_moves:
            return self.base.after_moves[move]
        return self.source.pinned(self.model, self.base.resolution, move).hazards

    def shocked(self, fraction: float) -> tuple[Floats, list[Notice]]:
        """The daily hazards after a move of any size, and their warnings."""
        if fraction == 0:
            return self.base.hazards, []
        curve = self._refined(math.log1p(fraction))
        if not self.can_only_rise:
            return curve.hazards, curve.warnings
        hazards = np.minimum(curve.hazards * self._without_ageing, MAX_CUMULATIVE_HAZARD)
        return np.maximum.accumulate(hazards), curve.warnings

    @functools.cached_property
    def _without_ageing(self) -> Floats:
        """The factor that undoes what the instant alone does, so that a shock of 0 does nothing."""
        aged = self._refined(0.0).hazards
        # Chances this small are out of all proportion after an instant, and move no price.
        return (self.base.hazards + 1e-12) / (aged + 1e-12)

    def _refined(self, move: float) -> CreditCurve:
        return self.source.refined(self.model, self.base.resolution.horizon, self._returns(move))

    def _returns(self, move: float) -> Returns:
        if self.can_only_rise:
            return Returns(_INSTANT, np.array([move]))
        times, log_returns, _ = self.source.returns(self.model)
        log_returns = log_returns.copy()
        log_returns[-1] += move
        return Returns(times, log_returns)
