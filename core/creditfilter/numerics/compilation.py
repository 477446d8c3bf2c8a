"""Compilation settings, and elementary functions for both scalars and `Lanes`.

A call to the C library's `exp` or `erfc` keeps a whole loop scalar. These branch-free versions are
inlined instead.
"""

import hashlib
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.polynomial import chebyshev

from creditfilter.numerics.lanes import WIDTH, Lanes, power_of_two, where
from creditfilter.schema import Floats

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, without assuming that NaN and infinity never occur.
_OPTIONS = {
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)


def _fingerprint() -> str:
    """A hash of every file that has compiled code."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    compiled = (text for text in sources if re.search(rb"\n@(kernel|helper|inline|_prim)", text))
    return hashlib.blake2b(b"".join(compiled), digest_size=4).hexdigest()


_FINGERPRINT = _fingerprint()


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep the result on disk."""
    # Numba watches only the function's own file, and would run stale code after a helper changed.
    function.__qualname__ += f"_{_FINGERPRINT}"
    return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))


def helper(function: _Function) -> _Function:
    """Let kernels call a function."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def inline(function: _Function) -> _Function:
    """Compile a small helper into the kernels that call it."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))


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
def _in_base_two(x: Lanes) -> tuple[Lanes, Lanes]:
    """The whole number and the r within ±½ for which exp(x) = 2^(whole + r)."""
    power = min(max(x * _LOG2_E, -1023.0), 1000.0)
    whole = np.floor(power + 0.5)
    return whole, power - whole


@inline
def fast_exp(x: Lanes) -> Lanes:
    """exp(x) to about 2e-15 (1 + |x|). It gives 0 below 1e-308 and stops growing at 1e301."""
    whole, r = _in_base_two(x)
    c, square = _EXP2, r * r
    odd = c[0] + square * (c[2] + square * (c[4] + square * (c[6] + square * c[8])))
    even = c[1] + square * (c[3] + square * (c[5] + square * (c[7] + square * c[9])))
    return (1.0 + r * odd + square * even) * power_of_two(whole)


@inline
def short_exp(x: Lanes) -> Lanes:
    """`fast_exp` to 3e-9, with a shorter series."""
    whole, r = _in_base_two(x)
    c, square = _SHORT_EXP2, r * r
    low, high = c[0] + r * c[1] + square * (c[2] + r * c[3]), c[4] + r * c[5] + square * c[6]
    return (low + square * square * high) * power_of_two(whole)


@inline
def one_minus_exp(x: Lanes) -> Lanes:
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
def mills_ratio(x: Lanes) -> Lanes:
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
def normal_density(x: Lanes) -> Lanes:
    return fast_exp(-0.5 * x * x - LOG_SQRT_2PI)


@inline
def padded(size: int) -> int:
    """The least whole number of lanes that holds so many values."""
    return (size + WIDTH - 1) // WIDTH * WIDTH


@helper
def count_up_to(ascending: Floats, limit: float) -> int:
    """How many values are at most the limit. It compiles far sooner than `np.searchsorted`."""
    low, high = 0, ascending.size
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] <= limit else (low, middle)
    return low


@helper
def largest(values: Floats) -> float:
    result = -np.inf
    for i in range(values.size):
        result = max(result, values[i])
    return result


@kernel
def log_sum_exp(logs: Floats) -> float:
    top = largest(logs)
    total = 0.0
    for i in range(logs.size):
        total += fast_exp(logs[i] - top)
    return top + math.log(total)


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
