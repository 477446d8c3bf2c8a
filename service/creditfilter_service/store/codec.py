"""Named arrays as bytes: a checksum, a JSON table of shapes, then little-endian doubles."""

import json
import math
import struct
import zlib

import numpy as np

from creditfilter.hosting import Arrays

_MAGIC = b"CFG1"
_HEADER = struct.Struct("<4sII")  # Magic, checksum, length of the table.
_DOUBLE = np.dtype("<f8")


def encode(key: str, arrays: Arrays) -> bytes:
    table = json.dumps({name: array.shape for name, array in arrays.items()}).encode()
    # Padded, so that the arrays read back are aligned.
    table += b" " * (-(_HEADER.size + len(table)) % 16)
    content = b"".join([table, *(np.asarray(each, _DOUBLE).tobytes() for each in arrays.values())])
    return _HEADER.pack(_MAGIC, _checksum(key, content), len(table)) + content


def decode(key: str, value: bytes) -> Arrays | None:
    """The arrays, or None if the value is damaged or belongs under another key."""
    try:
        magic, checksum, table_size = _HEADER.unpack_from(value)
        if magic != _MAGIC or checksum != _checksum(key, memoryview(value)[_HEADER.size :]):
            return None
        offset = _HEADER.size + table_size
        arrays = {}
        for name, shape in json.loads(value[_HEADER.size : offset]).items():
            array = np.frombuffer(value, _DOUBLE, math.prod(shape), offset)
            # A copy, since numba would compile its kernels again for a read-only array.
            arrays[name] = array.reshape(shape).copy()
            offset += array.nbytes
    except (struct.error, ValueError, TypeError, AttributeError):
        return None
    return arrays if offset == len(value) else None


def _checksum(key: str, content: bytes | memoryview) -> int:
    return zlib.crc32(content, zlib.crc32(key.encode()))
