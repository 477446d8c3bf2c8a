"""A firm's frozen coefficients and their derivatives, on evenly spaced z, for quick lookup."""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.grids import coordinate as mesh
from creditfilter.numerics.compilation import helper, kernel
from creditfilter.numerics.lagrange import interpolate
from creditfilter.numerics.vectors import WIDTH, load, store
from creditfilter.schema import Floats

# Columns of `CoefficientTable.values`. Each quantity is followed by its first two derivatives in z.
# RATE is Φ = (α² + α′) / 2, the rate at which Girsanov's weight decays along a path.
POTENTIAL, Z_DRIFT, RATE, PRICE_DRIFT = 0, 1, 4, 7
COLUMNS = 2 * WIDTH

_MOST_ROWS = 100_000


class CoefficientTable(NamedTuple):
    values: Floats
    origin: float
    spacing: float
    low: float
    """The table may be read from `low` to `high`."""
    high: float


def constant_table(z_drift: float, price_drift: float, near: float) -> CoefficientTable:
    """The one-row table of a constant α and ψ, with the potential counted from `near`."""
    table = np.zeros((1, COLUMNS))
    table[0, Z_DRIFT], table[0, RATE], table[0, PRICE_DRIFT] = (
        z_drift,
        0.5 * z_drift * z_drift,
        price_drift,
    )
    return CoefficientTable(table, near, 1.0, -math.inf, math.inf)


def tabulate(
    coordinate: mesh.Coordinate, low: float, high: float, spacing: float
) -> CoefficientTable:
    """Tabulate from `low` to `high`.

    Differences over a spacing near the size of a step smooth a kink in a formula just as much as
    the step itself does, where exact derivatives would miss it.
    """
    rows = min(max(math.ceil((high - low) / spacing), 8), _MOST_ROWS) + 1
    spacing = (high - low) / (rows - 1)
    return CoefficientTable(
        _table(coordinate.z, coordinate.columns, low, spacing, rows), low, spacing, low, high
    )


@kernel
def _table(z: Floats, columns: Floats, low: float, spacing: float, rows: int) -> Floats:
    points = np.empty(rows)
    for row in range(rows):
        points[row] = low + spacing * row
    sampled = interpolate(z, columns, points)
    table = np.zeros((rows, COLUMNS))
    for row in range(rows):
        table[row, POTENTIAL] = sampled[mesh.POTENTIAL, row] - sampled[mesh.POTENTIAL, rows // 2]
        table[row, PRICE_DRIFT] = sampled[mesh.PRICE_DRIFT, row]
    for column in (POTENTIAL, Z_DRIFT, Z_DRIFT + 1, PRICE_DRIFT, PRICE_DRIFT + 1):
        _differentiate(table, column, spacing)
    for row in range(rows):
        table[row, RATE] = 0.5 * (table[row, Z_DRIFT] ** 2 + table[row, Z_DRIFT + 1])
    for column in (RATE, RATE + 1):
        _differentiate(table, column, spacing)
    return table


@helper
def _differentiate(table: Floats, column: int, spacing: float) -> None:
    """Write a column's five-point derivative into the next column."""
    f, slope, scale = table[:, column], table[:, column + 1], 1 / (12 * spacing)
    for i in range(2, f.size - 2):
        slope[i] = (8 * (f[i + 1] - f[i - 1]) - (f[i + 2] - f[i - 2])) * scale
    for end, way in ((0, 1), (f.size - 1, -1)):
        a, b, c, d, e = f[end], f[end + way], f[end + 2 * way], f[end + 3 * way], f[end + 4 * way]
        slope[end] = way * (48 * (b - a) - 36 * (c - a) + 16 * (d - a) - 3 * (e - a)) * scale
        slope[end + way] = way * (-10 * (b - a) + 18 * (c - a) - 6 * (d - a) + (e - a)) * scale


@kernel
def read_coefficients(coefficients: CoefficientTable, z: Floats) -> Floats:
    """Every column, interpolated at each z. The last row repeats, so a vector starts anywhere."""
    table, origin, last = coefficients.values, coefficients.origin, coefficients.values.shape[0] - 1
    rows = np.empty((z.size + WIDTH - 1, COLUMNS))
    for i in range(rows.shape[0]):
        offset = z[min(i, z.size - 1)] - origin
        if last == 0:
            for column in range(0, COLUMNS, WIDTH):
                store(rows, i * COLUMNS + column, load(table, column))
            rows[i, POTENTIAL] = table[0, Z_DRIFT] * offset
            continue
        position = offset / coefficients.spacing
        position = min(position, last) if position > 0 else 0.0
        first = min(max(int(position) - 1, 0), last - 3)
        t = position - first
        w0, w1 = -(t - 1) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2
        w2, w3 = -t * (t - 1) * (t - 3) / 2, t * (t - 1) * (t - 2) / 6
        for column in range(0, COLUMNS, WIDTH):
            at = first * COLUMNS + column
            near = w0 * load(table, at) + w1 * load(table, at + COLUMNS)
            far = w2 * load(table, at + 2 * COLUMNS) + w3 * load(table, at + 3 * COLUMNS)
            store(rows, i * COLUMNS + column, near + far)
    return rows
