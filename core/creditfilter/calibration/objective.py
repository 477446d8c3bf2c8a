"""The model's par spreads at any point of a fit."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from creditfilter.calibration.quote_set import QuoteSet
from creditfilter.calibration.space import Space
from creditfilter.curves.method import PDE, Method, UniformGrid
from creditfilter.errors import WorkBudgetError
from creditfilter.instruments.curve_source import CurveSource, Resolution
from creditfilter.schema import Floats


class Objective:
    """Spreads here equal `quotes` exactly when the model reprices them, whatever their kind."""

    def __init__(self, space: Space, swaps: QuoteSet, trials: CurveSource) -> None:
        self.space, self.quotes = space, swaps.model_free_spreads_bp
        self._swaps, self._trials, self._horizon = swaps, trials, swaps.strip.horizon
        survival = None if space.model.firm.log_coefficients else PDE(level=0)
        method = Method(grid=UniformGrid(density=2.0, substeps=1), survival=survival)
        self._coarsest = Resolution(method, trials.knots(space.model, self._horizon), self._horizon)
        self._floor = max(0.01 * self.quotes.max(), 0.01)

    def coarse_hazards(self, point: Floats) -> Floats:
        """By day. Cheap, and smooth in the point. NaN where there is no valid model."""
        with _skipping_invalid_models():
            return self._trials.pinned(self.space.model_at(point), self._coarsest).hazards
        return np.full(self._horizon + 1, math.nan)

    def coarse_spreads(self, point: Floats) -> Floats:
        return self.quotes + self._swaps.residuals_bp(self.coarse_hazards(point))

    def accurate_misses(self, point: Floats) -> Floats:
        """What a valuation would give, less the quotes."""
        with _skipping_invalid_models():
            curve = self._trials.refined(self.space.model_at(point), self._horizon)
            return self._swaps.residuals_bp(curve.hazards)
        return np.full(self.quotes.size, math.nan)

    def coarse_misses(self, targets: Floats, point: Floats) -> Floats:
        misses: Floats = self.coarse_spreads(point) - targets
        return misses

    def relative_errors(self, spreads: Floats) -> Floats:
        """Like the logarithm of each spread over its quote, but finite at 0."""
        errors: Floats = np.arcsinh(spreads / self._floor) - np.arcsinh(self.quotes / self._floor)
        return errors


@contextmanager
def _skipping_invalid_models() -> Iterator[None]:
    try:
        yield
    except WorkBudgetError:
        raise
    except ValueError:
        pass
