"""What every method is given, and what it gives back for each date."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from creditfilter.budget import Budget
from creditfilter.curves.method import Method
from creditfilter.curves.spreads import TenorPlan
from creditfilter.curves.survival_tables import SurvivalTables
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.posterior import GridPosterior
from creditfilter.grids.domain import Domain
from creditfilter.schema import Floats
from creditfilter.store import Lookups, Store

_DEFAULT_METHOD = Method()


class FilterResult(NamedTuple):
    """The answer at one date."""

    time: float
    posterior: GridPosterior
    summary: Floats
    """The posterior's mean, standard deviation and quantiles."""
    spreads: Floats
    """A matrix of spreads and their errors; see `spreads`."""


class Problem:
    """Curves to compute at some of the dates of one price history."""

    def __init__(
        self,
        inputs: FilterInputs,
        dates: Sequence[int],
        tenors: TenorPlan,
        method: Method | None,
        store: Store | None,
        budget: Budget,
        *,
        start: float = 0.0,
        instant_move: float = 0.0,
        tabulate: bool = True,
    ) -> None:
        """`start` is `t` at the first price. `instant_move` is a log return after the last."""
        self.inputs, self.dates, self.tenors = inputs, dates, tenors
        self.method, self.lookups, self.budget = method or _DEFAULT_METHOD, Lookups(store), budget
        self._start, self._move = start, instant_move
        model, span = inputs.model, inputs.times.item(-1)
        self.tables = SurvivalTables(
            model.firm,
            model.barrier,
            tenors,
            self.method.survival,
            (start, start + span),
            self.lookups,
            budget,
            alive=inputs.alive,
            tabulate=tabulate,
        )
        self.tables.require_usable(inputs.initial_height, span)
        if not inputs.alive and model.firm.uses_formulas and span > 0:
            below_barrier_too = Domain(model.firm, model.barrier, 0.0, span, True)
            below_barrier_too.require_usable(inputs.initial_height, span)

    def dated(self, posteriors: Iterable[GridPosterior]) -> Iterator[tuple[float, GridPosterior]]:
        """Each date's time, with its posterior."""
        for date, posterior in zip(self.dates, posteriors, strict=True):
            time, move = self._start + self.inputs.times.item(date), self._move
            yield time, self.inputs.after_move(posterior, time, move) if move else posterior

    def curve(self, time: float, posterior: GridPosterior, averages: Floats) -> FilterResult:
        """The curve that these averages of survival over the posterior make."""
        model = self.inputs.model
        summary = posterior.summary(model.barrier)
        if model.firm.uses_formulas:
            # The prices can carry the firm to where its formulas fail.
            self.tables.require_usable(math.log(max(summary.item(-1) / model.barrier, 1.0)), 0.0)
        return FilterResult(
            time, posterior, summary, self.tables.spreads(averages, posterior, time)
        )
