"""An exact fit: the shape first, and then the clock that reprices each quote."""

import functools
import math
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from creditfilter.calibration import diagnosis
from creditfilter.calibration.bootstrap import bootstrap_clock, clock_following, find_arbitrage
from creditfilter.calibration.objective import Objective
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.calibration.shape import fit_shape, risky_enough
from creditfilter.calibration.space import Space
from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.curves.interpolation import Interpolant
from creditfilter.curves.model_curves import ModelCurves, Resolved
from creditfilter.errors import InvalidInputError
from creditfilter.models.clock import MAX_FIRM_YEARS, Clock
from creditfilter.models.model import Model
from creditfilter.schema import Floats, Notice

REPRICED_BP = 2e-3
_MOST_ROUNDS = 6
_NUDGES = (-0.05, 0.05)
# Of the distance to default, per year. With this drift or less, a firm is sure to default in time.
_DOOMED_DRIFT = -0.1
_LONGEST_STANDARD_YEARS = np.array([30.5])

SolveClock = Callable[[Interpolant, QuoteSet, Clock | None], Clock]


@dataclass(frozen=True)
class ExactFit:
    """Arrays line up with the quotes. A residual is the model's par spread less the quote's."""

    model: Model
    point: Floats
    quotes: QuoteSet
    resolved: Resolved
    before_clock: CreditCurve
    warnings: list[Notice]

    @property
    def quoted_par_spreads_bp(self) -> Floats:
        return self.quotes.par_spreads_bp(self.resolved.curve)[1]

    @functools.cached_property
    def residuals_bp(self) -> Floats:
        return self.quotes.residuals_bp(self.resolved.curve)

    @functools.cached_property
    def residuals_before_clock_bp(self) -> Floats:
        return self.quotes.residuals_bp(self.before_clock)

    @property
    def worst_residual_bp(self) -> float:
        worst = np.abs(self.residuals_bp).max().item()
        return math.inf if math.isnan(worst) else float(worst)


@dataclass(frozen=True)
class ExactFitter:
    space: Space
    curves: ModelCurves
    tolerance_bp: float = 0.1

    def fit(self, quotes: QuoteSet) -> ExactFit:
        """Each quote that is missed has a warning that says why."""
        found = self._with_clock(self._shape(self.space, quotes), quotes)
        if not self._will_do(found):
            return self._reprice_what_can_be(found)
        return replace(found, warnings=diagnosis.extreme_speeds(found.model, quotes))

    def _will_do(self, fit: ExactFit) -> bool:
        """A firm that only just reaches the last quote has no time left for longer swaps."""
        assert fit.model.clock
        lasts = fit.model.clock.firm_time(_LONGEST_STANDARD_YEARS).item() <= MAX_FIRM_YEARS
        return lasts and fit.worst_residual_bp <= self.tolerance_bp

    def _shape(self, space: Space, quotes: QuoteSet) -> Floats:
        with self.curves.budget.sparing(0.5):
            return fit_shape(Objective(space, quotes, self.curves))

    def _with_clock(
        self, point: Floats, quotes: QuoteSet, solve: SolveClock = bootstrap_clock
    ) -> ExactFit:
        """A clock moves the knots of a valuation, so the bootstrap is repeated until they agree."""
        model, horizon = self.space.answer_at(point), quotes.swaps.horizon
        resolved = self.curves.without_store().refined(model, horizon)
        before_clock = resolved.curve
        for _ in range(_MOST_ROUNDS):
            previous = model.clock
            clock = solve(resolved.interpolant, quotes, previous)
            model = model.model_copy(update={"clock": clock})
            resolved = self.curves.refined(model, horizon)
            fit = ExactFit(model, point, quotes, resolved, before_clock, [])
            if fit.worst_residual_bp <= REPRICED_BP or _are_alike(previous, clock):
                break
        return fit

    def _reprice_what_can_be(self, found: ExactFit) -> ExactFit:
        """A quote that would spoil the longer ones is left out."""
        quotes = found.quotes
        faults = find_arbitrage(quotes)
        kept = [index for index in quotes.swaps.days.argsort().tolist() if index not in faults]
        sound = quotes.only(kept)
        found = self._with_clock(self._shape(self.space, sound) if faults else found.point, sound)
        if not self._will_do(found):
            with closing(self._other_fits(found)) as others:
                found = next(filter(self._will_do, others), found)
        while len(kept) > 1 and (position := self._too_high(found)) is not None:
            index = kept.pop(position)
            faults[index] = self._out_of_reach(quotes, index, found.model, position)
            found = self._with_clock(found.point, quotes.only(kept))
        for position, index in enumerate(kept):
            if not abs(found.residuals_bp[position]) <= self.tolerance_bp:
                faults[index] = self._out_of_reach(quotes, index, found.model, position)

        warnings = list(faults.values())
        if found.worst_residual_bp <= self.tolerance_bp:
            warnings += diagnosis.extreme_speeds(found.model, found.quotes)
        # The quotes that were left out have residuals too, and may be the longest.
        horizon, unclocked = quotes.swaps.horizon, self.space.answer_at(found.point)
        resolved = self.curves.refined(found.model, horizon)
        before_clock = self.curves.without_store().refined(unclocked, horizon).curve
        return ExactFit(found.model, found.point, quotes, resolved, before_clock, warnings)

    def _other_fits(self, missed: ExactFit) -> Generator[ExactFit]:
        """For quotes that allow no arbitrage, and that the nearest shape still misses."""
        space, quotes, point = self.space, missed.quotes, missed.point
        if space.names and self._too_high(missed) is not None:
            point = risky_enough(Objective(space, quotes, self.curves), point)
            yield self._with_clock(point, quotes)
        elif space.names:
            # Monte Carlo's noise changes with the knots, which a clock can flip between two sets.
            for nudge in _NUDGES:
                yield self._with_clock(space.clip(np.append(point[0] + nudge, point[1:])), quotes)
        # These last tries must not cost the caller the fit that there is.
        with self.curves.budget.sparing(0.5), suppress(InvalidInputError):
            if "drift" in space.names:
                # The shape of an inverted curve is a firm that escapes if it does not default soon.
                point = self._shape(space.with_drift_at_most(_DOOMED_DRIFT), quotes)
                yield self._with_clock(point, quotes)
            yield self._with_clock(point, quotes, clock_following)

    def _out_of_reach(self, quotes: QuoteSet, index: int, model: Model, piece: int) -> Notice:
        has_method = self.curves.method is not None
        return diagnosis.out_of_reach(quotes, index, model, piece, self.space.names, has_method)

    def _too_high(self, fit: ExactFit) -> int | None:
        """The first of these ascending quotes that the fastest clock does not reach."""
        short = np.flatnonzero(fit.residuals_bp < -self.tolerance_bp).tolist()
        return next((each for each in short if diagnosis.is_fastest(fit.model, each)), None)


def _are_alike(previous: Clock | None, clock: Clock) -> bool:
    if previous is None or previous.tenors != clock.tenors:
        return False
    return np.allclose(previous.speeds, clock.speeds, rtol=1e-9, atol=0)
