import os
import shutil
import socket
import subprocess

import pytest

from creditfilter_service.lifeline import tied_to_this_process
from tests.support.redis_server import free_port
from tests.support.waiting import wait_until

_CONFIGURATION = """
daemon off; master_process off; pid pid;
events {}
http {
  access_log off;
  client_body_temp_path body; proxy_temp_path proxy;
  fastcgi_temp_path other; uwsgi_temp_path other; scgi_temp_path other;
  server { listen 127.0.0.1:%d; %s }
}
"""


class Proxy:
    """nginx on a loopback port, with these `location` blocks. The test is skipped without it."""

    def __init__(self, folder, *, locations):
        nginx = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        if nginx is None:
            pytest.skip("this needs nginx")
        folder.mkdir(parents=True)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        (folder / "nginx.conf").write_text(_CONFIGURATION % (self.port, locations))
        options = ["-p", str(folder), "-c", "nginx.conf", "-e", "stderr"]
        self._process = subprocess.Popen(tied_to_this_process(nginx, *options))
        wait_until(self._listens)

    def close(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        assert self._process.poll() is None, "nginx exited"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
