"""The paper's recursive filter on its quadratic grids.

A step multiplies the masses by the transition matrix p (from a point to a cell, by an Euler step),
by the log-normal likelihood g of the price and, for a firm known to be alive, by the chance 1 − G
that the bridge between the two points stayed above the barrier. The matrices follow from the
points in less time than it would take to fetch them, so they are not stored.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from creditfilter.filtering.belief import ABSORBED, ROUGH, Belief
from creditfilter.filtering.evidence import Evidence
from creditfilter.filtering.schedule import Schedule
from creditfilter.grids.quadratic import euler_coefficients
from creditfilter.kernels import fast_exp, kernel, mills_ratio, normal_density, one_minus_exp
from creditfilter.models.formula import parse_formula
from creditfilter.schema import Floats
from creditfilter.store import Arrays

# Planes of a step's coefficients. Each is the sum of a part from the source and one from the target.
_DRIFT, _DIFFUSION, _PRICE_DRIFT = range(3)


def quadratic_beliefs(evidence: Evidence, grids: Arrays, dates: Iterable[int]) -> Iterator[Belief]:
    """The posterior at each of these ascending dates.

    Its third version takes trapezoid steps in place of Euler's, to show what those cost.
    """
    model, points = evidence.model, grids["points"]
    barrier = model.barrier if evidence.alive else 0.0
    masses = np.tile(np.append(0.0, grids["weights"][0] * (points[0] > barrier)), (2, 1))
    slopes, reached = np.zeros(2), 0
    schemes = _schemes(evidence, points) if evidence.times.size > 1 else []
    for date in dates:
        for row, (sources, targets, prices) in enumerate(schemes):
            part = slice(reached, date)
            slopes[row] = _filter(
                masses[row],
                points[reached : date + 1],
                sources[part],
                targets[part],
                prices[part],
                barrier,
            )
        reached = date
        yield _belief(points[date] / model.barrier, masses, slopes * model.barrier**2)


def _belief(ratios: Floats, masses: Floats, slopes: Floats) -> Belief:
    heights, unique = np.unique(np.log(ratios), return_index=True)
    belief = Belief.of_atoms(np.append(ABSORBED, heights), np.zeros(heights.size + 1))
    for row, mass in ((slice(ROUGH), masses[0]), (ROUGH, masses[1])):
        merged = np.append(mass[0], np.add.reduceat(mass[1:], unique))
        # A grid that has lost the posterior altogether can only call the firm dead.
        belief.masses[row] = (
            merged / merged.sum() if merged.sum() > 0 else np.arange(merged.size) == 0
        )
    belief.widths[1:] = np.gradient(heights) if heights.size > 1 else 0.0
    belief.barrier_slopes = slopes[[0, 0, 1]]
    return belief


def _schemes(evidence: Evidence, points: Floats) -> list[tuple[Floats, Floats, Floats]]:
    """For Euler's step and for the trapezoid: the sources' and the targets' parts of the
    coefficients by step, plane and point, and each step's duration, return, loading and noise."""
    model, times = evidence.model, evidence.times
    durations = np.diff(times)[:, None]
    price_drift = parse_formula(model.observation.drift)

    def planes(when: Floats, values: Floats) -> Floats:
        drift, sigma = euler_coefficients(model.firm, when, values, model.prior[0], durations)
        return np.stack(
            [drift, sigma, np.nan_to_num(price_drift(0.0, values), posinf=0, neginf=0)], axis=1
        )

    def half_of_trapezoid(values: Floats) -> Floats:
        middles = times[:-1, None] + 0.5 * durations
        here, above = planes(middles, values), planes(middles, values * (1 + 1e-6))
        sigma_slope = (above[:, _DIFFUSION] - here[:, _DIFFUSION]) / (1e-6 * values)
        here[:, _DRIFT] -= 0.5 * here[:, _DIFFUSION] * sigma_slope  # Stratonovich's drift
        return 0.5 * here

    # Column 0 is V = 0 among the sources, and the barrier among the targets.
    starts = np.column_stack([np.full(durations.size, 1e-9 * model.barrier), points[:-1]])
    ends = np.column_stack([np.full(durations.size, model.barrier), points[1:]])
    schedule = Schedule(evidence, None)
    prices = np.column_stack(
        [durations, evidence.log_returns, schedule.loadings, schedule.noise_variances]
    )
    euler = planes(times[:-1, None], starts)
    return [
        (euler, np.zeros_like(euler), prices),
        (half_of_trapezoid(starts), half_of_trapezoid(ends), prices),
    ]


