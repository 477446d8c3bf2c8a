"""Finer grids of losses and factors, until two in a row agree."""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.budget import Budget
from creditfilter.losses.distribution import GridLoss, Tail
from creditfilter.losses.factors import Factors, Names, Resolution, factors_for, resolution_of
from creditfilter.schema import Floats

VALUE_AT_RISK_TOLERANCE, SHORTFALL_TOLERANCE = 5e-3, 5e-4
LESS_WORK = "send fewer names, sectors or levels of confidence"

# The first size only finds the scale of the value at risk.
_SIZES = (128, 512, 1024, 2048, 4096, 8192, 16384, 32768)
_COARSENESS = (4.0, 3.0, 2.6, 2.3, 2.0, 1.7, 1.3, 1.0)
# The grid goes so far past the value at risk, and is cut back if it goes much further.
_REACH, _MOST_REACH = 1.25, 2.0
# A unit that divides every loss is exact, and worth a grid so many times as long.
_WORTH_EXACTNESS = 4
# Points times nodes. A few arrays of that many are held at once.
_MOST_CELLS = 5e6
_CONTRIBUTIONS_COST = 3
_BLUR = 3
# Where one point holds this much of the tail, contributions turn on which of two nearly equal sums
# is the larger. Such books are small, so they get the finest grid that takes little work.
_LARGE_ATOM, _LITTLE_WORK = 0.02, 2e7


class Measured(NamedTuple):
    tail: Tail
    value_at_risk_error: float
    shortfall_error: float

    @property
    def is_accurate(self) -> bool:
        return (
            self.value_at_risk_error <= VALUE_AT_RISK_TOLERANCE * self.tail.value_at_risk
            and self.shortfall_error <= SHORTFALL_TOLERANCE * self.tail.expected_shortfall
        )


class Refined(NamedTuple):
    """The last grid, and the one before it, which shows its error."""

    grid: GridLoss
    coarser: GridLoss

    def measure(self, confidence: float) -> Measured:
        grid, found, before = self.grid, self.grid.tail(confidence), self.coarser.tail(confidence)
        assert found and before, "both grids reach a higher confidence"
        # Sharing losses between points blurs their sum by a few units, but a loss of 0 stays 0.
        is_sharp = grid.is_exact or (found.point == 0 and grid.unit <= grid.names.losses.min())
        blur = 0.0 if is_sharp else _BLUR * grid.unit
        return Measured(
            found,
            max(abs(found.value_at_risk - before.value_at_risk), blur),
            max(
                abs(found.expected_shortfall - before.expected_shortfall),
                blur * min(found.atom, 1) / 2,
            ),
        )


def refine(names: Names, confidence: float, budget: Budget, *, contributions: bool) -> Refined:
    """It stops short of the tolerance where memory or the budget allows no finer grid."""
    tail, smallest = 1 - confidence, names.losses.min()
    # Markov's inequality bounds the value at risk.
    most = min(names.losses.sum(), float(names.losses @ names.probabilities) / tail)
    end: float = _REACH * max(most, smallest)
    level, coarser, refined = 0, None, None
    while level < len(_SIZES):
        unit, size = _loss_grid(names.losses, end, _SIZES[level])
        resolution = resolution_of(names, unit)
        factors = factors_for(names, resolution, _COARSENESS[level], tail)
        work = _work(names, resolution, factors, unit, size)
        whole = work * (1 + _CONTRIBUTIONS_COST * contributions)
        cells = size * max(factors.nodes.size, factors.market_weights.size)
        if refined and (whole > budget.left or cells > _MOST_CELLS):
            break
        Budget(budget.left).spend(whole, "names", LESS_WORK)
        budget.spend(work, "names", LESS_WORK)
        grid = GridLoss(names, factors, unit, size, tail)
        if (found := grid.tail(confidence)) is None:
            end *= _MOST_REACH
            continue
        needed = max(found.value_at_risk + 2 * unit, smallest)
        if level == 0:
            level += bool(end <= _MOST_REACH * needed)
            end = _REACH * needed
            continue
        refined = coarser and Refined(grid, coarser)
        is_lumpy = contributions and found.atom > _LARGE_ATOM and not grid.is_exact
        if (
            refined
            and refined.measure(confidence).is_accurate
            and not (is_lumpy and work < _LITTLE_WORK)
        ):
            break
        level, coarser = level + 1, grid
    assert refined
    return refined


def _loss_grid(losses: Floats, end: float, size: int) -> tuple[float, int]:
    """Its unit and its size."""
    if unit := _common_unit(losses[losses <= end], end / (_WORTH_EXACTNESS * size)):
        from scipy.fft import next_fast_len

        return unit, next_fast_len(math.floor(end / unit) + 1, real=True)
    return end / size, size


def _common_unit(losses: Floats, least: float) -> float | None:
    """Their greatest common divisor by Euclid's algorithm, unless it is under `least`."""
    unit = smallest = losses.min()
    while unit >= least:
        unit = smallest / round(smallest / unit)
        rests = np.abs(losses - unit * np.rint(losses / unit))
        if not (rests := rests[rests > 1e-9 * losses]).size:
            return float(unit)
        unit = rests.min()
    return None


def _work(names: Names, resolution: Resolution, factors: Factors, unit: float, size: int) -> float:
    counts = np.array([sector.stop - sector.start for sector in names.sectors])
    largest = names.losses[[sector.stop - 1 for sector in names.sectors]]
    windows = np.minimum((10 * resolution.deviations + 2 * largest) / unit, size)
    work = factors.nodes.size * (counts @ (15 + windows / 8) + counts.size * size)
    if factors.transition is not None:
        work += counts.size * size * factors.market_weights.size * (30 + factors.nodes.size / 10)
    return float(work)
