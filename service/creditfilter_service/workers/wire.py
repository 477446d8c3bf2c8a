"""Messages between the API process and a worker: two lengths, a pickle, and an attachment.

Both ends are our own processes on a private socket pair, which is what makes pickle safe here.
A large answer travels as the attachment, so that neither end holds it twice.
"""

import io
import pickle
import socket
import struct
import time
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any

HEADER = struct.Struct("!QQ")
# Before each message to a worker: the last moment, by `time.monotonic`, at which to start on it.
START_BY = struct.Struct("!d")
_HEAD_SIZE = START_BY.size + HEADER.size
_LARGE = 64 * 1024


class Signal(IntEnum):
    """What a worker says. Each reply is `(signal, value, events to count)`."""

    COMPILING = 0
    READY = 1
    DONE = 2
    TOO_LONG = 3
    CANNOT_START = 4
    SKIPPED = 5


class Frame(list[bytes]):
    """A message in pieces. Pickle writes large bytes as they are, so a body is not copied."""

    write = list.append


def encode(message: object, attachment_size: int = 0) -> Frame:
    frame = Frame()
    pickle.dump(message, frame, pickle.HIGHEST_PROTOCOL)
    frame[0] = HEADER.pack(sum(map(len, frame)), attachment_size) + frame[0]
    return frame


class Channel:
    """A worker's end of the socket pair."""

    def __init__(self, descriptor: int) -> None:
        self._socket = socket.socket(fileno=descriptor)
        self._reader = self._socket.makefile("rb")

    def receive(self) -> bytes:
        """The next message that is not late, still pickled. Exits once the other end has closed."""
        while len(head := self._reader.read(_HEAD_SIZE)) == _HEAD_SIZE:
            message = self._reader.read(HEADER.unpack_from(head, START_BY.size)[0])
            if time.monotonic() <= START_BY.unpack_from(head)[0]:
                return message
            self.send(Signal.SKIPPED)
        raise SystemExit

    def send(
        self, signal: Signal, value: object = None, events: Sequence[tuple[str, str]] = ()
    ) -> None:
        # Pickle would look an enum's class up by name, at both ends.
        number = signal.value
        if isinstance(value, bytes) and len(value) > _LARGE:
            pieces = [*encode((number, None, events), len(value)), value]
        else:
            pieces = encode((number, value, events))
        for piece in pieces:
            self._socket.sendall(piece)


class ReplyReader:
    """Puts a worker's replies together from the pieces in which they arrive."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._attachment = io.BytesIO()

    def feed(self, data: bytes) -> Iterator[tuple[Signal, Any, Sequence[tuple[str, str]]]]:
        buffer = self._buffer
        buffer += data
        while len(buffer) >= HEADER.size:
            size, attachment_size = HEADER.unpack_from(buffer)
            end = HEADER.size + size
            if len(buffer) < end:
                return
            if attachment_size:
                stop = end + attachment_size - self._attachment.tell()
                self._attachment.write(buffer[end:stop])
                del buffer[end:stop]
                if self._attachment.tell() < attachment_size:
                    return
            with memoryview(buffer) as view:
                number, value, events = pickle.loads(view[HEADER.size : end])
            del buffer[:end]
            if attachment_size:
                value, self._attachment = self._attachment.getvalue(), io.BytesIO()
            yield Signal(number), value, events
