"""Black-Scholes with constant coefficients, where log V given the returns is a Gaussian walk."""

import numpy as np
from scipy.special import log_ndtr, logsumexp

from tests.core.oracles.quadrature import log_prior, panels, prior_of, truth_from

_DEPTH = 150.0


def log_first_passage_survival(firm, heights, tenors):
    """The reflection formula, by tenor and height."""
    sigma, u = firm["volatility"], np.array(tenors, dtype=float)[:, None]
    drift = firm["drift"] - sigma**2 / 2
    direct = log_ndtr((heights + drift * u) / (sigma * np.sqrt(u)))
    mirror = log_ndtr((drift * u - heights) / (sigma * np.sqrt(u))) - 2 * drift * heights / sigma**2
    return direct + np.log1p(-np.exp(np.minimum(mirror - direct, -1e-16)))


def black_scholes_truth(request):
    model, trajectory = request["model"], request["trajectory"]
    firm, seen = model["firm"], model["observation"]
    sigma, total = firm["volatility"], seen["loading"] ** 2 + seen["noise"] ** 2
    gaps, returns = np.diff(trajectory["times"]), np.diff(np.log(trajectory["prices"]))
    surprises = returns - (seen["drift"] - total / 2) * gaps
    shifts = (firm["drift"] - sigma**2 / 2) * gaps + sigma * seen["loading"] / total * surprises
    deviations = sigma * seen["noise"] * np.sqrt(gaps / total)
    start, start_std = prior_of(model)
    if request.get("conditioning") == "prices_only":
        mean, std = start + shifts.sum(), np.hypot(start_std, np.linalg.norm(deviations))
        heights, weights = panels(mean - 38 * std, mean + 38 * std, std / 2, graded=True)
        log_mass = np.log(weights) - 0.5 * ((heights - mean) / std) ** 2
        if start_std and model["initial_value"].get("survived"):
            starts, masses = panels(0, start + 12 * start_std, start_std / 2)
            moves = (heights[:, None] - starts - shifts.sum()) / np.linalg.norm(deviations)
            arrivals = np.log(masses) + log_prior(model, starts) - 0.5 * moves**2
            log_mass = np.log(weights) + logsumexp(arrivals, axis=1)
    else:
        heights, log_mass = _surviving_walk(model, shifts, deviations, sigma**2 * gaps)
    known = log_first_passage_survival(firm, heights[heights > 0], request["tenors"])
    return truth_from(request, heights, log_mass, known)


def _surviving_walk(model, shifts, deviations, bridge_variances):
    """Dense quadrature of every step, in logarithms."""
    start, start_std = prior_of(model)
    heights, log_mass = np.array([start]), np.zeros(1)
    if start_std:
        reach = np.sqrt(2 * _DEPTH) * start_std
        width = 4 * min(start_std, deviations[0]) if shifts.size else start_std / 4
        heights, weights = panels(max(start - reach, 0), start + reach, width, graded=True)
        log_mass = np.log(weights) + log_prior(model, heights)
    for k, (shift, deviation) in enumerate(zip(shifts, deviations, strict=True)):
        reach = np.sqrt(2 * _DEPTH) * deviation
        low, high = max(heights[0] + shift - reach, 0), max(heights[-1] + shift, 0) + reach
        width = 4 * deviations[k : k + 2].min() if k + 1 < shifts.size else deviation
        ends, weights = panels(low, high, width, graded=True)
        log_density = np.concatenate(
            [
                _log_arrivals(heights, log_mass, part, shift, deviation, bridge_variances[k])
                for part in np.array_split(ends, ends.size // 200 + 1)
            ]
        )
        kept = np.flatnonzero(log_density > log_density.max() - _DEPTH)
        kept = slice(kept[0], kept[-1] + 1)
        heights, log_mass = ends[kept], (log_density + np.log(weights))[kept]
    return heights, log_mass


def _log_arrivals(starts, log_mass, ends, shift, deviation, bridge_variance):
    logs = log_mass - 0.5 * ((ends[:, None] - starts - shift) / deviation) ** 2
    near = (logs > logs.max(axis=1, keepdims=True) - 60).any(axis=0)
    untouched = -np.expm1(-2 * ends[:, None] * starts[near] / bridge_variance)
    return logsumexp(logs[:, near] + np.log(untouched), axis=1)
