"""NumPy's SFC64 stream of standard normal draws, inlined into kernels.

A kernel's call into a `Generator` costs more than the rest of a Monte Carlo step. This gives the
same draws, by Marsaglia and Tsang's ziggurat on NumPy's tables.
"""

import math
from typing import Any

import numpy as np
from numba.np.random import _constants as ziggurat
from numpy.typing import NDArray

from creditfilter.numerics.compilation import helper, inline
from creditfilter.schema import Floats

Stream = NDArray[np.uint64]
_State = tuple[Any, Any, Any, Any]

# By layer, with the sign as a ninth bit.
_WIDTHS = np.append(ziggurat.wi_double, -ziggurat.wi_double)
_INSIDE, _DENSITIES = ziggurat.ki_double.astype(np.int64), ziggurat.fi_double
_TAIL = float(ziggurat.ziggurat_nor_r)


def new_stream(seed: int) -> Stream:
    return np.array(np.random.SFC64(seed).state["state"]["state"])


@inline
def _next(state: _State) -> tuple[_State, Any]:
    """The next state, and 64 random bits."""
    a, b, c, counter = state
    bits, rotated = a + b + counter, (c << np.uint64(24)) | (c >> np.uint64(40))
    a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    return (a, b, rotated + bits, counter + np.uint64(1)), bits


@inline
def _uniform(state: _State) -> tuple[_State, float]:
    state, bits = _next(state)
    return state, np.int64(bits >> np.uint64(11)) * 2.0**-53


@helper
def _at_edge(state: _State, layer: int, place: int, x: float) -> tuple[_State, float]:
    """The rare draw that is not plainly under the density. It is NaN if it is rejected."""
    state, u = _uniform(state)
    if layer > 0:
        height = _DENSITIES[layer] + u * (_DENSITIES[layer - 1] - _DENSITIES[layer])
        return state, x if height < math.exp(-0.5 * x * x) else np.nan
    while True:
        state, v = _uniform(state)
        beyond = -math.log1p(-u) / _TAIL
        if -2 * math.log1p(-v) > beyond * beyond:
            return state, -_TAIL - beyond if place & 256 else _TAIL + beyond
        state, u = _uniform(state)


@inline
def draw_normals(stream: Stream, out: Floats, count: int) -> None:
    """Fill the first `count` places, and advance the stream."""
    state, done = (stream[0], stream[1], stream[2], stream[3]), 0
    while done < count:
        # This loop makes no call, so all of it stays in registers.
        while done < count:
            state, bits = _next(state)
            layer, place = bits & np.uint64(255), np.int64((bits << np.uint64(3)) >> np.uint64(12))
            out[np.uint64(done)] = place * _WIDTHS[bits & np.uint64(511)]
            if place >= _INSIDE[layer]:
                break
            done += 1
        if done < count:
            state, out[done] = _at_edge(state, int(layer), int(place), out[done])
            done += not math.isnan(out[done])
    stream[0], stream[1], stream[2], stream[3] = state
