"""One pass of the filter over the prices, on the uniform grid."""

import math
from dataclasses import dataclass

import numpy as np

from creditfilter.budget import Budget
from creditfilter.filtering import update
from creditfilter.filtering.inputs import Evidence
from creditfilter.filtering.prior import prior_cloud
from creditfilter.filtering.resolution import Resolution
from creditfilter.filtering.state_space import SHORTER_HISTORY, Ground, Terrain
from creditfilter.filtering.substep import between_observations
from creditfilter.filtering.transition import Cloud, Step, one_row
from creditfilter.grids.coefficient_table import Frame, read_frame
from creditfilter.grids.coordinate import PRICE_DRIFT, Coordinate
from creditfilter.numerics.compilation import log_sum_exp
from creditfilter.schema import Floats

# What a step costs besides its sums, within a kernel and from Python.
_STEP_WORK, _CALL_WORK = 3e3, 4e4


@dataclass
class Approach:
    """The filter just before the last step to an observation."""

    ground: Ground
    frame: Frame
    step: Step
    cloud: Cloud
    scale: float
    """The length in z that the nodes after the step must resolve."""


class UniformPass:
    """Carries the posterior from date to date."""

    def __init__(
        self, evidence: Evidence, terrain: Terrain, resolution: Resolution, budget: Budget
    ) -> None:
        density, _, depth = resolution
        self._evidence, self._terrain, self._budget = evidence, terrain, budget
        schedule = self._schedule = terrain.schedule
        self.density, self.depth = density, depth
        self._date = 0
        self.log_survival = 0.0
        """The log probability, given the prices, that the firm has stayed on the grid."""
        self.log_likelihood = 0.0
        """Of the prices so far. It is kept up only where `likelihood_varies`."""
        self.absorbed = 0.0
        """The probability that V is at 0. The cloud holds the rest, scaled to 1."""
        self.log_scale = 0.0
        """What the last step's density was divided by."""

        self._ground = self._terrain.ground(0)
        self._cloud = prior_cloud(evidence, self._ground, schedule.deviations[0], density, depth)

    def approach(self, date: int) -> Approach:
        """Filter up to the observation before `date`, then take every step to it but the last."""
        self.advance_to(date - 1)
        return self._approach(self._cloud, self._ground)

    def advance_to(self, date: int) -> None:
        while self._date < date:
            self._hurry_to(date)
            if self._date < date:
                self._observe()

    def law(self) -> tuple[Floats, Floats]:
        """The heights of the nodes at the date reached, and their probabilities."""
        heights = self._ground.coordinate.heights_at(self._cloud.z)[0]
        return heights, (1 - self.absorbed) * np.exp(self._cloud.log_mass)

    @property
    def is_near_zero(self) -> bool:
        """Whether V may have been, or may next be, absorbed at 0."""
        return self.absorbed > 0 or self._near_end(self._ground.floor) is not None

    @property
    def likelihood_varies(self) -> bool:
        """Whether a price can favour one value of the firm over another by itself."""
        return self._evidence.model.observation.constant_drift is None

    def expected_likelihood(self) -> float:
        """The log density of the next price if nothing could die."""
        return self._expected_likelihood(self._cloud, self._ground)

    def _hurry_to(self, date: int) -> None:
        """Take as many plain steps as can be, without coming back to Python between them."""
        schedule, ground, cloud = self._schedule, self._ground, self._cloud
        if schedule.plain_steps is None or self.absorbed > 0:
            return
        taken, self._cloud, total, expected, work = update.through_observations(
            ground.frame or self._terrain.widen(ground, 0, cloud.z[0], cloud.z[-1]),
            schedule.plain_steps[self._date : date],
            (ground.floor, ground.ceiling),
            cloud,
            self.density,
            self.depth,
            self._budget.left,
        )
        self._budget.spend(work + taken * _STEP_WORK, "trajectory", SHORTER_HISTORY)
        self._date += taken
        self.log_survival += total - expected
        self.log_likelihood += total
        self._require_no_fault()

    def _observe(self) -> None:
        """Cross to the next observation, and account for mass that reaches an end of the ground."""
        before, ground = self._cloud, self._ground
        near_floor, near_ceiling = self._near_end(ground.floor), self._near_end(ground.ceiling)
        self._cloud, self._ground, total, expected = self._cross(before, ground)
        self.log_survival += total - expected
        self.log_scale = total
        if near_floor is not None or near_ceiling is not None or self.absorbed > 0:
            self._settle_ends(before, ground, near_floor, near_ceiling)
        self.log_likelihood += self.log_scale
        self._date += 1
        self._require_no_fault()

    def _cross(self, cloud: Cloud, ground: Ground) -> tuple[Cloud, Ground, float, float]:
        approach = self._approach(cloud, ground)
        while True:
            status, after, _, total, expected, work = update.to_observation(
                approach.frame,
                approach.step,
                approach.cloud,
                read_frame(approach.frame, approach.cloud.z),
                approach.scale,
                self.density,
                self.depth,
            )
            if status == update.DONE:
                break
            self.recover(approach, status)
        self._budget.spend(work + _CALL_WORK, "trajectory", SHORTER_HISTORY)
        if approach.step.time_left < self._gap():
            expected = self._expected_likelihood(cloud, ground)
        return after, approach.ground, total, expected

    def _approach(self, cloud: Cloud, ground: Ground) -> Approach:
        first, end = self._schedule.first_steps[self._date : self._date + 2]
        approach = self._prepare(first, end, cloud, ground)
        # No barrier cuts the density off in U, so few rows suffice however fine the nodes.
        row_density = min(0.55 * self.density, 1 + 0.15 * self.density)
        for index in range(first, end - 1):
            row_spacing = self._schedule.node_scales[1][index] / row_density
            while True:
                status, cloud, work = between_observations(
                    approach.frame,
                    approach.step,
                    approach.cloud,
                    approach.scale / self.density,
                    row_spacing,
                    self.depth,
                )
                if status == update.DONE:
                    break
                self.recover(approach, status)
            self._budget.spend(work + _CALL_WORK, "trajectory", SHORTER_HISTORY)
            approach = self._prepare(index + 1, end, cloud, approach.ground)
        return approach

    def _prepare(self, index: int, end: int, cloud: Cloud, previous: Ground) -> Approach:
        """Set up step `index`, of those before `end` that lead to the next observation."""
        schedule, ground = self._schedule, self._terrain.ground(index)
        if ground is not previous:
            heights = previous.coordinate.heights_at(cloud.z)[0]
            cloud = cloud._replace(z=ground.coordinate.z_at(heights))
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
            schedule.refined[index],
            self._evidence.log_returns.item(self._date),
            time_left,
            variance_left,
            ground.floor,
            ground.ceiling,
        )
        frame = ground.frame or self._terrain.widen(ground, index, cloud.z.min(), cloud.z.max())
        return Approach(ground, frame, step, cloud, schedule.node_scales[0][index])

    def recover(self, approach: Approach, status: int) -> None:
        """Make ready to try a failed step again."""
        frame, ground, z = approach.frame, approach.ground, approach.cloud.z
        covers_all = frame.low <= ground.floor and frame.high >= ground.ceiling
        if status == update.TOO_MANY_NODES or covers_all:
            raise update.too_many_nodes()
        index = self._schedule.first_steps[self._date]
        approach.frame = self._terrain.widen(ground, index, z.min(), z.max())

    def _expected_likelihood(self, cloud: Cloud, ground: Ground) -> float:
        first, end = self._schedule.first_steps[self._date : self._date + 2]
        start = self._prepare(first, end, cloud, ground)
        return update.expected_log_likelihood(start.frame, start.step, start.cloud)

    def _gap(self) -> float:
        return self._evidence.times.item(self._date + 1) - self._evidence.times.item(self._date)

    def _near_end(self, end: float) -> slice | None:
        """The nodes that could reach an end of the ground by the next observation, if any."""
        step, (z, _, log_mass, _) = self._schedule.first_steps[self._date], self._cloud
        volatility = math.sqrt(self._schedule.price_variances.item(step))
        jolt = self._evidence.log_returns.item(self._date) / volatility
        start, stop = update.nodes_near(end, z, log_mass, self._gap(), jolt)
        return slice(start, stop) if stop else None

    def _settle_ends(
        self, before: Cloud, ground: Ground, near_floor: slice | None, near_ceiling: slice | None
    ) -> None:
        """Mass that left the nodes comes back just inside the end, or stays at 0 for good."""
        shares = [self._lost_share(before, ground, near) for near in (near_floor, near_ceiling)]
        fell, rose = (share - self.log_scale for share in shares)
        z, log_mass = self._cloud.z, self._cloud.log_mass.copy()
        comeback = self._ground.chance_of_return()
        inside = min(int(z.searchsorted(self._ground.floor + self._ground.floor_gap)), z.size - 1)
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
        self._cloud = one_row(z, log_mass - live)

    def _lost_share(self, cloud: Cloud, ground: Ground, near: slice | None) -> float:
        """The log of the likelihood that these nodes should have sent on, and did not."""
        if near is None:
            return -math.inf
        part = one_row(cloud.z[near], cloud.log_mass[near])
        arrived = self._cross(part, ground)[2]
        if self._schedule.rough:
            # Where ψ varies, that likelihood is itself uncertain: let the error estimate see it.
            part = part._replace(z=np.full(part.z.size, part.z[part.z.size // 2]))
        expected = self._expected_likelihood(part, ground)
        return (
            expected + math.log(-math.expm1(arrived - expected))
            if arrived < expected
            else -math.inf
        )

    def _likelihood_at_zero(self) -> float:
        assert isinstance(self._ground.coordinate, Coordinate)
        schedule, date = self._schedule, self._date
        steps = slice(*schedule.first_steps[date : date + 2])
        variance = float(schedule.durations[steps] @ schedule.price_variances[steps])
        drift = self._ground.coordinate.columns[PRICE_DRIFT, 0] * schedule.durations[steps].sum()
        excess = self._evidence.log_returns[date] - drift + 0.5 * variance
        return float(-0.5 * (excess**2 / variance + math.log(2 * math.pi * variance)))

    def _require_no_fault(self) -> None:
        """The prices can carry the firm to where its formulas fail, however far that is."""
        coordinate, (z, _, log_mass, _) = self._ground.coordinate, self._cloud
        if isinstance(coordinate, Coordinate):
            for fault, end in ((coordinate.fault_below, 0), (coordinate.fault_above, -1)):
                touching = fault and abs(z[end] - coordinate.z[end]) < 2 * np.ptp(z) / z.size
                if fault and touching and log_mass[end] > update.LOG_NEGLIGIBLE:
                    raise fault.error()
