"""Finding the point whose spreads are closest to the quotes.

Spreads span many orders of magnitude and are flat at 0 for a firm that starts too safe, where a
gradient says nothing. So from each start the search first walks to the quotes' level, then fits
relative errors on a coarse curve, and only then basis points against an accurate one.
"""

import functools
import math

import numpy as np

from creditfilter.calibration.descent import Descent, Trial
from creditfilter.calibration.objective import Objective
from creditfilter.errors import WorkBudgetError
from creditfilter.schema import Floats

_LEVEL_STEP, _CLOSE_LEVEL = 0.25, math.log(1.5)
# Spreads have no slope in the distance to default at 0, so a descent must not start there.
_LEAST_FIRST_DISTANCE = 0.3
_COARSE_AIM = 1e-4
_MOST_CORRECTIONS = 12
# Going well inside the tolerance costs a step or two, and gives the parameters their digits.
_AIM_BP = 1e-3
# The coarse curve cannot rank two fits whose relative errors are both under this.
_PROMISING = 0.01
_SAME_MISFIT = 0.02
_ENOUGH_REPEATS = 2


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
            found = Descent(self._relative_errors, *self._bounds).run(
                self._level(start), aim=_COARSE_AIM
            )
            misfit = found.misfit
            if math.isclose(misfit, least, rel_tol=_SAME_MISFIT):
                repeats += 1
                if repeats == _ENOUGH_REPEATS:
                    return
            elif misfit < max(least, _PROMISING):
                least, repeats = min(least, misfit), 0
                if self._polish(found.point):
                    return

    def _level(self, point: Floats) -> Floats:
        """Move the first coordinate until the spreads are about as wide as the quotes."""
        space, wanted = self._space, self._objective.quotes.mean()

        @functools.cache
        def excess(coordinate: float) -> float:
            spreads = self._coarse_spreads(np.append(coordinate, point[1:]))
            return math.log((spreads.mean() + 1e-3) / (wanted + 1e-3))

        moves_barrier = space.names[0] == "barrier"
        lowest = _LEAST_FIRST_DISTANCE if moves_barrier else space.lower.item(0)
        here, crossed = max(point.item(0), lowest), False
        too_wide = excess(here) > 0
        step = _LEVEL_STEP if too_wide == moves_barrier else -_LEVEL_STEP
        while abs(excess(here)) > _CLOSE_LEVEL and abs(step) > 1e-3:
            there = min(max(here + step, lowest), space.upper.item(0))
            if there == here:
                break
            same_side = excess(there) > 0 if too_wide else excess(there) < 0
            if same_side or abs(excess(there)) <= _CLOSE_LEVEL:
                here = there
            else:
                crossed = True
            step *= 0.5 if crossed else 1.5
        # Where the level is out of reach, the walk may have ended further from it than it began.
        return np.append(
            min(max(point.item(0), lowest), here, key=lambda x: abs(excess(x))), point[1:]
        )

    def _polish(self, point: Floats) -> bool:
        """Fit basis points, and say if the quotes are met.

        The coarse curve's error changes slowly. So it is measured, the quotes are shifted by it,
        and the coarse curve is fitted again: only a few accurate curves are ever needed.
        """
        objective, previous = self._objective, math.inf
        for _ in range(_MOST_CORRECTIONS):
            trial = Trial(point, objective.accurate_spreads(point) - objective.quotes)
            self._accurate = min(self._accurate, trial, key=lambda each: each.misfit)
            if not _AIM_BP < trial.misfit < math.inf or abs(trial.misfit - previous) < _AIM_BP:
                break
            previous, targets = trial.misfit, objective.coarse_spreads(point) - trial.residuals
            misses = functools.partial(objective.coarse_misses, targets)
            point = Descent(misses, *self._bounds).run(point, aim=0.5 * _AIM_BP).point
        return bool(np.abs(self._accurate.residuals).max() <= self._tolerance)

    def _relative_errors(self, point: Floats) -> Floats:
        """Like the logarithm of each spread over its quote, but finite at 0."""
        quotes, spreads = self._objective.quotes, self._coarse_spreads(point)
        floor = max(0.01 * quotes.max(), 0.01)
        errors: Floats = np.arcsinh(spreads / floor) - np.arcsinh(quotes / floor)
        return errors

    def _coarse_spreads(self, point: Floats) -> Floats:
        spreads = self._objective.coarse_spreads(point)
        trial = Trial(point, spreads - self._objective.quotes)
        self._coarse = min(self._coarse, trial, key=lambda each: each.misfit)
        return spreads
