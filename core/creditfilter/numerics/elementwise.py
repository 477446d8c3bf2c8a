"""Functions of a float or of an array, so that one formula serves one firm or many.

NumPy's own would do, but take ten times as long on a float, and do not give a plain one back. The
annotations speak of floats, as the formulas do.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np


def _of_one(on_float: Callable[[float], float], on_array: np.ufunc) -> Callable[[float], float]:
    def function(x: Any) -> Any:
        return on_array(x) if type(x) is np.ndarray else on_float(x)

    return function


def _of_two(
    on_floats: Callable[..., float], on_arrays: np.ufunc
) -> Callable[[float, float], float]:
    def function(x: Any, y: Any) -> Any:
        has_array = type(x) is np.ndarray or type(y) is np.ndarray
        return on_arrays(x, y) if has_array else on_floats(x, y)

    return function


exp = _of_one(math.exp, np.exp)
log = _of_one(math.log, np.log)
tanh = _of_one(math.tanh, np.tanh)
floor = _of_one(math.floor, np.floor)
hypot = _of_two(math.hypot, np.hypot)
maximum = _of_two(max, np.maximum)
minimum = _of_two(min, np.minimum)
