"""Messages between the API process and a worker: a length, then a pickle.

Both ends are our own processes on a private socket pair, which is what makes pickle safe here.
"""

import pickle
import struct
from enum import IntEnum

HEADER = struct.Struct("!Q")


class Signal(IntEnum):
    """What a worker says. Each reply is `(signal, value, events to count)`."""

    COMPILING = 0
    READY = 1
    DONE = 2
    TOO_LONG = 3


def encode(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(data)) + data
