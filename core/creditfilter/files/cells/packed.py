"""A column of text as one string of UTF-8, with a line for each cell, and loops over its bytes.

That takes a tenth of the memory of a list, and a table of many firms is read without ever making a
string of each cell. In this form every cell ends in a line feed.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from creditfilter.numerics.compilation import helper, kernel
from creditfilter.schema import Floats, Integers

Bytes = NDArray[np.uint8]

_END, _MINUS, _ZERO, _POINT, _COMMA = b"\n-0.,"
_SPACE, _QUOTE, _APOSTROPHE, _DELETE = b" \"'\x7f"
_SCATTER = 0x61C8864680B583EB
# A whole number below this is exact as a float, and so is its ratio to a power of ten.
_EXACT = 2**53
_POWERS = np.array([float(10**power) for power in range(23)])


def pack(cells: Iterable[Any]) -> bytes:
    return "\n".join([*cells, ""]).encode(errors="surrogatepass")


def unpack(packed: bytes) -> list[str]:
    cells = packed.decode(errors="surrogatepass").split("\n")
    cells.pop()
    return cells


def is_empty(packed: bytes) -> NDArray[np.bool_]:
    ends: NDArray[np.bool_] = _array(b"\n" + packed) == _END
    return ends[:-1][ends[1:]]


def transposed(rows: bytes, separator: str, width: int) -> list[bytes] | None:
    """The columns of rows that all have so many cells, none of which needs tidying."""
    columns, ends = _transpose(_array(rows), ord(separator), width)
    return _pieces(columns, ends) if ends.size else None


def divided(packed: bytes, order: Integers, sizes: Integers) -> list[bytes]:
    """The cells in this order, cut into columns of these sizes."""
    cells, ends = _take(_array(packed), order)
    return _pieces(cells, ends[sizes.cumsum()])


def numbered(packed: bytes) -> tuple[list[str], Integers]:
    """The distinct cells in order of appearance, and each cell's place among them."""
    places, first = _number(_array(packed))
    return unpack(_take(_array(packed), first)[0].tobytes()), places


def bare_numbers(packed: bytes) -> tuple[Floats, str, bool] | None:
    """If every cell is empty or plain digits: their values, the decimal mark that they use if any,
    and whether some cell shows that it is no thousands mark."""
    values, mark, is_settled, is_exact = _parse(_array(packed))
    if mark < 0:
        return None
    if not is_exact:
        values = np.array(
            [float(cell or "nan") for cell in packed.replace(b",", b".").splitlines()]
        )
    return None if not is_exact and np.isinf(values).any() else (values, chr(mark), is_settled)


def warm_up_columns() -> None:
    transposed(b"1\n", ",", 1)
    numbered(b"1\n")
    bare_numbers(b"1\n")


def _array(packed: bytes) -> Bytes:
    return np.frombuffer(packed, np.uint8)


def _pieces(joined: Bytes, ends: Integers) -> list[bytes]:
    whole, edges = joined.tobytes(), ends.tolist()
    return [whole[start:end] for start, end in zip([0, *edges], edges, strict=False)]


@helper
def _starts(text: Bytes) -> Integers:
    """Of each cell, and then the end of the text."""
    count = 0
    for at in range(text.size):
        count += text[np.uint64(at)] == _END
    starts, cell = np.zeros(count + 2, np.int64), 1
    for at in range(text.size):
        starts[cell] = at + 1
        cell += text[np.uint64(at)] == _END
    return starts[: count + 1]


