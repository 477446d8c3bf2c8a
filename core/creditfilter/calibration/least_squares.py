"""Least squares with no clock: finding the point whose spreads are closest to the quotes.

From each start the search first walks to the quotes' level, then fits relative errors on a coarse
curve, and only then basis points against an accurate one.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from creditfilter.calibration.descent import Descent, Trial
from creditfilter.calibration.objective import Objective, walk_to_level
from creditfilter.errors import WorkBudgetError
from creditfilter.schema import Floats

_COARSE_AIM = 1e-4
_MOST_CORRECTIONS = 12
# Going well inside the tolerance costs a step or two, and gives the parameters their digits.
_AIM_BP = 1e-3
# The coarse curve cannot rank two fits whose relative errors are both under this.
_PROMISING = 0.01
_SAME_MISFIT = 0.02
_ENOUGH_REPEATS = 2
_TRANSPARENCY_STEP = 0.051
# A floor that has risen to this multiple of the tolerance is taken not to come down again.
_TOO_HIGH = 100.0


class Search:
    def __init__(self, objective: Objective, tolerance_bp: float) -> None:
        self._objective, self._space, self._tolerance = objective, objective.space, tolerance_bp
        self._bounds = self._space.lower, self._space.upper
        self._accurate = self._coarse = Trial(self._space.start, np.array([math.nan]))
        self.ran_out_of_work = False

    @property
    def best(self) -> Floats:
        """The best point so far, as the budget can run out at any trial."""
        return (self._accurate if self._accurate.misfit < math.inf else self._coarse).point

    def run(self) -> None:
        """Try one start after another until the quotes are met. `best` holds the result."""
        try:
            self._try_starts()
        except WorkBudgetError:
            if self._coarse.misfit == math.inf:
                raise
            self.ran_out_of_work = True

    def _try_starts(self) -> None:
        least, repeats = math.inf, 0
        for start in self._space.starts():
            point = walk_to_level(self._space, self._coarse_spreads, self._objective.targets, start)
            found = Descent(self._relative_errors, *self._bounds).run(point, aim=_COARSE_AIM)
            misfit = found.misfit
            if math.isclose(misfit, least, rel_tol=_SAME_MISFIT):
                repeats += 1
                if repeats == _ENOUGH_REPEATS:
                    return
            elif misfit < max(least, _PROMISING):
                least, repeats = min(least, misfit), 0
                if self._polish(found.point):
                    return

    def _polish(self, point: Floats) -> bool:
        """Fit basis points, and say if the quotes are met.

        The coarse curve's error changes slowly. So it is measured, the quotes are shifted by it,
        and the coarse curve is fitted again: only a few accurate curves are ever needed.
        """
        objective, previous = self._objective, math.inf
        for _ in range(_MOST_CORRECTIONS):
            trial = Trial(point, objective.accurate_residuals(point))
            self._accurate = min(self._accurate, trial, key=lambda each: each.misfit)
            if not _AIM_BP < trial.misfit < math.inf or abs(trial.misfit - previous) < _AIM_BP:
                break
            previous, targets = trial.misfit, objective.coarse_spreads(point) - trial.residuals
            residuals = functools.partial(objective.coarse_residuals, targets)
            point = Descent(residuals, *self._bounds).run(point, aim=0.5 * _AIM_BP).point
        return bool(np.abs(self._accurate.residuals).max() <= self._tolerance)

    def _relative_errors(self, point: Floats) -> Floats:
        return self._objective.relative_errors(self._coarse_spreads(point))

    def _coarse_spreads(self, point: Floats) -> Floats:
        spreads = self._objective.coarse_spreads(point)
        trial = Trial(point, spreads - self._objective.targets)
        self._coarse = min(self._coarse, trial, key=lambda each: each.misfit)
        return spreads


def find_other_minima(objective: Objective, best: Floats, tolerance_bp: float) -> Iterator[Floats]:
    """Other points that meet the quotes as well as `best`.

    A lower barrier and a more transparent price offset each other along a curved valley. For a
    distressed name its floor can dip twice, which no derivative at `best` can see. So step the
    transparency away in both directions, and refit the rest each time.
    """
    space = objective.space
    if space.names[-1] != "transparency" or best.size == 1:
        return
    fitted = objective.coarse_spreads(best)

    def moves(transparency: float, others: Floats) -> Floats:
        return objective.coarse_residuals(fitted, np.append(others, transparency))

    for step in (_TRANSPARENCY_STEP, -_TRANSPARENCY_STEP):
        point, stride, previous = best, np.zeros(best.size), None
        while space.lower[-1] <= (transparency := point.item(-1) + step) <= space.upper[-1]:
            descent = Descent(
                functools.partial(moves, transparency), space.lower[:-1], space.upper[:-1]
            )
            found = descent.run((point + stride)[:-1], aim=0.1 * tolerance_bp, stall=0.01)
            residuals, stride = found.residuals, np.append(found.point, transparency) - point
            point = point + stride
            previous = residuals if previous is None else previous
            share = _share_nearest_zero(previous, residuals)
            if np.linalg.norm(previous + share * (residuals - previous)) <= tolerance_bp:
                yield point - (1 - share) * stride
            if not found.misfit < _TOO_HIGH * tolerance_bp:
                break
            previous = residuals


def _share_nearest_zero(start: Floats, end: Floats) -> float:
    """How far along the segment it passes closest to 0. It is 1 for a segment of no length."""
    length = (end - start) @ (end - start)
    return float(np.clip(start @ (start - end) / length, 0, 1)) if length > 0 else 1.0
