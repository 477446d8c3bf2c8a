"""The Lamperti coordinate, in which any firm has volatility 1.

Positions are kept as heights w = log(v / barrier). With the coefficients frozen in time,
z = ∫ dv / σ from the barrier satisfies dz = α(z) dt + dW. Both z and the potential A = ∫ α dz
are integrals of b and σ, so no formula is ever differentiated.
"""

import math
from dataclasses import dataclass

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.models.diffusion import Diffusion
from creditfilter.models.formula import Formula
from creditfilter.numerics.compilation import helper, kernel
from creditfilter.numerics.lagrange import interpolate
from creditfilter.schema import Floats

# Dense at the barrier, and out to e^±40 times it.
_MESH_STEP, _MESH_SCALE, _BARRIER_INDEX = 0.005, 0.05, 1476
_MESH_PARAMETER = _MESH_STEP * np.arange(-_BARRIER_INDEX, _BARRIER_INDEX + 1)
_HEIGHTS = _MESH_SCALE * np.sinh(_MESH_PARAMETER)
_HEIGHT_STEPS = _MESH_STEP * _MESH_SCALE * np.cosh(_MESH_PARAMETER)
_VALUE_RATIOS = np.exp(_HEIGHTS)

# Past these volatilities z has converged, or run out of any firm's reach.
_MAX_VOLATILITY, _MIN_VOLATILITY = 1e5, 1e-30
_FEWEST_POINTS = 8

# Rows of `Coordinate.columns`
HEIGHT, POTENTIAL, LOG_VOLATILITY, PRICE_DRIFT = range(4)

_NATURAL_END = 0
_FAULTS = {
    1: ("firm.drift", "is not finite, or has a pole,"),
    2: ("firm.diffusion", "is not a finite number above 0, or falls to 0,"),
    3: ("observation.drift", "is not finite, or has a pole,"),
}


@dataclass(frozen=True)
class Fault:
    """A place where a coefficient cannot be used."""

    field: str
    problem: str

    def error(self) -> InvalidInputError:
        return InvalidInputError(f"model.{self.field}", self.problem)


@dataclass(frozen=True)
class Coordinate:
    """z and the coefficients on a mesh, over the range of heights where they are usable."""

    z: Floats
    columns: Floats
    fault_below: Fault | None
    fault_above: Fault | None

    def z_at(self, heights: Floats) -> Floats:
        mesh = self.columns[HEIGHT]
        inside = np.minimum(np.maximum(heights, mesh[0]), mesh[-1])
        return np.asarray(interpolate(mesh, self.z[None], inside)[0])

    def heights_at(self, z: Floats) -> tuple[Floats, Floats]:
        """The heights, and the volatility dw/dz there."""
        columns = interpolate(self.z, self.columns, z)
        return columns[HEIGHT], np.exp(columns[LOG_VOLATILITY])


@dataclass(frozen=True)
class LinearCoordinate:
    """The coordinate of a constant volatility, which needs no mesh."""

    volatility: float

    def z_at(self, heights: Floats) -> Floats:
        return heights / self.volatility

    def heights_at(self, z: Floats) -> tuple[Floats, float]:
        return z * self.volatility, self.volatility


@helper
def _has_spike(values: Floats, i: int, outward: int) -> bool:
    """Whether the values turn more sharply at i than any smooth function on this mesh would."""
    here, inner, innermost = values[i], values[i - outward], values[i - 2 * outward]
    size = max(abs(here), abs(inner), abs(innermost))
    return bool(abs(here - 2 * inner + innermost) > 1 + 0.7 * size)


