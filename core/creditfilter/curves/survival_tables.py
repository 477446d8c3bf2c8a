"""One request's survival tables: looked up or built, then averaged over posteriors."""

import functools
import math
from collections.abc import Callable

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves import spreads
from creditfilter.curves.method import PDE, ClosedForm, MonteCarlo, Survival
from creditfilter.errors import InvalidInputError
from creditfilter.filtering.posterior import GridPosterior
from creditfilter.grids.domain import Domain
from creditfilter.models.diffusion import Diffusion
from creditfilter.schema import Floats
from creditfilter.store import Arrays, Builder, Lookups, make_key
from creditfilter.survival import table
from creditfilter.survival.closed_form import closed_form_average, closed_form_table
from creditfilter.survival.monte_carlo import monte_carlo_table, monte_carlo_work
from creditfilter.survival.monte_carlo_average import sampled_averages, sampling_heights, weights_on
from creditfilter.survival.pde import BackwardEquation

_AVERAGE_WORK = 10.0
FEWER_PATHS = "use fewer paths, fewer steps per year or shorter tenors"


@functools.lru_cache(maxsize=4096)
def _closed_form_key(logs: tuple[float, float], tenors: spreads.TenorPlan) -> str:
    return make_key("closed-form", *logs, tenors.positive)


@functools.lru_cache(maxsize=256)
def _pde(
    firm: Diffusion,
    barrier: float,
    start: float,
    plan: spreads.TenorPlan,
    top: float,
    calmest: float,
    level: int,
) -> tuple[str, BackwardEquation]:
    inputs = barrier, start, plan.positive, top, calmest, level
    return make_key("pde", *firm.identity, *inputs), BackwardEquation(firm, *inputs)


