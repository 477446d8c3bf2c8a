"""The paper's method in vectorised NumPy: the baseline for its numba kernels.

It has the kernels' algorithms, with no Python loop over points, nodes or paths. It leaves out what
only the product needs: input checks, absorption at 0 and error estimates.
"""

import numpy as np
from scipy.linalg.lapack import dgtsv
from scipy.special import ndtr, ndtri

_ROOT_2PI = np.sqrt(2 * np.pi)
# Blocks of this many values stay in the processor's cache, which is NumPy's fastest size.
_BLOCK = 16_000


def _relative_volatility(firm, values):
    return firm["gamma"] * values ** firm["beta"] if "gamma" in firm else firm["volatility"]


def _quantize(means, deviations, shares, points):
    """Newton's method on a Gaussian mixture's distortion, or Lloyd's where it would cross points.

    Returns the points and the transition matrix from the mixture's components to their cells.
    """
    converged, below = False, np.zeros((means.size, points.size + 1))
    below[:, -1], density = 1, np.zeros_like(below)
    while True:
        edges = ((points[1:] + points[:-1]) / 2 - means[:, None]) / deviations[:, None]
        ndtr(edges, out=below[:, 1:-1])
        transition = np.diff(below)
        if converged:
            return points, transition
        density[:, 1:-1] = np.exp(-0.5 * edges * edges) / _ROOT_2PI
        weights, gaps = shares @ transition, np.diff(points)
        pulls = (shares * means) @ transition - np.diff((shares * deviations) @ density)
        pulls -= weights * points
        coupling = -0.25 * gaps * ((shares / deviations) @ density[:, 1:-1])
        diagonal = weights.copy()
        diagonal[1:] += coupling
        diagonal[:-1] += coupling
        step = dgtsv(coupling, diagonal, coupling, pulls)[3]
        if (np.diff(step) < -0.8 * gaps).any():
            step = pulls / weights
        else:
            converged = (np.abs(step[1:]) < 1e-4 * gaps).all()
        points = points + step


def filtered_grid(request, size):
    """The last date's points and their posterior masses, for a firm known to be alive."""
    model, trajectory = request["model"], request["trajectory"]
    firm, seen, barrier = model["firm"], model["observation"], model["barrier"]
    growth = seen["drift"] - (seen["loading"] ** 2 + seen["noise"] ** 2) / 2
    points, weights, mass = np.array([model["initial_value"]]), np.ones(1), np.ones(1)
    shape = 0.95 * np.sqrt(3) * ndtri((np.arange(size) + 0.5) / size)
    returns = np.diff(np.log(trajectory["prices"]))
    for gap, log_return in zip(np.diff(trajectory["times"]), returns, strict=True):
        means = points * (1 + firm["drift"] * gap)
        deviations = points * _relative_volatility(firm, points) * np.sqrt(gap)
        mean = weights @ means
        between = weights @ (means - mean) ** 2
        if points.size > 1:
            shape = (means - mean) / np.sqrt(between)
        guess = mean + np.sqrt(between + weights @ deviations**2) * shape
        targets, transition = _quantize(means, deviations, weights, guess)

        shocks = (targets - means[:, None]) / deviations[:, None]
        misses = log_return - growth * gap - seen["loading"] * np.sqrt(gap) * shocks
        likelihood = np.exp(-0.5 / (seen["noise"] ** 2 * gap) * misses * misses)
        clearance = np.outer(
            (points - barrier).clip(0) / deviations**2, (targets - barrier).clip(0)
        )
        mass = mass @ (transition * likelihood * -np.expm1(-2 * clearance))
        points, weights, mass = targets, weights @ transition, mass / mass.sum()
    return points, mass


def black_scholes_spreads(request, points, mass):
    model, tenors = request["model"], np.array(request["tenors"])[:, None]
    volatility, heights = model["firm"]["volatility"], np.log(points / model["barrier"]).clip(0)
    drift, scale = model["firm"]["drift"] - volatility**2 / 2, volatility * np.sqrt(tenors)
    mirror = np.exp(-2 * drift * heights / volatility**2)
    survival = ndtr((drift * tenors + heights) / scale)
    survival -= mirror * ndtr((drift * tenors - heights) / scale)
    return -1e4 * np.log(survival @ mass) / tenors[:, 0]


def bridge_default(firm, barrier, heights, years, steps, paths):
    """Default probabilities from each height log(v / barrier), with one set of draws for all."""
    random, gap = np.random.Generator(np.random.SFC64(0)), years / steps
    block, survived = _BLOCK // heights.size, np.zeros(heights.size)
    for done in range(0, paths, block):
        x = np.tile(heights[:, None], min(block, paths - done))
        weights, volatility = np.ones_like(x), firm.get("volatility")
        for _ in range(steps):
            if "gamma" in firm:
                volatility = firm["gamma"] * barrier ** firm["beta"] * np.exp(firm["beta"] * x)
            variance = volatility * volatility * gap
            shocks = np.sqrt(gap) * random.standard_normal(x.shape[1])
            y = np.maximum(x + (firm["drift"] * gap - 0.5 * variance + volatility * shocks), 0)
            # The floor keeps `exp` off its slow path for results that underflow.
            weights *= 1 - np.exp(np.maximum(x * y * (-2 / variance), -200))
            x = y
        survived += weights.sum(axis=1)
    return 1 - survived / paths
