"""The uniform grid: the minimax quantizer in the coordinate z where volatility is 1.

Nodes are whole multiples of a spacing, counted from the barrier, and serve as quadrature points.
Only the stretch that carries mass is ever laid out. Away from the barrier the trapezoid rule on
Gaussians converges exponentially, so all the care goes to the barrier.
"""

import math

import numpy as np
from scipy.special import zeta

from creditfilter.kernels import kernel
from creditfilter.schema import Floats


def _end_weights(lowest_power: int, count: int) -> Floats:
    """Weights for the first nodes that cancel the trapezoid rule's Euler-Maclaurin terms.

    They suit an integrand that vanishes at the barrier like z^lowest_power.
    """
    powers = np.arange(lowest_power, lowest_power + count, dtype=float)
    nodes = np.arange(1.0, count + 1)
    return np.asarray(1 + np.linalg.solve(nodes ** powers[:, None], -zeta(-powers)))


# A filtered density and a surviving transition each vanish linearly; a prior does not vanish.
END_WEIGHTS = _end_weights(2, 5)
PRIOR_END_WEIGHTS = _end_weights(1, 5)

# Landing nodes close in on the barrier by a factor e in this many nodes, down to this fraction
# of the shortest scale that matters.
_NODES_PER_FOLD = 3.0
_CLOSEST = 1e-6


@kernel
def landing_nodes(
    low: float, high: float, spacing: float, shortest_scale: float
) -> tuple[Floats, Floats]:
    """Nodes and weights for the last integral, over [low, high].

    Survival over a tenor u varies on the scale √u at the barrier, however small that is. So the
    nodes are evenly spaced in ξ, where z = c log(1 + exp(ξ / c)): uniform far out, geometric near
    the barrier, and still exponentially accurate. Below the barrier they are mirrored.
    """
    c = _NODES_PER_FOLD * spacing
    closest = _CLOSEST * min(shortest_scale, spacing)
    below = _one_side(max(-high, closest), -low, spacing, c)
    above = _one_side(max(low, closest), high, spacing, c)
    nodes, weights = np.empty(below.size + above.size), np.empty(below.size + above.size)
    for j in range(nodes.size):
        xi = below[below.size - 1 - j] if j < below.size else above[j - below.size]
        if xi > 37 * c:
            distance, weights[j] = xi, spacing
        else:
            growth = math.exp(xi / c)
            distance, weights[j] = c * math.log1p(growth), spacing * growth / (1 + growth)
        nodes[j] = -distance if j < below.size else distance
    return nodes, weights


@kernel
def _one_side(near: float, far: float, spacing: float, c: float) -> Floats:
    if not far > near:
        return np.empty(0)
    first = math.ceil((near + c * math.log(-math.expm1(-near / c))) / spacing)
    last = math.floor((far + c * math.log(-math.expm1(-far / c))) / spacing)
    return spacing * np.arange(first, last + 1)
