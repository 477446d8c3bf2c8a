"""Posteriors with their errors: three passes of the uniform filter, landed on the same nodes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from creditfilter.budget import Budget
from creditfilter.filtering import update
from creditfilter.filtering.gaussian import gaussian_beliefs
from creditfilter.filtering.general import Approach, UniformPass
from creditfilter.filtering.inputs import Evidence
from creditfilter.filtering.posterior import ABSORBED, COARSE, MAIN, ROUGH, Belief
from creditfilter.filtering.prior import prior_belief
from creditfilter.filtering.resolution import LANDING_SPACING, Resolution
from creditfilter.filtering.schedule import Schedule
from creditfilter.filtering.state_space import SHORTER_HISTORY, Terrain
from creditfilter.filtering.transition import Step
from creditfilter.grids.uniform import barrier_slopes
from creditfilter.numerics.compilation import fast_exp, kernel, largest
from creditfilter.schema import Floats

_LANDING_WORK = 1e5


def uniform_beliefs(
    evidence: Evidence,
    dates: Sequence[int],
    resolution: Resolution,
    shortest_tenor: float,
    budget: Budget,
) -> Iterator[Belief]:
    """The posterior at each of these ascending dates, from the prices up to it."""
    if dates[0] == 0:
        yield prior_belief(evidence, resolution, shortest_tenor)
        dates = dates[1:]
    done = 0
    for belief in (
        gaussian_beliefs(evidence, dates, resolution, shortest_tenor, budget) if dates else ()
    ):
        done += 1
        yield belief
    if done < len(dates):
        passes = _start_passes(evidence, resolution, budget)
        for date in dates[done:]:
            yield _land(passes, date, shortest_tenor, budget)


def _start_passes(evidence: Evidence, resolution: Resolution, budget: Budget) -> list[UniformPass]:
    terrain = Terrain(evidence, Schedule(evidence, resolution.substeps), budget)
    plans = [(terrain, resolution), (terrain, resolution.coarser())]
    if not evidence.is_gaussian:
        rough = Schedule(evidence, resolution.substeps, rough=True)
        plans.append((Terrain(evidence, rough, budget), resolution.coarser()))
    return [UniformPass(evidence, *plan, budget) for plan in plans]


def _land(passes: list[UniformPass], date: int, shortest_tenor: float, budget: Budget) -> Belief:
    approaches = [one.approach(date) for one in passes]
    main = approaches[MAIN]
    z, z_widths = _nodes(passes[MAIN], main, shortest_tenor)
    heights, volatility = main.ground.coordinate.heights_at(z)
    widths = z_widths * volatility
    masses, at_zero = np.empty((3, z.size)), np.zeros(3)
    log_totals = []
    for row, (one, approach) in enumerate(zip(passes, approaches, strict=True)):
        own_z, own_widths, coordinate = z, z_widths, approach.ground.coordinate
        if coordinate is not main.ground.coordinate and isinstance(volatility, np.ndarray):
            own_z = coordinate.z_at(heights)
            own_widths = widths / coordinate.heights_at(own_z)[1]
        while approach.frame.low > max(own_z[0], approach.step.floor) or approach.frame.high < min(
            own_z[-1], approach.step.ceiling
        ):
            one.recover(approach, update.OFF_THE_FRAME)
        log_density, work = update.land(approach.frame, approach.step, approach.cloud, own_z)
        if work == math.inf:
            raise update.too_many_nodes()
        budget.spend(work + _LANDING_WORK, "trajectory", SHORTER_HISTORY)
        log_totals.append(one.log_likelihood)
        log_total = _normalise(log_density, own_z, own_widths, approach.step, masses[row])
        log_totals[row] += log_total
        if row == MAIN:
            log_survival = one.log_survival + log_total - one.expected_likelihood()
        if one.is_near_zero:
            one.advance_to(date)
            live = math.exp(min(log_total - one.log_scale, 0.0))
            masses[row] *= live
            at_zero[row] = 1 - live
    if len(passes) <= ROUGH:
        masses[ROUGH] = masses[COARSE]
    slopes = barrier_slopes(heights, widths, masses)
    if at_zero.any():
        heights, widths = np.append(ABSORBED, heights), np.append(0.0, widths)
        masses = np.column_stack([at_zero, masses])
    varies = passes[MAIN].likelihood_varies
    gap = abs(log_totals[MAIN] - log_totals[COARSE]) if varies else 0.0
    return Belief(heights, widths, masses, slopes, log_survival, gap)


def _nodes(main: UniformPass, approach: Approach, shortest_tenor: float) -> tuple[Floats, Floats]:
    while True:
        status, z, widths = update.nodes_to_land_on(
            approach.frame,
            approach.step,
            approach.cloud,
            LANDING_SPACING * approach.scale / main.density,
            main.depth,
            math.sqrt(shortest_tenor),
        )
        if status == update.DONE:
            return z, widths
        main.recover(approach, status)


@kernel
def _normalise(log_density: Floats, z: Floats, widths: Floats, step: Step, mass: Floats) -> float:
    """Fill in masses that sum to 1, and return the log of the total that they had."""
    for i in range(z.size):
        if not step.floor < z[i] <= step.ceiling:
            log_density[i] = -1e300
    top, total = largest(log_density), 0.0
    for i in range(z.size):
        mass[i] = fast_exp(log_density[i] - top) * widths[i]
        total += mass[i]
    for i in range(z.size):
        mass[i] /= total
    return top + math.log(total)
