"""An exact fit: the shape first, and then the clock that reprices each quote."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from creditfilter.calibration import changes
from creditfilter.calibration.arbitrage import find_arbitrage
from creditfilter.calibration.objective import Objective
from creditfilter.calibration.pricing import Pricing
from creditfilter.calibration.quote_set import QuoteSet
from creditfilter.calibration.shape import fit_shape
from creditfilter.calibration.space import Space
from creditfilter.instruments.bootstrap import fit_clock
from creditfilter.instruments.curve_source import CreditCurve
from creditfilter.models.model import Model
from creditfilter.schema import Floats, Notice

_USUAL_SPEEDS = (0.1, 10.0)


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
    """Quotes that allow arbitrage are left out, and each quote that is missed has a warning."""
    space = Space(start.model_copy(update={"clock": None}), fit)
    found, faults = _fit(space, swaps, pricing), {}
    if found.miss_bp > tolerance_bp:
        faults = find_arbitrage(swaps)
    kept = [index for index in range(len(swaps.quotes)) if index not in faults]
    sound = swaps.only(kept) if faults else swaps
    if faults:
        found = _fit(space, sound, pricing)
    if found.miss_bp > tolerance_bp and "drift" in fit and changes.may_escape(found.model):
        retried = _fit(space.without_escape(), sound, pricing)
        found = min(found, retried, key=lambda each: each.miss_bp)

    warnings = list(faults.values())
    for index, residual in zip(kept, found.residuals_bp.tolist(), strict=True):
        if not abs(residual) <= tolerance_bp:
            warnings.append(_unreachable(swaps, index, residual, found.model))
    if found.miss_bp <= tolerance_bp:
        warnings += _speed_warnings(found.model, sound)
    return replace(_on_all(found, swaps, pricing) if faults else found, warnings=warnings)


def _fit(space: Space, swaps: QuoteSet, pricing: Pricing) -> ExactFit:
    objective = Objective(space, swaps, pricing.trials)
    with pricing.sparing(0.5):
        point = fit_shape(objective)
    before = objective.accurate_misses(point)
    model, curve = fit_clock(space.answer_at(point), pricing.answers, swaps, strict=False)
    return ExactFit(model, curve, space, point, swaps.residuals_bp(curve.hazards), before, [])


def _on_all(fit: ExactFit, swaps: QuoteSet, pricing: Pricing) -> ExactFit:
    """With residuals for the quotes that were left out too."""
    curve = pricing.answers.refined(fit.model, swaps.strip.horizon)
    before = pricing.trials.refined(fit.space.answer_at(fit.point), swaps.strip.horizon)
    return replace(
        fit,
        curve=curve,
        residuals_bp=swaps.residuals_bp(curve.hazards),
        residuals_before_clock_bp=swaps.residuals_bp(before.hazards),
    )


def _unreachable(swaps: QuoteSet, index: int, residual: float, model: Model) -> Notice:
    if residual > 0:
        why = (
            "it is too low even if the firm's time stands still after the shorter quotes, so it "
            "is on the edge of arbitrage. Check it and the quote before it."
        )
    elif changes.may_escape(model):
        why = (
            "a firm that drifts away from its barrier may never default, however fast its time "
            "runs. Check the quote, or fit `drift` and `barrier` too."
        )
    else:
        why = (
            "it is too high however fast the firm's time runs after the shorter quotes. Check it, "
            "or start from a firm that is nearer to default."
        )
    return Notice(
        code="quote_unreachable",
        message=f"The {swaps.quotes[index].maturity} quote, quotes[{index}], is missed by "
        f"{residual:+.4g} bp: {why}",
    )


def _speed_warnings(model: Model, swaps: QuoteSet) -> list[Notice]:
    assert model.clock
    slowest, fastest = _USUAL_SPEEDS
    unusual = [
        f"{speed:.2g} up to {swaps.quotes[index].maturity}"
        for speed, index in zip(model.clock.speeds, swaps.strip.days.argsort(), strict=True)
        if not slowest <= speed <= fastest
    ]
    if not unusual:
        return []
    return [
        Notice(
            code="extreme_clock",
            message="The quotes are repriced, but far from the firm's own shape: its clock has "
            f"the speed {' and '.join(unusual)}, where 1 is the calendar's. Check for a stale "
            "quote there, and trust the hedge and the other maturities less.",
        )
    ]
