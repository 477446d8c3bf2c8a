"""The book's loss on one grid, and its tail.

Only losses up to the value at risk are needed: what lies beyond follows from the expected loss,
less what lies below. So the grid ends just past it, and one giant name does not stretch it.
"""

import math
from typing import NamedTuple

import numpy as np

from creditfilter.losses.factors import Factors, Names
from creditfilter.losses.recursion import LOSS, conditional_losses, tail_losses
from creditfilter.schema import Floats

# Of the tail's probability: mass that one step of the recursion may drop; a node that adds too
# little to matter; and how far the quadrature may overshoot a probability that is exactly that.
_NEGLIGIBLE_MASS, _NEGLIGIBLE_NODE, _ROUNDING = 1e-8, 1e-7, 1e-6
# A Fourier transform wraps large losses round. Damping the grid's end by this much leaves only its
# square of them, and raises rounding errors by its inverse.
_DAMPING = 1e-5
# No transform is let be 0, so that one sector can be divided out of the product of all.
_LEAST_TRANSFORM = 1e-100


class Tail(NamedTuple):
    point: int
    """That of the value at risk."""
    value_at_risk: float
    expected_shortfall: float
    atom: float
    """The probability of that point, over the tail's."""


class GridLoss:
    """`probabilities[k]` is that of a loss of k units. `tail` is the least that will be asked."""

    def __init__(self, names: Names, factors: Factors, unit: float, size: int, tail: float) -> None:
        self.names, self.factors, self.unit, self.size = names, factors, unit, size
        units = np.minimum(names.losses / unit, size)
        nearest = np.rint(units)
        is_whole = np.asarray(np.abs(units - nearest) <= 1e-9 * units)
        self.is_exact = bool(is_whole[units <= size].all())
        self._matrix = np.array(
            [np.where(is_whole, nearest, units), names.thresholds, names.slopes]
        )
        self._negligible = (
            _NEGLIGIBLE_MASS * tail / (names.losses.size * factors.nodes.size) ** 0.75
        )
        self._damping = _DAMPING ** (np.arange(size) / size)
        # As the nodes have them, so that their errors cancel between the mean and the distribution.
        self._default_probabilities = np.empty(names.losses.size)
        if factors.transition is None:
            self.probabilities = factors.weights @ self._given_factor(names.sectors[0])
            return
        self._given_market = np.ones((factors.market_weights.size, size + 1), complex)
        for sector in names.sectors:
            self._given_market *= self._transform(self._given_factor(sector))
        damped = np.fft.irfft(factors.market_weights @ self._given_market)[:size]
        self.probabilities = damped / self._damping

    def tail(self, confidence: float) -> Tail | None:
        """None if the grid ends too soon."""
        tail, exceedance = 1 - confidence, 1 - self.probabilities.cumsum()
        is_rare = exceedance <= tail * (1 + _ROUNDING)
        if not is_rare.any():
            return None
        point = int(is_rare.argmax())
        below = self.probabilities[:point] @ np.arange(point, 0, -1) * self.unit
        loss = point * self.unit
        excess = max(self._expected_losses(point).sum() - loss + below, 0.0)
        return Tail(point, loss, loss + excess / tail, self.probabilities[point] / tail)

    def contributions(self, confidence: float, found: Tail) -> Floats:
        """Each name's mean loss in the tail. The atom at its start is shared out, after Acerbi and
        Tasche, so that they add up to the expected shortfall."""
        tail, point, names = 1 - confidence, found.point, self.names
        in_tail = self._expected_losses(point)
        if point:
            is_spared = np.ones(point + 1)
            atom = max(self.probabilities[point], 1e-300)
            is_spared[point] = min(
                max((confidence - self.probabilities[:point].sum()) / atom, 0), 1
            )
            for sector in names.sectors:
                within = self._in_tail(sector, is_spared, tail) * self.unit
                is_beyond = self._matrix[LOSS, sector] >= point + 1
                in_tail[sector] = np.where(is_beyond, in_tail[sector], np.maximum(within, 0.0))
        shares: Floats = in_tail * (found.expected_shortfall / max(in_tail.sum(), 1e-300))
        return shares

    def _expected_losses(self, point: int) -> Floats:
        """A name that alone loses more than the point hardly bears on the distribution below it."""
        is_beyond = self._matrix[LOSS] >= point + 1
        chances = np.where(is_beyond, self.names.probabilities, self._default_probabilities)
        return self.names.losses * chances

    def _given_factor(self, sector: slice) -> Floats:
        names, factors = self._matrix[:, sector].copy(), self.factors
        found, self._default_probabilities[sector] = conditional_losses(
            names, factors.nodes, factors.weights, self._negligible, self.size
        )
        return found

    def _transform(self, given_factor: Floats) -> np.ndarray:
        """Of a sector's loss, given the market."""
        assert self.factors.transition is not None
        reach = given_factor.shape[1] - int(np.flip(given_factor.any(axis=0)).argmax())
        damped = self.factors.transition @ given_factor[:, :reach] * self._damping[:reach]
        transform = np.fft.rfft(damped, 2 * self.size)
        transform[transform == 0] = _LEAST_TRANSFORM
        return transform

    def _in_tail(self, sector: slice, is_spared: Floats, tail: float) -> Floats:
        factors, size = self.factors, is_spared.size
        given_factor = self._given_factor(sector)
        if factors.transition is None:
            spared = np.outer(factors.weights, is_spared)
        else:
            others = np.fft.irfft(self._given_market / self._transform(given_factor))[:, :size]
            others /= self._damping[:size]
            # If this sector loses k, the book is spared when the others lose under size − k.
            at_most = others.cumsum(axis=1) - (1 - is_spared[-1]) * others
            spared = (factors.transition.T * factors.market_weights) @ at_most[:, ::-1]
        in_tail = factors.weights - (given_factor[:, :size] * spared).sum(axis=1)
        kept = in_tail > _NEGLIGIBLE_NODE * tail / math.sqrt(in_tail.size)
        names = self._matrix[:, sector].copy()
        return tail_losses(
            names, factors.nodes[kept], factors.weights[kept], self._negligible, spared[kept]
        )
