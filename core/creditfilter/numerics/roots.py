"""The root of a rising function of a positive number, in few evaluations from a good guess."""

import math
from collections.abc import Callable

_MOST_STEPS = 200


def rising_root(
    excess: Callable[[float], float],
    guess: float,
    slope: float,
    bounds: tuple[float, float],
    tolerance: float,
) -> tuple[float, float]:
    """A point whose excess is within `tolerance` of 0, and that excess. If there is no such point,
    the bound that is nearest to one.

    Secant steps, the first along `slope`, give way to bisection when they leave the bracket. The
    last call to `excess` is at the point returned.
    """
    least, most = bounds
    low, high = -math.inf, math.inf
    point = min(max(guess, least), most)
    residual = excess(point)
    for step in range(_MOST_STEPS):
        low, high = (point, high) if residual < 0 else (low, point)
        if (
            abs(residual) <= tolerance
            or low >= most
            or high <= least
            or high - low <= 1e-15 * point
        ):
            break
        trial = point - residual / slope if slope > 0 else math.nan
        # A secant can crawl along a flat stretch, so later on every other step bisects.
        if not low < trial < high or (step > 8 and step % 2):
            bracketed = math.isfinite(high - low)
            trial = math.sqrt(low * high) if bracketed else point * (8 if residual < 0 else 1 / 8)
        trial = min(max(trial, point / 64, least), point * 64, most)
        if trial == point:
            break
        trial_residual = excess(trial)
        point, residual, slope = (
            trial,
            trial_residual,
            (trial_residual - residual) / (trial - point),
        )
    return point, residual
