"""The uniform grid: the minimax quantizer in the coordinate z where volatility is 1.

Nodes are whole multiples of a spacing, counted from the barrier, and serve as quadrature points.
Only the stretch that carries mass is ever laid out. Away from the barrier the trapezoid rule on
Gaussians converges exponentially, so all the care goes to the barrier.
"""

import math

import numpy as np

from creditfilter.numerics.compilation import helper, kernel
from creditfilter.schema import Floats

# −ζ(−p) for p from 0: what the trapezoid rule misses of z^p at the barrier.
_EULER_MACLAURIN = np.array([1 / 2, 1 / 12, 0, -1 / 120, 0, 1 / 252, 0, -1 / 240, 0])


def _end_weights(lowest_power: int, count: int) -> Floats:
    """Weights for the first nodes that cancel the trapezoid rule's Euler-Maclaurin terms.

    They suit an integrand that vanishes at the barrier like z^lowest_power.
    """
    powers = np.arange(lowest_power, lowest_power + count)
    nodes = np.arange(1.0, count + 1)
    return np.asarray(1 + np.linalg.solve(nodes ** powers[:, None], _EULER_MACLAURIN[powers]))


# A filtered density and a surviving transition each vanish linearly; a prior does not vanish.
END_WEIGHTS = _end_weights(2, 7)
PRIOR_END_WEIGHTS = _end_weights(1, 5)

# Quadrature nodes close in on the barrier by a factor e in this many nodes, down to this fraction
# of the shortest scale that matters.
_NODES_PER_FOLD = 3.0
_CLOSEST = 1e-6


@kernel
def quadrature_nodes(
    low: float, high: float, spacing: float, shortest_scale: float
) -> tuple[Floats, Floats]:
    """Nodes and weights for the last integral, over [low, high].

    Survival over a tenor u varies on the scale √u at the barrier, however small that is. So the
    nodes are evenly spaced in ξ, where z = c log(1 + exp(ξ / c)): uniform far out, geometric near
    the barrier, and still exponentially accurate. Below the barrier they are mirrored.
    """
    c = _NODES_PER_FOLD * spacing
    closest = _CLOSEST * min(shortest_scale, spacing)
    nearest_below, below = _one_side(max(-high, closest), -low, spacing, c)
    nearest_above, above = _one_side(max(low, closest), high, spacing, c)
    nodes, weights = np.empty(below + above), np.empty(below + above)
    for j in range(nodes.size):
        xi = spacing * (nearest_below + below - 1 - j if j < below else nearest_above + j - below)
        if xi > 37 * c:
            distance, weights[j] = xi, spacing
        else:
            small = math.exp(-abs(xi) / c)
            distance = max(xi, 0.0) + c * math.log1p(small)
            weights[j] = spacing * (1.0 if xi > 0 else small) / (1 + small)
        nodes[j] = -distance if j < below else distance
    if low < closest and high > -closest:
        # The innermost nodes also stand for the geometric series of those left out.
        for j in range(max(below - 1, 0), min(below + 1, nodes.size)):
            weights[j] /= -math.expm1(-1 / _NODES_PER_FOLD)
    return nodes, weights


@helper
def _one_side(near: float, far: float, spacing: float, c: float) -> tuple[int, int]:
    """The first multiple of the spacing in ξ, and how many there are."""
    if not far > near:
        return 0, 0
    first = math.ceil((near + c * math.log(-math.expm1(-near / c))) / spacing)
    last = math.floor((far + c * math.log(-math.expm1(-far / c))) / spacing)
    return first, max(last - first + 1, 0)


@kernel
def barrier_slopes(heights: Floats, widths: Floats, masses: Floats) -> Floats:
    """The slope at the barrier of each row's density, which vanishes there, on quadrature nodes."""
    slopes = np.zeros(masses.shape[0])
    # The first node is all but on the barrier, unless no mass is near it.
    if 0 < heights[0] < widths[0]:
        for row in range(slopes.size):
            slopes[row] = masses[row, 0] / (widths[0] * heights[0])
    return slopes
