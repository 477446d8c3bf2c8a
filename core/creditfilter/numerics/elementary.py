"""Elementary functions for both scalars and `Vector`.

A call to the C library's `exp` or `erfc` keeps a whole loop scalar. These branch-free versions are
inlined instead.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from creditfilter.numerics.compilation import inline
from creditfilter.numerics.vectors import Vector, power_of_two, where
from creditfilter.schema import Floats

LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)


def _polynomial(function: Callable[[float], float], half_width: float, degree: int) -> Floats:
    """A near-minimax polynomial on ±half_width, as coefficients from the lowest power up."""
    points = chebyshev.chebpts1(degree + 1)
    series = chebyshev.chebfit(points, [function(half_width * x) for x in points], degree)
    return np.asarray(chebyshev.cheb2poly(series) / half_width ** np.arange(degree + 1))


# (2^r − 1) / r, so that exp(0) is exactly 1.
_EXP2 = tuple(_polynomial(lambda r: math.expm1(r * math.log(2)) / r, 0.5, 9).tolist())
_SHORT_EXP2 = tuple(_polynomial(lambda r: 2**r, 0.5, 6).tolist())
_LOG2_E = 1 / math.log(2)


@inline
def _in_base_two(x: Vector) -> tuple[Vector, Vector]:
    """The whole number and the r within ±½ for which exp(x) = 2^(whole + r)."""
    power = min(max(x * _LOG2_E, -1023.0), 1000.0)
    whole = np.floor(power + 0.5)
    return whole, power - whole


@inline
def fast_exp(x: Vector) -> Vector:
    """exp(x) to about 2e-15 (1 + |x|). It gives 0 below 1e-308 and stops growing at 1e301."""
    whole, r = _in_base_two(x)
    c, square = _EXP2, r * r
    odd = c[0] + square * (c[2] + square * (c[4] + square * (c[6] + square * c[8])))
    even = c[1] + square * (c[3] + square * (c[5] + square * (c[7] + square * c[9])))
    return (1.0 + r * odd + square * even) * power_of_two(whole)


@inline
def short_exp(x: Vector) -> Vector:
    """`fast_exp` to 3e-9, with a shorter series."""
    whole, r = _in_base_two(x)
    c, square = _SHORT_EXP2, r * r
    low, high = c[0] + r * c[1] + square * (c[2] + r * c[3]), c[4] + r * c[5] + square * c[6]
    return (low + square * square * high) * power_of_two(whole)


@inline
def one_minus_exp(x: Vector) -> Vector:
    """1 − exp(−x) for x ≥ 0, keeping its digits as x → 0."""
    series = x * (1.0 - x * (0.5 - x * (1 / 6 - x * (1 / 24))))
    return where(x < 1e-3, series, 1.0 - fast_exp(-x))


_MILLS_PIVOT = 4.0


def _scaled_mills_ratio(t: float) -> float:
    x = _MILLS_PIVOT * (1 + t) / (1 - t)
    if x < 3:
        return (
            (x + _MILLS_PIVOT)
            * math.erfc(x / math.sqrt(2))
            * math.exp(x * x / 2 + LOG_SQRT_2PI)
            / 2
        )
    fraction = x  # Laplace's continued fraction
    for k in range(120, 0, -1):
        fraction = x + k / fraction
    return (x + _MILLS_PIVOT) / fraction


_MILLS = _polynomial(_scaled_mills_ratio, 1.0, 21)


@inline
def mills_ratio(x: Vector) -> Vector:
    """P(N > x) / φ(x) for a standard normal N and x ≥ 0, to about 1e-14."""
    inverse = 1 / (x + _MILLS_PIVOT)
    t = (x - _MILLS_PIVOT) * inverse
    square = t * t
    even, odd = _MILLS[20] * square + _MILLS[18], _MILLS[21] * square + _MILLS[19]
    for power in range(16, -1, -2):
        even = even * square + _MILLS[power]
        odd = odd * square + _MILLS[power + 1]
    return (even + t * odd) * inverse


@inline
def normal_density(x: Vector) -> Vector:
    return fast_exp(-0.5 * x * x - LOG_SQRT_2PI)
