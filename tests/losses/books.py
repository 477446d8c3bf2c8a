"""Books of names, and slow solutions that share no code with the product."""

import itertools
import json
from pathlib import Path

import numpy as np
from scipy.special import ndtr, ndtri, roots_hermitenorm

from creditfilter import LossRequest

REFERENCE_BOOKS = json.loads(Path(__file__).with_name("reference.json").read_text())


def request_of(losses, probabilities, correlations, sectors=0, **more):
    columns = np.broadcast_arrays(losses, probabilities, correlations, sectors)
    names = [
        {"id": f"{k}", "exposure": float(loss), "recovery": 0, "sector": f"S{sector}"}
        | {"default_probability": float(probability), "correlation": float(correlation)}
        for k, (loss, probability, correlation, sector) in enumerate(zip(*columns, strict=True), 1)
    ]
    return LossRequest(names=names, **more)


def reference_book(n, a=37, b=7, sectors=1, rho=(0.2, 0.2), giant=0):
    """The losses, probabilities, correlations and sectors of a book in `reference.json`."""
    k = np.arange(1, n + 1)
    return (
        1.0 + b * k % 20 + giant * (k == 1),
        0.0005 * 100 ** (a * k % n / (n - 1)),
        rho[0] + (rho[1] - rho[0]) * (k % 7) / 6,
        k**2 // 3 % sectors,
    )


def random_book(count, seed, sectors=4):
    random = np.random.default_rng(seed)
    return (
        random.lognormal(14, 1.2, count),
        np.minimum(random.lognormal(np.log(0.01), 1.3, count), 0.6),
        random.uniform(0.03, 0.55, count),
        random.integers(sectors, size=count),
    )


def tail_of(totals, weights, confidence):
    """The value at risk, and how much of each outcome lies in the tail, by Acerbi and Tasche."""
    order = totals.argsort()
    value = totals[order][np.searchsorted(weights[order].cumsum(), confidence)]
    above, at = totals > value * (1 + 1e-12), np.isclose(totals, value, rtol=1e-12, atol=0)
    share = (1 - confidence - weights[above].sum()) / weights[at].sum()
    return value, weights * (above + share * at) / (1 - confidence)


def enumerated(losses, probabilities, correlations, sectors, kappa, confidence):
    """Every set of defaults, by Gauss-Hermite quadrature: the value at risk and contributions."""
    defaults = np.array(list(itertools.product([0, 1], repeat=len(losses))))
    nodes, weights = roots_hermitenorm(60)
    weights, given_market = weights / weights.sum(), np.ones((nodes.size, len(defaults)))
    factor = np.sqrt(kappa) * nodes[:, None, None] + np.sqrt(1 - kappa) * nodes[:, None]
    chances = ndtr(
        (ndtri(probabilities) - np.sqrt(correlations) * factor) / np.sqrt(1 - correlations)
    )
    for sector in set(sectors):
        own = sectors == sector
        sets, which = np.unique(defaults[:, own], axis=0, return_inverse=True)
        each = np.where(sets, chances[:, :, None, own], 1 - chances[:, :, None, own]).prod(axis=3)
        given_market *= np.einsum("y,xys->xs", weights, each)[:, which.ravel()]
    value, in_tail = tail_of(defaults @ losses, weights @ given_market, confidence)
    return value, in_tail @ defaults * losses


def simulated(losses, probabilities, correlations, sectors, kappa, confidence, paths, seed):
    """The same from paths whose market is drawn two deviations down, and weighted back."""
    random = np.random.default_rng(seed)
    market = ndtri((np.arange(paths) + random.random(paths)) / paths) - 2
    weights = np.exp(2 * market + 2) / paths
    own = random.standard_normal((paths, sectors.max() + 1))
    factors = np.sqrt(kappa) * market[:, None] + np.sqrt(1 - kappa) * own
    defaults = np.empty((paths, len(losses)), bool)
    for name, correlation in enumerate(correlations):
        noise = np.sqrt(1 - correlation) * random.standard_normal(paths)
        value = np.sqrt(correlation) * factors[:, sectors[name]] + noise
        defaults[:, name] = value < ndtri(probabilities[name])
    totals = sum(loss * defaults[:, name] for name, loss in enumerate(losses))
    # The weights of good outcomes are noisy, so they are made up to 1 at no loss.
    worst = totals > np.median(totals) / 2
    totals, weights = (
        np.append(0, totals[worst]),
        np.append(1 - weights[worst].sum(), weights[worst]),
    )
    value, in_tail = tail_of(totals, weights, confidence)
    return value, in_tail[1:] @ defaults[worst] * losses
