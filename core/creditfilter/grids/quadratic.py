"""The paper's grids: one quadratic-optimal quantizer of V for each date.

By recursive marginal quantization (Pagès and Sagna, 2015), an Euler step from one date's grid is a
Gaussian mixture, whose distortion, gradient and tridiagonal Hessian are all in closed form.
Newton's method then converges in a few steps from the previous date's grid, and Lloyd's iteration
takes over whenever a Newton step fails to lower the distortion. V is absorbed at 0: the weights of
a date sum to the chance that it has not been.
"""

import math
from statistics import NormalDist

import numpy as np

from creditfilter.budget import Budget
from creditfilter.errors import InvalidInputError
from creditfilter.models.initial_law import InitialLaw
from creditfilter.models.model import Model
from creditfilter.numerics.arrays import count_up_to
from creditfilter.numerics.compilation import helper, inline, kernel
from creditfilter.numerics.elementary import mills_ratio, normal_density
from creditfilter.numerics.vectors import WIDTH, load, store, where
from creditfilter.schema import Floats
from creditfilter.store import Arrays, Builder, Lookups, make_key

_MOST_ITERATIONS = 80
# A Newton step this small, as a share of the cell, leaves an error of about its square.
_CONVERGED = 1e-4
_TAIL = 8.5
_PRIOR_COMPONENTS = 641
SMALLER_GRID = "use a smaller size, fewer dates, or the uniform grid"


def quadratic_work(dates: int, size: int) -> float:
    return dates * (15.0 * size * size + 1000.0 * size + 2e4)


def quadratic_key(model: Model, times: Floats, size: int) -> str:
    cut = [model.barrier] if model.initial_law.survived else []
    return make_key("quadratic", *model.firm.identity, *model.prior, times, size, *cut)


def quadratic_grids(
    model: Model, times: Floats, size: int, lookups: Lookups, budget: Budget
) -> Arrays:
    """Points and weights by date and point, and distortions by date.

    A known initial value is one point, which the first row repeats with no further weight.
    """
    build = Builder(lambda: _build(model, times, size), quadratic_work(times.size, size))
    budget.spend(build.work, "method.grid.size", SMALLER_GRID)
    return lookups.fetch(quadratic_key(model, times, size), build, expensive=True)


@kernel
def clip_coefficients(
    drift: Floats, sigma: Floats, points: Floats, median: float, durations: Floats
) -> None:
    """Make a firm's coefficients, by step and point, fit for the grid's Euler steps."""
    for step in range(durations.size):
        most = median / math.sqrt(durations[step])
        for j in range(points.shape[1]):
            if not (math.isfinite(drift[step, j]) and 0 < sigma[step, j] < np.inf):
                # The grid ignores the barrier, so it has points where a formula need not hold.
                drift[step, j], sigma[step, j] = 0.0, 1e-12 * median
            elif points[step, j] < median:
                # Near 0, a diffusion that explodes would throw a step past the whole grid.
                sigma[step, j] = min(sigma[step, j], most)


def _build(model: Model, times: Floats, size: int) -> Arrays:
    median, log_std = model.prior
    points, weights = np.full((times.size, size), median), np.zeros((times.size, size))
    weights[0, 0], distortions = 1.0, np.zeros(times.size)
    # The optimal density of points for a normal law is that of a normal √3 times as wide.
    normal = np.array([NormalDist(0, math.sqrt(3)).inv_cdf((j + 0.5) / size) for j in range(size)])
    if model.initial_law.survived and not model.initial_law.is_known:
        law, levels = model.initial_law, (np.arange(size) + 0.5) / size
        points[0] = model.barrier * np.exp(law.survivor_quantiles(levels, 1 / 3))
        distortions[0] = quantize(*_survivor_mixture(law, model.barrier), points[0], weights[0])
    elif log_std > 0:
        points[0] = median * np.exp(0.9 * log_std * normal)
        distortions[0] = quantize(*_lognormal_mixture(median, log_std), points[0], weights[0])
    durations = np.diff(times)
    for date, time in enumerate(times[:-1].tolist()):
        drift, sigma = model.firm.coefficients(time, points[date : date + 1])
        distortions[date + 1] = _quantize_next_date(
            drift, sigma, median, durations[date:], normal, points[date:], weights[date:]
        )
    if not (np.isfinite(distortions).all() and np.isfinite(points).all()):
        raise InvalidInputError(
            "method.grid", "the firm's Euler steps overflow on these dates; use the uniform grid"
        )
    return {"points": points, "weights": weights, "distortions": distortions}


