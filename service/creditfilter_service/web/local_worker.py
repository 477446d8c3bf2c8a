"""The job worker that `serve` runs. It starts with the first job, so it costs nothing till then."""

import asyncio
import os
import subprocess
import sys
import time
from contextlib import suppress

from prometheus_client import Gauge

from creditfilter_service.bulk.jobs.repository import JobRepository
from creditfilter_service.lifeline import tied_to_this_process
from creditfilter_service.logs import log
from creditfilter_service.store.connection import REDIS_ERRORS
from creditfilter_service.web.service import Service

_COMMAND = sys.executable, "-P", "-m", "creditfilter_service", "worker", "--no-watch-redis"
_POLL_SECONDS = 1.0
_STOP_SECONDS = 5.0
_MOST_FAILURES = 3


class LocalWorker:
    def __init__(self, service: Service, repository: JobRepository) -> None:
        self._settings = service.settings
        self._metrics = service.metrics
        self._repository = repository
        self._process: subprocess.Popen[bytes] | None = None
        self._start_after = 0.0
        self._failures = self._names_waiting = 0
        self._gauges = [
            Gauge(f"creditfilter_{name}", text, registry=service.metrics.registry)
            for name, text in (
                ("jobs_unfinished", "Jobs that are queued or running, on all replicas"),
                ("job_names_waiting", "Names in those jobs that have no result yet"),
            )
        ]

    @property
    def is_failing(self) -> bool:
        """Whether the worker has failed several times, with no job getting any further."""
        return self._failures >= _MOST_FAILURES

    async def watch(self) -> None:
        """Keep a worker running while any job is unfinished, whichever replica took it."""
        while True:
            with suppress(*REDIS_ERRORS):
                jobs, names, _ = await self._repository.backlog()
                for gauge, value in zip(self._gauges, (jobs, names), strict=True):
                    gauge.set(value)
                if not jobs or names < self._names_waiting:
                    self._failures = 0
                self._names_waiting = names
                if jobs:
                    self.ensure_running()
                await self._report_warnings()
            await asyncio.sleep(_POLL_SECONDS)

    async def _report_warnings(self) -> None:
        for job_id, warnings in (await self._repository.take_warnings()).items():
            log("job_warnings", "A job's results have warnings.", job=job_id, warnings=warnings)
            for code, number in warnings.items():
                self._metrics.count("warnings", code, number)

    def ensure_running(self) -> None:
        if not self._settings.run_jobs or time.monotonic() < self._start_after:
            return
        if self._process is not None:
            if (code := self._process.poll()) is None:
                return
            log("job_worker_replaced", "The job worker exited.", level="warning", code=code)
            self._process = None
            # One that is killed may have met a deadly item, which the leases see to.
            self._failures += code > 0
        self._start_after = time.monotonic() + _POLL_SECONDS
        inherited = {name: text for name, text in os.environ.items() if not _is_replaced(name)}
        try:
            self._process = subprocess.Popen(
                tied_to_this_process(*_COMMAND),
                stdin=subprocess.DEVNULL,
                env=inherited | {"CREDITFILTER_REDIS_URL": str(self._settings.redis_url)},
                process_group=0,
            )
        except OSError as error:
            log("job_worker_failed", f"The job worker could not start: {error}.", level="error")
            self._failures += 1

    async def close(self) -> None:
        if self._process is not None:
            self._process.terminate()
            try:
                await asyncio.to_thread(self._process.wait, _STOP_SECONDS)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()


def _is_replaced(variable: str) -> bool:
    return variable.upper() in ("CREDITFILTER_API_KEYS", "CREDITFILTER_REDIS_URL")
