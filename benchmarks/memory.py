"""Peak memory for the largest requests. `python -m benchmarks.memory [WORD...]` lists each one.

It needs Linux, which keeps each process's peak and can cap it.
"""

import json
import re
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

from benchmarks.largest_requests import LARGEST, Request
from creditfilter_service.settings import MEBIBYTE
from tests.support import RunningService
from tests.support.service import MODULE

# The sizing rule of docs/operations.md.
WORKER_BYTES = 2000 * MEBIBYTE
API_BYTES = 400 * MEBIBYTE


@dataclass(frozen=True)
class Peak:
    request: Request
    worker_bytes: int
    api_bytes: int
    seconds: float
    fault: str
    """Empty if the request got the status that it should."""


def peaks(requests: Iterable[Request]) -> Iterator[Peak]:
    """One service takes them in turn, so its caches fill. No process may allocate past the rule."""
    capped = ["prlimit", f"--data={WORKER_BYTES}", *MODULE]
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(RunningService(Path(folder), program=capped, time_limit_seconds=600)) as service,
    ):
        api = psutil.Process(service.wait_until_ready().process.pid)
        for request in requests:
            body = request.body()
            content = body if isinstance(body, bytes) else json.dumps(body).encode()
            for process in (api, *_workers(service)):
                Path(f"/proc/{process.pid}/clear_refs").write_text("5")
            started = time.perf_counter()
            response = _best_answer(service, request, content)
            seconds = time.perf_counter() - started
            as_expected = response.status_code == request.status
            ran_out = b"more memory than" in response.content
            died = service.metric("worker_restarts_total")
            fault = "" if as_expected and not (ran_out or died) else response.text[:300]
            worker = max(map(_peak_bytes, _workers(service)))
            yield Peak(request, worker, _peak_bytes(api), seconds, fault)


def _best_answer(service: RunningService, request: Request, content: bytes) -> httpx.Response:
    def post(_: int) -> httpx.Response:
        return service.client.post(request.path, content=content)

    with ThreadPoolExecutor(request.callers) as threads:
        return min(threads.map(post, range(request.callers)), key=lambda each: each.status_code)


def _workers(service: RunningService) -> list[psutil.Process]:
    return service.children("creditfilter_service.workers.child")


def _peak_bytes(process: psutil.Process) -> int:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


if __name__ == "__main__":
    pattern = "|".join(sys.argv[1:])
    print(
        "| Route | Request | Status | Worker, MiB | API, MiB | Seconds |\n|---|---|---|---|---|---|"
    )
    for peak in peaks(each for each in LARGEST if re.search(pattern, f"{each.path} {each.what}")):
        path, what, _, status, _ = peak.request
        sizes = f"{peak.worker_bytes / MEBIBYTE:.0f} | {peak.api_bytes / MEBIBYTE:.0f}"
        route = path.partition("?")[0]
        print(
            f"| `{route}` | {what} | {peak.fault or status} | {sizes} | {peak.seconds:.1f} |",
            flush=True,
        )
