"""Getting the compiled kernels into a process, and compiling them only once."""

import fcntl
import importlib.util
import os
from collections.abc import Callable
from pathlib import Path

from creditfilter_service.folders import make_private, private_temporary_folder
from creditfilter_service.settings import user_cache_dir


def _core_file() -> Path:
    spec = importlib.util.find_spec("creditfilter")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin)


def choose_cache_folder() -> None:
    """Give numba a folder to write to where the install is read-only. Call before importing it."""
    if "NUMBA_CACHE_DIR" in os.environ or os.access(_core_file().parent, os.W_OK):
        return
    try:
        folder = make_private(user_cache_dir() / "kernels")
    except OSError:
        folder = private_temporary_folder() / "kernels"
    os.environ["NUMBA_CACHE_DIR"] = str(folder)


class _NotCachedError(BaseException):
    pass


def load_kernels(on_compile: Callable[[], object]) -> None:
    """Load every kernel from numba's cache. If some must be compiled, one process does it."""
    from numba.core import event

    from creditfilter.hosting.warm_up import warm_up

    class Interrupt(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            raise _NotCachedError

        def on_end(self, _: object) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Interrupt()):
            warm_up()
    except _NotCachedError:
        on_compile()
        # Any file that all users of this install can open serves as the lock.
        with _core_file().open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            warm_up()