def _lognormal_mixture(median: float, log_std: float) -> tuple[Floats, Floats, Floats]:
    """Narrow Gaussians, one deviation apart, whose sum is the log-normal law."""
    x = np.linspace(-8, 8, _PRIOR_COMPONENTS)
    blur = log_std * (x[1] - x[0])
    means = median * np.exp(math.sqrt(log_std**2 - blur**2) * x + blur**2 / 2)
    shares = np.exp(-0.5 * x * x)
    return means, means * math.sqrt(math.expm1(blur**2)), shares / shares.sum()


def _survivor_mixture(law: InitialLaw, barrier: float) -> tuple[Floats, Floats, Floats]:
    """The same for a law that is cut at the barrier, with all its components above it."""
    low, high = max(law.mean - 8 * law.std, 0.0), law.mean + 8 * law.std
    heights, blur = np.linspace(low, high, 4 * _PRIOR_COMPONENTS, retstep=True)
    means, shares = barrier * np.exp(heights[1:]), np.exp(law.log_density(heights[1:]))
    return means, means * blur, shares / shares.sum()


@helper
def _sort(values: Floats) -> None:
    """Insertion sort, for values that are all but in order."""
    for j in range(1, values.size):
        while j > 0 and values[j] < values[j - 1]:
            values[j], values[j - 1] = values[j - 1], values[j]
            j -= 1


@helper
def _first_guess(
    means: Floats, deviations: Floats, shares: Floats, normal: Floats, points: Floats
) -> None:
    """The previous grid, moved and stretched to the new mean and variance."""
    n, total, mean, between, within = points.size, 1e-300, 0.0, 0.0, 0.0
    for i in range(n):
        total, mean = total + shares[i], mean + shares[i] * means[i]
    mean /= total
    for i in range(n):
        between += shares[i] * (means[i] - mean) ** 2 / total
        within += shares[i] * deviations[i] ** 2 / total
    deviation = max(math.sqrt(between + within), 1e-11 * abs(mean), 1e-300)
    for j in range(n):
        shape = (
            (means[j] - mean) / math.sqrt(between) if between > 0.2 * within else 0.95 * normal[j]
        )
        points[j] = mean + deviation * shape
    _sort(points)
    positive = count_up_to(points, 0.0)
    lowest = points[positive] if positive < points.size else deviation
    for j in range(positive):
        points[j] = lowest * (j + 0.5) / (positive + 0.5)
    for j in range(1, points.size):
        points[j] = max(points[j], points[j - 1] * (1 + 1e-14))


@inline
def _cell_of(edges: Floats, n: int, guess: int, value: float) -> int:
    """The last of the first n edges that is below the value, or −1."""
    while guess + 1 < n and edges[guess + 1] < value:
        guess += 1
    while guess >= 0 and not edges[guess] < value:
        guess -= 1
    return guess


