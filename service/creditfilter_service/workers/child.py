"""A worker process: load the kernels, then run one task at a time until the socket closes."""

import gc
import os
import pickle
import signal
import sys
from typing import Any

from creditfilter_service import logs
from creditfilter_service.lifeline import die_with_parent
from creditfilter_service.workers.kernel_cache import load_kernels
from creditfilter_service.workers.wire import Channel, Signal

# Long work yields the processor to the API process and to quick work.
_LONG_LANE_NICENESS = 5
_LONGEST_CAUSE = 500


def main(lane: str, descriptor: int, parent: int) -> None:
    die_with_parent(parent, signal.SIGKILL)
    logs.configure()
    # Imports, and a slice of a batch, keep thousands of objects alive and free few cycles.
    gc.set_threshold(20_000)
    channel = Channel(descriptor)
    try:
        settings = pickle.loads(channel.receive())
        # Slow to import, so only once this process is sure to die with its parent.
        from creditfilter_service.workers.context import Context, NeedsLongLane, attempt

        context = Context(settings, quick=lane == "quick")
        if_missing = NeedsLongLane if lane == "quick" else None
        load_kernels(lambda: channel.send(Signal.COMPILING), if_missing=if_missing)
    except Exception as error:
        logs.log_failure("worker_failed", error)
        logs.flush()
        # It has seen no request yet, so the message quotes none.
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        channel.send(Signal.CANNOT_START, cause[:_LONGEST_CAUSE])
        sys.exit(1)

    def run(message: bytes) -> Any:
        task, arguments, request_id = pickle.loads(message)
        logs.request_id.set(request_id)
        return task(context, *arguments)

    def answer(message: bytes) -> None:
        context.begin_task()
        try:
            reply = Signal.DONE, attempt(lambda: run(message))
        except NeedsLongLane:
            reply = Signal.TOO_LONG, None
        channel.send(*reply, context.events)

    if lane == "long":
        os.nice(_LONG_LANE_NICENESS)
    # Numba leaves some 10⁵ objects behind, which every full collection would walk.
    gc.freeze()
    channel.send(Signal.READY)
    while True:
        answer(channel.receive())
        context.end_task()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
