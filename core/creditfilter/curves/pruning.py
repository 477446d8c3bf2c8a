"""How deep in its tails the filter must keep mass.

Dropped mass can at best all survive, so it is harmless while it is small beside the mass that does.
"""

import math

from creditfilter.curves.problem import FilterResult, Problem
from creditfilter.curves.spreads import SPREAD, SURVIVAL
from creditfilter.filtering.posterior import MAIN
from creditfilter.filtering.prior import prior_depth
from creditfilter.filtering.resolution import DEPTH_MARGIN

# What is dropped must stay this far, in logs, below whatever survives.
_MARGIN = 15.0
_LOG_UNDERFLOW = 530.0
_UNDERFLOW = math.exp(-_LOG_UNDERFLOW)


def depth_needed(problem: Problem, curve: FilterResult, depth: float) -> float:
    """The depth that this curve calls for, having been filtered at `depth`."""
    posterior = curve.posterior
    if posterior.is_atomic:
        return 0.0
    if posterior.likelihood_gap > 0.1:
        return 2 * depth
    log_survival = posterior.log_survival + math.log(
        max(curve.spreads.item(SURVIVAL, -1), _UNDERFLOW)
    )
    shallowest = min(depth - DEPTH_MARGIN, prior_depth(problem.inputs, depth) + 5)
    needed = depth - shallowest + _MARGIN - log_survival
    # Default is least likely within the shortest tenor.
    if curve.spreads.item(SPREAD, 1) == 0 and len(problem.dates) == 1 and depth < _LOG_UNDERFLOW:
        return max(needed, _depth_for_tiny_spreads(problem, curve))
    return needed


def _depth_for_tiny_spreads(problem: Problem, curve: FilterResult) -> float:
    """A spread must not round to 0 only because the tail that defaults was pruned."""
    logs = problem.inputs.model.firm.log_coefficients
    heights, mass = curve.posterior.heights, curve.posterior.masses[MAIN]
    tenors = problem.tenors.positive[curve.spreads[SPREAD, 1:] == 0]
    mean = mass @ heights
    variance = mass @ (heights - mean) ** 2
    total = variance + (logs[1] ** 2 if logs else 0.0) * tenors
    total = total[mean**2 < 2 * _LOG_UNDERFLOW * total]
    return float(0.5 * variance * (mean / total.min()) ** 2 + _MARGIN) if total.size else 0.0
