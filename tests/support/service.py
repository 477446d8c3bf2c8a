import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from creditfilter_service.lifeline import tied_to_this_process
from tests.support.waiting import wait_until

# Long enough for a first start, which compiles the kernels.
PATIENCE_SECONDS = 600
MODULE = (sys.executable, "-m", "creditfilter_service")


def environment(**settings):
    """This process's environment, with exactly these settings: `workers=1` and so on."""
    kept = {name: text for name, text in os.environ.items() if not name.startswith("CREDITFILTER_")}
    return kept | {f"CREDITFILTER_{name.upper()}": str(value) for name, value in settings.items()}


class RunningService:
    """`creditfilter serve` in its own process, on a free port, with `folder` for its data."""

    def __init__(self, folder, *, port=0, program=MODULE, env=None, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.settings = {"data_dir": folder / "data", "workers": 1} | settings
        command = [*program, "serve", "--port", str(port)]
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".log", delete=False) as log:
            self.log_file = Path(log.name)
            self.process = subprocess.Popen(
                tied_to_this_process(*command),
                env=environment(**self.settings) | (env or {}),
                cwd=folder,
                stdout=log,
                stderr=log,
            )
        self.url = wait_until(self._announced_url, PATIENCE_SECONDS)
        self.port = int(self.url.rpartition(":")[2])
        self.client = httpx.Client(base_url=self.url, timeout=PATIENCE_SECONDS, trust_env=False)

    def wait_until_ready(self):
        """Until every worker has loaded its kernels."""

        def all_up():
            self._check_alive()
            return self.client.get("/ready").json()["workers"] == self.settings["workers"]

        wait_until(all_up, PATIENCE_SECONDS)
        return self

    def post(self, path, body):
        """The JSON answer to a request that must succeed."""
        response = self.client.post(path, json=body)
        assert response.is_success, response.text
        return response.json()

    def metric(self, name, **labels):
        """The sum of the series `creditfilter_NAME` that have these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.client.get("/metrics").text)
            for sample in family.samples
            if sample.name == f"creditfilter_{name}" and labels.items() <= sample.labels.items()
        )

    def log(self):
        """The log's entries so far."""
        *lines, _unfinished = self.log_file.read_text().split("\n")
        return [json.loads(line) for line in lines if line.startswith("{")]

    def children(self, *words):
        """The live processes under the service whose command line has all of `words`."""
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                command = " ".join(child.cmdline())
                if command and all(word in command for word in words):
                    found.append(child)
        return found

    def workers(self, lane="quick"):
        """The API process's own workers in one lane."""
        found = self.children(f"creditfilter_service.workers.child {lane}")
        return [child for child in psutil.Process(self.process.pid).children() if child in found]

    def redis_servers(self):
        """The embedded server, if this service is the one that runs it."""
        return self.children("valkey-server") + self.children("redis-server")

    def close(self):
        """SIGTERM, and wait for it to exit."""
        self.client.close()
        self.process.terminate()
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def _announced_url(self):
        self._check_alive()
        found = re.search(r"Serving on (\S+) ", self.log_file.read_text())
        return found and found[1]

    def _check_alive(self):
        assert self.process.poll() is None, f"The service exited:\n{self.log_file.read_text()}"
