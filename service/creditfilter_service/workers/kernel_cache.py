"""Getting the compiled kernels into a process, and compiling them only once.

A first start compiles in two stages. Workers are ready once they can price a Black-Scholes firm.
One more process then compiles the rest, and only the tasks that need those wait for it.
"""

import fcntl
import importlib.util
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from creditfilter_service.folders import make_private, private_temporary_folder
from creditfilter_service.lifeline import tied_to_this_process
from creditfilter_service.settings import user_cache_dir

# Read by the core's `numerics/disk_cache.py`, which takes too long to import here.
_SPARE_FOLDER_VARIABLE = "_CREDITFILTER_SPARE_KERNEL_FOLDER"
# Any file that all users of this install can open serves as a stage's lock.
_FIRST_LOCK, _SECOND_LOCK = "__init__.py", "py.typed"
_COMPILE_THE_REST = (
    "import os; os.nice(5); from creditfilter.hosting.warm_up import warm_up; warm_up()"
)


class _NotCachedError(BaseException):
    pass


def choose_cache_folder() -> None:
    """Name a folder for new kernels if the usual one is read-only. Call before importing numba."""
    usual = Path(os.environ.get("NUMBA_CACHE_DIR") or _core_folder()).absolute()
    if os.access(next(filter(os.path.exists, (usual, *usual.parents))), os.W_OK):
        return
    for private in (_user_folder, private_temporary_folder):
        with suppress(OSError):
            if os.access(folder := private(), os.W_OK):
                os.environ[_SPARE_FOLDER_VARIABLE] = str(folder)
                return


def load_kernels(
    on_compile: Callable[[], object], *, if_missing: type[BaseException] | None = None
) -> None:
    """Load the kernels from disk. If some must be compiled, one process does it.

    With `if_missing`, this returns after the first stage. From then on, whatever would have to
    compile a kernel raises that instead.
    """
    from numba.core import event

    from creditfilter.hosting.warm_up import warm_up, warm_up_black_scholes

    for stage, lock_name in ((warm_up_black_scholes, _FIRST_LOCK), (warm_up, _SECOND_LOCK)):
        with suppress(_NotCachedError):
            with event.install_listener("numba:compile", _raising(_NotCachedError)):
                stage()
            continue
        with (_core_folder() / lock_name).open("rb") as lock:
            if stage is warm_up and if_missing:
                _compile_in_background(lock)
                event.register("numba:compile", _raising(if_missing))
            else:
                on_compile()
                fcntl.flock(lock, fcntl.LOCK_EX)
                stage()


def _compile_in_background(lock: IO[bytes]) -> None:
    """Unless another process is at it. The new one holds the lock until it ends."""
    with suppress(OSError):
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        command = tied_to_this_process(sys.executable, "-P", "-c", _COMPILE_THE_REST)
        compiler = subprocess.Popen(command, pass_fds=[lock.fileno()])
        threading.Thread(target=compiler.wait, daemon=True).start()


def _raising(error: type[BaseException]) -> Any:
    from numba.core import event

    class Interrupt(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            raise error

        def on_end(self, _: object) -> None:
            pass

    return Interrupt()


def _user_folder() -> Path:
    return make_private(user_cache_dir() / "kernels")


def _core_folder() -> Path:
    spec = importlib.util.find_spec("creditfilter")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent
