"""Credit curves from a model: the filter's curve on a ladder of knots, interpolated to each day."""

import copy
import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.curves.hazards import TenorHazards, compute_hazards_after_moves
from creditfilter.curves.interpolation import KNOTS_PER_DOUBLING, Interpolant, Knots, knots_between
from creditfilter.curves.method import Method
from creditfilter.curves.requests import Conditioning
from creditfilter.errors import WorkBudgetError
from creditfilter.models.clock import Clock, firm_tenors
from creditfilter.models.model import Model
from creditfilter.models.returns import NO_RETURNS, Returns, read_returns
from creditfilter.models.trajectory import DAYS_PER_YEAR, Trajectory
from creditfilter.schema import Notice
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


@dataclass(frozen=True)
class Resolved:
    """A model's credit curve, and how it was computed."""

    curve: CreditCurve
    interpolant: Interpolant
    clock: Clock | None
    resolution: Resolution
    warnings: list[Notice]
    after_moves: dict[float, CreditCurve]
    """The curve after each price move that was asked for with it."""

    def with_error(self) -> CreditCurve:
        """The curve, moved toward default by its estimated numerical error."""
        date, horizon = self.curve.valuation_date, self.resolution.horizon
        return self.interpolant.curve(date, horizon, self.clock, with_error=True)


class ModelCurves:
    """The curves of any model on one date, all under one work budget.

    With no `trajectory` there is nothing to filter: each model holds on the valuation date.
    """

    def __init__(
        self,
        valuation_date: datetime.date,
        budget: Budget,
        store: Store | None = None,
        trajectory: Trajectory | None = None,
        conditioning: Conditioning = "survival",
        method: Method | None = None,
    ) -> None:
        self.valuation_date, self.budget, self._store = valuation_date, budget, store
        self._trajectory, self._conditioning, self.method = trajectory, conditioning, method
        self._returns: dict[object, Returns] = {}
        self.cache: Literal["hit", "miss"] = "hit"

    def without_store(self) -> Self:
        """For the trials of a fit, none of which is priced twice."""
        trials = copy.copy(self)
        trials._store = None
        return trials

    def returns(self, model: Model) -> Returns:
        if self._trajectory is None:
            return NO_RETURNS
        if model.as_of not in self._returns:
            self._returns[model.as_of] = read_returns(model, self._trajectory)
        return self._returns[model.as_of]

    def refined(
        self,
        model: Model,
        horizon: int,
        returns: Returns | None = None,
        price_moves: Sequence[float] = (),
    ) -> Resolved:
        """The curve to `horizon` days, at whatever resolution meets the tolerance.

        `returns` stand in for the trajectory's. Curves after `price_moves` share its filtering.
        """
        returns, warnings = returns or self.returns(model), []
        for per_doubling in KNOTS_PER_DOUBLING:
            knots = self.knots(model, horizon, per_doubling)
            base, *moved = self._compute(model, returns, knots, self.method, (0.0, *price_moves))
            interpolant = Interpolant(base, knots, model.clock)
            if interpolant.is_well_interpolated:
                break
        else:
            warnings.append(_TOO_SHARP)
        span = self.valuation_date, horizon, model.clock
        curve = interpolant.curve(*span)
        return Resolved(
            curve,
            interpolant,
            model.clock,
            Resolution(base.method, knots, horizon),
            warnings + base.warnings + first_day_warnings(curve, self._conditioning),
            {
                move: Interpolant(each, knots).curve(*span)
                for move, each in zip(price_moves, moved, strict=True)
            },
        )

    def pinned(self, model: Model, resolution: Resolution, price_move: float = 0.0) -> CreditCurve:
        """The curve at a given resolution. See `compute_hazards` for `price_move`."""
        knots, method = resolution.knots, resolution.method
        (hazards,) = self._compute(model, self.returns(model), knots, method, (price_move,))
        return Interpolant(hazards, knots).curve(
            self.valuation_date, resolution.horizon, model.clock
        )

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
    ) -> list[TenorHazards]:
        try:
            curves = compute_hazards_after_moves(
                model.model_copy(update={"clock": None}) if model.clock else model,
                returns,
                knots.years,
                price_moves,
                conditioning=self._conditioning,
                method=method,
                store=self._store,
                budget=self.budget,
            )
        except WorkBudgetError as error:
            # The caller sent no tenors, and knows only the whole request's budget.
            raise WorkBudgetError(
                error.field.replace("tenors", "method"),
                f"this needs more than the budget of {self.budget.limit:.2g} units of work; "
                f"{LESS_WORK}",
            ) from None
        if any(curve.cache == "miss" for curve in curves):
            self.cache = "miss"
        return curves


def first_day_warnings(curve: CreditCurve, conditioning: Conditioning = "survival") -> list[Notice]:
    probability = curve.default_probability(curve.valuation_date + datetime.timedelta(1))
    warnings = [_IMMINENT_DEFAULT] if probability > 0.5 else []
    if conditioning == "prices_only" and probability > _NOTABLE_MASS:
        message = (
            "Under `prices_only` the firm may already be below its barrier, which counts as "
            f"default on the first day. That day has a probability of {probability:.3g}. To price "
            "a name known to be alive, use `survival`."
        )
        warnings.append(Notice(code="may_have_defaulted", message=message))
    return warnings