@helper
def _cell_moments(
    means: Floats, deviations: Floats, shares: Floats, points: Floats, cells: Floats
) -> float:
    """Fill `cells` with each cell's weight, its moment E[X − point; cell] and the density at its
    lower edge. Returns the distortion."""
    n = points.size
    edges = np.zeros(n + WIDTH)
    for j in range(1, edges.size):
        edges[j] = 0.5 * (points[min(j, n - 1)] + points[min(j - 1, n - 1)])
    centre = points[n // 2]
    # Each component adds its tail on the side away from its mean, so that nothing cancels. The
    # steps that this leaves out are its whole weight, in the cell that holds its mean.
    above, excess, density = np.zeros(n + WIDTH), np.zeros(n + WIDTH), np.zeros(n + WIDTH)
    for j in range(n):
        cells[0, j] = cells[1, j] = 0.0
    home = low = 0
    second_moment = 0.0
    for i in range(means.size):
        mean, deviation, share = means[i], deviations[i], shares[i]
        if share <= 0:
            continue
        low, home = (
            _cell_of(edges, n, low, mean - _TAIL * deviation),
            _cell_of(edges, n, home, mean),
        )
        for j in range(max(low, 0) // WIDTH * WIDTH, n, WIDTH):
            if edges[j] > mean + _TAIL * deviation:
                break
            distance = (load(edges, j) - mean) / deviation
            gaussian = share * normal_density(min(abs(distance), 30.0))
            tails = gaussian * mills_ratio(abs(distance))
            store(above, j, load(above, j) + where(distance < 0.0, -tails, tails))
            store(excess, j, load(excess, j) + deviation * (gaussian - abs(distance) * tails))
            store(density, j, load(density, j) + gaussian / deviation)
        if home >= 0:
            cells[0, home] += share
            cells[1, home] += share * (mean - points[home])
        t = -mean / deviation
        height = normal_density(t) if t > -_TAIL else 0.0
        tail = height * mills_ratio(abs(t)) if t > -_TAIL else 0.0
        alive = tail if t >= 0 else 1 - tail
        second_moment += share * (
            ((mean - centre) ** 2 + deviation**2) * alive + deviation * (mean - 2 * centre) * height
        )
    above[n], excess[n] = 0.0, 0.0
    distortion = second_moment
    for j in range(n):
        cells[0, j] = max(cells[0, j] + above[j] - above[j + 1], 0.0)
        cells[1, j] += excess[j] + (edges[j] - points[j]) * above[j]
        cells[1, j] -= excess[j + 1] + (edges[j + 1] - points[j]) * above[j + 1]
        cells[2, j] = density[j]
        distortion -= (points[j] - centre) * (2 * cells[1, j] + (points[j] - centre) * cells[0, j])
    return distortion


@helper
def _newton_step(points: Floats, cells: Floats, damping: float, step: Floats) -> bool:
    """Solve (Hessian + damping × weights) step = moments. False unless the step keeps the order."""
    n = points.size
    coupling, pivot = np.zeros(n + 1), np.empty(n)
    for j in range(1, n):
        coupling[j] = 0.25 * (points[j] - points[j - 1]) * cells[2, j]
    for j in range(n):
        pivot[j] = (1 + damping) * cells[0, j] - coupling[j] - coupling[j + 1] + 1e-300
        step[j] = cells[1, j]
        if j > 0:
            pivot[j] -= coupling[j] ** 2 / pivot[j - 1]
            step[j] += coupling[j] * step[j - 1] / pivot[j - 1]
        if not pivot[j] > 0:
            return False
    for j in range(n - 1, -1, -1):
        step[j] = (step[j] + (coupling[j + 1] * step[j + 1] if j < n - 1 else 0.0)) / pivot[j]
        if j < n - 1 and not step[j] - step[j + 1] < 0.8 * (points[j + 1] - points[j]):
            return False
    return bool(points[0] + step[0] > 0)


@kernel
def quantize(
    means: Floats, deviations: Floats, shares: Floats, points: Floats, weights: Floats
) -> float:
    """Move `points` to a stationary quantizer of the mixture's positive part.

    Fills in `weights` and returns the distortion.
    """
    n = points.size
    cells, trial_cells, step = np.empty((3, n)), np.empty((3, n)), np.empty(n)
    distortion, damping = _cell_moments(means, deviations, shares, points, cells), 0.0
    trial, noise = np.empty(n), 0.0
    for j in range(n):
        noise += 1e-14 * cells[0, j] * (points[j] - points[n // 2]) ** 2
    for _ in range(_MOST_ITERATIONS):
        while damping < 1 and not _newton_step(points, cells, damping, step):
            damping = max(4 * damping, 0.1 / n**2)
        if damping >= 1:  # Lloyd: every point to the centroid of its cell
            for j in range(n):
                step[j] = cells[1, j] / cells[0, j] if cells[0, j] > 1e-14 else 0.0
        for j in range(n):
            trial[j] = points[j] + step[j]
        _sort(trial)
        trial_distortion = _cell_moments(means, deviations, shares, trial, trial_cells)
        if damping < 1 and not trial_distortion <= distortion + noise:
            damping = max(8 * damping, 1.0 / n**2)
            continue
        largest_move = abs(step[-1]) / (points[-1] - points[-2])
        for j in range(n - 1):
            largest_move = max(largest_move, abs(step[j]) / (points[j + 1] - points[j]))
        for j in range(n):
            points[j] = trial[j]
        distortion, cells, trial_cells = trial_distortion, trial_cells, cells
        if not largest_move > (_CONVERGED if damping == 0 else _CONVERGED**2):
            break
        damping = min(damping, 1.0) / 8 if damping > 0.5 / n**2 else 0.0
    for j in range(n):
        weights[j] = cells[0, j]
    return max(distortion, 0.0)


@kernel
def _quantize_next_date(
    drift: Floats,
    sigma: Floats,
    median: float,
    durations: Floats,
    normal: Floats,
    points: Floats,
    weights: Floats,
) -> float:
    """Fill in row 1 of the points and weights from row 0, and return its distortion."""
    clip_coefficients(drift, sigma, points, median, durations[:1])
    means, deviations = np.empty(points.shape[1]), np.empty(points.shape[1])
    for j in range(means.size):
        means[j] = points[0, j] + drift[0, j] * durations[0]
        deviations[j] = sigma[0, j] * math.sqrt(durations[0])
    _first_guess(means, deviations, weights[0], normal, points[1])
    return quantize(means, deviations, weights[0], points[1], weights[1])
