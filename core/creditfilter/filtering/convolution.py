"""The filter for Black-Scholes with constant coefficients, where a step is a convolution.

Given a return, z moves by a Gaussian whose mean and variance do not depend on z, and the return's
own likelihood is the same for every node. So there is no exponential in the inner loop.
"""

import math

import numpy as np

from creditfilter.grids.uniform import END_WEIGHTS
from creditfilter.kernels import LOG_SQRT_2PI, fast_exp, inline, kernel
from creditfilter.schema import Floats

# Products of two factors of exp(−depth) must stay clear of underflow.
MAX_DEPTH = 300.0

_TAPS_AT_ONCE = 8
_LANES = 32


@inline
def _convolve(padded: Floats, start: int, taps: Floats, count: int, out: Floats, size: int) -> None:
    """out[j] = Σ taps[k] · padded[start + j + k], for whole blocks of taps and of lanes."""
    for j in range(size):
        out[j] = 0.0
    for block in range(0, count, _TAPS_AT_ONCE):
        t0, t1, t2, t3 = taps[block], taps[block + 1], taps[block + 2], taps[block + 3]
        t4, t5, t6, t7 = taps[block + 4], taps[block + 5], taps[block + 6], taps[block + 7]
        x = padded[start + block :]
        for j in range(size):
            out[j] += (t0 * x[j] + t1 * x[j + 1] + t2 * x[j + 2] + t3 * x[j + 3]) + (
                t4 * x[j + 4] + t5 * x[j + 5] + t6 * x[j + 6] + t7 * x[j + 7]
            )


@kernel
def convolve_steps(
    z: Floats,
    log_mass: Floats,
    spacing: float,
    shifts: Floats,
    deviations: Floats,
    durations: Floats,
    kill: bool,
    depth: float,
) -> tuple[Floats, Floats, float]:
    """Carry masses on the lattice through steps with the given means and deviations.

    Returns the new nodes, their log masses and the log probability of surviving the steps. The
    nodes are empty if the survivors all came from deeper in the tail than `depth`.
    """
    reach = math.sqrt(2 * depth) / spacing
    margin = 2 * int(reach * deviations.max()) + 2 * _TAPS_AT_ONCE + _LANES
    first, size = int(round(z[0] / spacing)), z.size
    taps, out, padded = np.empty(margin), np.empty(0), np.empty(0)
    mass = np.exp(log_mass)
    cutoff, scale, log_survival = math.exp(-depth), 1.0, 0.0
    for step in range(shifts.size):
        if out.size < size + 2 * margin:
            out, padded = np.empty(2 * size + 2 * margin), np.zeros(2 * size + 3 * margin)
        body = padded[margin:]
        for i in range(size):
            body[i] = mass[i] * scale
        body[size : size + margin] = 0.0

        # Tap k moves mass up by longest − k nodes.
        shift, deviation = shifts[step] / spacing, deviations[step] / spacing
        count = -(-int(2 * reach * deviations[step] + 1) // _TAPS_AT_ONCE) * _TAPS_AT_ONCE
        longest = int(math.floor(shift + 0.5 * count))
        log_height = -math.log(deviation) - LOG_SQRT_2PI
        for k in range(count):
            taps[k] = fast_exp(log_height - 0.5 * ((longest - shift - k) / deviation) ** 2)
        new_first = max(first + longest - count + 1, 1) if kill else first + longest - count + 1
        new_size = first + size + longest - new_first
        if new_size <= 0:
            return np.empty(0), np.empty(0), -np.inf
        start = margin + new_first - longest - first
        _convolve(padded, start, taps, count, out, -(-new_size // _LANES) * _LANES)

        if kill:
            # Take back the paths that touched the barrier: a share exp(−rate · i · j).
            rate = 2 * spacing * spacing / durations[step]
            for j in range(new_size):
                node = new_first + j
                lowest = max(node - longest, first)
                near = (
                    min(int(30 / (rate * node)) + 1, node - longest + count, first + size) - lowest
                )
                if near <= 0 and rate * node * lowest > 30:
                    break
                masses, weights = body[lowest - first :], taps[lowest - node + longest :]
                ratio = fast_exp(-rate * node)
                touched, share = 0.0, fast_exp(-rate * node * lowest)
                for i in range(near):
                    touched += masses[i] * weights[i] * share
                    share *= ratio
                out[j] = max(out[j] - touched, 0.0)
            for node in range(new_first, min(END_WEIGHTS.size + 1, new_first + new_size)):
                out[node - new_first] *= END_WEIGHTS[node - 1]

        total = 0.0
        for j in range(new_size):
            total += out[j]
        if not total > cutoff:
            return np.empty(0), np.empty(0), -np.inf
        low, high, lowest_kept = 0, new_size, cutoff * total / new_size
        while out[low] < lowest_kept:
            low += 1
        while out[high - 1] < lowest_kept:
            high -= 1
        first, size, mass, scale = new_first + low, high - low, out[low:high], 1 / total
        log_survival += math.log(total)
    return spacing * (first + np.arange(size)), np.log(mass * scale + 1e-300), log_survival
