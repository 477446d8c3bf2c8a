"""Finding the point whose spreads are closest to the quotes.

Spreads span many orders of magnitude and are flat at 0 for a firm that starts too safe, where a
gradient says nothing. So from each start the search first walks to the quotes' level, then fits
relative errors on a coarse curve, and only then basis points on an accurate one.
"""

import contextlib
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from creditfilter.calibration.objective import Objective
from creditfilter.calibration.space import Space
from creditfilter.errors import WorkBudgetError
from creditfilter.instruments.credit_curve import Resolution
from creditfilter.schema import Floats

Residuals = Callable[[Floats], Floats]

_SLOPE_STEP = 1e-5
_MOST_STEPS = 60
_LEVEL_STEP, _CLOSE_LEVEL = 0.25, math.log(1.5)
# Going well inside the tolerance costs a step or two, and gives the parameters their digits.
_AIM_BP = 1e-3
_SAME_MISFIT = 0.02
_ENOUGH_REPEATS = 3


class _CloseEnoughError(Exception):
    pass


class Search:
    def __init__(self, objective: Objective, tolerance_bp: float) -> None:
        self._objective, self._space, self._tolerance = objective, objective.space, tolerance_bp
        self.best, self._best_misfit = self._space.start, math.inf
        self.ran_out_of_work = False

    def run(self) -> None:
        """Try one start after another until the quotes are met. `best` holds the result."""
        try:
            self._try_starts()
        except WorkBudgetError:
            if self._best_misfit == math.inf:
                raise
            self.ran_out_of_work = True

    def _try_starts(self) -> None:
        least, repeats = math.inf, 0
        for start in self._space.starts():
            point, residuals = _minimise(self._relative, self._level(start), self._space, 1e-5)
            misfit = float(np.linalg.norm(residuals))
            if math.isclose(misfit, least, rel_tol=_SAME_MISFIT):
                repeats += 1
                if repeats == _ENOUGH_REPEATS:
                    return
            elif misfit < max(least, 0.01):
                least, repeats = min(least, misfit), 0
                if self._polish(point):
                    return

    def _level(self, point: Floats) -> Floats:
        """Move the first coordinate until the spreads are about as wide as the quotes."""
        objective, space = self._objective, self._space

        def excess(coordinate: float) -> float:
            spreads = self._coarse(np.append(coordinate, point[1:]))
            return math.log((spreads.mean() + 1e-3) / (objective.quotes.mean() + 1e-3))

        here = point.item(0)
        tried = {here: excess(here)}
        too_wide = tried[here] > 0
        step = _LEVEL_STEP * (1 if too_wide == (space.names[0] == "barrier") else -1)
        crossed = False
        while abs(tried[here]) > _CLOSE_LEVEL and abs(step) > 1e-3:
            there = float(np.clip(here + step, space.lower[0], space.upper[0]))
            if there == here:
                return point
            tried[there] = excess(there)
            if abs(tried[there]) <= _CLOSE_LEVEL:
                return np.append(there, point[1:])
            if math.isnan(tried[there]) or (tried[there] > 0) != too_wide:
                crossed = True
            else:
                here = there
            step *= 0.5 if crossed else 1.5
        return np.append(here, point[1:])

    def _polish(self, point: Floats) -> bool:
        """Fit basis points at the resolution that the result needs. Say if the quotes are met."""
        objective, resolution = self._objective, None
        for _ in range(3):
            try:
                needed = objective.resolution_at(point)
            except WorkBudgetError:
                raise
            except ValueError:
                return False
            if needed == resolution:
                break
            resolution = needed

            def in_bp(point: Floats, resolution: Resolution = needed) -> Floats:
                return (
                    self._noted(point, objective.spreads_at(point, resolution)) - objective.quotes
                )

            point, residuals = _minimise(in_bp, point, self._space, _AIM_BP)
        if met := bool(np.abs(residuals).max() <= self._tolerance):
            self.best = point
        return met

    def _relative(self, point: Floats) -> Floats:
        """Like the logarithm of each spread over its quote, but finite at 0."""
        floor = max(0.01 * self._objective.quotes.max(), 0.01)
        return np.arcsinh(self._coarse(point) / floor) - np.arcsinh(self._objective.quotes / floor)

    def _coarse(self, point: Floats) -> Floats:
        return self._noted(point, self._objective.spreads_at(point, self._objective.coarsest))

    def _noted(self, point: Floats, spreads: Floats) -> Floats:
        """Keep the best point so far, as the budget can run out at any trial."""
        misfit = float(np.linalg.norm(spreads - self._objective.quotes))
        if misfit < self._best_misfit:
            self.best, self._best_misfit = point, misfit
        return spreads


def _minimise(
    residuals: Residuals, start: Floats, space: Space, aim: float
) -> tuple[Floats, Floats]:
    """Bounded least squares, until it stalls or every residual is within `aim`."""
    seen: dict[tuple[float, ...], Floats] = {}

    def at(point: Floats) -> Floats:
        key = tuple(point.tolist())
        if key not in seen:
            seen[key] = residuals(point.copy())
        if np.abs(seen[key]).max() <= aim:
            raise _CloseEnoughError
        return seen[key]

    def slopes(point: Floats) -> Floats:
        steps = np.where(point + _SLOPE_STEP > space.upper, -_SLOPE_STEP, _SLOPE_STEP)
        rises = np.array([at(point + step) - at(point) for step in np.diag(steps)])
        return np.nan_to_num(rises.T / steps)

    # SciPy's first trust radius is the length of the start, so give it one of a sensible length.
    origin = start - 0.3
    with contextlib.suppress(_CloseEnoughError):
        if np.isfinite(at(start)).all():
            least_squares(
                lambda x: at(x + origin),
                np.clip(start - origin, space.lower - origin, space.upper - origin),
                lambda x: slopes(x + origin),
                bounds=(space.lower - origin, space.upper - origin),
                ftol=1e-4,
                xtol=1e-7,
                gtol=1e-14,
                max_nfev=_MOST_STEPS,
            )
    best = min(seen, key=lambda key: np.nan_to_num(np.linalg.norm(seen[key]), nan=math.inf))
    return space.clip(np.array(best)), seen[best]
