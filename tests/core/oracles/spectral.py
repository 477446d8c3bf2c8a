"""Any firm whose coefficients are smooth in v and constant in t, with no time steps at all.

The generator of (log V, log S) is discretised in log V by Legendre collocation and transformed in
log S by Fourier. A matrix exponential then carries each frequency from one price to the next. It
is accurate to about 1e-12 of the density's peak, so it cannot follow a firm deep into a tail.
"""

import functools

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.linalg import expm
from scipy.special import eval_legendre, roots_jacobi

from tests.core.oracles.quadrature import log_prior, panels, prior_of, truth_from

# Callers keep their firms well above this height, where volatility may explode.
_LOWEST = -1.5


class Collocation:
    """Gauss-Lobatto nodes on [low, high], for functions that vanish at `low`."""

    def __init__(self, low, high, size, *, flat_top=False):
        x = np.concatenate([[-1], roots_jacobi(size - 1, 1, 1)[0], [1]])
        legendre, half = eval_legendre(size, x), (high - low) / 2
        slope = legendre[:, None] / legendre / (x[:, None] - x + np.eye(size + 1))
        slope = (slope - np.diag(slope.sum(axis=1))) / half
        self._all_nodes, self._barycentric = low + half * (x + 1), 1 / legendre
        self.nodes = self._all_nodes[1:-1]
        self.weights = (2 * half / (size * (size + 1) * legendre**2))[1:-1]
        self.slope, self.bend = slope[1:-1, 1:-1], (slope @ slope)[1:-1, 1:-1]
        # The top value follows from the others: it is 0, or whatever makes the slope there 0.
        self._top = -slope[-1, 1:-1] / slope[-1, -1] * flat_top
        self.slope = self.slope + np.outer(slope[1:-1, -1], self._top)
        self.bend = self.bend + np.outer((slope @ slope)[1:-1, -1], self._top)

    def read(self, values, points):
        padded = np.concatenate([[0 * values[0]], values, [self._top @ values]])
        return BarycentricInterpolator(self._all_nodes, padded, wi=self._barycentric)(points)


def _function(formula):
    if not isinstance(formula, str):
        return lambda v: formula + 0 * v
    return lambda v: eval(formula.replace("^", "**"), vars(np).copy(), {"v": v}) + 0 * v


def _log_coefficients(firm, barrier, heights):
    v = barrier * np.exp(heights)
    if firm["type"] == "custom":
        growth, volatility = _function(firm["drift"])(v) / v, _function(firm["diffusion"])(v) / v
    else:
        scale = firm["gamma"] * v ** firm["beta"] if "gamma" in firm else firm["volatility"]
        growth, volatility = firm["drift"], scale + 0 * v
    return growth - volatility**2 / 2, volatility


def _reach(firm, barrier, height, deviations, years):
    """Where the firm gets by its drift and a shock of so many deviations over these years."""
    for _ in range(200):
        drift, volatility = _log_coefficients(firm, barrier, np.array(height))
        shock = volatility * deviations * np.sqrt(years)
        height += (shock + (drift * years if drift * shock > 0 else 0)) / 200
        height = max(height, _LOWEST)
    return float(height)


def log_known_survival(firm, barrier, heights, tenors, size=120):
    rows = []
    for tenor in tenors:
        # The top is either out of the firm's reach, or too high to default from.
        out_of_reach = _reach(firm, barrier, heights.max(), 5, tenor)
        top = _reach(firm, barrier, 0.0, 7, tenor)
        while top < out_of_reach and _can_default(firm, barrier, top, tenor):
            top *= 1.2
        grid = Collocation(0.0, top, size, flat_top=True)
        drift, volatility = _log_coefficients(firm, barrier, grid.nodes)
        generator = drift[:, None] * grid.slope + volatility[:, None] ** 2 / 2 * grid.bend
        rows.append(grid.read(expm(tenor * generator).sum(axis=1), np.minimum(heights, top)))
    return np.log(np.clip(rows, 1e-300, 1))


def _can_default(firm, barrier, height, tenor):
    for _ in range(50):
        drift, volatility = _log_coefficients(firm, barrier, np.array(height))
        height += (min(drift, 0) * tenor - 7 * volatility * np.sqrt(tenor)) / 50
        if height <= 0:
            return True
    return False


def spectral_truth(request, size=110):
    model, trajectory = request["model"], request["trajectory"]
    firm, barrier, seen = model["firm"], model["barrier"], model["observation"]
    gaps, returns = np.diff(trajectory["times"]), np.diff(np.log(trajectory["prices"]))
    loading, total = seen["loading"], seen["loading"] ** 2 + seen["noise"] ** 2
    start, start_std = prior_of(model)
    pulled = np.append(0, loading / total * returns.cumsum()) / np.sqrt(gaps.sum())
    # Between two prices the firm strays as a bridge does, however well the prices pin it down.
    hidden = 7.5 * np.sqrt(seen["noise"] ** 2 / total + gaps.max() / gaps.sum() / 4)
    low = 0.0
    if request.get("conditioning") == "prices_only":
        low = _reach(firm, barrier, start - 7 * start_std, pulled.min() - hidden, gaps.sum())
    high = _reach(firm, barrier, start + 7 * start_std, pulled.max() + hidden, gaps.sum())
    grid = Collocation(low, high, size)

    drift, volatility = _log_coefficients(firm, barrier, grid.nodes)
    still = drift[:, None] * grid.slope + volatility[:, None] ** 2 / 2 * grid.bend
    price_drift = _function(seen["drift"])(barrier * np.exp(grid.nodes)) - total / 2
    coupling = loading * volatility[:, None] * grid.slope + np.diag(price_drift)

    @functools.cache
    def propagators(gap, tilt):
        """Frequencies are shifted off the real axis, so that a large return cancels no digits."""
        step = 2 * np.pi / (14 * np.sqrt(total * gap))
        frequencies = np.arange(step / 2, 7.5 / (seen["noise"] * np.sqrt(gap)), step)
        powers = tilt / np.sqrt(total * gap) + 1j * frequencies
        return powers, [expm(gap * (still + p * coupling)) for p in powers]

    if start_std:
        points, weights = panels(low, high, start_std, graded=False)
        mass = weights * np.exp(log_prior(model, points))
        mass = mass @ grid.read(np.eye(size - 1), points)
    else:
        mass = grid.read(np.eye(size - 1), start)
    for gap, log_return in zip(gaps.round(12), returns, strict=True):
        powers, matrices = propagators(gap, 5 * round(log_return / np.sqrt(total * gap) / 5))
        factors = np.exp(powers * (powers * total * gap / 2 - log_return))
        mass = sum(
            factor * (mass @ matrix) for factor, matrix in zip(factors, matrices, strict=True)
        )
        mass = mass.real / mass.real.sum()

    heights, weights = panels(low, high, (high - low) / 60, graded=True)
    log_mass = np.log(np.maximum(weights * grid.read(mass / grid.weights, heights), 1e-300))
    known = log_known_survival(firm, barrier, heights[heights > 0], request["tenors"], size + 10)
    return truth_from(request, heights, log_mass, known)
