"""The service's speed over HTTP."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import httpx
import numpy as np

from benchmarks.load import Load, http_request, send
from benchmarks.service import ready_service
from benchmarks.timing import Timing
from benchmarks.trajectories import with_new_prices
from creditfilter_service.cores import usable_cores
from creditfilter_service.lifeline import tied_to_this_process
from tests.support import RunningService, wait_until
from tests.support.redis_server import free_port
from tests.support.requests import endless_monte_carlo, reference_case

CONNECTIONS = 16


@dataclass(frozen=True)
class Throughput:
    curves: Load
    empty: Load

    @property
    def ratio(self) -> float:
        return self.curves.requests_per_second / self.empty.requests_per_second


def curve_throughput(requests: int = 4000, rounds: int = 5) -> Throughput:
    """Warm curves, each on a new trajectory, against an empty route: the median round."""
    random = np.random.default_rng(1)
    results = []
    with ready_service() as service, _empty_server() as empty_port:
        for _ in range(1 + rounds):
            bodies = with_new_prices(
                reference_case("paper-bs-falling")["request"], requests, random
            )
            batch = [http_request("/v1/curves", json.dumps(body).encode()) for body in bodies]
            curves = send(service.port, batch, connections=CONNECTIONS)
            results.append(Throughput(curves, send(empty_port, batch, connections=CONNECTIONS)))
    return sorted(results[1:], key=lambda result: result.ratio)[rounds // 2]


def health_under_load(probes: int = 3000) -> Timing:
    """The p99 of /health while every worker runs Monte Carlo, against its p99 when idle."""

    def p99(service: RunningService) -> float:
        return send(service.port, [http_request("/health")] * probes, pause=0.001).p99_ms / 1000

    with ready_service(max_work=1e15) as service:
        p99(service)
        idle, workers = p99(service), usable_cores()
        with ThreadPoolExecutor(workers) as threads:
            for seed in range(workers):
                threads.submit(service.client.post, "/v1/curves", json=endless_monte_carlo(seed))
            try:
                wait_until(lambda: service.metric("workers_busy", lane="long") == workers)
                busy = p99(service)
                assert service.metric("workers_busy", lane="long") == workers
            finally:
                service.process.kill()
    return Timing(busy, idle)


def time_to_ready(rounds: int = 3) -> Timing:
    """From launch to a 200 from /ready with kernels cached, against importing the libraries."""
    starts, imports = [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(1 + rounds):
            began = time.perf_counter()
            with closing(RunningService(Path(folder), workers=usable_cores())) as service:
                wait_until(lambda: service.client.get("/ready").is_success, 600)
                starts.append(time.perf_counter() - began)
            began = time.perf_counter()
            subprocess.run([sys.executable, "-c", "import numba, scipy, fastapi"], check=True)
            imports.append(time.perf_counter() - began)
    return Timing(median(starts[1:]), median(imports[1:]))


@contextmanager
def _empty_server() -> Iterator[int]:
    port = free_port()
    command = [sys.executable, "-m", "uvicorn", "benchmarks.empty_app:app", "--port", str(port)]
    options = ["--log-level", "warning", "--no-access-log", "--no-proxy-headers"]

    def is_up() -> bool:
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{port}/docs", trust_env=False).is_success
        return False

    with subprocess.Popen(
        tied_to_this_process(*command, *options), cwd=Path(__file__).parents[1]
    ) as server:
        try:
            wait_until(is_up)
            yield port
        finally:
            server.terminate()
