"""NumPy's SFC64 stream of standard normal draws, inlined into kernels.

A kernel's call into a `Generator` costs more than the rest of a Monte Carlo step. This gives the
same draws, by Marsaglia and Tsang's ziggurat on NumPy's tables.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from creditfilter.numerics.compilation import helper, inline
from creditfilter.private_names import has_private_names
from creditfilter.schema import Floats

Stream = NDArray[np.uint64]
_State = tuple[Any, Any, Any, Any]

_TAIL = 3.654152885361009


def _layers() -> tuple[Floats, Any, Floats]:
    """Each layer's step, the number of steps that lie under the density, and its lower density."""
    if has_private_names(
        {"numba.np.random._constants": "wi_double ki_double fi_double"},
        otherwise="normal draws differ from NumPy's in their last digits",
    ):
        from numba.np.random import _constants as tables

        return tables.wi_double, tables.ki_double.astype(np.int64), tables.fi_double
    edges, density = [_TAIL], math.exp(-0.5 * _TAIL**2)
    area = _TAIL * density + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    while len(edges) < 255:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-0.5 * edges[-1] ** 2))))
    inner = np.array([0.0, *reversed(edges)])
    steps = np.append(area / density, inner[1:]) * 2.0**-52
    return steps, (np.roll(inner, 1) / steps).astype(np.int64), np.exp(-0.5 * inner**2)


_STEPS, _INSIDE, _DENSITIES = _layers()
# With the sign as a ninth bit.
_WIDTHS = np.append(_STEPS, -_STEPS)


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
