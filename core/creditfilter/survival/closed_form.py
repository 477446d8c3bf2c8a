"""First passage of a Brownian motion with drift, which is Black-Scholes in log V.

From a distance z in units of volatility, with drift α = (μ − σ²/2) / σ, survival over u years is

    Φ((z + αu) / √u) − exp(−2αz) Φ((−z + αu) / √u).

The paper prints the exponent without its 2.
"""

import math

import numpy as np

from creditfilter.filtering.posterior import MAIN
from creditfilter.numerics.arrays import count_up_to, padded
from creditfilter.numerics.compilation import kernel
from creditfilter.numerics.elementary import LOG_SQRT_2PI, mills_ratio, normal_density
from creditfilter.numerics.vectors import (
    WIDTH,
    any_lane,
    counting_from,
    filled,
    gather,
    store,
    where,
)
from creditfilter.schema import Floats
from creditfilter.store import Arrays
from creditfilter.survival.table import (
    AVERAGE_ROWS,
    DEFAULT_DENSITY,
    average_chances,
    barrier_mesh,
    exp_or_zero,
    make_table,
    new_chances,
    set_chances,
)

_MESH_STEP = 0.08
_FINEST_MESH_STEP = 0.004
# Beyond this many deviations, default underflows.
_FARTHEST = 40.0


def closed_form_table(log_drift: float, volatility: float, tenors: Floats) -> Arrays:
    z_drift, shortest, longest = log_drift / volatility, float(tenors[0]), float(tenors[-1])
    # A strong drift toward the barrier makes default a front at z = −αu, of width √u.
    sharpness = max(-z_drift * math.sqrt(longest), 1.0)
    scale = min(math.sqrt(shortest), 1 / max(abs(z_drift), 1e-9))
    top = _FARTHEST * math.sqrt(longest) + max(-z_drift, 0.0) * longest
    step = min(_MESH_STEP, max(0.15 / sharpness, _FINEST_MESH_STEP))
    z = barrier_mesh(scale, top, step)[1:]
    return make_table(z * volatility, tenors.size, [_first_passage(z, z_drift, tenors)])


@kernel
def closed_form_average(
    log_drift: float,
    volatility: float,
    tenors: Floats,
    heights: Floats,
    masses: Floats,
    is_atomic: bool,
) -> Floats:
    """What `table.average` gives, from the formula at each node in place of a table."""
    z_drift, dead = log_drift / volatility, count_up_to(heights, 0.0)
    averages, chances = np.zeros((AVERAGE_ROWS, padded(tenors.size))), new_chances(heights.size)
    reflected = np.empty(heights.size)
    for j in range(dead, heights.size):
        reflected[j] = exp_or_zero(-2 * max(z_drift, 0.0) * heights[j] / volatility)
    for first in range(0, tenors.size, WIDTH):
        tenor = gather(tenors, min(counting_from(first), tenors.size - 1))
        scale, density = 1.0 / math.sqrt(tenor), filled(0.0)
        for j in range(dead, heights.size):
            z = heights[j] / volatility
            ahead, mirrored = (z + z_drift * tenor) * scale, (z - z_drift * tenor) * scale
            gaussian, tails = exp_or_zero(-0.5 * ahead * ahead - LOG_SQRT_2PI), filled(0.0)
            if any_lane(gaussian > 0.0):
                direct, mirror = mills_ratio(abs(ahead)), mills_ratio(abs(mirrored))
                tails = gaussian * where(
                    min(ahead, mirrored) < 0.0, direct - mirror, direct + mirror
                )
            # That is survival if the drift alone would end in default, and otherwise default.
            chance = min(max(tails + where(mirrored < 0.0, reflected[j], 0.0), 0.0), 1.0)
            default = where(ahead < 0.0, 1.0 - chance, chance)
            set_chances(chances, j, default, where(ahead < 0.0, chance, 1.0 - chance))
            density += masses[MAIN, j] * z * gaussian
        store(averages, DEFAULT_DENSITY * averages.shape[1] + first, density * scale / tenor)
        average_chances(chances, masses, dead, is_atomic, averages, first)
    return averages


@kernel
def _first_passage(z: Floats, z_drift: float, tenors: Floats) -> Floats:
    """The planes of a table, by tenor and distance.

    Writing both terms with Mills's ratio M takes out their common Gaussian factor.
    """
    planes, log_z = np.zeros((4, tenors.size, z.size)), np.empty(z.size)
    log_odds, log_density = planes[0], planes[1]
    for i in range(z.size):
        log_z[i] = math.log(z[i])
    for k, tenor in enumerate(tenors):
        root = math.sqrt(tenor)
        log_root_cubed = 1.5 * math.log(tenor)
        for i in range(z.size):
            ahead, mirrored = (z[i] + z_drift * tenor) / root, (z[i] - z_drift * tenor) / root
            log_gaussian = -0.5 * ahead * ahead - LOG_SQRT_2PI
            log_density[k, i] = log_gaussian + log_z[i] - log_root_cubed
            if ahead < 0:
                gap = max(mills_ratio(-ahead) - mills_ratio(mirrored), 1e-300)
                log_survival = log_gaussian + math.log(gap)
                log_odds[k, i] = math.log1p(-math.exp(log_survival)) - log_survival
                continue
            if mirrored >= 0:
                log_default = log_gaussian + math.log(mills_ratio(ahead) + mills_ratio(mirrored))
            else:
                rest = normal_density(mirrored) * (mills_ratio(ahead) - mills_ratio(-mirrored))
                log_default = math.log1p(rest) - 2 * z_drift * z[i]
            log_odds[k, i] = log_default - math.log(max(-math.expm1(log_default), 1e-300))
    return planes
