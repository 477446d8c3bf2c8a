"""The model nearest its start that has about the quotes' shape. A clock then does the rest.

The first parameter sets the level, and is free. Each of the others is drawn back to its start, so
it moves only as far as the quotes pay for: this is a ridge regression on relative errors.
"""

import functools
import math

import numpy as np

from creditfilter.calibration.bootstrap import nearest_flat_curve
from creditfilter.calibration.descent import Descent, Trial
from creditfilter.calibration.objective import Objective, walk_to_level
from creditfilter.calibration.schemas import Parameter
from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.errors import WorkBudgetError
from creditfilter.schema import Floats

# A move of 1 in a coordinate counts as much as this relative error in one quote.
_STIFFNESS: dict[Parameter, float] = {
    "volatility": 0.1,
    "drift": 0.2,
    "uncertainty": 0.1,
    "transparency": 3.0,
}
_HEADROOM = 1.6
_AIM, _STALL = 1e-8, 0.02


def fit_shape(objective: Objective) -> Floats:
    """If the work runs out, the best point so far: the clock can start from any."""
    space = objective.space
    if not space.names:
        return space.start
    stiffness = np.array([0.0, *(_STIFFNESS[name] for name in space.names[1:])])
    best = Trial(space.start, np.array([math.nan]))

    # The descent begins at a point that the walk has priced.
    @functools.cache
    def spreads_at(*point: float) -> Floats:
        return objective.coarse_spreads(np.array(point))

    def residuals(point: Floats) -> Floats:
        nonlocal best
        errors = objective.relative_errors(spreads_at(*point))
        trial = Trial(point, np.append(errors, stiffness * (point - space.start)))
        best = min(best, trial, key=lambda each: each.misfit)
        return trial.residuals

    try:
        start = walk_to_level(
            space, lambda point: spreads_at(*point), objective.targets, space.start
        )
        descent = Descent(residuals, space.lower, space.upper, updates_slopes=True)
        return descent.run(start, aim=_AIM, stall=_STALL).point
    except WorkBudgetError:
        return best.point


def risky_enough(objective: Objective, point: Floats) -> Floats:
    """Move the level until the firm defaults by the last maturity at least as often as the quotes
    say. A firm that drifts away from its barrier may otherwise never get there, on any clock."""
    horizon = objective.quotes.swaps.horizon

    def last_hazard(curve: CreditCurve) -> Floats:
        return 1e4 * curve.cumulative_hazards(horizon)[-1:]

    wanted = _HEADROOM * last_hazard(nearest_flat_curve(objective.quotes))
    return walk_to_level(
        objective.space, lambda each: last_hazard(objective.coarse_curve(each)), wanted, point
    )
