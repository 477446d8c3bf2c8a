"""Small loops over arrays, which compile far sooner than NumPy's own."""

import math

import numpy as np

from creditfilter.numerics.compilation import helper, inline, kernel
from creditfilter.numerics.elementary import fast_exp
from creditfilter.numerics.vectors import WIDTH
from creditfilter.schema import Floats


@inline
def padded(size: int) -> int:
    """The least whole number of vectors that holds so many values."""
    return (size + WIDTH - 1) // WIDTH * WIDTH


@helper
def count_up_to(ascending: Floats, limit: float) -> int:
    """How many values are at most the limit."""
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
