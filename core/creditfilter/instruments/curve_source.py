"""The survival curves of one request, all under one work budget."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves.hazards import HazardCurve, compute_hazards_after_moves
from creditfilter.curves.method import Method
from creditfilter.curves.requests import Conditioning
from creditfilter.errors import WorkBudgetError
from creditfilter.instruments.firm_curve import FirmCurve
from creditfilter.instruments.knots import KNOTS_PER_DOUBLING, Knots, knots_between
from creditfilter.models.clock import Clock, firm_tenors
from creditfilter.models.model import Model
from creditfilter.models.returns import Returns, read_returns
from creditfilter.models.trajectory import DAYS_PER_YEAR, Trajectory
from creditfilter.schema import Floats, Notice
from creditfilter.store import Store

_NOTABLE_MASS = 1e-6
LESS_WORK = "ask for less at a time, or send a shorter history or a cheaper `method`"

_TOO_SHARP = Notice(
    code="grid_unreliable",
    message="The survival curve bends too sharply to be interpolated within the tolerance, as when "
    "the date of default is all but known. The error estimates include this.",
)
_IMMINENT_DEFAULT = Notice(
    code="imminent_default",
    message="Default within a day is more likely than not. Instruments resolve time to the day, so "
    "a par spread says little here; use the upfront or the price.",
)


@dataclass(frozen=True)
class Resolution:
    """All that must stay fixed for prices to be smooth in the inputs."""

    method: Method
    knots: Knots
    horizon: int


@dataclass
class CreditCurve:
    firm_curve: FirmCurve
    clock: Clock | None
    resolution: Resolution
    warnings: list[Notice]
    after_moves: dict[float, Floats] = field(default_factory=dict)
    """`hazards` after each price move that was asked for with them."""

    @functools.cached_property
    def hazards(self) -> Floats:
        """−log(survival), by days from the valuation date."""
        return self.firm_curve.daily(self.resolution.horizon, self.clock)

    @property
    def pessimistic_hazards(self) -> Floats:
        """The same plus its estimated error."""
        return self.firm_curve.daily(self.resolution.horizon, self.clock, with_error=True)


class CurveSource:
    """Curves on one trajectory, for any model."""

    def __init__(
        self,
        trajectory: Trajectory,
        budget: Budget,
        store: Store | None,
        conditioning: Conditioning = "survival",
        method: Method | None = None,
    ) -> None:
        self._trajectory, self._budget, self._store = trajectory, budget, store
        self._conditioning, self._method = conditioning, method
        self._returns: dict[object, Returns] = {}
        self.cache: Literal["hit", "miss"] = "hit"

    def returns(self, model: Model) -> Returns:
        if model.as_of not in self._returns:
            self._returns[model.as_of] = read_returns(model, self._trajectory)
        return self._returns[model.as_of]

    def refined(
        self,
        model: Model,
        horizon: int,
        returns: Returns | None = None,
        price_moves: Sequence[float] = (),
    ) -> CreditCurve:
        """The curve to `horizon` days, at whatever resolution meets the tolerance.

        `returns` stand in for the trajectory's. Curves after `price_moves` share its filtering.
        """
        returns, warnings = returns or self.returns(model), []
        for per_doubling in KNOTS_PER_DOUBLING:
            knots = self.knots(model, horizon, per_doubling)
            curve, *moved = self._compute(model, returns, knots, self._method, (0.0, *price_moves))
            firm_curve = FirmCurve(curve, knots, model.clock)
            if firm_curve.is_well_interpolated:
                break
        else:
            warnings.append(_TOO_SHARP)
        resolution = Resolution(curve.method, knots, horizon)
        credit = CreditCurve(firm_curve, model.clock, resolution, warnings + curve.warnings)
        credit.warnings += self._first_day_warnings(-math.expm1(-credit.hazards[1]))
        for move, each in zip(price_moves, moved, strict=True):
            credit.after_moves[move] = FirmCurve(each, knots).daily(horizon, model.clock)
        return credit

    def pinned(self, model: Model, resolution: Resolution, price_move: float = 0.0) -> CreditCurve:
        """The curve at a given resolution. See `compute_hazards` for `price_move`."""
        knots, method = resolution.knots, resolution.method
        (curve,) = self._compute(model, self.returns(model), knots, method, (price_move,))
        return CreditCurve(FirmCurve(curve, knots), model.clock, resolution, [])

    def knots(self, model: Model, horizon: int, per_doubling: int = KNOTS_PER_DOUBLING[0]) -> Knots:
        elapsed = self.returns(model).times[-1]
        jumps = tuple(
            round(DAYS_PER_YEAR * min(max(time - elapsed, -1), 200))
            for time in model.firm.breakpoints
        )
        if model.clock is None:
            return knots_between(1, horizon, per_doubling, jumps, whole_days=True)
        span = firm_tenors(model.clock, np.array([1, horizon]) / DAYS_PER_YEAR) * DAYS_PER_YEAR
        return knots_between(span[0], span[1], per_doubling, jumps, whole_days=False)

    def _compute(
        self,
        model: Model,
        returns: Returns,
        knots: Knots,
        method: Method | None,
        price_moves: Sequence[float],
    ) -> list[HazardCurve]:
        try:
            curves = compute_hazards_after_moves(
                model.model_copy(update={"clock": None}) if model.clock else model,
                returns,
                knots.years,
                price_moves,
                conditioning=self._conditioning,
                method=method,
                store=self._store,
                budget=self._budget,
            )
        except WorkBudgetError as error:
            # The caller sent no tenors, and knows only the whole request's budget.
            raise WorkBudgetError(
                error.field.replace("tenors", "method"),
                f"this needs more than the budget of {self._budget.limit:.2g} units of work; "
                f"{LESS_WORK}",
            ) from None
        if any(curve.cache == "miss" for curve in curves):
            self.cache = "miss"
        return curves

    def _first_day_warnings(self, probability: float) -> list[Notice]:
        warnings = [_IMMINENT_DEFAULT] if probability > 0.5 else []
        if self._conditioning == "prices_only" and probability > _NOTABLE_MASS:
            warnings.append(
                Notice(
                    code="may_have_defaulted",
                    message="Under `prices_only` the firm may already be below its barrier, which "
                    "counts as default on the first day. That day has a probability of "
                    f"{probability:.3g}. To price a name known to be alive, use `survival`.",
                )
            )
        return warnings
