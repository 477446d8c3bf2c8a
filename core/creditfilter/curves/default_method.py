"""The default method: the filter on the uniform grid, with the closed form or the PDE."""

from collections.abc import Iterator

from creditfilter.curves.problem import FilterResult, Problem
from creditfilter.filtering.resolution import Resolution
from creditfilter.filtering.uniform_filter import uniform_posteriors


def default_method(problem: Problem, resolution: Resolution, level: int) -> Iterator[FilterResult]:
    """One attempt, at one resolution of the filter and one level of the PDE.

    `refinement.refine` repeats it until the errors meet the tolerance.
    """
    # 1. Filter, on nodes that follow the posterior.
    posteriors = uniform_posteriors(
        problem.inputs, problem.dates, resolution, problem.tenors.shortest, problem.budget
    )
    for time, posterior in problem.dated(posteriors):
        # 2. Average F(u, v), the survival from each node, over the posterior.
        averages = problem.tables.average(posterior, time, level)
        # 3. Turn probabilities into spreads.
        yield problem.curve(time, posterior, averages)
