"""The law of the height h = log(V / barrier) at the model's date.

It is normal, N(h; m, s²). For a firm that has `survived`, it is that of a Brownian motion from m
that has not touched the barrier (Duffie and Lando, 2001): on h > 0,

    N(h; m, s²) · (1 − exp(−2mh / s²)) / erf(m / s√2).

That vanishes linearly at the barrier, which makes the shortest spreads finite.
"""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.schema import Floats

# A law narrower than this cannot be told from a known value in double precision.
_NARROWEST = 1e-9
_TAIL, _TABULATED = 8.5, 4001


class InitialLaw(NamedTuple):
    mean: float
    """m"""
    std: float
    """s"""
    survived: bool

    @property
    def is_known(self) -> bool:
        return self.std <= _NARROWEST

    def untouched(self, heights: Floats) -> Floats:
        """The chance that a bridge from the mean to each positive height missed the barrier."""
        return np.asarray(-np.expm1(-2 * self.mean / self.std**2 * heights))

    def log_density(self, heights: Floats) -> Floats:
        """Up to a constant. Under `survived`, the heights must be positive."""
        normal = -0.5 * ((heights - self.mean) / self.std) ** 2
        return normal + np.log(self.untouched(heights)) if self.survived else normal

    @property
    def barrier_slope(self) -> float:
        """Of the density. It is infinite for a law that does not vanish at the barrier."""
        if not self.survived:
            return math.inf
        ratio = self.mean / self.std
        normal = math.exp(-0.5 * ratio * ratio) / math.sqrt(2 * math.pi)
        return 2 * ratio * normal / (self.std**2 * math.erf(ratio / math.sqrt(2)))

    def survivor_quantiles(self, levels: Floats, power: float = 1.0) -> Floats:
        """Heights by probability, under the `survived` density raised to a power."""
        reach = _TAIL * self.std / math.sqrt(power)
        edges = np.linspace(max(self.mean - reach, 0.0), self.mean + reach, _TABULATED)
        masses = np.exp(power * self.log_density(0.5 * (edges[1:] + edges[:-1])))
        return np.asarray(np.interp(levels, np.append(0.0, masses.cumsum() / masses.sum()), edges))
