"""The model's par spreads at any point of a fit, and the walk to the quotes' level."""

import functools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from creditfilter.calibration.bootstrap import model_free_spreads_bp
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.calibration.space import Space
from creditfilter.curves.credit_curve import CreditCurve, daily_curve
from creditfilter.curves.method import PDE, Method, UniformGrid
from creditfilter.curves.model_curves import ModelCurves, Resolution
from creditfilter.errors import WorkBudgetError
from creditfilter.schema import Floats

_FIRST_STEP, _CLOSE = 0.25, math.log(1.5)
# Spreads have no slope in the distance to default at 0, so a descent must not start there.
_LEAST_FIRST_DISTANCE = 0.3


class Objective:
    """Spreads here equal `targets` exactly when the model reprices the quotes, of whatever kind."""

    def __init__(self, space: Space, quotes: QuoteSet, curves: ModelCurves) -> None:
        self.space, self.quotes, self.targets = space, quotes, model_free_spreads_bp(quotes)
        self._trials, self._horizon = curves.without_store(), quotes.swaps.horizon
        survival = None if space.model.firm.log_coefficients else PDE(level=0)
        method = Method(grid=UniformGrid(density=2.0, substeps=1), survival=survival)
        self._coarsest = Resolution(method, curves.knots(space.model, self._horizon), self._horizon)
        self._floor = max(0.01 * self.targets.max(), 0.01)

    def coarse_curve(self, point: Floats) -> CreditCurve:
        """Cheap, and smooth in the point. NaN where there is no valid model."""
        with _skipping_invalid_models():
            return self._trials.pinned(self.space.model_at(point), self._coarsest)
        return daily_curve(self._trials.valuation_date, np.full(self._horizon + 1, math.nan))

    def coarse_spreads(self, point: Floats) -> Floats:
        return self.targets + self.quotes.residuals_bp(self.coarse_curve(point))

    def accurate_residuals(self, point: Floats) -> Floats:
        """What a valuation would give, less the quotes."""
        with _skipping_invalid_models():
            resolved = self._trials.refined(self.space.model_at(point), self._horizon)
            return self.quotes.residuals_bp(resolved.curve)
        return np.full(self.targets.size, math.nan)

    def coarse_residuals(self, targets: Floats, point: Floats) -> Floats:
        residuals: Floats = self.coarse_spreads(point) - targets
        return residuals

    def relative_errors(self, spreads: Floats) -> Floats:
        """Like the logarithm of each spread over its quote, but finite at 0."""
        errors: Floats = np.arcsinh(spreads / self._floor) - np.arcsinh(self.targets / self._floor)
        return errors


@contextmanager
def _skipping_invalid_models() -> Iterator[None]:
    try:
        yield
    except WorkBudgetError:
        raise
    except ValueError:
        pass


def walk_to_level(
    space: Space, spreads_at: Callable[[Floats], Floats], quotes: Floats, point: Floats
) -> Floats:
    """Move the first coordinate until the spreads are about as wide as the quotes.

    Spreads span many orders of magnitude and are flat at 0 for a firm that starts too safe, where a
    gradient says nothing. So this comes before any descent.
    """

    @functools.cache
    def excess(coordinate: float) -> float:
        spreads = spreads_at(np.append(coordinate, point[1:]))
        return math.log(max(spreads.mean() + 1e-3, 1e-3) / (quotes.mean() + 1e-3))

    name = space.names[0]
    lowest = _LEAST_FIRST_DISTANCE if name == "barrier" else space.lower.item(0)
    here = first = max(point.item(0), lowest)
    too_wide, crossed = excess(here) > 0, False
    step = _FIRST_STEP if too_wide == (name in ("barrier", "drift")) else -_FIRST_STEP
    while abs(excess(here)) > _CLOSE and abs(step) > 1e-3:
        there = min(max(here + step, lowest), space.upper.item(0))
        if there == here:
            break
        same_side = excess(there) > 0 if too_wide else excess(there) < 0
        if same_side or abs(excess(there)) <= _CLOSE:
            here = there
        else:
            crossed = True
        step *= 0.5 if crossed else 1.5
    # Where the level is out of reach, the walk may have ended further from it than it began.
    return np.append(min(first, here, key=lambda each: abs(excess(each))), point[1:])
