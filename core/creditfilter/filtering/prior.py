"""The law of the firm's value at the first observation, on the uniform grid."""

import math

import numpy as np

from creditfilter.filtering.advance import MOST_NODES, too_many_nodes
from creditfilter.filtering.evidence import Evidence
from creditfilter.filtering.terrain import Ground
from creditfilter.filtering.transition import Cloud, one_row
from creditfilter.grids.uniform import PRIOR_END_WEIGHTS
from creditfilter.numerics.compilation import log_sum_exp

# A prior narrower than this cannot be told from a known value in double precision.
NARROWEST_PRIOR = 1e-9


def prior_depth(evidence: Evidence, depth: float) -> float:
    """How far into the prior's tails to go.

    Where volatility varies, z can grow exponentially along a log-normal tail, as would the grid.
    """
    model = evidence.model
    if model.firm.log_coefficients is None and model.prior[1] > NARROWEST_PRIOR:
        return max(depth - 28, 18.0)
    return depth


def prior_cloud(
    evidence: Evidence, ground: Ground, step_deviation: float, density: float, depth: float
) -> Cloud:
    centre, log_std = evidence.initial_height, evidence.model.prior[1]
    if log_std <= NARROWEST_PRIOR:
        return one_row(ground.coordinate.z_at(np.array([centre])), np.zeros(1))
    reach = math.sqrt(2 * prior_depth(evidence, depth))
    marks = centre + log_std * np.array([-reach, -1, 0, 1, reach])
    low, below, middle, above, high = ground.coordinate.z_at(marks)
    spacing = (
        min(step_deviation, max(middle - below, 1e-3 * (above - middle)), above - middle) / density
    )
    origin = ground.floor if abs(ground.floor) < 1e6 else 0.0
    low, high = max(low, ground.floor + spacing / 2), min(high, ground.ceiling)
    if not 0 < high - low < MOST_NODES * spacing:
        raise too_many_nodes()
    first = math.ceil((low - origin) / spacing)
    z = origin + spacing * np.arange(first, math.floor((high - origin) / spacing) + 1)
    heights, volatility = ground.coordinate.heights_at(z)
    log_mass = np.log(volatility) - 0.5 * ((heights - centre) / log_std) ** 2
    if origin == ground.floor:
        weights = PRIOR_END_WEIGHTS[first - 1 :][: z.size]
        log_mass[: weights.size] += np.log(weights)
    return one_row(z, log_mass - log_sum_exp(log_mass))
