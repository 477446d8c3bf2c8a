"""An exact fit: the shape first, and then the clock that reprices each quote."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from creditfilter.calibration import clock_notices
from creditfilter.calibration.arbitrage import find_arbitrage
from creditfilter.calibration.objective import Objective
from creditfilter.calibration.pricing import Pricing
from creditfilter.calibration.quote_set import QuoteSet
from creditfilter.calibration.shape import fit_shape, risky_enough
from creditfilter.calibration.space import Space
from creditfilter.instruments.bootstrap import fit_clock
from creditfilter.instruments.curve_source import CreditCurve
from creditfilter.models.model import Model
from creditfilter.schema import Floats, Notice

_NUDGES = (-0.05, 0.05)


@dataclass(frozen=True)
class ExactFit:
    model: Model
    curve: CreditCurve
    space: Space
    point: Floats
    residuals_bp: Floats
    residuals_before_clock_bp: Floats
    warnings: list[Notice]

    @property
    def miss_bp(self) -> float:
        return float(np.nan_to_num(np.abs(self.residuals_bp).max(), nan=math.inf))


def fit_exactly(
    start: Model, fit: Collection[str], swaps: QuoteSet, pricing: Pricing, tolerance_bp: float = 0.1
) -> ExactFit:
    """Each quote that is missed has a warning that says why."""
    fitter = _Fitter(Space(start.model_copy(update={"clock": None}), fit), pricing, tolerance_bp)
    found = fitter.with_clock(fitter.shape(swaps), swaps)
    if found.miss_bp > tolerance_bp:
        return fitter.mend(found, swaps)
    return replace(found, warnings=clock_notices.extreme_speeds(found.model, swaps))


@dataclass(frozen=True)
class _Fitter:
    space: Space
    pricing: Pricing
    tolerance_bp: float

    def shape(self, swaps: QuoteSet) -> Floats:
        with self.pricing.sparing(0.5):
            return fit_shape(Objective(self.space, swaps, self.pricing.trials))

    def with_clock(self, point: Floats, swaps: QuoteSet) -> ExactFit:
        model = self.space.answer_at(point)
        before = self.pricing.trials.refined(model, swaps.strip.horizon)
        model, curve = fit_clock(model, self.pricing.answers, swaps, strict=False, unclocked=before)
        residuals = swaps.residuals_bp(curve.hazards), swaps.residuals_bp(before.hazards)
        return ExactFit(model, curve, self.space, point, *residuals, [])

    def mend(self, found: ExactFit, swaps: QuoteSet) -> ExactFit:
        """Reprice all that can be. A quote that would spoil the longer ones is left out."""
        faults = find_arbitrage(swaps)
        kept = [index for index in swaps.strip.days.argsort().tolist() if index not in faults]
        sound = swaps.only(kept)
        found = self.with_clock(self.shape(sound) if faults else found.point, sound)
        if found.miss_bp > self.tolerance_bp and self.space.names:
            others = (self.with_clock(point, sound) for point in self._other_levels(found, sound))
            found = next((each for each in others if each.miss_bp <= self.tolerance_bp), found)
        while len(kept) > 1 and (position := self._too_high(found)) is not None:
            index = kept.pop(position)
            faults[index] = clock_notices.out_of_reach(swaps, index, found.model, position)
            sound = swaps.only(kept)
            found = self.with_clock(found.point, sound)
        for position, index in enumerate(kept):
            if not abs(found.residuals_bp[position]) <= self.tolerance_bp:
                faults[index] = clock_notices.out_of_reach(swaps, index, found.model, position)

        warnings = list(faults.values())
        if found.miss_bp <= self.tolerance_bp:
            warnings += clock_notices.extreme_speeds(found.model, sound)
        return replace(self._on_all(found, swaps), warnings=warnings)

    def _other_levels(self, fit: ExactFit, swaps: QuoteSet) -> Iterator[Floats]:
        if self._too_high(fit) is not None:
            yield risky_enough(Objective(self.space, swaps, self.pricing.trials), swaps, fit.point)
            return
        # Monte Carlo's noise changes with the knots, which a clock can flip between two sets.
        for nudge in _NUDGES:
            yield self.space.clip(np.append(fit.point[0] + nudge, fit.point[1:]))

    def _too_high(self, fit: ExactFit) -> int | None:
        """The first of these ascending quotes that the fastest clock does not reach."""
        short = np.flatnonzero(fit.residuals_bp < -self.tolerance_bp).tolist()
        return next((each for each in short if clock_notices.is_fastest(fit.model, each)), None)

    def _on_all(self, fit: ExactFit, swaps: QuoteSet) -> ExactFit:
        """With residuals in the order sent, for the quotes that were left out too."""
        curve = self.pricing.answers.refined(fit.model, swaps.strip.horizon)
        before = self.pricing.trials.refined(self.space.answer_at(fit.point), swaps.strip.horizon)
        residuals = swaps.residuals_bp(curve.hazards), swaps.residuals_bp(before.hazards)
        return ExactFit(fit.model, curve, self.space, fit.point, *residuals, [])
