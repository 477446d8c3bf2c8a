"""Steps of a Gaussian walk that dies at 0, on evenly spaced nodes.

Given a return, a Black-Scholes firm's z moves by a Gaussian whose mean and variance do not depend
on z, and the return's own likelihood is the same for every node. So a step is a convolution, with
no exponential in its inner loop.
"""

import math

import numpy as np

from creditfilter.filtering.update import MOST_NODES
from creditfilter.grids.uniform import END_WEIGHTS
from creditfilter.numerics.arrays import padded
from creditfilter.numerics.compilation import inline, kernel
from creditfilter.numerics.elementary import LOG_SQRT_2PI, fast_exp, one_minus_exp
from creditfilter.numerics.vectors import WIDTH, counting_from, filled, load, store
from creditfilter.schema import Floats

# Products of two factors of exp(−depth) must stay clear of underflow.
MAX_DEPTH = 300.0

# Columns of the steps: the mean and deviation of the move in z, and the time that it takes.
SHIFT, DEVIATION, DURATION = range(3)

_BLOCK = 4 * WIDTH
# A bridge whose exponent is past this touches the barrier with probability under 1e-11.
_CLEAR = 25.0


@kernel
def density_after(
    lowest: float, spacing: float, mass: Floats, step: Floats, kill: bool, depth: float, z: Floats
) -> Floats:
    """The density that one step sends to any ascending z, from masses spaced up from `lowest`."""
    shift, deviation = step[SHIFT], step[DEVIATION]
    reach, stride = math.sqrt(2 * depth) * deviation, spacing / deviation
    rate, slowing = 2 / step[DURATION], math.exp(-stride * stride)
    density = np.empty(padded(z.size))
    for j in range(density.size):
        density[j] = z[min(j, z.size - 1)]
    for j in range(0, z.size, WIDTH):
        y = load(density, j)
        first = max(math.ceil((density[j] - shift - reach - lowest) / spacing), 0)
        last = math.floor((density[j + WIDTH - 1] - shift + reach - lowest) / spacing)
        # From one source to the next, the Gaussian and the bridge each follow a recurrence.
        x = lowest + first * spacing
        distance = (y - shift - x) / deviation
        gaussian = fast_exp(-0.5 * distance * distance - LOG_SQRT_2PI)
        growth = fast_exp(stride * (distance - 0.5 * stride))
        untouched, gain, total = filled(1.0), filled(0.0), filled(0.0)
        if kill and rate * x * density[j] < _CLEAR:
            untouched, gain = one_minus_exp(rate * x * y), one_minus_exp(rate * spacing * y)
        rest = 1.0 - gain
        for i in range(first, min(last + 1, mass.size)):
            total += mass[i] * untouched * gaussian
            gaussian, growth = gaussian * growth, growth * slowing
            untouched = untouched * rest + gain
        store(density, j, total / deviation)
    return density[: z.size]


@inline
def _convolve(source: Floats, start: int, taps: Floats, count: int, out: Floats, size: int) -> None:
    """out[j] = Σ taps[WIDTH + k] · source[start + j − k], in whole blocks."""
    for j in range(0, size, _BLOCK):
        a = b = c = d = filled(0.0)
        # Taps a vector's width apart read the same four loads but one, which stay in registers.
        for phase in range(WIDTH):
            at = start + j - phase
            x1, x2 = load(source, at + WIDTH), load(source, at + 2 * WIDTH)
            x3 = load(source, at + 3 * WIDTH)
            for k in range(0, count, WIDTH):
                tap, x0 = taps[np.uint64(WIDTH + phase + k)], load(source, at - k)
                a, b, c, d = a + tap * x0, b + tap * x1, c + tap * x2, d + tap * x3
                x1, x2, x3 = x0, x1, x2
        store(out, j, a)
        store(out, j + WIDTH, b)
        store(out, j + 2 * WIDTH, c)
        store(out, j + 3 * WIDTH, d)


@inline
def _weigh_ends_and_prune(
    out: Floats, first: int, size: int, kill: bool, depth: float
) -> tuple[int, int, float]:
    """The first and last index worth keeping, and the total: 0 if even that is past the depth."""
    for node in range(first, min(END_WEIGHTS.size + 1, first + size) if kill else first):
        out[node - first] *= END_WEIGHTS[node - 1]
    total, cutoff = 0.0, math.exp(-depth)
    for j in range(size):
        total += out[j]
    if not total > cutoff:
        return 0, 0, 0.0
    low, high = 0, size - 1
    while out[low] * size < cutoff * total:
        low += 1
    while out[high] * size < cutoff * total:
        high -= 1
    return low, high, total


