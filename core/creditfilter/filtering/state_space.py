"""The state space of each step: its coordinate, its ends and its coefficient table."""

import math
from dataclasses import dataclass

import numpy as np

from creditfilter.budget import Budget
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.schedule import Schedule
from creditfilter.grids.coefficient_table import CoefficientTable, constant_table, tabulate
from creditfilter.grids.coordinate import (
    HEIGHT,
    LOG_VOLATILITY,
    POTENTIAL,
    Coordinate,
    LinearCoordinate,
    build_coordinate,
)
from creditfilter.grids.domain import coordinate_at
from creditfilter.models.formula import parse_formula

_MESH_WORK = 3000.0
_TABLE_ROW_WORK = 60.0
SHORTER_HISTORY = "send a shorter or thinner price history"


@dataclass
class StateSpace:
    """A coordinate, and the stretch of it on which nodes may lie.

    Where V reaches 0 or infinity at a finite z, the drift α is singular and no short-time expansion
    holds. The nodes then stop a gap short of that end, and the filter accounts for what crosses.
    """

    coordinate: Coordinate | LinearCoordinate
    floor: float
    ceiling: float
    floor_gap: float = 0.0
    coefficients: CoefficientTable | None = None

    def chance_of_return(self) -> float:
        """The chance that V, from the floor, climbs one gap before it is absorbed at 0."""
        if not isinstance(self.coordinate, Coordinate) or self.floor_gap == 0:
            return 0.0
        z, potential = self.coordinate.z, self.coordinate.columns[POTENTIAL]
        end = int(z.searchsorted(self.floor + self.floor_gap)) + 1
        slopes = np.exp(-2 * (potential[:end] - potential[:end].min()))
        scale = np.append(0.0, np.cumsum(np.diff(z[:end]) * (slopes[1:] + slopes[:-1])))
        near, far = np.interp([self.floor, self.floor + self.floor_gap], z[:end], scale)
        return float(near / far) if far > 0 else 0.0


class StateSpaces:
    """Finds each step's state space. A firm that does not depend on time has only one."""

    def __init__(self, inputs: FilterInputs, schedule: Schedule, budget: Budget) -> None:
        self._inputs, self.schedule, self._budget = inputs, schedule, budget
        model = inputs.model
        self._moves = model.firm.depends_on_time
        self._step = -1
        self._margin = 0.0
        logs, price_drift = model.firm.log_coefficients, model.observation.constant_drift
        if logs is not None and price_drift is not None:
            coefficients = constant_table(
                logs[0] / logs[1], price_drift, inputs.initial_height / logs[1]
            )
            floor = 0.0 if inputs.alive else -math.inf
            self._space = StateSpace(
                LinearCoordinate(logs[1]), floor, math.inf, coefficients=coefficients
            )
        elif not self._moves:
            self._space = self._bound(
                coordinate_at(
                    model.firm, model.barrier, model.observation.drift, 0.0, not inputs.alive
                )
            )

    def at(self, step: int) -> StateSpace:
        if self._moves and step != self._step:
            model = self._inputs.model
            work = _MESH_WORK * (50 + model.firm.evaluation_work)
            self._budget.spend(work, "trajectory", SHORTER_HISTORY)
            coordinate = build_coordinate(
                model.firm,
                model.barrier,
                parse_formula(model.observation.drift),
                *self.schedule.samples(step),
                below_barrier=not self._inputs.alive,
            )
            self._space, self._step = self._bound(coordinate), step
        return self._space

    def _bound(self, coordinate: Coordinate) -> StateSpace:
        gap = math.sqrt(self.schedule.durations.max())
        widening = 2.0 if self.schedule.rough else 1.0
        bottom, top = float(coordinate.z[0]), float(coordinate.z[-1])
        start = float(
            np.interp(self._inputs.initial_height, coordinate.columns[HEIGHT], coordinate.z)
        )
        ceiling = top if coordinate.fault_above else top - widening * min(gap, (top - start) / 4)
        if self._inputs.alive:
            return StateSpace(coordinate, 0.0, ceiling)
        log_sigma = (coordinate.columns[LOG_VOLATILITY] + coordinate.columns[HEIGHT])[:8]
        singular = np.ptp(log_sigma) > 1e-3 and not coordinate.fault_below
        floor_gap = widening * min(gap, -bottom / 6) if singular else 0.0
        return StateSpace(coordinate, bottom + floor_gap, ceiling, floor_gap)

    def widen(self, space: StateSpace, step: int, low: float, high: float) -> CoefficientTable:
        """Tabulate the coefficients around [low, high], wider each time a table falls short."""
        assert isinstance(space.coordinate, Coordinate)
        schedule = self.schedule
        if self._moves:
            duration = span = float(schedule.durations[step])
        else:
            duration, span = schedule.typical_duration, schedule.edges.item(-1)
        self._margin = 14 * math.sqrt(span) if space.coefficients is None else 3 * self._margin
        low = max(min(low, space.ceiling) - self._margin, space.floor)
        high = min(max(high, space.floor) + self._margin, space.ceiling)
        spacing = math.sqrt(duration) / (2 if schedule.rough else 3)
        space.coefficients = tabulate(space.coordinate, low, high, spacing)
        self._budget.spend(
            _TABLE_ROW_WORK * len(space.coefficients.values), "trajectory", SHORTER_HISTORY
        )
        return space.coefficients
