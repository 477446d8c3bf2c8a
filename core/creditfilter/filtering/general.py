"""One pass of the uniform filter over the prices, for any firm."""

import math
from dataclasses import dataclass

import numpy as np

from creditfilter.budget import Budget
from creditfilter.filtering import update
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.prior import prior_nodes
from creditfilter.filtering.resolution import Resolution
from creditfilter.filtering.state_space import SHORTER_HISTORY, StateSpace, StateSpaces
from creditfilter.filtering.substep import between_observations
from creditfilter.filtering.transition import Nodes, Step, one_row
from creditfilter.filtering.transition_matrix import Matrices, new_matrices, through_matrices
from creditfilter.grids.coefficient_table import CoefficientTable, read_coefficients
from creditfilter.grids.coordinate import PRICE_DRIFT, Coordinate
from creditfilter.numerics.arrays import log_sum_exp
from creditfilter.schema import Floats

# What a step costs besides its sums, within a kernel and from Python.
_STEP_WORK, _CALL_WORK = 3e3, 4e4


@dataclass
class PendingStep:
    """The filter just before the last step to an observation."""

    space: StateSpace
    coefficients: CoefficientTable
    step: Step
    nodes: Nodes
    scale: float
    """The length in z that the nodes after the step must resolve."""


class GeneralPass:
    """Carries the posterior from date to date."""

    def __init__(
        self, inputs: FilterInputs, spaces: StateSpaces, resolution: Resolution, budget: Budget
    ) -> None:
        density, _, depth = resolution
        self._inputs, self._spaces, self._budget = inputs, spaces, budget
        schedule = self._schedule = spaces.schedule
        self.density, self.depth = density, depth
        self._date = 0
        self.log_survival = 0.0
        """The log probability, given the prices, that the firm has stayed on the grid."""
        self.log_likelihood = 0.0
        """Of the prices so far. It is kept up only where `likelihood_varies`."""
        self.absorbed = 0.0
        """The probability that V is at 0. The nodes hold the rest, scaled to 1."""
        self.log_scale = 0.0
        """What the last step's density was divided by."""

        self._matrices: Matrices | None = None
        self._matrices_for: CoefficientTable | None = None
        self._next_try, self._pause = 1, 1
        self._space = self._spaces.at(0)
        self._nodes = prior_nodes(inputs, self._space, schedule.deviations[0], density, depth)

    def last_step_to(self, date: int) -> PendingStep:
        """Filter up to the observation before `date`, then take every step to it but the last."""
        self.advance_to(date - 1)
        return self._take_substeps(self._nodes, self._space)

    def advance_to(self, date: int) -> None:
        while self._date < date:
            self._take_plain_steps(date)
            if self._date < date:
                self._observe()

    def steps_to(self, date: int) -> int:
        return self._schedule.first_steps[date]

    def law(self) -> tuple[Floats, Floats]:
        """The heights of the nodes at the date reached, and their probabilities."""
        heights = self._space.coordinate.heights_at(self._nodes.z)[0]
        return heights, (1 - self.absorbed) * np.exp(self._nodes.log_mass)

    @property
    def is_near_zero(self) -> bool:
        """Whether V may have been, or may next be, absorbed at 0."""
        return self.absorbed > 0 or self._near_end(self._space.floor) is not None

    @property
    def likelihood_varies(self) -> bool:
        """Whether a price can favour one value of the firm over another by itself."""
        return self._inputs.model.observation.constant_drift is None

    def expected_likelihood(self) -> float:
        """The log density of the next price if nothing could die."""
        return self._expected_likelihood(self._nodes, self._space)

    def _take_plain_steps(self, date: int) -> None:
        """Take as many plain steps as can be, seldom coming back to Python between them."""
        steps, space = self._schedule.plain_steps, self._space
        if steps is None or self.absorbed > 0:
            return
        table = space.coefficients or self._spaces.widen(space, 0, *self._nodes.z[[0, -1]])
        if self._matrices_for is not table:
            self._matrices = new_matrices(self._schedule, space, self.density, self.depth)
            self._matrices_for = table
        while self._date < date:
            if self._matrices and self._date >= self._next_try:
                self._try_matrices(self._matrices, steps, date)
            stop = min(self._next_try, date) if self._matrices else date
            if self._date < stop:
                rest, ends = steps[self._date : stop], (space.floor, space.ceiling)
                limits = self.density, self.depth, self._budget.left
                self._accept(*update.through_observations(table, rest, ends, self._nodes, *limits))
            if self._date < stop:
                return

    def _try_matrices(self, matrices: Matrices, steps: Floats, date: int) -> None:
        """The more often in a row that they take no step, the later they are tried again."""
        rest, limits = slice(self._date, date), (self.depth, self._budget.left)
        kinds = self._schedule.recurring_steps.kinds[rest]
        self._accept(*through_matrices(matrices, steps[rest], kinds, self._nodes, *limits))
        self._pause = 1 if self._date > rest.start else 2 * self._pause
        self._next_try = self._date + self._pause if self._date < date else date

    def _accept(self, taken: int, nodes: Nodes, total: float, expected: float, work: float) -> None:
        """Move on by the plain steps that a kernel took."""
        self._budget.spend(work + taken * _STEP_WORK, "trajectory", SHORTER_HISTORY)
        self._date, self._nodes = self._date + taken, nodes
        self.log_survival += total - expected
        self.log_likelihood += total
        self._require_no_fault()

    def _observe(self) -> None:
        """Cross to the next observation, and account for mass that reaches an end of the space."""
        before, space = self._nodes, self._space
        near_floor, near_ceiling = self._near_end(space.floor), self._near_end(space.ceiling)
        self._nodes, self._space, total, expected = self._cross(before, space)
        self.log_survival += total - expected
        self.log_scale = total
        if near_floor is not None or near_ceiling is not None or self.absorbed > 0:
            self._settle_ends(before, space, near_floor, near_ceiling)
        self.log_likelihood += self.log_scale
        self._date += 1
        self._require_no_fault()

    def _cross(self, nodes: Nodes, space: StateSpace) -> tuple[Nodes, StateSpace, float, float]:
        pending = self._take_substeps(nodes, space)
        while True:
            status, after, _, total, expected, work = update.to_observation(
                pending.coefficients,
                pending.step,
                pending.nodes,
                read_coefficients(pending.coefficients, pending.nodes.z),
                pending.scale,
                self.density,
                self.depth,
            )
            if status == update.DONE:
                break
            self.recover(pending, status)
        self._budget.spend(work + _CALL_WORK, "trajectory", SHORTER_HISTORY)
        if pending.step.time_left < self._gap():
            expected = self._expected_likelihood(nodes, space)
        return after, pending.space, total, expected

    def _take_substeps(self, nodes: Nodes, space: StateSpace) -> PendingStep:
        first, end = self._schedule.first_steps[self._date : self._date + 2]
        pending = self._prepare(first, end, nodes, space)
        # No barrier cuts the density off in U, so few rows suffice however fine the nodes.
        row_density = min(0.55 * self.density, 1 + 0.15 * self.density)
        for index in range(first, end - 1):
            row_spacing = self._schedule.node_scales[1][index] / row_density
            while True:
                status, nodes, work = between_observations(
                    pending.coefficients,
                    pending.step,
                    pending.nodes,
                    pending.scale / self.density,
                    row_spacing,
                    self.depth,
                )
                if status == update.DONE:
                    break
                self.recover(pending, status)
            self._budget.spend(work + _CALL_WORK, "trajectory", SHORTER_HISTORY)
            pending = self._prepare(index + 1, end, nodes, pending.space)
        return pending

    def _prepare(self, index: int, end: int, nodes: Nodes, previous: StateSpace) -> PendingStep:
        """Set up step `index`, of those before `end` that lead to the next observation."""
        schedule, space = self._schedule, self._spaces.at(index)
        if space is not previous:
            heights = previous.coordinate.heights_at(nodes.z)[0]
            nodes = nodes._replace(z=space.coordinate.z_at(heights))
        duration = time_left = schedule.durations.item(index)
        variance_left = duration * schedule.price_variances.item(index)
        if end > index + 1:
            time_left = float(schedule.durations[index:end].sum())
            variance_left = float(
                schedule.durations[index:end] @ schedule.price_variances[index:end]
            )
        step = Step(
            duration,
            schedule.loadings.item(index),
            schedule.noise_variances.item(index),
            schedule.third_order[index],
            self._inputs.log_returns.item(self._date),
            time_left,
            variance_left,
            space.floor,
            space.ceiling,
        )
        coefficients = space.coefficients or self._spaces.widen(
            space, index, nodes.z.min(), nodes.z.max()
        )
        return PendingStep(space, coefficients, step, nodes, schedule.node_scales[0][index])

    def recover(self, pending: PendingStep, status: int) -> None:
        """Make ready to try a failed step again."""
        table, space, z = pending.coefficients, pending.space, pending.nodes.z
        covers_all = table.low <= space.floor and table.high >= space.ceiling
        if status == update.TOO_MANY_NODES or covers_all:
            raise update.too_many_nodes()
        index = self._schedule.first_steps[self._date]
        pending.coefficients = self._spaces.widen(space, index, z.min(), z.max())

    def _expected_likelihood(self, nodes: Nodes, space: StateSpace) -> float:
        first, end = self._schedule.first_steps[self._date : self._date + 2]
        start = self._prepare(first, end, nodes, space)
        return update.expected_log_likelihood(start.coefficients, start.step, start.nodes)

    def _gap(self) -> float:
        return self._inputs.times.item(self._date + 1) - self._inputs.times.item(self._date)

    def _near_end(self, end: float) -> slice | None:
        """The nodes that could reach an end of the state space by the next observation, if any."""
        step, (z, _, log_mass, _) = self._schedule.first_steps[self._date], self._nodes
        volatility = math.sqrt(self._schedule.price_variances.item(step))
        jolt = self._inputs.log_returns.item(self._date) / volatility
        start, stop = update.nodes_near(end, z, log_mass, self._gap(), jolt)
        return slice(start, stop) if stop else None

    def _settle_ends(
        self, before: Nodes, space: StateSpace, near_floor: slice | None, near_ceiling: slice | None
    ) -> None:
        """Mass that left the nodes comes back just inside the end, or stays at 0 for good."""
        shares = [self._lost_share(before, space, near) for near in (near_floor, near_ceiling)]
        fell, rose = (share - self.log_scale for share in shares)
        z, log_mass = self._nodes.z, self._nodes.log_mass.copy()
        comeback = self._space.chance_of_return()
        inside = min(int(z.searchsorted(self._space.floor + self._space.floor_gap)), z.size - 1)
        with np.errstate(divide="ignore"):
            log_mass[inside] = np.logaddexp(log_mass[inside], fell + np.log(comeback))
            log_mass[-1] = np.logaddexp(log_mass[-1], rose)
            live = log_sum_exp(log_mass)
            old_live = np.log1p(-self.absorbed) + self.log_scale
            at_zero = np.logaddexp(
                old_live + fell + np.log1p(-comeback),
                np.log(self.absorbed) + self._likelihood_at_zero(),
            )
            everything = np.logaddexp(old_live + live, at_zero)
            self.log_scale = float(everything - np.log1p(-self.absorbed))
        self.absorbed = min(math.exp(at_zero - everything), 1 - 1e-16)
        self._nodes = one_row(z, log_mass - live)

    def _lost_share(self, nodes: Nodes, space: StateSpace, near: slice | None) -> float:
        """The log of the likelihood that these nodes should have sent on, and did not."""
        if near is None:
            return -math.inf
        part = one_row(nodes.z[near], nodes.log_mass[near])
        arrived = self._cross(part, space)[2]
        if self._schedule.rough:
            # Where ψ varies, that likelihood is itself uncertain: let the error estimate see it.
            part = part._replace(z=np.full(part.z.size, part.z[part.z.size // 2]))
        expected = self._expected_likelihood(part, space)
        return (
            expected + math.log(-math.expm1(arrived - expected))
            if arrived < expected
            else -math.inf
        )

    def _likelihood_at_zero(self) -> float:
        assert isinstance(self._space.coordinate, Coordinate)
        schedule, date = self._schedule, self._date
        steps = slice(*schedule.first_steps[date : date + 2])
        variance = float(schedule.durations[steps] @ schedule.price_variances[steps])
        drift = self._space.coordinate.columns[PRICE_DRIFT, 0] * schedule.durations[steps].sum()
        excess = self._inputs.log_returns[date] - drift + 0.5 * variance
        return float(-0.5 * (excess**2 / variance + math.log(2 * math.pi * variance)))

    def _require_no_fault(self) -> None:
        """The prices can carry the firm to where its formulas fail, however far that is."""
        coordinate, (z, _, log_mass, _) = self._space.coordinate, self._nodes
        if isinstance(coordinate, Coordinate):
            for fault, end in ((coordinate.fault_below, 0), (coordinate.fault_above, -1)):
                touching = fault and abs(z[end] - coordinate.z[end]) < 2 * np.ptp(z) / z.size
                if fault and touching and log_mass[end] > update.LOG_NEGLIGIBLE:
                    raise fault.error()
