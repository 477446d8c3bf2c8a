"""The survival curves of one request, all under one work budget."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves.compute import curve_within
from creditfilter.curves.method import Method
from creditfilter.curves.requests import CurveRequest
from creditfilter.curves.results import Curve
from creditfilter.curves.work import budget_for
from creditfilter.errors import WorkBudgetError
from creditfilter.instruments.interpolation import (
    KNOTS_PER_DOUBLING,
    MAX_CUMULATIVE_HAZARD,
    DailyHazard,
    Knots,
)
from creditfilter.instruments.requests import MarketRequest
from creditfilter.models.model import Model
from creditfilter.models.trajectory import DAYS_PER_YEAR, Trajectory
from creditfilter.schema import Floats, Notice
from creditfilter.store import Store

# Interpolation may move a spread by a tenth of the curve's default tolerance.
_ALLOWED_SPREAD, _ALLOWED_FRACTION = 1e-6, 2e-5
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


@dataclass
class CreditCurve:
    hazards: Floats
    """−log(survival), by days from the valuation date."""
    pessimistic_hazards: Floats
    """The same plus its estimated error."""
    resolution: Resolution
    warnings: list[Notice]


class CurveSource:
    """Curves to `horizon` days, for a request's model and prices or for changed ones."""

    def __init__(self, request: MarketRequest, horizon: int, budget: Budget) -> None:
        self._request, self._horizon, self._budget = request, horizon, budget
        elapsed = request.trajectory.sorted_years()[0][-1]
        self._jump_years = [time - elapsed for time in request.model.firm.breakpoints]
        self.cache: Literal["hit", "miss"] = "hit"
        self.coarsest_knots = Knots.up_to(horizon, KNOTS_PER_DOUBLING[0], self._jump_years)

    def refined(self, model: Model, store: Store | None) -> CreditCurve:
        """The curve at whatever resolution meets the tolerance."""
        trajectory, warnings = self._request.trajectory, []
        for per_doubling in KNOTS_PER_DOUBLING:
            knots = Knots.up_to(self._horizon, per_doubling, self._jump_years)
            curve = self._curve(model, trajectory, self._request.method, knots, store)
            daily = DailyHazard(curve, knots, self._horizon)
            if _is_well_interpolated(daily):
                break
        else:
            warnings.append(_TOO_SHARP)
        # The curve's own spreads are not shown, so it does not matter that some are infinite.
        warnings += [notice for notice in curve.warnings if notice.code != "infinite_spread"]
        warnings += _first_day_warnings(curve)
        worst = daily.values + daily.curve_errors + daily.interpolation_errors
        worst = np.maximum.accumulate(worst.clip(max=MAX_CUMULATIVE_HAZARD))
        return CreditCurve(daily.values, worst, Resolution(curve.method, knots), warnings)

    def pinned(
        self, model: Model, trajectory: Trajectory, resolution: Resolution, store: Store | None
    ) -> Floats:
        """Daily cumulative hazards at a given resolution."""
        curve = self._curve(model, trajectory, resolution.method, resolution.knots, store)
        return DailyHazard(curve, resolution.knots, self._horizon).values

    def _curve(
        self,
        model: Model,
        trajectory: Trajectory,
        method: Method | None,
        knots: Knots,
        store: Store | None,
    ) -> Curve:
        request = CurveRequest(
            model=model,
            trajectory=trajectory,
            tenors=knots.tenors,
            conditioning=self._request.conditioning,
            method=method,
        )
        try:
            budget_for(request, self._budget.left)  # refuses at once what is plainly too much
            curve = curve_within(request, store, self._budget)
        except WorkBudgetError as error:
            # The caller sent no tenors, and knows only the whole request's budget.
            raise WorkBudgetError(
                error.field.replace("tenors", "method"),
                f"this needs more than the budget of {self._budget.limit:.2g} units of work; "
                f"{LESS_WORK}",
            ) from None
        if curve.cache == "miss":
            self.cache = "miss"
        return curve


def _is_well_interpolated(daily: DailyHazard) -> bool:
    """A par spread is about the default probability over the expected life, at any maturity."""
    survival = np.exp(-daily.values)
    life = np.cumsum(survival) / DAYS_PER_YEAR
    allowed = np.maximum(_ALLOWED_SPREAD * life, _ALLOWED_FRACTION * (1 - survival))
    errors = survival * (daily.interpolation_errors - daily.curve_errors)
    return bool((errors <= allowed).all())


def _first_day_warnings(curve: Curve) -> list[Notice]:
    first_day = curve.default_probability[0]
    warnings = [_IMMINENT_DEFAULT] if first_day > 0.5 else []
    if curve.conditioning == "prices_only" and first_day > _NOTABLE_MASS:
        warnings.append(
            Notice(
                code="may_have_defaulted",
                message="Under `prices_only` the firm may already be below its barrier, which "
                f"counts as default on the first day. That day has a probability of {first_day:.3g}"
                ". To price a name known to be alive, use `survival`.",
            )
        )
    return warnings
