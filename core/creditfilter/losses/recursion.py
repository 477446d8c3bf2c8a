"""A sector's loss given its factor, one independent name after another, and the way back.

Losses are counted in units of a grid. A name's loss is shared between the two nearest points so
that its mean is kept. Only the distribution below the grid's end is computed, and of that only the
window that has any mass. Rows are padded with zeros, so that no loop needs to test its bounds.
"""

import math

import numpy as np

from creditfilter.numerics.compilation import inline, kernel
from creditfilter.numerics.elementary import mills_ratio, normal_density
from creditfilter.schema import Floats, Integers

# Rows of a matrix of names. The loss is in units of the grid.
LOSS, THRESHOLD, SLOPE = range(3)


@inline
def _fill_chances(names: Floats, factor: float, chances: Floats) -> None:
    for name in range(chances.size):
        distance = names[THRESHOLD, name] - names[SLOPE, name] * factor
        beyond = normal_density(distance) * mills_ratio(abs(distance))
        chances[name] = beyond if distance < 0 else 1 - beyond


@inline
def _own_window(rows: Floats, windows: Integers, row: int, low: int, high: int) -> None:
    """Clear what the row held outside its new window."""
    for k in range(windows[row, 0], min(low, windows[row, 1])):
        rows[row, k] = 0.0
    for k in range(max(high, windows[row, 0]), windows[row, 1]):
        rows[row, k] = 0.0
    windows[row, 0], windows[row, 1] = low, high


@inline
def _start(rows: Floats, windows: Integers, row: int, origin: int) -> None:
    _own_window(rows, windows, row, origin, origin + 1)
    rows[row, origin] = 1.0


@inline
def _add_name(
    rows: Floats,
    windows: Integers,
    source: int,
    target: int,
    end: int,
    loss: float,
    chance: float,
    negligible: float,
) -> None:
    whole = int(loss)
    upper = chance * (loss - whole)
    lower, stays = chance - upper, 1 - chance
    low, high = windows[source, 0], windows[source, 1]
    if low < high:
        high = min(high + whole + 1, end)
    before, after = rows[source], rows[target]
    here, below, one = np.uint64(low), np.uint64(low - whole), np.uint64(1)
    for k in range(np.uint64(high - low)):
        moved = lower * before[below + k] + upper * before[below + k - one]
        after[here + k] = stays * before[here + k] + moved
    while low < high and after[high - 1] < negligible:
        high -= 1
        after[high] = 0.0
    while low < high and after[low] < negligible:
        after[low] = 0.0
        low += 1
    _own_window(rows, windows, target, low, high)


@kernel
def conditional_losses(
    names: Floats, nodes: Floats, weights: Floats, negligible: float, size: int
) -> tuple[Floats, Floats]:
    """The probability of each loss below `size`, by node, and each name's default probability.

    No loss may be over `size`. Mass is dropped where it is `negligible`, with its node's weight.
    """
    count, origin = names.shape[1], int(names[LOSS].max()) + 1
    found, probabilities, chances = np.zeros((nodes.size, size)), np.zeros(count), np.empty(count)
    rows, windows = np.zeros((2, origin + size)), np.zeros((2, 2), np.int64)
    for node in range(nodes.size):
        _start(rows, windows, 0, origin)
        _fill_chances(names, nodes[node], chances)
        least = negligible / weights[node]
        for name in range(count):
            chance, row = chances[name], name % 2
            probabilities[name] += weights[node] * chance
            _add_name(rows, windows, row, 1 - row, origin + size, names[LOSS, name], chance, least)
        for k in range(windows[count % 2, 0], windows[count % 2, 1]):
            found[node, k - origin] = rows[count % 2, k]
    return found, probabilities


@inline
def _remove_name(
    values: Floats, windows: Integers, source: int, masses: Floats, low: int, high: int,
    loss: float, chance: float,
) -> float:  # fmt: skip
    """Carry the values back over one name. Returns its loss at default times the value then."""
    whole = int(loss)
    share = loss - whole
    after, before = values[source], values[1 - source]
    here, above, one = np.uint64(low), np.uint64(low + whole), np.uint64(1)
    lower = upper = 0.0
    for k in range(np.uint64(high - low)):
        first, second = (1 - share) * after[above + k], share * after[above + k + one]
        lower += masses[here + k] * first
        upper += masses[here + k] * second
        before[here + k] = (1 - chance) * after[here + k] + chance * (first + second)
    _own_window(values, windows, 1 - source, low, high)
    return whole * lower + (whole + 1) * upper


@kernel
def tail_losses(
    names: Floats, nodes: Floats, weights: Floats, negligible: float, spared: Floats
) -> Floats:
    """Each name's expected loss in the tail: in all outcomes, less those that are `spared` it.

    `spared[node, k]` is the probability of that node and no tail loss, if the sector loses k. The
    way back needs each name's forward step, so those are kept at the start of each block of names
    and redone within it.
    """
    count, size, origin = names.shape[1], spared.shape[1], int(names[LOSS].max()) + 1
    block, end = int(math.sqrt(count)) + 1, origin + size
    blocks = -(-count // block)
    # The blocks' first rows come first, and then the other rows of one block.
    rows, windows = np.zeros((blocks + block, end)), np.zeros((blocks + block, 2), np.int64)
    values, spans = np.zeros((2, end + origin + 1)), np.zeros((2, 2), np.int64)
    found, chances = np.zeros(count), np.empty(count)
    for node in range(nodes.size):
        _start(rows, windows, 0, origin)
        least, row = negligible / weights[node], 0
        _fill_chances(names, nodes[node], chances)
        for name in range((blocks - 1) * block):
            target = blocks + name % 2 if (name + 1) % block else (name + 1) // block
            _add_name(rows, windows, row, target, end, names[LOSS, name], chances[name], least)
            row = target
        _own_window(values, spans, 0, origin, end)
        for k in range(size):
            values[0, origin + k] = spared[node, k]
        source = 0
        for part in range(blocks - 1, -1, -1):
            first, last, row = part * block, min((part + 1) * block, count) - 1, part
            for name in range(first, last):
                target = blocks + name - first
                _add_name(rows, windows, row, target, end, names[LOSS, name], chances[name], least)
                row = target
            for name in range(last, first - 1, -1):
                row, loss = part if name == first else blocks + name - first - 1, names[LOSS, name]
                low, high = windows[row, 0], windows[row, 1]
                safe = _remove_name(
                    values, spans, source, rows[row], low, high, loss, chances[name]
                )
                found[name] += chances[name] * (weights[node] * loss - safe)
                source = 1 - source
    return found
