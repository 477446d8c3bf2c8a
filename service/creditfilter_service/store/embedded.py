"""The embedded Redis server, on a unix socket that only this user can reach.

Services that share a data folder share one server. Whichever holds the folder's lock runs it, and
another takes over when that one exits.
"""

import fcntl
import hashlib
import os
import socket
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from creditfilter_service.folders import make_private, private_temporary_folder
from creditfilter_service.lifeline import tied_to_this_process
from creditfilter_service.logs import log
from creditfilter_service.settings import StartError
from creditfilter_service.store import append_only
from creditfilter_service.store.server_program import server_program

# macOS allows 104 bytes and Linux 108.
_LONGEST_SOCKET_PATH = 100
_POLL_SECONDS = 0.1
_PAUSE_AFTER_EXIT = 0.5
_START_SECONDS = _STOP_SECONDS = 10


class UnusableFolderError(StartError):
    """The data folder cannot be written to."""


class EmbeddedServer:
    """Runs the server, and restarts it if it dies, until `close`."""

    def __init__(self, data_dir: Path) -> None:
        try:
            self._folder = make_private(data_dir / "redis")
            self._socket = _socket_path(self._folder)
            self._program = server_program(append_only.snapshot(self._folder))
            self._lock = (self._folder / "lock").open("w")
        except OSError as error:
            raise UnusableFolderError(
                f"the embedded Redis server cannot keep its data in {data_dir} ({error}); set "
                "CREDITFILTER_DATA_DIR to a folder you can write to, or set CREDITFILTER_REDIS_URL"
            ) from None
        self.url = f"unix://{quote(os.fsencode(self._socket))}"
        self._closing = threading.Event()
        self._failure: str | None = None
        self._keeper = threading.Thread(target=self._keep_running, name="redis", daemon=True)
        self._keeper.start()

    def wait_until_up(self, seconds: float = _START_SECONDS) -> None:
        """Return once it has loaded its data. The service also works while it has not."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and self._failure is None:
            if self._ask(b"DBSIZE").startswith(b":"):
                return
            time.sleep(0.01)

    def close(self) -> None:
        self._closing.set()
        self._keeper.join()
        self._lock.close()

    def _ask(self, command: bytes) -> bytes:
        """The start of the reply, or nothing."""
        with suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(1)
            connection.connect(str(self._socket))
            connection.sendall(command + b"\r\n")
            return connection.recv(64)
        return b""

    def _keep_running(self) -> None:
        while not self._closing.is_set():
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._run_on_whole_data()
            except BlockingIOError:
                self._closing.wait(_POLL_SECONDS)
            except (OSError, StartError) as error:
                self._report(f"could not start ({error})")

    def _run_on_whole_data(self) -> None:
        if append_only.ends_in_zeros(self._folder):
            append_only.recover(self._folder)
        # A service of an earlier release may have run the server on this folder meanwhile.
        if snapshot := append_only.snapshot(self._folder):
            self._program = server_program(snapshot)
        started, server_log = time.monotonic(), self._folder / "server.log"
        with server_log.open("a+", errors="replace") as new_lines:
            code = self._run_once(convert=snapshot is not None)
            if code is None:
                return
            if append_only.refuses_data(new_lines.read()):
                append_only.recover(self._folder)
                return
        if code < 0 or time.monotonic() - started > _START_SECONDS:
            self._failure = None
        self._report(f"exited with code {code}; see {server_log}")

    def _run_once(self, *, convert: bool) -> int | None:
        """The server's exit code, or None if it ran until `close`."""
        options = {
            "port": "0",
            "unixsocket": self._socket,
            "unixsocketperm": "600",
            "dir": self._folder,
            "logfile": "server.log",
            "loglevel": "warning",
            # Every write reaches the log before its reply, so a kill loses no accepted job.
            "appendonly": "yes",
            # Plain commands, which any server reads. Each has its own format of snapshots.
            "aof-use-rdb-preamble": "no",
            # It would cut a file short in silence, and keep no copy.
            "aof-load-truncated": "no",
            "save": "",
        }
        arguments = [part for name, value in options.items() for part in (f"--{name}", str(value))]
        server = subprocess.Popen(
            tied_to_this_process(str(self._program), *arguments),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            # It holds the lock too, so that no second server opens its files while it shuts down.
            pass_fds=[self._lock.fileno()],
            process_group=0,
            umask=0o077,
        )
        while not self._closing.wait(_POLL_SECONDS):
            if server.poll() is not None:
                return server.returncode
            convert = convert and not self._ask(b"BGREWRITEAOF").startswith(b"+")
        server.terminate()
        try:
            server.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()
        return None

    def _report(self, what: str) -> None:
        # A server that cannot start fails the same way at every try.
        if what != self._failure:
            log("redis_exited", f"The embedded Redis server {what}.", level="error")
        self._failure = what
        self._closing.wait(_PAUSE_AFTER_EXIT)


def _socket_path(folder: Path) -> Path:
    beside_data = folder / "socket"
    name = os.fsencode(beside_data)
    if len(name) <= _LONGEST_SOCKET_PATH and name.isascii():
        return beside_data
    return private_temporary_folder() / f"{hashlib.sha256(name).hexdigest()[:16]}.socket"
