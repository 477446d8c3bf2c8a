"""What a move in the share price does to the curve.

The last price changes, and the filter runs again. A model that starts at the last price has seen no
return to change, so there the move comes an instant after that price.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from creditfilter.curves.credit_curve import MAX_CUMULATIVE_HAZARD, CreditCurve, daily_curve
from creditfilter.curves.method import Method
from creditfilter.curves.model_curves import ModelCurves, Resolved
from creditfilter.errors import InvalidInputError, WorkBudgetError
from creditfilter.models.model import Model
from creditfilter.models.returns import Returns
from creditfilter.schema import Floats, Notice

# About an hour. The filter's grid grows as a step shrinks.
_INSTANT = np.array([0.0, 1e-4])
# Small enough for a one-sided difference, which saves every valuation a curve.
HEDGE_STEP = 1e-5


def cheap_price_moves(model: Model, method: Method | None) -> list[float]:
    """The hedge's move, where it adds little to the base curve. Elsewhere it comes last, so that
    the work budget may refuse it alone."""
    is_cheap = model.firm.log_coefficients and model.observation.constants and not method
    return [math.log1p(HEDGE_STEP)] if is_cheap else []


@dataclass
class SharePrice:
    model: Model
    curves: ModelCurves
    base: Resolved

    @property
    def can_only_rise(self) -> bool:
        """Whether `nudged` takes only rises."""
        return self.curves.returns(self.model).log_returns.size == 0

    def nudged(self, fraction: float) -> CreditCurve:
        """After a small move, at the base curve's resolution."""
        move, law = math.log1p(fraction), self.model.initial_law
        if self.can_only_rise and not (law.is_known or law.survived):
            # A law that is cut off at the barrier loses mass to a fall, which no rise would show.
            return self.shocked(fraction)[0]
        if move in self.base.after_moves:
            return self.base.after_moves[move]
        return self.curves.pinned(self.model, self.base.resolution, move)

    def shocked(self, fraction: float) -> tuple[CreditCurve, list[Notice]]:
        """The curve after a move of any size, and its warnings."""
        moved = self._refined(math.log1p(fraction))
        if not self.can_only_rise:
            return moved.curve, moved.warnings
        hazards = np.minimum(self._hazards(moved) * self._without_roll_down, MAX_CUMULATIVE_HAZARD)
        curve = daily_curve(self.curves.valuation_date, np.maximum.accumulate(hazards))
        return curve, moved.warnings

    def scenario(self, shock: float, name: str) -> tuple[CreditCurve, list[Notice]]:
        """The same, with only the warnings that are new. They and a refusal give its `name`."""
        try:
            curve, notices = self.shocked(shock)
        except WorkBudgetError:
            raise
        except InvalidInputError as error:
            raise InvalidInputError(
                f"{name}.price_shock", f"the model cannot follow so large a move ({error})"
            ) from None
        known = {notice.code for notice in self.base.warnings}
        return curve, [
            notice.reworded(f"In {name}, a shock of {shock:g}: {notice.message}")
            for notice in notices
            if notice.code not in known
        ]

    @functools.cached_property
    def _without_roll_down(self) -> Floats:
        """The factor that undoes what the instant alone does, so that a shock of 0 does nothing."""
        # Chances this small are out of all proportion after an instant, and move no price.
        return (self._hazards(self.base) + 1e-12) / (self._hazards(self._refined(0.0)) + 1e-12)

    def _hazards(self, resolved: Resolved) -> Floats:
        return resolved.curve.cumulative_hazards(self.base.resolution.horizon)

    def _refined(self, move: float) -> Resolved:
        return self.curves.refined(self.model, self.base.resolution.horizon, self._returns(move))

    def _returns(self, move: float) -> Returns:
        if self.can_only_rise:
            return Returns(_INSTANT, np.array([move]))
        times, log_returns, _ = self.curves.returns(self.model)
        log_returns = log_returns.copy()
        log_returns[-1] += move
        return Returns(times, log_returns)
