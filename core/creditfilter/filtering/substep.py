"""A step that ends between two observations, where the price is unknown too."""

import math

import numpy as np

from creditfilter.filtering.transition import (
    SIGNAL_SLOPE,
    Nodes,
    Step,
    log_density_after,
    node_terms,
    source_terms,
)
from creditfilter.filtering.update import (
    DONE,
    FEWEST_NODES,
    MEAN_SIGNAL,
    MEAN_Z,
    MOST_NODES,
    TOO_MANY_NODES,
    WEIGHT,
    node_range,
    predict,
    status_of,
    weigh_ends,
)
from creditfilter.grids.coefficient_table import CoefficientTable, read_coefficients
from creditfilter.numerics.arrays import largest
from creditfilter.numerics.compilation import helper, kernel
from creditfilter.schema import Floats


@helper
def _row_spans(
    prediction: Floats, terms: Floats, step: Step, row_spacing: float, depth: float
) -> tuple[int, Floats]:
    """The first row in U that will hold mass, and the lowest and highest z of each from there."""
    weights, signals, means = prediction[WEIGHT], prediction[MEAN_SIGNAL], prediction[MEAN_Z]
    lowest, bottom, top = largest(weights) - depth, np.inf, -np.inf
    reaches = np.zeros((weights.size, 2))
    for i in range(weights.size):
        if weights[i] > lowest:
            reach = reaches[i, 0] = math.sqrt(2 * (weights[i] - lowest) * step.duration)
            reach *= math.sqrt(step.noise_variance + 48 * terms[SIGNAL_SLOPE, i] ** 2)
            reaches[i, 1] = reach
            bottom, top = min(bottom, signals[i] - reach), max(top, signals[i] + reach)
    if not 0 <= top - bottom < row_spacing * MOST_NODES / FEWEST_NODES:
        return 0, np.zeros((0, 2))
    first_row = math.floor(bottom / row_spacing)
    spans = np.zeros((math.ceil(top / row_spacing) - first_row + 1, 2))
    for row in range(spans.shape[0]):
        spans[row, 0], spans[row, 1] = np.inf, -np.inf
    for i in range(weights.size):
        if weights[i] > lowest:
            first = max(math.floor((signals[i] - reaches[i, 1]) / row_spacing) - first_row, 0)
            last = math.ceil((signals[i] + reaches[i, 1]) / row_spacing) - first_row
            for row in range(first, min(last + 1, spans.shape[0])):
                across = ((first_row + row) * row_spacing - signals[i]) / reaches[i, 1]
                along = reaches[i, 0] * math.sqrt(max(1 - across * across, 0.0))
                spans[row, 0] = min(spans[row, 0], means[i] - along)
                spans[row, 1] = max(spans[row, 1], means[i] + along)
    return first_row, spans


@kernel
def between_observations(
    coefficients: CoefficientTable,
    step: Step,
    nodes: Nodes,
    spacing: float,
    row_spacing: float,
    depth: float,
) -> tuple[int, Nodes, float]:
    """Step to a time with no price, onto a lattice in z and U. Returns a status, it and the work.

    The firm's shocks move z and not U, so the lattice is no larger for little noise.
    """
    sources = source_terms(coefficients, step, nodes)
    first_row, spans = _row_spans(predict(nodes, sources, step), sources, step, row_spacing, depth)
    signals, firsts = np.empty(spans.shape[0]), np.empty(spans.shape[0])
    starts, rows, origin = np.empty(spans.shape[0] + 1, np.int64), 0, 0.0
    starts[0] = 0
    for row in range(spans.shape[0]):
        if spans[row, 0] <= spans[row, 1]:
            origin, first, last = node_range(spans[row, 0], spans[row, 1], step, spacing)
            count = starts[rows] + last - first + 1
            status = status_of(
                coefficients, step, origin + first * spacing, origin + last * spacing, count
            )
            if status != DONE:
                return status, nodes, 0.0
            signals[rows], firsts[rows] = (first_row + row) * row_spacing, first
            rows += 1
            starts[rows] = int(count)
    if rows == 0:
        return TOO_MANY_NODES, nodes, 0.0
    starts = starts[: rows + 1]
    z, log_price = np.empty(starts[-1]), np.empty(starts[-1])
    for row in range(rows):
        for j in range(starts[row], starts[row + 1]):
            z[j] = origin + spacing * (firsts[row] + j - starts[row])
            log_price[j] = signals[row] + step.loading * z[j]
    targets = node_terms(read_coefficients(coefficients, z), step, z, log_price, 1.0)
    log_mass, work = log_density_after(nodes, sources, step, targets, starts)
    if work == np.inf:
        return TOO_MANY_NODES, nodes, 0.0
    for j in range(z.size):
        log_mass[j] += math.log(spacing * row_spacing)
    for row in range(rows):
        weigh_ends(log_mass[starts[row] : starts[row + 1]], origin, firsts[row], step)
    return DONE, Nodes(z, log_price, log_mass, starts), work
