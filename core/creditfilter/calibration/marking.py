"""Marking a firm's own dated model to the quotes of that date."""

import math
from dataclasses import replace

import numpy as np

from creditfilter.calibration.exact import REPRICED_BP, ExactFit, ExactFitter
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.calibration.space import Space
from creditfilter.curves.model_curves import ModelCurves
from creditfilter.models.model import Model
from creditfilter.numerics.roots import rising_root

_SOLVED_BP = 1e-6


def mark_to_quotes(model: Model, quotes: QuoteSet, curves: ModelCurves) -> ExactFit:
    """The model nearest `model` that reprices the quotes. It has a clock only if it needs one.

    One quote moves the distance to default alone, if that is enough. The firm's volatility and its
    price's law never move. A quote that cannot be repriced keeps its residual, with a warning.
    """
    quotes.require_distinct_maturities()
    if len(quotes.quotes) == 1:
        space = Space(model, ("barrier", "clock"))
        if (fit := _by_distance(space, quotes, curves)).worst_residual_bp <= REPRICED_BP:
            return fit
        if (fit := ExactFitter(space, curves).fit(quotes)).worst_residual_bp <= REPRICED_BP:
            return fit
    space = Space(model, ("barrier", "drift", "uncertainty", "clock"))
    fit = ExactFitter(space, curves).fit(quotes)
    if np.abs(fit.residuals_before_clock_bp).max() <= REPRICED_BP:
        unclocked = space.answer_at(fit.point)
        return replace(
            fit, model=unclocked, resolved=curves.refined(unclocked, quotes.swaps.horizon)
        )
    return fit


def _by_distance(space: Space, quotes: QuoteSet, curves: ModelCurves) -> ExactFit:
    """One equation, in the inverse of the distance to default, with which a spread rises."""
    trials, fits = curves.without_store(), []

    def residual_bp(inverse: float) -> float:
        point = np.arcsinh([1 / inverse])
        model = space.answer_at(point)
        resolved = trials.refined(model, quotes.swaps.horizon)
        fits.append(ExactFit(model, point, quotes, resolved, resolved.curve, []))
        return quotes.residual_bp(0, resolved.curve)

    start, least, most = (1 / math.sinh(x.item()) for x in (space.start, space.upper, space.lower))
    # A spread goes about as the inverse square of the distance.
    slope = 2 * max(quotes.coupons_bp.item(), 1.0) / start
    rising_root(residual_bp, start, slope, (least, most), _SOLVED_BP)
    return fits[-1]
