"""One request's survival tables: looked up or built, then averaged over posteriors."""

import functools
import math
from collections.abc import Callable

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves import spreads
from creditfilter.curves.method import ClosedForm, MonteCarlo, Survival
from creditfilter.errors import InvalidInputError
from creditfilter.filtering.posterior import GridPosterior
from creditfilter.grids.domain import Domain
from creditfilter.models.diffusion import Diffusion
from creditfilter.schema import Floats
from creditfilter.store import Arrays, Builder, Lookups, make_key
from creditfilter.survival import table
from creditfilter.survival.closed_form import closed_form_average, closed_form_table
from creditfilter.survival.monte_carlo import monte_carlo_table, monte_carlo_work
from creditfilter.survival.monte_carlo_average import sampling_heights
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
        *,
        alive: bool = True,
        tabulate: bool = True,
    ) -> None:
        """Without `tabulate`, a closed form is evaluated at each posterior's own nodes."""
        self._firm, self._barrier, self._tenors, self._period = firm, barrier, tenors, period
        self._lookups, self._budget, self._tabulate = lookups, budget, tabulate
        self._alive, self._logs = alive, firm.log_coefficients
        self._fetched: dict[str, Arrays] = {}
        if self._logs is None and isinstance(method, ClosedForm):
            raise InvalidInputError(
                "method.survival.type",
                "only a black_scholes firm has a closed form; "
                "use pde or monte_carlo, or leave it out",
            )
        self.uses_pde = self._logs is None or (method is not None and method.type == "pde")

    @functools.cached_property
    def domain(self) -> Domain:
        start, end = self._period
        return Domain(self._firm, self._barrier, start, end + self._tenors.longest)

    def require_usable(self, height: float, years_before: float) -> None:
        """Refuse formulas that fail where a firm can go from this height."""
        if self._logs is None:
            self.domain.require_usable(height, years_before + self._tenors.longest)

    def average(self, posterior: GridPosterior, time: float, level: int) -> Floats:
        """The closed form or the PDE's table, averaged over a posterior. See `survival.table`."""
        heights, masses, tenors = posterior.heights, posterior.masses, self._tenors.positive
        self._budget.spend(
            _AVERAGE_WORK * heights.size * tenors.size, "tenors", "ask for fewer tenors"
        )
        if self._logs and not self.uses_pde and (posterior.is_atomic or not self._tabulate):
            return closed_form_average(*self._logs, tenors, heights, masses, posterior.is_atomic)
        return table.average(self.table(time, level), heights, masses, posterior.is_atomic)

    def simulate(self, method: MonteCarlo, posterior: GridPosterior, time: float) -> Arrays:
        """The Monte Carlo table that serves a posterior."""
        return self.sampled_table(method, self.starting_heights(posterior, time), time)

    def starting_heights(self, posterior: GridPosterior, time: float) -> Floats:
        """Where paths start: at every live atom, or at enough heights to interpolate between."""
        if posterior.is_atomic:
            return posterior.heights[posterior.heights > 0]
        return sampling_heights(self.table(time, 0))

    def spreads(self, averages: Floats, posterior: GridPosterior, time: float) -> Floats:
        """The matrix of spreads that these averages make.

        The default rate at tenor 0 is ½ σ(a)² × the density's slope (Duffie and Lando, 2001).
        """
        if self._logs:
            volatility = self._logs[1]
        else:
            volatility = self._firm.coefficients(time, np.array([self._barrier]))[1].item()
            volatility /= self._barrier
        return spreads.spreads_from(
            averages,
            self._tenors.calendar,
            self._tenors.speeds,
            posterior.heights,
            posterior.masses,
            posterior.barrier_slopes,
            0.5 * volatility**2,
            posterior.precision,
            self._alive or posterior.is_above_barrier,
        )

    def table(self, time: float, level: int) -> Arrays:
        firm, tenors, logs = self._firm, self._tenors.positive, self._logs
        if logs is not None and not self.uses_pde:
            key = _closed_form_key(logs, self._tenors)
            return self._fetch(key, lambda: closed_form_table(*logs, tenors), 2e4 * tenors.size)
        start, domain = self._start(time), self.domain
        key, equation = _pde(
            firm, self._barrier, start, self._tenors, domain.top, domain.calmest, level
        )
        return self._fetch(key, equation.table, equation.work)

    def sampled_table(self, method: MonteCarlo, heights: Floats, time: float) -> Arrays:
        firm, barrier, tenors = self._firm, self._barrier, self._tenors.positive
        start = self._start(time)
        top = math.inf if self._logs else self.domain.top
        settings = f"{method.paths},{method.steps_per_year},{method.seed}"
        return self._fetch(
            make_key("monte-carlo", *firm.identity, barrier, start, tenors, heights, top, settings),
            lambda: monte_carlo_table(firm, barrier, start, tenors, heights, top, method),
            monte_carlo_work(firm, method, tenors, heights.size),
            ("method.survival", FEWER_PATHS),
        )

    def _start(self, time: float) -> float:
        return time if self._firm.depends_on_time else 0.0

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
