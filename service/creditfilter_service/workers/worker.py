"""The API process's end of one worker.

A process on a socket pair, driven by the event loop, needs no threads to relay its messages and
can be killed alone, neither of which holds for a `ProcessPoolExecutor`.
"""

import asyncio
import math
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from typing import Any, cast

from creditfilter_service.settings import Settings
from creditfilter_service.workers.wire import START_BY, Frame, ReplyReader, encode

# The pool supplies the parallelism; threads inside a worker would only compete with it.
SINGLE_THREADED = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Arrow's own allocator would keep a Parquet file's memory for as long as the worker lives.
_SYSTEM_ALLOCATOR = {"ARROW_DEFAULT_MEMORY_POOL": "system"}


class Worker(asyncio.Protocol):
    """Starts a process at once. Its messages arrive once `connect` has been awaited."""

    def __init__(
        self,
        lane: str,
        settings: Settings,
        on_message: Callable[["Worker", Any], None],
        on_exit: Callable[["Worker"], None],
    ) -> None:
        self.ready = False
        self.last_words: str | None = None
        self._on_message = on_message
        self._on_exit = on_exit
        self._replies = ReplyReader()
        self._socket, theirs = socket.socketpair()
        with theirs:
            arguments = [lane, str(theirs.fileno()), str(os.getpid())]
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "creditfilter_service.workers.child", *arguments],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=_SYSTEM_ALLOCATOR | dict(os.environ) | SINGLE_THREADED,
                # Out of reach of Ctrl-C, so that requests in flight can finish.
                process_group=0,
            )
        first = encode(settings.model_copy(update={"api_keys": ()}))
        self._socket.sendall(b"".join([START_BY.pack(math.inf), *first]))

    async def connect(self) -> None:
        await asyncio.get_running_loop().create_unix_connection(lambda: self, sock=self._socket)

    def send(self, frame: Frame, start_by: float = math.inf) -> None:
        # If it is closing, the worker has died and `on_exit` is about to be called.
        if not self._transport.is_closing():
            self._transport.writelines([START_BY.pack(start_by), *frame])

    def kill(self) -> None:
        self.process.kill()

    @property
    def cause_of_exit(self) -> str:
        if self.last_words:
            return self.last_words
        if (code := self.process.returncode) == -signal.SIGKILL:
            return "it was killed, as when memory runs out"
        return f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        for message in self._replies.feed(data):
            self._on_message(self, message)

    def connection_lost(self, exc: Exception | None) -> None:
        self.kill()
        self.process.wait()
        self._on_exit(self)