@kernel
def _transpose(text: Bytes, separator: int, width: int) -> tuple[Bytes, Integers]:
    """The columns one after another, and where each ends. No ends if the text is not plain."""
    out, ends, column, start = np.empty(text.size, np.uint8), np.zeros(width, np.int64), 0, 0
    for at in range(text.size):
        letter = text[np.uint64(at)]
        if (letter == separator) | (letter == _END):
            if (letter == _END) != (column == width - 1):
                return out, ends[:0]
            ends[column] += at + 1 - start
            column, start = 0 if letter == _END else column + 1, at + 1
        elif not _SPACE < letter < _DELETE or (letter == _QUOTE) | (letter == _APOSTROPHE):
            # A space is padding only at either end of a cell.
            is_inside = at > start and text[at + 1] != separator and text[at + 1] != _END
            if letter != _SPACE or not is_inside:
                return out, ends[:0]
    start = 0
    for column in range(width):
        ends[column], start = start, start + ends[column]
    column, place = 0, ends[0]
    for at in range(text.size):
        letter = text[np.uint64(at)]
        out[place], place = letter, place + 1
        if (letter == separator) | (letter == _END):
            out[place - 1], ends[column] = _END, place
            column = 0 if letter == _END else column + 1
            place = ends[column]
    return out, ends


@kernel
def _take(text: Bytes, order: Integers) -> tuple[Bytes, Integers]:
    starts, ends = _starts(text), np.zeros(order.size + 1, np.int64)
    for k in range(order.size):
        ends[k + 1] = ends[k] + starts[order[k] + 1] - starts[order[k]]
    out = np.empty(ends[-1], np.uint8)
    for k in range(order.size):
        source, target = starts[order[k]], ends[k]
        for offset in range(ends[k + 1] - target):
            out[target + offset] = text[source + offset]
    return out, ends


@kernel
def _number(text: Bytes) -> tuple[Integers, Integers]:
    """Each cell's number, and the first cell that has each, by an open hash table."""
    starts, slots = _starts(text), 16
    while slots < 2 * starts.size:
        slots *= 2
    table, count = np.zeros(slots, np.int32), 0
    places, first = np.empty(starts.size - 1, np.int64), np.empty(starts.size, np.int64)
    for cell in range(places.size):
        start, slot = starts[cell], 0
        for at in range(start, starts[cell + 1]):
            slot = 127 * slot + text[np.uint64(at)]
        slot = ((slot * _SCATTER) >> 32) & (slots - 1)
        while table[slot]:
            other, offset = starts[first[table[slot] - 1]], 0
            while text[start + offset] == text[other + offset] != _END:
                offset += 1
            if text[start + offset] == text[other + offset]:
                break
            slot = (slot + 1) & (slots - 1)
        if not table[slot]:
            first[count], count = cell, count + 1
            table[slot] = count
        places[cell] = table[slot] - 1
    return places, first[:count]


@kernel
def _parse(text: Bytes) -> tuple[Floats, int, bool, bool]:
    """The mark is −1 if some cell is not a bare number, and 0 if none has a mark."""
    values, cell, mark, is_settled, is_exact = np.empty(text.size), 0, 0, False, True
    whole, digits, decimals, sign, start = 0, 0, -1, 1.0, 0
    for at in range(text.size):
        letter = text[np.uint64(at)]
        if _ZERO <= letter < _ZERO + 10:
            whole, digits = min(10 * whole + letter - _ZERO, _EXACT), digits + 1
            decimals += decimals >= 0
        elif letter == _END and (digits or at == start):
            is_exact &= whole < _EXACT and decimals < _POWERS.size
            is_settled |= decimals >= 0 and decimals != 3
            power = _POWERS[min(max(decimals, 0), _POWERS.size - 1)]
            values[cell], cell = sign * whole / power if digits else np.nan, cell + 1
            whole, digits, decimals, sign, start = 0, 0, -1, 1.0, at + 1
        elif (
            (letter == _POINT) | (letter == _COMMA)
            and decimals < 0
            and (mark == 0) | (mark == letter)
        ):
            mark, decimals = letter, 0
        elif letter == _MINUS and at == start:
            sign = -1.0
        else:
            return values[:0].copy(), -1, False, False
    return values[:cell].copy(), mark, is_settled, is_exact
