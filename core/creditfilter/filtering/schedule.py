"""The filter's time steps, with the price's coefficients averaged over each."""

import functools
import math
import statistics

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.filtering.inputs import FilterInputs
from creditfilter.filtering.recurring_steps import RecurringSteps, find_recurring_steps
from creditfilter.models.formula import parse_formula
from creditfilter.models.observation import MAX_COEFFICIENT, MIN_NOISE, Observation
from creditfilter.schema import Floats

# A jump in a coefficient ends a step unless that would leave a sliver, which needs a dense grid.
_THINNEST_PIECE = 0.03
_GAUSS_POINT = 0.5 / math.sqrt(3)


def price_coefficients(observation: Observation, times: Floats) -> tuple[Floats, Floats]:
    """The loading and the noise at these times, checked."""
    values = []
    for name, lowest in (("loading", -MAX_COEFFICIENT), ("noise", MIN_NOISE)):
        value = parse_formula(getattr(observation, name))(times, 0.0)
        bad = np.flatnonzero(~((value >= lowest) & (value <= MAX_COEFFICIENT)))
        if bad.size:
            raise InvalidInputError(
                f"model.observation.{name}",
                f"the formula gives {value.flat[bad[0]]:g} at t = {times.flat[bad[0]]:.4g}; keep "
                f"it between {lowest:g} and {MAX_COEFFICIENT:g} up to the last observation",
            )
        values.append(value)
    return values[0], values[1]


