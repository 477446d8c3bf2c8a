"""One bounded least-squares descent, from one start."""

import contextlib
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from creditfilter.schema import Floats

_SLOPE_STEP = 1e-5
_MOST_STEPS = 60
_FIRST_STEP = 0.3


class _CloseEnoughError(Exception):
    pass


def descend(
    residuals: Callable[[Floats], Floats],
    start: Floats,
    bounds: tuple[Floats, Floats],
    *,
    aim: float,
    stall: float = 1e-4,
) -> tuple[Floats, Floats]:
    """The best point met and its residuals, which may be NaN where there is no model.

    It ends once every residual is within `aim`, or a step gains less than the fraction `stall`.
    """
    lower, upper = bounds
    seen: dict[tuple[float, ...], Floats] = {}

    def at(point: Floats) -> Floats:
        key = tuple(point.clip(lower, upper).tolist())
        if key not in seen:
            seen[key] = residuals(np.array(key))
        if np.abs(seen[key]).max() <= aim:
            raise _CloseEnoughError
        return seen[key]

    def slopes(point: Floats) -> Floats:
        steps = np.where(point + _SLOPE_STEP > upper, -_SLOPE_STEP, _SLOPE_STEP)
        rises = np.array([at(point + step) - at(point) for step in np.diag(steps)])
        return np.asarray(np.nan_to_num(rises.T / steps))

    # SciPy's first trust radius is the length of the start, so move the origin to suit.
    start = start.clip(lower, upper)
    origin = start - _FIRST_STEP
    with contextlib.suppress(_CloseEnoughError), np.errstate(all="ignore"):
        first = start - origin
        if np.isfinite(at(first + origin)).all() and slopes(first + origin).any():
            least_squares(
                lambda x: at(x + origin),
                first,
                lambda x: slopes(x + origin),
                bounds=(lower - origin, upper - origin),
                ftol=stall,
                xtol=1e-7,
                gtol=1e-14,
                max_nfev=_MOST_STEPS,
            )
    best = min(seen, key=lambda key: np.nan_to_num(np.linalg.norm(seen[key]), nan=math.inf))
    return np.array(best), seen[best]
