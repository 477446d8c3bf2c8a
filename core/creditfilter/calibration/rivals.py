"""Other models that meet the quotes as well as the fitted one.

A lower barrier and a more transparent price offset each other along a curved valley. For a
distressed name its floor can dip twice, which no derivative at the fitted point can see.
"""

import functools
from collections.abc import Iterator

import numpy as np

from creditfilter.calibration.descent import Descent
from creditfilter.calibration.objective import Objective
from creditfilter.schema import Floats

_TRANSPARENCY_STEP = 0.051
# A floor that has risen to this multiple of the tolerance is taken not to come down again.
_TOO_HIGH = 100.0


def find_rivals(objective: Objective, best: Floats, tolerance_bp: float) -> Iterator[Floats]:
    """Step the transparency away from `best` in both directions, and refit the rest each time."""
    space = objective.space
    if space.names[-1] != "transparency" or best.size == 1:
        return
    fitted = objective.coarse_spreads(best)

    def moves(transparency: float, others: Floats) -> Floats:
        return objective.coarse_misses(fitted, np.append(others, transparency))

    for step in (_TRANSPARENCY_STEP, -_TRANSPARENCY_STEP):
        point, stride, previous = best, np.zeros(best.size), None
        while space.lower[-1] <= (transparency := point.item(-1) + step) <= space.upper[-1]:
            descent = Descent(
                functools.partial(moves, transparency), space.lower[:-1], space.upper[:-1]
            )
            found = descent.run((point + stride)[:-1], aim=0.1 * tolerance_bp, stall=0.01)
            misses, stride = found.residuals, np.append(found.point, transparency) - point
            point = point + stride
            previous = misses if previous is None else previous
            share = _share_nearest_zero(previous, misses)
            if np.linalg.norm(previous + share * (misses - previous)) <= tolerance_bp:
                yield point - (1 - share) * stride
            if not found.misfit < _TOO_HIGH * tolerance_bp:
                break
            previous = misses


def _share_nearest_zero(start: Floats, end: Floats) -> float:
    """How far along the segment it passes closest to 0. It is 1 for a segment of no length."""
    length = (end - start) @ (end - start)
    return float(np.clip(start @ (start - end) / length, 0, 1)) if length > 0 else 1.0
