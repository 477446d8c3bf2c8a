"""Local polynomial interpolation on uneven nodes."""

import numpy as np

from creditfilter.numerics.arrays import count_up_to
from creditfilter.numerics.compilation import inline, kernel
from creditfilter.schema import Floats, Integers


@inline
def lagrange_weights(nodes: Floats, cell: int, x: float, weights: Floats, count: int) -> int:
    """Fill in the weights that interpolate at x from the nodes around nodes[cell : cell + 2].

    Returns the index of the first node used.
    """
    first = max(min(cell + 1 - count // 2, nodes.size - count), 0)
    for a in range(count):
        above, below = 1.0, 1.0
        for b in range(count):
            if b != a:
                above *= x - nodes[first + b]
                below *= nodes[first + a] - nodes[first + b]
        weights[a] = above / below
    return first


@kernel
def cubic_weights(nodes: Floats, points: Floats) -> tuple[Integers, Floats]:
    """For each point, the four nodes around it and their weights, for values not yet known."""
    around, weights = np.empty((points.size, 4), np.int64), np.empty((points.size, 4))
    for j in range(points.size):
        first = lagrange_weights(nodes, count_up_to(nodes, points[j]) - 1, points[j], weights[j], 4)
        for a in range(4):
            around[j, a] = first + a
    return around, weights


@kernel
def interpolate(nodes: Floats, columns: Floats, points: Floats) -> Floats:
    """Local cubic interpolation of each row of `columns`, which is given at ascending nodes."""
    result = np.empty((columns.shape[0], points.size))
    weights = np.empty(4)
    cell = min(max(count_up_to(nodes, points[0]) - 1, 0), nodes.size - 2) if points.size else 0
    for j in range(points.size):
        while cell < nodes.size - 2 and nodes[cell + 1] < points[j]:
            cell += 1
        while cell > 0 and nodes[cell] > points[j]:
            cell -= 1
        first = lagrange_weights(nodes, cell, points[j], weights, 4)
        for row in range(columns.shape[0]):
            total = 0.0
            for a in range(4):
                total += weights[a] * columns[row, first + a]
            result[row, j] = total
    return result
