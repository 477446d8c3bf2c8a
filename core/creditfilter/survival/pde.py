"""Survival from the backward equation, in the height w = log(v / barrier).

    ∂F/∂τ = m ∂F/∂w + ½ s² ∂²F/∂w²,    F = 0 at the barrier,    s = σ / v,    m = b / v − s² / 2

Central differences on a mesh graded toward the barrier, and TR-BDF2 steps graded toward the
maturity, are both second order; Richardson extrapolation makes them fourth. Default and survival
are marched separately, so that each keeps its digits where it is tiny.
"""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from creditfilter.errors import WorkBudgetError
from creditfilter.grids.coordinate import Fault
from creditfilter.models.diffusion import Diffusion
from creditfilter.numerics.arrays import padded
from creditfilter.numerics.compilation import helper, kernel
from creditfilter.schema import Floats
from creditfilter.store import Arrays
from creditfilter.survival.table import barrier_mesh, make_table

# Of the coarsest of the three solves at level 0.
_MESH_STEP, _TIME_STEP = 0.08, 0.08
_NODE_STEP_WORK = 30.0
_TINY = 1e-300
_GAMMA = 2 - math.sqrt(2)
_MOST_COEFFICIENTS_AT_ONCE = 500_000
# Cells × tenors. A table takes 64 bytes for each, and several times that while it is made.
_MOST_ENTRIES, _ENTRIES_AT_ONCE = 1_500_000, 100_000


def log_coefficients(
    firm: Diffusion, barrier: float, times: Floats, heights: Floats
) -> tuple[Floats, Floats]:
    """The drift m and variance s² of the height, by time and height, checked."""
    values = barrier * np.exp(heights)
    drift, sigma, _ = np.broadcast_arrays(
        *firm.coefficients(times[:, None], values), times[:, None]
    )
    for field, bad in (
        ("drift", ~np.isfinite(drift)),
        ("diffusion", ~((sigma > 0) & np.isfinite(sigma))),
    ):
        if bad.any():
            row, column = np.argwhere(bad)[0]
            raise Fault(
                f"firm.{field}",
                f"the formula is not {'finite' if field == 'drift' else 'a finite number above 0'} "
                f"at t = {times[row]:.4g} and v = {values[column]:.5g}, where the firm can go; "
                "change it or bound it with min and max",
            ).error()
    variance = (sigma / values) ** 2
    return drift / values - 0.5 * variance, variance


