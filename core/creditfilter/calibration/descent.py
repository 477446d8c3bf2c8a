"""One bounded least-squares descent, from one start.

This is Levenberg and Marquardt's method, with each step bent to follow the curvature that it meets
(geodesic acceleration). Distressed names have narrow, curved valleys, along which straight steps,
such as those of SciPy's `least_squares`, need several times as many curves.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from creditfilter.schema import Floats

_SLOPE_STEP = 1e-6
_MOST_STEPS, _MOST_BENDS = 40, 4
_FIRST_RADIUS, _LEAST_RADIUS = 0.5, 1e-7
# As fractions of the largest squared slope, from none to speak of up to plenty.
_DAMPINGS = np.logspace(-16, 16, 129)


@dataclass
class Trial:
    point: Floats
    residuals: Floats
    """NaN where there is no model."""

    @property
    def misfit(self) -> float:
        return float(np.nan_to_num(np.linalg.norm(self.residuals), nan=math.inf, posinf=math.inf))


@dataclass
class Descent:
    residuals: Callable[[Floats], Floats]
    lower: Floats
    upper: Floats
    updates_slopes: bool = False
    """Whether a step that goes as promised corrects the slopes (Broyden), which spares measuring
    them again. The descent may then end a little short of the least misfit."""

    def run(self, start: Floats, *, aim: float, stall: float = 1e-4) -> Trial:
        """Go on until the misfit is within `aim`, or no step can gain the fraction `stall`."""
        best, radius = self._try(start), _FIRST_RADIUS
        updated = None
        for _ in range(_MOST_STEPS):
            if not aim < best.misfit < math.inf:
                break
            slopes = self._slopes(best) if updated is None else updated
            are_measured, updated = updated is None, None
            while True:
                inverse = _damped_inverse(slopes, best.residuals, radius)
                step = -inverse @ best.residuals
                expected = best.residuals + slopes @ step
                promised = best.misfit - float(np.linalg.norm(expected))
                if promised <= stall * best.misfit or radius < _LEAST_RADIUS:
                    return best
                enough = best.misfit - 0.75 * promised
                trials = self._bend(best.point + step, expected, inverse, enough, radius)
                trial = min(trials, key=lambda each: each.misfit)
                length = float(np.linalg.norm(step))
                if trial.misfit <= enough:
                    radius = max(radius, 2 * length)
                    updated = self._updated(slopes, best, trial)
                elif not are_measured:
                    best = min(best, trial, key=lambda each: each.misfit)
                    break
                elif trial.misfit > best.misfit - 0.25 * promised:
                    radius = length / 3
                if trial.misfit < best.misfit:
                    best = trial
                    break
        return best

    def _bend(
        self, point: Floats, expected: Floats, inverse: Floats, enough: float, radius: float
    ) -> Iterator[Trial]:
        """The straight step's end, then corrections towards the residuals that it promised."""
        trial, before = self._try(point), math.inf
        yield trial
        for _ in range(_MOST_BENDS):
            correction = inverse @ (expected - trial.residuals)
            if not (enough < trial.misfit < before and np.linalg.norm(correction) < radius):
                return
            before, trial = trial.misfit, self._try(trial.point + correction)
            yield trial

    def _try(self, point: Floats) -> Trial:
        point = point.clip(self.lower, self.upper)
        return Trial(point, self.residuals(point))

    def _updated(self, slopes: Floats, start: Trial, end: Trial) -> Floats | None:
        step = end.point - start.point
        is_inside = ((self.lower < end.point) & (end.point < self.upper)).all()
        if not (self.updates_slopes and is_inside and np.linalg.norm(step) <= _FIRST_RADIUS):
            return None
        surprise = end.residuals - start.residuals - slopes @ step
        return slopes + np.outer(surprise, step / (step @ step))

    def _slopes(self, at: Trial) -> Floats:
        """The Jacobian, with a column of 0 for a coordinate that is pressed against its bound."""
        steps = np.where(at.point + _SLOPE_STEP > self.upper, -_SLOPE_STEP, _SLOPE_STEP)
        rises = np.array(
            [self.residuals(at.point + each) - at.residuals for each in np.diag(steps)]
        )
        slopes: Floats = np.nan_to_num(rises.T / steps)
        uphill = at.residuals @ slopes
        slopes[:, np.where(uphill > 0, at.point <= self.lower, at.point >= self.upper)] = 0.0
        return slopes


def _damped_inverse(slopes: Floats, residuals: Floats, radius: float) -> Floats:
    """(JᵀJ + λ)⁻¹Jᵀ, for about the least λ that keeps the step within `radius`."""
    left, strengths, right = np.linalg.svd(slopes, full_matrices=False)
    gains = strengths / (strengths**2 + _DAMPINGS[:, None] * strengths[0] ** 2 + 1e-100)
    short = np.linalg.norm(gains * (residuals @ left), axis=1) <= radius
    inverse: Floats = (right.T * gains[short.argmax()]) @ left.T
    return inverse if short.any() else np.zeros_like(inverse)