class SurvivalTables:
    """The tables of one firm and one set of tenors, from any time between `start` and `end`."""

    def __init__(
        self,
        firm: Diffusion,
        barrier: float,
        tenors: spreads.TenorPlan,
        method: Survival | None,
        period: tuple[float, float],
        lookups: Lookups,
        budget: Budget,
        tabulate: bool = True,
    ) -> None:
        self._firm, self._barrier, self._tenors, self._period = firm, barrier, tenors, period
        self._lookups, self._budget, self._tabulate = lookups, budget, tabulate
        self._fetched: dict[str, Arrays] = {}
        if isinstance(method, ClosedForm) and firm.log_coefficients is None:
            raise InvalidInputError(
                "method.survival.type",
                "only a black_scholes firm has a closed form; "
                "use pde or monte_carlo, or leave it out",
            )
        self.uses_pde = isinstance(method, PDE) or firm.log_coefficients is None

    @functools.cached_property
    def domain(self) -> Domain:
        start, end = self._period
        return Domain(self._firm, self._barrier, start, end + self._tenors.longest)

    def require_usable(self, height: float, years_before: float) -> None:
        """Refuse formulas that fail where a firm can go from this height."""
        if self._firm.log_coefficients is None:
            self.domain.require_usable(height, years_before + self._tenors.longest)

    def spreads(self, posterior: GridPosterior, time: float, level: int, alive: bool) -> Floats:
        """The matrix of spreads from the closed form or the PDE."""
        self._budget.spend(
            _AVERAGE_WORK * posterior.heights.size * self._tenors.positive.size,
            "tenors",
            "ask for fewer tenors",
        )
        averages = self._average(
            posterior.heights, posterior.masses, posterior.is_atomic, time, level
        )
        return self._to_spreads(averages, posterior, time, alive)

    def sampled_spreads(
        self,
        method: MonteCarlo,
        posterior: GridPosterior,
        time: float,
        level: int,
        alive: bool,
        exact: Floats,
    ) -> Floats:
        """The same by Monte Carlo. `exact` is the matrix that `spreads` gave for this posterior."""
        if posterior.is_atomic:
            heights = posterior.heights[posterior.heights > 0]
        else:
            heights = sampling_heights(self.table(time, 0))
        if heights.size == 0:
            return exact
        nodes = np.append(0.0, heights)
        weights = weights_on(nodes, posterior)
        averages, standard_error = sampled_averages(
            self.sampled_table(method, heights, time), weights, method.paths
        )
        # What the averages would be if the simulation were exact at its nodes.
        expected = self._average(nodes, np.tile(weights, (3, 1)), True, time, level)
        result = self._to_spreads(averages, posterior, time, alive)
        with np.errstate(all="ignore"):
            per_probability = spreads.BASIS_POINTS / (
                result[spreads.SURVIVAL, 1:] * self._tenors.calendar
            )
            on_nodes = self._to_spreads(expected, posterior, time, alive)[spreads.SPREAD, 1:]
            sampling = standard_error * per_probability
            unexplained = np.maximum(abs(result[spreads.SPREAD, 1:] - on_nodes) - 2 * sampling, 0.0)
            result[spreads.ERRORS] = exact[spreads.ERRORS]
            result[spreads.TABLE_GRID, 1:] += abs(on_nodes - exact[spreads.SPREAD, 1:])
        result[spreads.SAMPLING, 1:] = sampling
        # Black-Scholes steps are exact, so there even a long way off is chance.
        source = spreads.SAMPLING if self._firm.log_coefficients else spreads.TABLE_STEP
        result[source, 1:] += unexplained
        return result

    def table(self, time: float, level: int) -> Arrays:
        firm, tenors, logs = self._firm, self._tenors.positive, self._firm.log_coefficients
        if logs is not None and not self.uses_pde:
            key = _closed_form_key(logs, self._tenors)
            return self._fetch(key, lambda: closed_form_table(*logs, tenors), 2e4 * tenors.size)
        start, domain = self._start(time), self.domain
        key, equation = _pde(
            firm, self._barrier, start, self._tenors, domain.top, domain.calmest, level
        )
        return self._fetch(key, equation.table, equation.work)

    def sampled_table(self, method: MonteCarlo, heights: Floats, time: float) -> Arrays:
        firm, barrier, tenors, start = (
            self._firm,
            self._barrier,
            self._tenors.positive,
            self._start(time),
        )
        top = math.inf if firm.log_coefficients else self.domain.top
        settings = f"{method.paths},{method.steps_per_year},{method.seed}"
        return self._fetch(
            make_key("monte-carlo", *firm.identity, barrier, start, tenors, heights, top, settings),
            lambda: monte_carlo_table(firm, barrier, start, tenors, heights, top, method),
            monte_carlo_work(firm, method, tenors, heights.size),
            ("method.survival", FEWER_PATHS),
        )

    def _start(self, time: float) -> float:
        return time if self._firm.depends_on_time else 0.0

    def _average(
        self, heights: Floats, masses: Floats, is_atomic: bool, time: float, level: int
    ) -> Floats:
        logs = self._firm.log_coefficients
        if logs is not None and not self.uses_pde and (is_atomic or not self._tabulate):
            return closed_form_average(*logs, self._tenors.positive, heights, masses, is_atomic)
        return table.average(self.table(time, level), heights, masses, is_atomic=is_atomic)

    def _fetch(
        self,
        key: str,
        build: Callable[[], Arrays],
        work: float,
        refusal: tuple[str, str] = (
            "tenors",
            "ask for fewer tenors or dates, or a lower PDE level",
        ),
    ) -> Arrays:
        if key not in self._fetched:
            # Charged on a hit too, so that the answer never depends on what the store holds.
            self._budget.spend(work, *refusal)
            if self._firm.depends_on_time:
                self._fetched.clear()  # a history would otherwise keep a table for every date
            self._fetched[key] = self._lookups.fetch(key, Builder(build, work))
        return self._fetched[key]

    def _to_spreads(
        self, averages: Floats, posterior: GridPosterior, time: float, alive: bool
    ) -> Floats:
        """The default rate at tenor 0 is ½ σ(a)² × the density's slope (Duffie and Lando, 2001)."""
        logs, barrier = self._firm.log_coefficients, self._barrier
        volatility = (
            logs[1]
            if logs
            else self._firm.coefficients(time, np.array([barrier]))[1].item() / barrier
        )
        speeds = self._tenors.speeds
        speed = 1.0 if speeds is None else speeds.item(0)
        intensities = 0.5 * volatility**2 * speed * posterior.barrier_slopes
        alive = alive or posterior.is_above_barrier
        result = spreads.spreads_from(
            averages, self._tenors.calendar, posterior.heights, posterior.masses, intensities, alive
        )
        if speeds is not None:
            result[spreads.HAZARD, 1:] *= speeds[1:]
        return result
