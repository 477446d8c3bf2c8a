"""Ties a child process's life to its parent's, even if the parent gets SIGKILL.

A watching thread would not do: a compiled kernel can hold the interpreter lock for minutes.
"""

import ctypes
import os
import signal
import sys
import time
from contextlib import suppress

_PR_SET_PDEATHSIG = 1


def die_with_parent(parent: int, death_signal: signal.Signals) -> None:
    """Have this process sent a signal when `parent` ends. Call it before starting any thread.

    On Linux the signal comes when the parent's *thread* that started this process ends.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(death_signal))
    else:
        _fork_watcher(parent, death_signal)
    if os.getppid() != parent:
        sys.exit()


def tied_to_this_process(*command: str) -> list[str]:
    """A command line that runs `command`, and sends it SIGTERM when the caller ends."""
    return [sys.executable, "-I", "-S", __file__, str(os.getpid()), *command]


def _fork_watcher(parent: int, death_signal: signal.Signals) -> None:
    child = os.getpid()
    if os.fork():
        return
    os.closerange(0, 1024)
    with suppress(OSError):
        while os.getppid() == child:
            try:
                os.kill(parent, 0)
            except OSError:
                os.kill(child, death_signal)
                break
            time.sleep(0.2)
    os._exit(0)


if __name__ == "__main__":
    die_with_parent(int(sys.argv[1]), signal.SIGTERM)
    os.execvp(sys.argv[2], sys.argv[2:])