@kernel
def _usable_end(
    start: int, outward: int, z_drift: Floats, log_volatility: Floats, price_drift: Floats
) -> tuple[int, int]:
    """The last usable index from `start` outward, and the key in `_FAULTS` of what stops it."""
    i = start
    while 0 <= i < z_drift.size:
        inside = abs(i - start) >= 2
        if not math.isfinite(log_volatility[i]):
            return i - outward, 2
        if inside:
            bend = log_volatility[i] - 2 * log_volatility[i - outward]
            if abs(bend + log_volatility[i - 2 * outward]) > 0.5:
                return i - outward, 2
        if not math.log(_MIN_VOLATILITY) < log_volatility[i] < math.log(_MAX_VOLATILITY):
            return i - outward, _NATURAL_END
        if not abs(z_drift[i]) < 1e100 or (inside and _has_spike(z_drift, i, outward)):
            return i - outward, 1
        if not abs(price_drift[i]) < 1e100 or (inside and _has_spike(price_drift, i, outward)):
            return i - outward, 3
        i += outward
    return i - outward, _NATURAL_END


@kernel
def _integrate(slopes: Floats, origin: int) -> Floats:
    """The fourth-order running integral over unit steps, summed outward from `origin`."""
    n = slopes.size
    cells = np.empty(n - 1)
    for i in range(1, n - 2):
        cells[i] = (13 * (slopes[i] + slopes[i + 1]) - slopes[i - 1] - slopes[i + 2]) / 24
    cells[0] = (9 * slopes[0] + 19 * slopes[1] - 5 * slopes[2] + slopes[3]) / 24
    cells[-1] = (9 * slopes[-1] + 19 * slopes[-2] - 5 * slopes[-3] + slopes[-4]) / 24
    result = np.zeros(n)
    for i in range(origin, n - 1):
        result[i + 1] = result[i] + cells[i]
    for i in range(origin - 1, -1, -1):
        result[i] = result[i + 1] - cells[i]
    return result


def build_coordinate(
    firm: Diffusion,
    barrier: float,
    price_drift: Formula,
    times: Floats,
    shares: Floats,
    *,
    below_barrier: bool,
) -> Coordinate:
    """Freeze b and σ² at their average over `times`, weighted by `shares`.

    Raises `InvalidInputError` if they are unusable at the barrier itself.
    """
    start = 0 if below_barrier else _BARRIER_INDEX
    origin = _BARRIER_INDEX - start
    values = barrier * _VALUE_RATIOS[start:]
    drift, variance = np.zeros(values.size), np.zeros(values.size)
    with np.errstate(all="ignore"):
        for time, share in zip(times.tolist(), shares.tolist(), strict=True):
            b, sigma = firm.coefficients(time, values)
            drift += share * b
            variance += np.where(sigma > 0, share * (sigma / values) ** 2, np.nan)
        volatility = np.sqrt(variance)
        log_volatility = np.log(volatility)
        z_drift = (drift / values - 0.5 * variance) / volatility
    psi = price_drift(0.0, values)
    bottom, stop_below = _usable_end(origin, -1, z_drift, log_volatility, psi)
    top, stop_above = _usable_end(origin, 1, z_drift, log_volatility, psi)

    def fault(stop: int, index: int) -> Fault | None:
        if stop == _NATURAL_END:
            return None
        field, problem = _FAULTS[stop]
        when = f" at t = {times[0]:.4g}" if firm.depends_on_time else ""
        return Fault(
            field if firm.uses_formulas or stop == 3 else "firm",
            f"the formula {problem} near v = {values[index]:.5g}{when}, where the firm can go; "
            "change it or bound it with min and max",
        )

    if top - origin < _FEWEST_POINTS:
        reason = fault(stop_above, top + 1) or Fault(
            "firm",
            f"the volatility σ/v at the barrier is {volatility[origin]:.3g} per √year, which is "
            "out of range; check the parameters against the money unit",
        )
        raise reason.error()
    span = slice(bottom, top + 1)
    z_steps = _HEIGHT_STEPS[start:][span] / volatility[span]
    potential = _integrate(z_drift[span] * z_steps, origin - bottom) - 0.5 * log_volatility[span]
    return Coordinate(
        _integrate(z_steps, origin - bottom),
        np.array([_HEIGHTS[start:][span], potential, log_volatility[span], psi[span]]),
        fault(stop_below, bottom - 1),
        fault(stop_above, top + 1),
    )
