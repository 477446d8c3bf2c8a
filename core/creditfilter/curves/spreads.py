"""From probabilities and their errors to spreads and theirs."""

import functools
import math

import numpy as np

from creditfilter.filtering.posterior import COARSE, MAIN, ROUGH
from creditfilter.models.clock import Clock, firm_tenors
from creditfilter.numerics.arrays import count_up_to
from creditfilter.numerics.compilation import kernel
from creditfilter.schema import Floats, Integers, finite_or_none
from creditfilter.survival import table

BASIS_POINTS = 1e4

# Rows of a matrix of spreads. Its columns are tenor 0 and then the positive tenors, ascending.
# Spreads and their errors are in basis points.
(
    SURVIVAL,
    DEFAULT,
    SPREAD,
    HAZARD,
    FILTER_GRID,
    FILTER_STEP,
    TABLE_GRID,
    TABLE_STEP,
    SAMPLING,
) = range(9)

# The error as a share of the distance to a worse version. At its slowest, after a crash, a coarser
# grid is twice as wrong; rougher steps are about four times as wrong.
_GRID_SHARE, _STEP_SHARE = 1.0, 0.5


class TenorPlan:
    """The tenors to compute, and where each one that was asked for is among the columns."""

    def __init__(self, calendar: Floats, columns: Integers, clock: Clock | None) -> None:
        self.calendar, self.columns = calendar, columns
        self.positive = firm_tenors(clock, calendar)
        """The same tenors in the firm's time."""
        self.shortest, self.longest = self.positive.item(0), self.positive.item(-1)
        self.speeds = (
            clock.speed_at(np.append(0.0, calendar)) if clock else np.ones(calendar.size + 1)
        )
        """The clock's speed at each column."""


# A desk asks for the same tenors all day.
@functools.lru_cache(maxsize=32)
def plan_tenors(sent: tuple[float, ...], clock: Clock | None) -> TenorPlan:
    ascending = sorted({*sent} - {0.0}) or [1.0]
    column = {tenor: index for index, tenor in enumerate([0.0, *ascending])}
    return TenorPlan(np.array(ascending), np.array([column[tenor] for tenor in sent]), clock)


@kernel
def spreads_from(
    averages: Floats,
    tenors: Floats,
    speeds: Floats,
    heights: Floats,
    masses: Floats,
    barrier_slopes: Floats,
    rate_per_slope: float,
    precision: float,
    alive: bool,
) -> Floats:
    """The matrix of spreads, from the averages of a survival table over a posterior."""
    out = np.zeros((9, tenors.size + 1))
    dead, default, survival = count_up_to(heights, 0.0), 0.0, 0.0
    for j in range(dead):
        default += masses[MAIN, j]
    for j in range(dead, heights.size):
        survival += masses[MAIN, j]
    out[DEFAULT, 0], out[SURVIVAL, 0] = (
        default / (default + survival),
        survival / (default + survival),
    )
    if alive and default == 0 and math.isfinite(barrier_slopes[MAIN]):
        rate = rate_per_slope * speeds[0]
        main, coarse = rate * barrier_slopes[MAIN], rate * barrier_slopes[COARSE]
        rough = rate * barrier_slopes[ROUGH]
        out[SPREAD, 0], out[HAZARD, 0] = BASIS_POINTS * main, main
        out[FILTER_GRID, 0] = BASIS_POINTS * (
            _GRID_SHARE * abs(main - coarse) + (1e-6 + precision) * main
        )
        out[FILTER_STEP, 0] = BASIS_POINTS * _STEP_SHARE * abs(coarse - rough)
    else:
        out[SPREAD, 0] = out[HAZARD, 0] = np.inf

    for k, tenor in enumerate(tenors):
        # Rounding must not let a curve rise. The smaller probability has the better digits.
        default = min(max(averages[table.DEFAULT, k], out[DEFAULT, k]), 1.0)
        survival = max(min(averages[table.SURVIVAL, k], out[SURVIVAL, k]), 0.0)
        if default < 0.5:
            survival, log_survival = min(1 - default, out[SURVIVAL, k]), math.log1p(-default)
        else:
            default, log_survival = max(1 - survival, out[DEFAULT, k]), math.log(survival)
        column = out[:, k + 1]
        column[SURVIVAL], column[DEFAULT] = survival, default
        if not survival > 1e-230:
            column[SPREAD] = column[HAZARD] = np.inf
            continue
        column[SPREAD] = BASIS_POINTS * abs(log_survival) / tenor
        column[HAZARD] = max(averages[table.DEFAULT_DENSITY, k], 0.0) / survival * speeds[k + 1]
        per_probability = BASIS_POINTS / (survival * tenor)
        column[FILTER_GRID] = _GRID_SHARE * per_probability * averages[table.FILTER_GRID_ERROR, k]
        column[FILTER_GRID] += precision * column[SPREAD]
        column[FILTER_STEP] = _STEP_SHARE * per_probability * averages[table.FILTER_STEP_ERROR, k]
        column[TABLE_GRID] = per_probability * averages[table.TABLE_GRID_ERROR, k]
        column[TABLE_STEP] = per_probability * averages[table.TABLE_STEP_ERROR, k]
        column[SAMPLING] = per_probability * averages[table.SAMPLING_ERROR, k]
    return out


@kernel
def hazard_rows(spreads: Floats, tenors: Floats) -> Floats:
    """The cumulative hazard, the hazard rate and the error of the first, by positive tenor."""
    out = np.empty((3, tenors.size))
    for k, tenor in enumerate(tenors):
        error = 0.0 if math.isfinite(spreads[SPREAD, k + 1]) else np.inf
        for cause in range(FILTER_GRID, spreads.shape[0]):
            error += spreads[cause, k + 1]
        out[0, k], out[1, k] = spreads[SPREAD, k + 1] * tenor / BASIS_POINTS, spreads[HAZARD, k + 1]
        out[2, k] = error * tenor / BASIS_POINTS if math.isfinite(error) else np.inf
    return out


def finite_rows(values: Floats) -> list[list[float | None]]:
    rows: list[list[float | None]] = values.tolist()
    if math.isfinite(sum(map(sum, rows))):  # type: ignore[arg-type]
        return rows
    return [finite_or_none(row) for row in values]


@kernel
def published_rows(spreads: Floats, columns: Integers) -> Floats:
    """Survival, default, spread, hazard, the error and its three causes, by tenor as sent."""
    out = np.empty((8, columns.size))
    for k, index in enumerate(columns):
        column = spreads[:, index]
        for row in range(4):
            out[row, k] = column[row]
        out[5, k] = column[FILTER_GRID] + column[TABLE_GRID]
        out[6, k] = column[FILTER_STEP] + column[TABLE_STEP]
        out[7, k] = column[SAMPLING]
        out[4, k] = out[5, k] + out[6, k] + out[7, k]
        if not math.isfinite(column[SPREAD]):
            out[4, k] = out[5, k] = out[6, k] = out[7, k] = np.inf
    return out
