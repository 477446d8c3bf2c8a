"""The uniform filter's quick way, for Black-Scholes with constant coefficients."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from creditfilter.budget import Budget
from creditfilter.filtering import convolution
from creditfilter.filtering.convolution import DEVIATION, DURATION, SHIFT
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.posterior import COARSE, MAIN, ROUGH, GridPosterior
from creditfilter.filtering.prior import prior_nodes
from creditfilter.filtering.resolution import QUADRATURE_SPACING, Resolution
from creditfilter.filtering.state_space import SHORTER_HISTORY, StateSpace
from creditfilter.filtering.update import too_many_nodes
from creditfilter.grids.coordinate import LinearCoordinate
from creditfilter.grids.uniform import barrier_slopes, quadrature_nodes
from creditfilter.numerics.compilation import kernel
from creditfilter.schema import Floats

# One lattice serves all steps, so their deviations must be comparable.
_MOST_UNEVEN = 6.0
_CERTAIN = np.ones(1)


def gaussian_posteriors(
    inputs: FilterInputs,
    dates: Iterable[int],
    resolution: Resolution,
    shortest_tenor: float,
    budget: Budget,
) -> Iterator[GridPosterior]:
    """The posterior at these ascending dates after the first.

    It stops early where the general filter must take over: for very uneven dates, or a fall so
    deep that masses must be kept as logarithms.
    """
    model, alive = inputs.model, inputs.alive
    logs, constants = model.firm.log_coefficients, model.observation.constants
    if logs is None or constants is None or resolution.depth > convolution.MAX_DEPTH:
        return
    steps, narrowest, widest, travel = _steps(inputs.times, inputs.log_returns, logs, constants)
    # Node numbers must stay whole in floating point, however little the noise.
    if widest > _MOST_UNEVEN * narrowest or not travel < 1e12 * narrowest:
        return
    passes = {} if inputs.shared_passes is None else inputs.shared_passes
    main, coarse = passes[resolution] = passes.get(resolution) or [
        _Pass(inputs, logs[1], steps, narrowest, each)
        for each in (resolution, resolution.coarser())
    ]
    for date in dates:
        if not (main.advance_to(date - 1, budget) and coarse.advance_to(date - 1, budget)):
            return
        heights, widths, masses, slopes, total = _last_step(
            (main.lowest, main.stride, main.mass, main.depth),
            (coarse.lowest, coarse.stride, coarse.mass, coarse.depth),
            steps[date - 1],
            alive,
            QUADRATURE_SPACING / resolution.density,
            math.sqrt(shortest_tenor),
            logs[1],
        )
        budget.spend(10.0 * resolution.density * heights.size, "trajectory", SHORTER_HISTORY)
        if not total > 0:
            return
        yield GridPosterior(heights, widths, masses, slopes, main.log_survival + math.log(total))


class _Pass:
    """Masses on evenly spaced nodes, `stride` apart from `lowest` up."""

    def __init__(
        self,
        inputs: FilterInputs,
        volatility: float,
        steps: Floats,
        narrowest: float,
        resolution: Resolution,
    ) -> None:
        self._steps, self._alive, self._date, self._first = steps, inputs.alive, 0, 0
        self._spacing, self.depth = narrowest / resolution.density, resolution.depth
        self.lowest, self.stride = inputs.initial_height / volatility, self._spacing
        self.mass, self.log_survival = _CERTAIN, 0.0
        if not inputs.initial_law.is_known:
            space = StateSpace(
                LinearCoordinate(volatility), 0 if self._alive else -math.inf, math.inf
            )
            nodes = prior_nodes(inputs, space, narrowest, resolution.density, self.depth)
            self.lowest, self.mass = nodes.z.item(0), np.exp(nodes.log_mass)
            self.stride = float(np.ptp(nodes.z)) / (nodes.z.size - 1)
        if not abs(self.lowest) < 1e15 * self._spacing:
            raise too_many_nodes()

    def advance_to(self, date: int, budget: Budget) -> bool:
        """False if all the mass was lost."""
        if self._date == date:
            return self.log_survival > -math.inf
        lattice = self._spacing, self._alive, self.depth
        if self._date == 0:
            self._first, self.mass, self.log_survival = convolution.enter_lattice(
                self.lowest, self.stride, self.mass, self._steps[0], *lattice
            )
            self._date = 1
        if self.log_survival > -math.inf:
            self._first, self.mass, log_survival, work = convolution.walk(
                self._first, self.mass, self._steps[self._date : date], *lattice, budget.left
            )
            if work == math.inf:
                raise too_many_nodes()
            budget.spend(work, "trajectory", SHORTER_HISTORY)
            self.log_survival += log_survival
        self._date, self.lowest, self.stride = date, self._first * self._spacing, self._spacing
        return self.log_survival > -math.inf


@kernel
def _steps(
    times: Floats, log_returns: Floats, firm: tuple[float, float], price: tuple[float, float, float]
) -> tuple[Floats, float, float, float]:
    """The steps, their least and greatest deviation, and the sum of their shifts' sizes."""
    (log_drift, volatility), (price_drift, loading, noise) = firm, price
    variance = loading * loading + noise * noise
    steps, narrowest, widest, travel = np.empty((log_returns.size, 3)), np.inf, 0.0, 0.0
    for k in range(log_returns.size):
        duration = steps[k, DURATION] = times[k + 1] - times[k]
        surprise = log_returns[k] - (price_drift - 0.5 * variance) * duration
        shift = steps[k, SHIFT] = log_drift / volatility * duration + loading / variance * surprise
        deviation = steps[k, DEVIATION] = noise * math.sqrt(duration / variance)
        narrowest, widest = min(narrowest, deviation), max(widest, deviation)
        travel += abs(shift)
    return steps, narrowest, widest, travel


_Sources = tuple[float, float, Floats, float]


@kernel
def _last_step(
    main: _Sources,
    coarse: _Sources,
    step: Floats,
    alive: bool,
    spacing_in_deviations: float,
    shortest_scale: float,
    volatility: float,
) -> tuple[Floats, Floats, Floats, Floats, float]:
    """The parts of a posterior, and the chance of surviving this step: 0 if it is too slight."""
    lowest, stride, mass, depth = main
    reach, spacing = math.sqrt(2 * depth) * step[DEVIATION], spacing_in_deviations * step[DEVIATION]
    low, high = lowest + step[SHIFT] - reach, lowest + stride * mass.size + step[SHIFT] + reach
    z, widths = quadrature_nodes(max(low, 0.0) if alive else low, high, spacing, shortest_scale)
    masses, survival = np.empty((3, z.size)), 0.0
    for row in (COARSE, MAIN):
        lowest, stride, mass, depth = main if row == MAIN else coarse
        density = convolution.density_after(lowest, stride, mass, step, alive, depth, z)
        total = 0.0
        for j in range(z.size):
            total += density[j] * widths[j]
        if not total > math.exp(-depth):
            return z, widths, masses, z, 0.0
        for j in range(z.size):
            masses[row, j] = density[j] * widths[j] / total
        survival = total
    for j in range(z.size):
        z[j], widths[j] = z[j] * volatility, widths[j] * volatility
        masses[ROUGH, j] = masses[COARSE, j]
    return z, widths, masses, barrier_slopes(z, widths, masses), survival
