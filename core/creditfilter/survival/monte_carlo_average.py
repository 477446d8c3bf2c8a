"""Averaging a Monte Carlo table over a posterior."""

import math

import numpy as np

from creditfilter.filtering.posterior import MAIN, GridPosterior
from creditfilter.numerics.lagrange import interpolate
from creditfilter.schema import Floats
from creditfilter.store import Arrays
from creditfilter.survival import table

TYPICAL_NODES = 48
_LOG_ODDS_UNSEEN = math.log(1e-9)


def sampling_heights(reference: Arrays) -> Floats:
    """Where to start paths for the uniform grid: a thinning of the exact table's own heights, up
    to where no path would ever default."""
    heights, log_odds = reference["heights"], table.longest_log_odds(reference)
    count = max(int((log_odds > _LOG_ODDS_UNSEEN).sum()) + 1, 8)
    stride = max(round(count / TYPICAL_NODES), 1)
    return np.ascontiguousarray(heights[stride - 1 : count + stride : stride])


def sampled_average(sampled: Arrays, posterior: GridPosterior, paths: int) -> Floats:
    """What `table.average` gives, from a Monte Carlo table, with its standard error."""
    weights = weights_on(np.append(0.0, sampled["heights"]), posterior)
    # Node 0 is the barrier, from which default is certain.
    batches = weights[0] + sampled["default"] @ weights[1:]
    averages = np.zeros((table.AVERAGE_ROWS, batches.shape[1]))
    averages[table.DEFAULT] = batches.mean(axis=0)
    averages[table.SURVIVAL] = 1 - averages[table.DEFAULT]
    averages[table.DEFAULT_DENSITY] = sampled["density"] @ weights[1:]
    scatter = batches.std(axis=0, ddof=1) / math.sqrt(len(batches))
    # Batches that saw no default have no scatter, yet one more path could have seen one.
    averages[table.SAMPLING_ERROR] = np.hypot(scatter, 1 / paths)
    return averages


def weights_on(nodes: Floats, posterior: GridPosterior) -> Floats:
    """Weights on the nodes that integrate a cubic interpolant as the posterior itself would."""
    mass, points = posterior.masses[MAIN], posterior.heights.clip(0.0, nodes[-1])
    if posterior.is_atomic:
        return np.bincount(nodes.searchsorted(points), mass, nodes.size).astype(float)
    chunks = np.array_split(np.arange(points.size), math.ceil(points.size / 10_000))
    parts = [interpolate(nodes, np.eye(nodes.size), points[i]) @ mass[i] for i in chunks]
    return np.asarray(np.sum(parts, axis=0))