@kernel
def _filter(
    mass: Floats, points: Floats, sources: Floats, targets: Floats, prices: Floats, barrier: float
) -> float:
    """Take the steps in place. mass[0] is at V = 0, and `barrier` is 0 if nothing dies there.

    Returns the slope of the last posterior density at the barrier.
    """
    n, slope = points.shape[1], 0.0
    weight, log_likelihood = np.empty((n, n + 1)), np.empty((n, n + 1))
    edges, edge_drift, edge_sigma = np.zeros(n), np.empty(n), np.empty(n)
    tails, shocks = np.zeros(n + 1), np.full(n + 1, np.inf)
    for step in range(prices.shape[0]):
        dt, log_return, loading, noise_variance = prices[step]
        root, ends, source, target = math.sqrt(dt), points[step + 1], sources[step], targets[step]
        variance = loading * loading + noise_variance
        end_drift, end_sigma, end_psi = (
            target[_DRIFT, 1:],
            target[_DIFFUSION, 1:],
            target[_PRICE_DRIFT, 1:],
        )
        edges[1:] = 0.5 * (ends[1:] + ends[:-1])
        edge_drift[0], edge_drift[1:] = end_drift[0], 0.5 * (end_drift[1:] + end_drift[:-1])
        edge_sigma[0], edge_sigma[1:] = end_sigma[0], 0.5 * (end_sigma[1:] + end_sigma[:-1])

        def surprise(price_drift: float) -> float:
            return float(log_return - (price_drift - 0.5 * variance) * dt)  # noqa: B023

        at_zero = source[_PRICE_DRIFT, 0] + (source[_PRICE_DRIFT, 0] if end_sigma[0] > 0 else 0.0)
        log_at_zero = -0.5 * surprise(at_zero) ** 2 / (variance * dt) + 0.5 * math.log(
            noise_variance / variance
        )
        top = log_at_zero if mass[0] > 0 else -np.inf
        live = np.flatnonzero(mass[1:] > 0)
        for i in live:
            x, share = points[step, i], mass[i + 1]
            drift, sigma, psi = (
                source[_DRIFT, i + 1],
                source[_DIFFUSION, i + 1],
                source[_PRICE_DRIFT, i + 1],
            )
            for j in range(n):
                shocks[j] = (edges[j] - x - (drift + edge_drift[j]) * dt) / (
                    (sigma + edge_sigma[j]) * root
                )
                tail = normal_density(shocks[j]) * mills_ratio(abs(shocks[j]))
                tails[j] = tail if shocks[j] >= 0 else -tail
            row, logs = weight[i, 1:], log_likelihood[i, 1:]
            for j in range(n):
                holds_mean = (shocks[j] < 0) & (shocks[j + 1] >= 0)
                chance = max(tails[j] - tails[j + 1] + holds_mean, 0.0)
                scale = 1 / (sigma + end_sigma[j])
                shock = (ends[j] - x - (drift + end_drift[j]) * dt) * scale
                clearance = 2 * (x - barrier) * max(ends[j] - barrier, 0.0) * scale * scale / dt
                row[j] = share * chance * (one_minus_exp(clearance) if barrier > 0 else 1.0)
                level = (
                    -0.5
                    * (surprise(psi + end_psi[j]) - loading * shock) ** 2
                    / (noise_variance * dt)
                )
                logs[j] = level if row[j] > 1e-290 else -1e300
            weight[i, 0] = (
                0.0 if barrier > 0 else share * (-tails[0] if shocks[0] < 0 else 1 - tails[0])
            )
            log_likelihood[i, 0] = log_at_zero if weight[i, 0] > 1e-290 else -1e300
            top = max(top, log_likelihood[i].max())

        slope = 0.0
        for i in live if barrier > 0 and step == prices.shape[0] - 1 else live[:0]:
            x, sigma = points[step, i], source[_DIFFUSION, i + 1] + target[_DIFFUSION, 0]
            shock = (barrier - x - (source[_DRIFT, i + 1] + target[_DRIFT, 0]) * dt) / sigma
            miss = surprise(source[_PRICE_DRIFT, i + 1] + target[_PRICE_DRIFT, 0]) - loading * shock
            likelihood = fast_exp(-0.5 * (shock * shock + miss * miss / noise_variance) / dt - top)
            slope += (
                mass[i + 1]
                * likelihood
                * normal_density(0.0)
                * 2
                * (x - barrier)
                / (sigma * root) ** 3
            )
        mass[0], mass[1:] = mass[0] * fast_exp(log_at_zero - top), 0.0
        for i in live:
            for j in range(n + 1):
                mass[j] += weight[i, j] * fast_exp(log_likelihood[i, j] - top)
        total = mass.sum()
        if not 0 < total < np.inf:
            mass[:] = 0.0
            return 0.0
        mass /= total
        slope /= total
    return slope
