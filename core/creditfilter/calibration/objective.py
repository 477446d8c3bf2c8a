"""The model's par spreads at any point of the search."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from creditfilter.budget import Budget
from creditfilter.calibration.schemas import CalibrationRequest
from creditfilter.calibration.space import Space
from creditfilter.curves.method import PDE, Method, UniformGrid
from creditfilter.errors import WorkBudgetError
from creditfilter.instruments.cds import CDSContract
from creditfilter.instruments.credit_curve import CurveSource, Resolution
from creditfilter.instruments.dates import Dates
from creditfilter.instruments.market import Book
from creditfilter.instruments.terms import CDS
from creditfilter.schema import Floats


class Objective:
    def __init__(self, request: CalibrationRequest, dates: Dates, budget: Budget) -> None:
        self.space = Space(request.model, request.fit)
        self.quotes = np.array([quote.par_spread_bp for quote in request.quotes])
        self.contracts = [
            CDSContract(
                CDS(maturity=quote.maturity, recovery=request.recovery), dates, f"quotes[{i}]"
            )
            for i, quote in enumerate(request.quotes)
        ]
        self._trajectory = request.trajectory
        self._book = Book(self.contracts, dates.today, request.discount, budget)
        self.source = CurveSource(request, self._book.horizon, budget)
        survival = None if request.model.firm.log_coefficients else PDE(level=0)
        self._coarsest = Resolution(
            Method(grid=UniformGrid(density=2.0, substeps=1), survival=survival),
            self.source.coarsest_knots,
        )

    def coarse_spreads(self, point: Floats) -> Floats:
        """Cheap, and smooth in the point. NaN where there is no valid model.

        No trial is priced twice, so none goes to the caller's store.
        """
        with _skipping_invalid_models():
            model = self.space.model_at(point)
            return self.spreads_on(
                self.source.pinned(model, self._trajectory, self._coarsest, None)
            )
        return np.full(self.quotes.size, math.nan)

    def accurate_spreads(self, point: Floats) -> Floats:
        """What a valuation would give."""
        with _skipping_invalid_models():
            return self.spreads_on(self.source.refined(self.space.model_at(point), None).hazards)
        return np.full(self.quotes.size, math.nan)

    def coarse_misses(self, targets: Floats, point: Floats) -> Floats:
        misses: Floats = self.coarse_spreads(point) - targets
        return misses

    def spreads_on(self, hazards: Floats) -> Floats:
        return np.array([figures["par_spread_bp"] for figures in self._book.price(hazards)])


@contextmanager
def _skipping_invalid_models() -> Iterator[None]:
    try:
        yield
    except WorkBudgetError:
        raise
    except ValueError:
        pass
