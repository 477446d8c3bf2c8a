"""The names as the factors see them, and the grids of those factors.

Nodes are evenly spaced. A sum over them then converges faster than any power of their spacing,
once they are about as close as the sharpest feature of what is summed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from creditfilter.schema import Floats, Integers

# With less than this left to each sector's own factor, there is only the market's.
_LEAST_OWN_VARIANCE = 1e-4
# Outcomes beyond the nodes are this rare: good ones outright, and bad ones beside the tail.
_LEFT_OUT = 2e-8
_WIDEST_SPACING, _MOST_NODES = 0.4, 3000
# So many standard deviations apart, nodes sum a normal density to 1e-10.
_RESOLVING = 0.9
# The states of a factor in which a tail loss comes about.
_BAD_STATES = np.linspace(-4.0, 0.0, 5)


def normal_cdf(x: Any) -> Any:
    from scipy.special import ndtr  # Slow to import, and a curve does not need it.

    return ndtr(x)


def normal_quantile(probability: Any) -> Any:
    from scipy.special import ndtri

    return ndtri(probability)


class Names(NamedTuple):
    """Those whose loss is uncertain, by sector and then from the smallest loss up.

    Given its sector's factor z, a name defaults with probability Φ(threshold − slope × z).
    """

    losses: Floats
    probabilities: Floats
    thresholds: Floats
    slopes: Floats
    sectors: list[slice]
    sector_correlation: float
    places: Integers
    """Where each was in the request."""


def uncertain_names(
    losses: Floats, probabilities: Floats, correlations: Floats, sectors: Integers, kappa: float
) -> Names:
    places = np.flatnonzero((losses > 0) & (probabilities > 0) & (probabilities < 1))
    if kappa > 1 - _LEAST_OWN_VARIANCE or np.unique(sectors[places]).size <= 1:
        sectors, kappa = np.zeros_like(sectors), 1.0
    places = places[np.lexsort((losses[places], sectors[places]))]
    edges = [0, *(np.flatnonzero(np.diff(sectors[places])) + 1).tolist(), places.size]
    own = np.sqrt(1 - correlations[places])
    return Names(
        losses[places],
        probabilities[places],
        normal_quantile(probabilities[places]) / own,
        np.sqrt(correlations[places]) / own,
        list(map(slice, edges[:-1], edges[1:])),
        kappa,
        places,
    )


class Factors(NamedTuple):
    nodes: Floats
    """Of any sector's factor."""
    weights: Floats
    market_weights: Floats
    transition: Floats | None
    """From each of the market's nodes to `nodes`. None where there is one factor."""
    is_resolved: bool
    """False if the correlations need more nodes than are allowed."""


class Resolution(NamedTuple):
    """How far each factor must move to shift the book's loss by its standard deviation."""

    sector: float
    market: float
    deviations: Floats
    """That of each sector's loss, given its factor, in a bad state."""


def resolution_of(names: Names, unit: float) -> Resolution:
    """On a grid of losses with this unit, where a smaller loss varies as a whole unit does."""
    kappa, starts = names.sector_correlation, [sector.start for sector in names.sectors]
    # A few large names add to the variance without smoothing the rest.
    losses = np.minimum(names.losses, np.quantile(names.losses, 0.9))
    distances = names.thresholds - np.outer(_BAD_STATES, names.slopes)
    chances, densities = normal_cdf(distances), np.exp(-0.5 * distances**2) / math.sqrt(2 * math.pi)
    variances = np.add.reduceat(
        losses * chances * (np.maximum(losses, unit) - losses * chances), starts, axis=1
    )
    shifts = np.add.reduceat(losses * names.slopes * densities, starts, axis=1) + 1e-150
    own = (1 - kappa) * shifts**2
    whole = (variances + own).sum(axis=1, keepdims=True) + 1e-300
    sector = (np.sqrt(np.maximum(whole - own, variances + 1e-300)) / shifts).min()
    market = (np.sqrt(whole[:, 0]) / shifts.sum(axis=1)).min() / math.sqrt(kappa + 1e-12)
    return Resolution(sector, market, np.sqrt(variances.max(axis=0)))


def factors_for(names: Names, resolution: Resolution, coarseness: float, tail: float) -> Factors:
    """Nodes are at most `coarseness` times the resolution apart. `tail` is 1 − confidence."""
    kappa, widest = names.sector_correlation, _WIDEST_SPACING * min(coarseness / 3, 1)
    needed = _RESOLVING / max(names.slopes.max(), 1.0)
    if kappa < 1:
        needed = min(needed, _RESOLVING * math.sqrt(1 - kappa))
    nodes = _nodes(min(coarseness * resolution.sector, needed, widest), tail)
    is_resolved = bool(nodes[1] - nodes[0] <= 1.001 * needed)
    if kappa == 1:
        return Factors(nodes, _normal_weights(nodes), np.ones(1), None, is_resolved)
    market = _nodes(
        min(coarseness * resolution.market, _RESOLVING * (1 - kappa) ** 0.5, widest), tail
    )
    transition = _normal_weights((nodes - math.sqrt(kappa) * market[:, None]) / (1 - kappa) ** 0.5)
    weights = _normal_weights(market)
    return Factors(nodes, weights @ transition, weights, transition, is_resolved)


def _nodes(spacing: float, tail: float) -> Floats:
    low, high = normal_quantile(_LEFT_OUT * tail), -normal_quantile(_LEFT_OUT)
    return np.linspace(low, high, min(math.ceil((high - low) / spacing) + 1, _MOST_NODES))


def _normal_weights(nodes: Floats) -> Floats:
    """Each row sums to 1. Tiny weights would slow the products down as denormal numbers."""
    densities = np.where(np.abs(nodes) < 12, np.exp(-0.5 * nodes**2), 0.0)
    weights: Floats = densities / densities.sum(axis=-1, keepdims=True)
    return weights
