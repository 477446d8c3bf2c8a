import os
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress

import redis

from creditfilter_service.lifeline import tied_to_this_process
from creditfilter_service.store.connection import connect
from creditfilter_service.store.server_program import server_program
from tests.support.waiting import wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class RedisServer:
    """A Redis server on a loopback port. Options are its own, such as `maxmemory="4mb"`."""

    def __init__(self, folder, **options):
        folder.mkdir(parents=True, exist_ok=True)
        self.port = port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        self.client = connect(self.url, timeout=30)
        options = {"bind": "127.0.0.1", "port": port, "dir": folder, "save": ""} | options
        self._command = [os.environ.get("TEST_REDIS_SERVER") or str(server_program())]
        for name, value in options.items():
            self._command += [f"--{name.replace('_', '-')}", str(value)]
        self.start()

    def start(self):
        """Start it again after `kill`, on the same port and folder."""
        command = tied_to_this_process(*self._command)
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_until(self._answers)

    def database(self, number):
        """A client of another database."""
        return connect(f"redis://127.0.0.1:{self.port}/{number}", timeout=30)

    def kill(self):
        self.process.kill()
        self.process.wait()

    @contextmanager
    def hung(self):
        """It accepts connections and answers nothing."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def close(self):
        self.kill()
        self.client.close()

    def _answers(self):
        assert self.process.poll() is None, f"{self._command} exited"
        with suppress(redis.RedisError):
            return self.client.dbsize() >= 0
        return False
