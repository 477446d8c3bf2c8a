"""A worker process: load the kernels, then run one task at a time until the socket closes."""

import gc
import os
import pickle
import signal
import socket
import sys
from typing import Any

from creditfilter_service import logs
from creditfilter_service.lifeline import die_with_parent
from creditfilter_service.workers.kernel_cache import load_kernels
from creditfilter_service.workers.wire import HEADER, Signal, encode

# Long work yields the processor to the API process and to quick work.
_LONG_LANE_NICENESS = 5


def main(lane: str, descriptor: int, parent: int) -> None:
    die_with_parent(parent, signal.SIGKILL)
    logs.configure()
    # Slow to import, so only once this process is sure to die with its parent.
    from creditfilter_service.workers.context import Context, NeedsLongLane, attempt

    channel = socket.socket(fileno=descriptor)
    reader = channel.makefile("rb")

    def receive() -> bytes:
        header = reader.read(HEADER.size)
        if len(header) < HEADER.size:
            sys.exit()
        return reader.read(HEADER.unpack(header)[0])

    def run(message: bytes) -> Any:
        task, arguments, request_id = pickle.loads(message)
        logs.request_id.set(request_id)
        return task(context, *arguments)

    context = Context(pickle.loads(receive()), quick=lane == "quick")
    load_kernels(lambda: channel.sendall(encode((Signal.COMPILING, None, ()))))
    if lane == "long":
        os.nice(_LONG_LANE_NICENESS)
    # Numba leaves some 10⁵ objects behind, which every full collection would walk.
    gc.freeze()
    # A slice of a batch keeps thousands of objects alive, and none of them in a cycle.
    gc.set_threshold(20_000)
    channel.sendall(encode((Signal.READY, None, ())))
    while True:
        message = receive()
        context.begin_task()
        try:
            reply = Signal.DONE, attempt(lambda: run(message))  # noqa: B023
        except NeedsLongLane:
            reply = Signal.TOO_LONG, None
        channel.sendall(encode((*reply, context.events)))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