@kernel
def enter_lattice(
    lowest: float,
    stride: float,
    mass: Floats,
    step: Floats,
    spacing: float,
    kill: bool,
    depth: float,
) -> tuple[int, Floats, float]:
    """The first step, from the prior's own nodes. Returns the same as `walk`, bar the work."""
    reach = math.sqrt(2 * depth) * step[DEVIATION]
    first = math.floor((lowest + step[SHIFT] - reach) / spacing)
    first = max(first, 1) if kill else first
    last = math.ceil((lowest + stride * (mass.size - 1) + step[SHIFT] + reach) / spacing)
    z = np.empty(max(last - first + 1, 0))
    for j in range(z.size):
        z[j] = spacing * (first + j)
    out = density_after(lowest, stride, mass, step, kill, depth, z)
    low, high, total = _weigh_ends_and_prune(out, first, z.size, kill, depth)
    for j in range(z.size):
        out[j] /= total
    return first + low, out[low : high + 1], math.log(total * spacing)


@kernel
def walk(
    first: int,
    mass: Floats,
    steps: Floats,
    spacing: float,
    kill: bool,
    depth: float,
    most_work: float,
) -> tuple[int, Floats, float, float]:
    """Carry masses that sum to 1, on the nodes from `first` spacings up, through the steps.

    Returns the new first node and masses, the log probability of surviving the steps, and the work.
    That log is −∞ if the survivors all came from deeper in the tail than `depth`.
    """
    reach, margin = math.sqrt(2 * depth) / spacing, 0
    for step in range(steps.shape[0]):
        margin = max(margin, int(2 * reach * steps[step, DEVIATION]) + 2 * _BLOCK)
    taps, source, out = np.zeros(margin), np.empty(0), mass
    low, size, scale, log_survival, work = 0, mass.size, 1.0, 0.0, 0.0
    for step in range(steps.shape[0]):
        # Tap k moves mass up by shortest + k nodes.
        shift, deviation = steps[step, SHIFT] / spacing, steps[step, DEVIATION] / spacing
        count = padded(int(2 * reach * steps[step, DEVIATION]) + 1)
        shortest = math.ceil(shift - 0.5 * count)
        work += 0.1 * (size + count) * (count + 20)
        if size > MOST_NODES or work > most_work:
            return first, mass, 0.0, work if work > most_work else np.inf
        for k in range(0, count, WIDTH):
            distance = (counting_from(shortest + k) - shift) / deviation
            store(taps, WIDTH + k, fast_exp(-0.5 * distance * distance - LOG_SQRT_2PI) / deviation)
        store(taps, WIDTH + count, filled(0.0))

        if source.size < size + 2 * margin:
            source = np.zeros(2 * size + 2 * margin)
        for i in range(size):
            source[np.uint64(margin + i)] = out[np.uint64(low + i)] * scale
        for i in range(margin + size, 2 * margin + size - WIDTH, WIDTH):
            store(source, i, filled(0.0))
        if step == 0 or out.size < source.size:
            out = np.empty(source.size)
        new_first = max(first + shortest, 1) if kill else first + shortest
        new_size = first + size + shortest + count - 1 - new_first
        _convolve(source, margin + new_first - shortest - first, taps, count, out, new_size)

        # Take back the paths from node i to node j that touched the barrier: exp(−rate · i · j).
        rate = 2 * spacing * spacing / steps[step, DURATION]
        for j in range(new_first, new_first + new_size if kill else new_first, WIDTH):
            nearest = max(j - shortest - count + 1, first)
            if rate * nearest * j > _CLEAR:
                break
            ratio = fast_exp(-rate * counting_from(j))
            share = ratio if nearest == 1 else fast_exp(-rate * nearest * counting_from(j))
            left = load(out, j - new_first)
            farthest = min(_CLEAR / (rate * j) + 1, j - shortest + WIDTH, first + size)
            for i in range(nearest, int(farthest)):
                left -= source[margin + i - first] * share * load(taps, WIDTH + j - shortest - i)
                share *= ratio
            store(out, j - new_first, max(left, 0.0))

        low, high, total = _weigh_ends_and_prune(out, new_first, new_size, kill, depth)
        if total == 0:
            return first, mass, -np.inf, work
        first, size, scale = new_first + low, high - low + 1, 1 / total
        log_survival += math.log(total)
    result = np.empty(size)
    for i in range(size):
        result[i] = out[low + i] * scale
    return first, result, log_survival, work
