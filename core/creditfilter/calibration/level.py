"""Bringing the spreads to the size of the quotes, before any descent.

Spreads span many orders of magnitude and are flat at 0 for a firm that starts too safe, where a
gradient says nothing.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from creditfilter.calibration.space import Space
from creditfilter.schema import Floats

_FIRST_STEP, _CLOSE = 0.25, math.log(1.5)
# Spreads have no slope in the distance to default at 0, so a descent must not start there.
_LEAST_FIRST_DISTANCE = 0.3


def walk_to_level(
    space: Space, spreads_at: Callable[[Floats], Floats], quotes: Floats, point: Floats
) -> Floats:
    """Move the first coordinate until the spreads are about as wide as the quotes."""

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