class BackwardEquation:
    """The table of one firm for ascending tenors that start at a given time.

    `top` and `calmest` are those of the firm's `Domain`.
    """

    def __init__(
        self,
        firm: Diffusion,
        barrier: float,
        start: float,
        tenors: Floats,
        top: float,
        calmest: float,
        level: int,
    ) -> None:
        self._firm, self._barrier, self._start, self._tenors = firm, barrier, start, tenors
        self._fineness = 2**level
        self._top = top
        drift, variance = log_coefficients(firm, barrier, np.array([start]), np.zeros(1))
        # A strong drift leaves a layer at the barrier that is thinner than diffusion's.
        layer = float(variance[0, 0]) / max(abs(float(drift[0, 0])), _TINY)
        self._scale = min(calmest * math.sqrt(tenors[0]), layer, self._top / 4)
        self._cells = (barrier_mesh(self._scale, self._top, _MESH_STEP).size - 1) * self._fineness
        most_tenors = _MOST_ENTRIES // self._cells
        if tenors.size > most_tenors:
            raise WorkBudgetError(
                "tenors",
                f"at level {level}, this firm's PDE has room for {most_tenors:,} "
                "tenors; ask for fewer at a time, or a lower `method.survival.level`",
            )

    @functools.cached_property
    def work(self) -> float:
        per_node = _NODE_STEP_WORK
        if self._firm.depends_on_time:
            steps = sum(
                self._time_mesh(self._tenors[k : k + 1], 1)[0].size
                for k in range(self._tenors.size)
            )
            per_node += 40 + self._firm.evaluation_work
        else:
            steps = self._time_mesh(self._tenors, 1)[0].size
        return float(per_node * self._cells * steps * (16 + 4 + 2 + 1))

    def table(self) -> Arrays:
        """The four solves go on side by side, so that only a few tenors of each are held."""
        solves = [self._solve(space, time) for space, time in ((1, 1), (1, 2), (2, 2), (4, 4))]
        heights, block = self._mesh(2)[1:], padded(_ENTRIES_AT_ONCE // self._cells + 1)
        blocks = (
            _combine(*(np.array(list(itertools.islice(each, block))) for each in solves))
            for _ in range(0, self._tenors.size, block)
        )
        return make_table(heights, self._tenors.size, blocks)

    def _mesh(self, refinement: int) -> Floats:
        end = math.asinh(self._top / self._scale)
        return np.asarray(self._scale * np.sinh(np.linspace(0, end, refinement * self._cells + 1)))

    def _time_mesh(self, tenors: Floats, refinement: int) -> tuple[Floats, list[int]]:
        """Times to maturity from 0 to the last tenor, and where the tenors are among them.

        They are even in √τ up to the first tenor and geometric after it. A firm that depends on
        time is solved one tenor at a time, and every jump in its coefficients ends a step.
        """
        unit, corners = float(tenors[0]), tenors
        if self._firm.depends_on_time:
            before = self._start + unit - np.array(self._firm.breakpoints)
            corners = np.union1d(
                before[(before > 1e-9 * unit) & (before < unit * (1 - 1e-9))], unit
            )
            unit /= 16
        marks = np.append(0.0, np.arcsinh(np.sqrt(corners / unit)))
        counts = (
            np.ceil(np.diff(marks) / _TIME_STEP).clip(1).astype(int) * refinement * self._fineness
        )
        ends = counts.cumsum()
        times_left = (
            unit * np.sinh(np.interp(np.arange(ends[-1] + 1), np.append(0, ends), marks)) ** 2
        )
        times_left[ends] = corners
        return times_left, ends[-tenors.size :].tolist()

    def _solve(self, space: int, time: int) -> Iterator[Floats]:
        """For each tenor in turn: default, survival and the default time's density, by height."""
        heights = self._mesh(space)
        if self._firm.depends_on_time:
            yield from (self._solve_one(heights, tenor, time) for tenor in self._tenors)
            return
        times_left, ends = self._time_mesh(self._tenors, time)
        operator = self._operator(heights, np.array([self._start]))
        state = _at_maturity(operator[0])
        for first, end in itertools.pairwise([0, *ends]):
            _march(state, operator, np.diff(times_left[first : end + 1]))
            yield state.copy()

    def _solve_one(self, heights: Floats, tenor: float, time: int) -> Floats:
        times_left, _ = self._time_mesh(np.array([tenor]), time)
        middles = self._start + tenor - 0.5 * (times_left[1:] + times_left[:-1])
        state = _at_maturity(self._operator(heights, middles[:1])[0])
        block = max(_MOST_COEFFICIENTS_AT_ONCE // heights.size, 1)
        for first in range(0, middles.size, block):
            operator = self._operator(heights, middles[first : first + block])
            _march(state, operator, np.diff(times_left[first : first + block + 1]))
        return state

    def _operator(self, heights: Floats, times: Floats) -> Floats:
        return _rates(heights, *log_coefficients(self._firm, self._barrier, times, heights[1:]))


def _combine(*solves: Floats) -> Floats:
    """The planes of a table, from solves that refine neither, time, both, and both twice."""
    (coarse, _), (quicker, _), (middle, middle_density), (fine, fine_density) = map(_logs, solves)
    best = _extrapolate(middle, fine[:, 1::2])
    previous = _extrapolate(coarse, middle[:, 1::2])
    # Fourth order would divide the difference by 15; a kink or a strong drift would not.
    error = np.abs(best[:, 1::2] - previous) / 4
    from_steps, from_mesh = np.abs(quicker - coarse), np.abs(middle[:, 1::2] - quicker)
    step_error = error * from_steps / (from_steps + from_mesh + _TINY)
    density = _extrapolate(middle_density, fine_density[:, 1::2])
    return np.array([best, density, *np.repeat([error - step_error, step_error], 2, axis=2)])


def _logs(states: Floats) -> tuple[Floats, Floats]:
    """The log-odds of default and the log density of its time, by tenor and height."""
    default, survival, density = np.log(np.maximum(states, _TINY)).transpose(2, 0, 1)
    return default - survival, density


def _extrapolate(coarse: Floats, fine: Floats) -> Floats:
    """Richardson's step, held back in far tails where neither solve has converged."""
    return np.asarray(fine + ((fine - coarse) / 3).clip(-3, 3))


def _at_maturity(rates: Floats) -> Floats:
    """Default, survival and the default time's density at each node, with no time left."""
    state = np.zeros((rates.shape[0], 3))
    state[:, 1], state[0, 2] = 1.0, rates[0, 0]
    return state


@kernel
def _rates(heights: Floats, drift: Floats, variance: Floats) -> Floats:
    """The rates of moving one node down and up, by time and node above the barrier."""
    times, n = drift.shape
    rates = np.zeros((times, n, 2))
    for k in range(times):
        for i in range(n):
            down = heights[i + 1] - heights[i]
            up = heights[i + 2] - heights[i + 1] if i < n - 1 else down
            m = drift[k, i]
            # Where drift swamps diffusion, add just enough diffusion to keep both rates positive.
            spread = max(variance[k, i], m * up, -m * down)
            rates[k, i, 0] = (spread - m * up) / (down * (down + up))
            if i < n - 1:
                rates[k, i, 1] = (spread + m * down) / (up * (down + up))
    return rates


@kernel
def _march(state: Floats, rates: Floats, durations: Floats) -> None:
    """Take TR-BDF2 steps in place. One set of rates may serve them all."""
    n = state.shape[0]
    lower, upper, pivot = np.empty(n), np.empty(n), np.empty(n)
    for step in range(durations.size):
        now, weight = rates[min(step, rates.shape[0] - 1)], 0.5 * _GAMMA * durations[step]
        leak = 1.0  # 1 − upper, kept apart so that huge rates cancel nothing
        for i in range(n):
            down, up = weight * now[i, 0], weight * now[i, 1]
            pivot[i] = 1 / (1 + down * leak + up)
            lower[i], upper[i], leak = down * pivot[i], up * pivot[i], (1 + down * leak) * pivot[i]
        # The trapezoid stage is twice an implicit half step, less the start.
        stage = state.copy()
        _solve_implicit(stage, lower, upper, pivot)
        for i in range(n):
            for column in range(3):
                middle = 2 * stage[i, column] - state[i, column]
                state[i, column] = (middle - (1 - _GAMMA) ** 2 * state[i, column]) / (
                    _GAMMA * (2 - _GAMMA)
                )
        _solve_implicit(state, lower, upper, pivot)


@helper
def _solve_implicit(x: Floats, lower: Floats, upper: Floats, pivot: Floats) -> None:
    default, survival, density = 1.0, 0.0, 0.0  # at the barrier
    for i in range(x.shape[0]):
        default = x[i, 0] = x[i, 0] * pivot[i] + lower[i] * default
        survival = x[i, 1] = x[i, 1] * pivot[i] + lower[i] * survival
        density = x[i, 2] = x[i, 2] * pivot[i] + lower[i] * density
    for i in range(x.shape[0] - 2, -1, -1):
        default = x[i, 0] = x[i, 0] + upper[i] * default
        survival = x[i, 1] = x[i, 1] + upper[i] * survival
        density = x[i, 2] = x[i, 2] + upper[i] * density