class Schedule:
    """Steps from the first observation to the last; with no `substeps`, one for each price.

    A `rough` schedule is deliberately one order less accurate, so that its distance from the
    ordinary one bounds the error of that: it takes half the sub-steps, or where there is only one,
    drops the third-order terms. It samples coefficients at one Gauss point rather than two.
    """

    def __init__(self, inputs: FilterInputs, substeps: int | None, *, rough: bool = False) -> None:
        model = self._model = inputs.model
        self.rough = rough
        self.edges = inputs.times
        gaps = self.edges[1:] - self.edges[:-1]
        self.third_order = [not rough] * gaps.size
        self.first_steps: range | list[int] = range(gaps.size + 1)
        """The index of the step that starts at each observation."""
        self._jumps = sorted({*model.firm.breakpoints, *model.observation.breakpoints})
        self._log_returns = inputs.log_returns
        if substeps is not None and (substeps > 1 or self._jumps) and not inputs.is_gaussian:
            self._subdivide(inputs.times, gaps, substeps)
        self.durations = self.edges[1:] - self.edges[:-1]

        if model.observation.depends_on_time:
            times, shares, starts = self._samples
            price_coefficients(model.observation, inputs.times[1:-1])
            loading, noise = price_coefficients(model.observation, times)
            self.loadings = np.add.reduceat(shares * loading, starts[:-1])
            # Whatever part of the loading varies within a step acts as noise.
            wobble = loading - self.loadings.repeat(np.diff(starts))
            self.noise_variances = np.add.reduceat(shares * (noise**2 + wobble**2), starts[:-1])
        else:
            constant_loading, constant_noise = model.observation.initial_volatilities
            self.loadings = np.full(self.durations.size, constant_loading)
            self.noise_variances = np.full(self.durations.size, constant_noise**2)
        self.price_variances = self.loadings**2 + self.noise_variances
        self.deviations = np.sqrt(self.durations * self.noise_variances / self.price_variances)
        """The standard deviation of z over each step, given the price."""

    def _subdivide(self, times: Floats, gaps: Floats, substeps: int) -> None:
        counts = np.ceil(substeps * gaps / gaps.max() - 1e-6).clip(1).astype(int)
        edges, self.third_order, self.first_steps = [0.0], [], [0]
        for start, end, count in zip(
            times.tolist(), times[1:].tolist(), counts.tolist(), strict=False
        ):
            corners, sliver = [start], _THINNEST_PIECE * (end - start) / count
            for jump in self._jumps:
                if corners[-1] + sliver < jump < end - sliver:
                    corners.append(jump)
            for left, right in zip(corners, [*corners[1:], end], strict=True):
                pieces = math.ceil(count * (right - left) / (end - start) - 1e-6)
                taken = max(pieces // 2, 1) if self.rough else pieces
                edges += [left + (right - left) * k / taken for k in range(1, taken)] + [right]
                self.third_order += [not self.rough or pieces > 1] * taken
            self.first_steps.append(len(edges) - 1)
        self.edges = np.array(edges)

    @functools.cached_property
    def _samples(self) -> tuple[Floats, Floats, list[int]]:
        """Quadrature times and shares for averages over steps, and where each step's begin."""
        inside = [jump for jump in self._jumps if 0 < jump < self.edges[-1]]
        corners = np.union1d(self.edges, inside)
        widths = np.diff(corners)
        owner = self.edges.searchsorted(corners[:-1], side="right") - 1
        offsets = np.tile([-_GAUSS_POINT, _GAUSS_POINT], (widths.size, 1))
        imbalance = 0.0
        for piece, step in enumerate(owner.tolist()):
            if not self.third_order[step]:
                # Sides alternate, so that the first-order errors cancel.
                side = -1.0 if imbalance > 0 else 1.0
                offsets[piece] = side * _GAUSS_POINT
                imbalance += side * widths[piece] ** 2
        times = corners[:-1, None] + widths[:, None] * (0.5 + offsets)
        shares = (0.5 * widths / self.durations[owner]).repeat(2)
        starts = 2 * owner.searchsorted(np.arange(self.edges.size))
        return times.ravel(), shares, starts.tolist()

    def samples(self, step: int) -> tuple[Floats, Floats]:
        times, shares, starts = self._samples
        part = slice(starts[step], starts[step + 1])
        return times[part], shares[part]

    @functools.cached_property
    def typical_duration(self) -> float:
        return float(statistics.median(self.durations.tolist()))

    @functools.cached_property
    def plain_steps(self) -> Floats | None:
        """The rows that `through_observations` takes, if every step is from price to price and the
        firm does not depend on time."""
        if self._model.firm.depends_on_time or self.durations.size > self._log_returns.size:
            return None
        columns = self.durations, self.loadings, self.noise_variances, self.third_order
        return np.ascontiguousarray(np.array([*columns, self.node_scales[0], self._log_returns]).T)

    @functools.cached_property
    def recurring_steps(self) -> RecurringSteps:
        return find_recurring_steps(self.plain_steps)

    @functools.cached_property
    def node_scales(self) -> tuple[list[float], list[float]]:
        """The lengths in z and in U that the nodes at the end of each step must resolve.

        They serve both the step that arrives and the one that leaves.
        """
        following = np.minimum(np.arange(1, self.durations.size + 1), self.durations.size - 1)
        stretch: Floats | float = 1.0
        if self._model.firm.depends_on_time:
            middles = self.edges[:-1] + 0.5 * self.durations
            sigma = self._model.firm.coefficients(middles, np.array([self._model.prior[0]]))[1]
            with np.errstate(all="ignore"):
                stretch = np.nan_to_num(sigma[following] / sigma, nan=1.0).clip(0.02, 50)
        scales = np.minimum(self.deviations, stretch * self.deviations[following])
        if self.durations.size == len(self.first_steps) - 1:
            return scales.tolist(), []
        noise = self.noise_variances[following]
        shear = self.loadings * stretch - self.loadings[following]
        leaving = stretch * np.sqrt(self.durations[following] * noise / (noise + shear**2))
        free = np.minimum(np.sqrt(self.durations), leaving)
        observed = np.array(self.first_steps[1:]) - 1
        free[observed] = scales[observed]
        rows = np.sqrt(self.durations * self.noise_variances)
        return free.tolist(), np.minimum(rows, rows[following]).tolist()
