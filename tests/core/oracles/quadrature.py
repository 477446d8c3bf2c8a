"""Gauss-Legendre panels in the height w = log(v / barrier), and averages over them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass
class Truth:
    spread_bp: np.ndarray
    mean: float
    std: float


def panels(low, high, width, *, graded=False):
    """Nodes and weights on [low, high]. `graded` halves the panels again and again toward 0."""
    edges = np.linspace(low, high, int(np.ceil((high - low) / width)) + 1)
    if graded and low <= 0 < high:
        edges = np.union1d(edges, np.append(0.0, min(width, high) * 0.5 ** np.arange(1, 14)))
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def truth_from(request, heights, log_mass, log_survival):
    """`log_survival` is that of a known firm, by tenor and node above the barrier."""
    log_mass = log_mass - logsumexp(log_mass)
    mass, live = np.exp(log_mass), heights > 0
    default = mass[~live].sum() - np.expm1(log_survival) @ mass[live]
    log_total = np.where(
        default < 0.5,
        np.log1p(-np.minimum(default, 0.5)),
        logsumexp(log_survival + log_mass[live], axis=1) if live.any() else -np.inf,
    )
    values = request["model"]["barrier"] * np.exp(heights)
    mean = mass @ values
    spread_bp = -1e4 * log_total / np.array(request["tenors"])
    return Truth(spread_bp, mean, np.sqrt(mass @ (values - mean) ** 2))


def log_prior(model, heights):
    """Up to a constant. A law that has survived is a normal less its mirror image."""
    mean, std = prior_of(model)
    normal = -0.5 * ((heights - mean) / std) ** 2
    if not model["initial_value"].get("survived"):
        return normal
    mirror_over_normal = np.minimum(-2 * mean * heights / std**2, -1e-300)
    return normal + np.log(-np.expm1(mirror_over_normal))


def prior_of(model):
    """The mean and standard deviation of the first height."""
    value = model["initial_value"]
    median, log_std = (value["median"], value["log_std"]) if isinstance(value, dict) else (value, 0)
    return np.log(median / model["barrier"]), log_std
