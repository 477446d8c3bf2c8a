"""Callegaro and Sagna's method, and each of its halves with the other half of the default one.

These curves have no error bars yet: `comparison` measures them against the default method's.
"""

from collections.abc import Iterable, Iterator

from creditfilter.curves.method import MonteCarlo
from creditfilter.curves.problem import FilterResult, Problem
from creditfilter.filtering.quantized import quantized_posteriors
from creditfilter.grids.quadratic import quadratic_grids
from creditfilter.survival.monte_carlo_average import sampled_average


def paper_method(problem: Problem, size: int, sampling: MonteCarlo) -> Iterator[FilterResult]:
    """Survival to a tenor u is Σ Π_i F(u, v_i), over the points v_i of the date's grid."""
    inputs = problem.inputs
    # 1. Quantize the firm's value at every date, before any price is seen.
    grids = quadratic_grids(inputs.model, inputs.times, size, problem.lookups, problem.budget)
    # 2. Filter: the probability Π_i of each point, given the prices.
    posteriors = quantized_posteriors(inputs, grids, problem.dates)
    for time, posterior in problem.dated(posteriors):
        # 3. Monte Carlo: F(u, v_i), from paths that start at each point.
        table = problem.tables.simulate(sampling, posterior, time)
        # 4. Average F over Π.
        yield problem.curve(time, posterior, sampled_average(table, posterior, sampling.paths))


def paper_filter(problem: Problem, size: int, level: int) -> Iterator[FilterResult]:
    """The paper's grids and filter, with the closed form or the PDE in place of Monte Carlo."""
    inputs = problem.inputs
    grids = quadratic_grids(inputs.model, inputs.times, size, problem.lookups, problem.budget)
    for time, posterior in problem.dated(quantized_posteriors(inputs, grids, problem.dates)):
        yield problem.curve(time, posterior, problem.tables.average(posterior, time, level))


def paper_monte_carlo(
    problem: Problem, sampling: MonteCarlo, defaults: Iterable[FilterResult]
) -> Iterator[FilterResult]:
    """The paper's Monte Carlo, averaged over the default method's posteriors."""
    for time, posterior, _, _ in defaults:
        table = problem.tables.simulate(sampling, posterior, time)
        yield problem.curve(time, posterior, sampled_average(table, posterior, sampling.paths))
