"""Peak memory for the largest requests: `make memory`, or `make memory ROWS="books history"`.

Exits with 1 if one fails or passes the sizing rule. It needs Linux, which keeps each process's peak
and can cap it.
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
from benchmarks.peaks import peak_bytes
from creditfilter_service.settings import MEBIBYTE
from tests.support import RunningService, wait_until
from tests.support.service import MODULE

# The sizing rule of docs/operations.md.
ALLOWED_BYTES = {"API": 640 * MEBIBYTE, "quick": 448 * MEBIBYTE, "long": 768 * MEBIBYTE}


@dataclass(frozen=True)
class Peak:
    request: Request
    sizes: dict[str, int]
    """In bytes: the API process's, and the largest worker's in each lane."""
    fault: str
    """Empty if the request got the answer that it should."""


def peaks(requests: Iterable[Request]) -> Iterator[Peak]:
    """One service takes them in turn, so its caches fill. No process may allocate past the rule."""
    capped = ["prlimit", f"--data={max(ALLOWED_BYTES.values())}", *MODULE]
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(RunningService(Path(folder), program=capped, time_limit_seconds=600)) as service,
    ):
        service.wait_until_ready()
        for request in requests:
            body = request.body()
            content = body if isinstance(body, bytes) else json.dumps(body).encode()
            for processes in _processes(service).values():
                for process in processes:
                    Path(f"/proc/{process.pid}/clear_refs").write_text("5")
            fault = _fault(service, request, _best_answer(service, request, content))
            found = _processes(service).items()
            sizes = {kind: max(map(peak_bytes, each), default=0) for kind, each in found}
            yield Peak(request, sizes, fault)


def _best_answer(service: RunningService, request: Request, content: bytes) -> httpx.Response:
    def post(_: int) -> httpx.Response:
        return service.client.post(request.path, content=content)

    with ThreadPoolExecutor(request.callers) as threads:
        return min(threads.map(post, range(request.callers)), key=lambda each: each.status_code)


def _fault(service: RunningService, request: Request, response: httpx.Response) -> str:
    if response.status_code != request.status:
        return response.text[:200]
    if job := response.headers.get("location"):
        wait_until(lambda: time.sleep(0.5) or service.client.get(job).json()["expires_at"], 3600)
        response = service.client.get(f"{job}/results")
    if b"more memory than" in response.content or service.metric("worker_restarts_total"):
        return "a worker ran out of memory"
    if re.search(rb'"error": ?[{"]', response.content):
        return "a name in it failed"
    return ""


def _processes(service: RunningService) -> dict[str, list[psutil.Process]]:
    """The workers of jobs count as long ones."""
    api = psutil.Process(service.process.pid)
    quick = service.workers()
    workers = service.children("creditfilter_service.workers.child")
    return {"API": [api], "quick": quick, "long": [each for each in workers if each not in quick]}


def main(words: list[str]) -> bool:
    chosen = (each for each in LARGEST if re.search("|".join(words), f"{each.path} {each.what}"))
    print(f"| Route | Request | Status | {', MiB | '.join(ALLOWED_BYTES)}, MiB |\n{'|---' * 6}|")
    holds = True
    for peak in peaks(chosen):
        path, what, _, status, _ = peak.request
        sizes = " | ".join(f"{size / MEBIBYTE:.0f}" for size in peak.sizes.values())
        route = path.partition("?")[0]
        print(f"| `{route}` | {what} | {peak.fault or status} | {sizes} |", flush=True)
        within = all(size <= ALLOWED_BYTES[kind] for kind, size in peak.sizes.items())
        holds = holds and within and not peak.fault
    return holds


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
