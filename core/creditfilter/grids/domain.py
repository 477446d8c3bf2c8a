"""Where a firm can go, and whether its coefficients are usable there."""

import functools
import math

import numpy as np

from creditfilter.grids.coordinate import (
    HEIGHT,
    LOG_VOLATILITY,
    POTENTIAL,
    Coordinate,
    Fault,
    build_coordinate,
)
from creditfilter.models.diffusion import Diffusion
from creditfilter.models.formula import parse_formula

# A fault counts as out of reach below this log-probability of getting there: about 1e-11.
_LOG_NEGLIGIBLE = -25.0
_SAMPLED_TIMES = 33


@functools.lru_cache(maxsize=64)
def coordinate_at(
    firm: Diffusion, barrier: float, price_drift: float | str, time: float, below_barrier: bool
) -> Coordinate:
    return build_coordinate(
        firm,
        barrier,
        parse_formula(price_drift),
        np.array([time]),
        np.ones(1),
        below_barrier=below_barrier,
    )


class Domain:
    """The firm's coordinate at enough times in [start, end] to show how it changes."""

    def __init__(
        self, firm: Diffusion, barrier: float, start: float, end: float, below_barrier: bool = False
    ) -> None:
        times = [0.0]
        if firm.depends_on_time:
            jumps = [time for time in firm.breakpoints if start < time < end]
            times = sorted({*np.linspace(start, end, _SAMPLED_TIMES).tolist(), *jumps})
        self._coordinates = [
            coordinate_at(firm, barrier, 0.0, time, below_barrier) for time in times
        ]

    @property
    def top(self) -> float:
        """The greatest height at which the coefficients are always usable."""
        return min(each.columns.item(HEIGHT, -2) for each in self._coordinates)

    @property
    def calmest(self) -> float:
        """The lowest volatility that the firm ever has at the bottom of the domain."""
        return math.exp(min(each.columns.item(LOG_VOLATILITY, 0) for each in self._coordinates))

    def require_usable(self, height: float, horizon: float) -> None:
        """Raise `InvalidInputError` if a firm at this height can reach a fault in that time."""
        for coordinate in self._coordinates:
            mesh = coordinate.columns[HEIGHT]
            if height > mesh[-2] and not coordinate.fault_above:
                raise Fault(
                    "firm",
                    "the volatility σ/v at the asset value is out of range (1e-30 to 1e5 per "
                    "√year); check the parameters against the money unit",
                ).error()
            for fault, outward in ((coordinate.fault_above, 1), (coordinate.fault_below, -1)):
                if fault and _can_cross(
                    coordinate, slice(mesh.searchsorted(height), None, outward), horizon
                ):
                    raise fault.error()


def _can_cross(coordinate: Coordinate, stretch: slice, horizon: float) -> bool:
    """Chernoff's bound on the crossing time, with the WKB form of its Laplace transform."""
    widths = np.diff(coordinate.z[stretch])
    gains = np.diff(coordinate.columns[POTENTIAL][stretch])
    rates = np.geomspace(0.1, 100, 16) / max(horizon, 1e-12)
    log_transform = (gains - np.sqrt(gains**2 + 2 * rates[:, None] * widths**2)).sum(axis=1)
    return bool((rates * horizon + log_transform).min() > _LOG_NEGLIGIBLE)
