"""Posteriors with their errors: three passes of the uniform filter, ending on the same nodes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from creditfilter.budget import Budget
from creditfilter.filtering import update
from creditfilter.filtering.gaussian import gaussian_posteriors
from creditfilter.filtering.general import GeneralPass, PendingStep
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.posterior import ABSORBED, COARSE, MAIN, ROUGH, GridPosterior
from creditfilter.filtering.prior import prior_posterior
from creditfilter.filtering.resolution import QUADRATURE_SPACING, Resolution
from creditfilter.filtering.schedule import Schedule
from creditfilter.filtering.state_space import SHORTER_HISTORY, StateSpaces
from creditfilter.filtering.transition import Step
from creditfilter.grids.uniform import barrier_slopes
from creditfilter.numerics.arrays import largest
from creditfilter.numerics.compilation import kernel
from creditfilter.numerics.elementary import fast_exp
from creditfilter.schema import Floats

_QUADRATURE_WORK = 1e5
# Relative errors that no refinement removes: from the coordinate's mesh, and from the tails that
# each step's sums leave out. Both are a few times the worst measured against exact answers.
_MESH_ERROR, _STEP_ERROR = 1e-7, 1e-9


def uniform_posteriors(
    inputs: FilterInputs,
    dates: Sequence[int],
    resolution: Resolution,
    shortest_tenor: float,
    budget: Budget,
) -> Iterator[GridPosterior]:
    """The posterior at each of these ascending dates, from the prices up to it."""
    if dates[0] == 0:
        yield prior_posterior(inputs, resolution, shortest_tenor)
        dates = dates[1:]
    done = 0
    for posterior in (
        gaussian_posteriors(inputs, dates, resolution, shortest_tenor, budget) if dates else ()
    ):
        done += 1
        yield posterior
    if done < len(dates):
        passes = _start_passes(inputs, resolution, budget)
        for date in dates[done:]:
            yield _posterior_at(passes, date, shortest_tenor, budget)


def _start_passes(
    inputs: FilterInputs, resolution: Resolution, budget: Budget
) -> list[GeneralPass]:
    spaces = StateSpaces(inputs, Schedule(inputs, resolution.substeps), budget)
    plans = [(spaces, resolution), (spaces, resolution.coarser())]
    if not inputs.is_gaussian:
        rough = Schedule(inputs, resolution.substeps, rough=True)
        plans.append((StateSpaces(inputs, rough, budget), resolution.coarser()))
    return [GeneralPass(inputs, *plan, budget) for plan in plans]


def _posterior_at(
    passes: list[GeneralPass], date: int, shortest_tenor: float, budget: Budget
) -> GridPosterior:
    last_steps = [one.last_step_to(date) for one in passes]
    main = last_steps[MAIN]
    z, z_widths = _last_nodes(passes[MAIN], main, shortest_tenor)
    heights, volatility = main.space.coordinate.heights_at(z)
    widths = z_widths * volatility
    masses, at_zero = np.empty((3, z.size)), np.zeros(3)
    log_totals = []
    for row, (one, pending) in enumerate(zip(passes, last_steps, strict=True)):
        own_z, own_widths, coordinate = z, z_widths, pending.space.coordinate
        if coordinate is not main.space.coordinate and isinstance(volatility, np.ndarray):
            own_z = coordinate.z_at(heights)
            own_widths = widths / coordinate.heights_at(own_z)[1]
        while pending.coefficients.low > max(
            own_z[0], pending.step.floor
        ) or pending.coefficients.high < min(own_z[-1], pending.step.ceiling):
            one.recover(pending, update.OFF_THE_TABLE)
        log_density, work = update.log_density_at(
            pending.coefficients, pending.step, pending.nodes, own_z
        )
        if work == math.inf:
            raise update.too_many_nodes()
        budget.spend(work + _QUADRATURE_WORK, "trajectory", SHORTER_HISTORY)
        log_totals.append(one.log_likelihood)
        log_total = _normalise(log_density, own_z, own_widths, pending.step, masses[row])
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
    precision = _MESH_ERROR + _STEP_ERROR * passes[MAIN].steps_to(date)
    return GridPosterior(heights, widths, masses, slopes, log_survival, gap, precision=precision)


def _last_nodes(
    main: GeneralPass, pending: PendingStep, shortest_tenor: float
) -> tuple[Floats, Floats]:
    while True:
        status, z, widths = update.quadrature_after(
            pending.coefficients,
            pending.step,
            pending.nodes,
            QUADRATURE_SPACING * pending.scale / main.density,
            main.depth,
            math.sqrt(shortest_tenor),
        )
        if status == update.DONE:
            return z, widths
        main.recover(pending, status)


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
