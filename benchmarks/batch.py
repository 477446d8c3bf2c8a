"""Batches, for `make bench`. `python -m benchmarks.batch` times one job of the largest size.

Every name is a firm never seen before. Curves are Black-Scholes, by the default method and tenors.
"""

import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import psutil

from benchmarks.service import ready_service
from benchmarks.timing import Timing, side_by_side
from creditfilter import AssessmentRequest, CurveRequest, DictStore, assess, compute_curve
from creditfilter_service.settings import Settings, usable_cores
from tests.support import RunningService, wait_until

BATCH = "/v1/curves/batch"


@dataclass(frozen=True)
class Throughput:
    names_per_second: float
    core_per_second: float
    """One process calling the library on requests that are already validated."""
    workers: int

    @property
    def ratio(self) -> float:
        return self.names_per_second / (self.workers * self.core_per_second)


@dataclass(frozen=True)
class Memory:
    growth_bytes: int
    """The API process's peak resident size, less its size before."""
    body_bytes: int
    limit_bytes: int


@dataclass(frozen=True)
class JobRun:
    upload_seconds: float
    seconds: float
    """From the first byte sent to `finished`, with the start of the job worker."""
    download_seconds: float
    memory: Memory


def batch_throughput(kind: str = "curve", names: int = 1000, rounds: int = 15) -> Throughput:
    """A batch against workers × one process calling the core: the median round."""
    make_items, schema, compute = {
        "curve": (_items, CurveRequest, compute_curve),
        "assessment": (_assessment_items, AssessmentRequest, assess),
    }[kind]
    random, results = np.random.default_rng(1), []
    with ready_service() as service:
        for _ in range(1 + rounds):
            items = list(make_items(names, random))
            requests, store = [schema(**item["request"]) for item in items], DictStore()
            started = time.perf_counter()
            for request in requests:
                compute(request, store=store)
            in_core = time.perf_counter() - started
            in_batch = _time_batch(service, items)
            results.append(Throughput(names / in_batch, names / in_core, usable_cores()))
    return sorted(results[1:], key=lambda result: result.ratio)[rounds // 2]


def batch_scaling(names: int = 1000) -> Timing:
    """The time of a batch, against that of one a tenth its size."""
    random = np.random.default_rng(2)
    with ready_service() as service:
        return side_by_side(
            lambda: _time_batch(service, list(_items(names, random))),
            lambda: _time_batch(service, list(_items(names // 10, random))),
        )


def batch_memory(names: int = 1000, prices: int = 2520) -> Memory:
    """What a batch of long histories adds to the API's memory, against the body limit."""
    items = list(_items(names, np.random.default_rng(3), prices))
    with ready_service() as service, _growth_of(service) as growth:
        _time_batch(service, items)
    return Memory(max(growth), len(_document(items)), Settings.model_construct().max_batch_bytes)


def job_run(names: int = 50_000, prices: int = 252) -> JobRun:
    """One job under a plain `serve`, checked for every name exactly once."""
    items = _items(names, np.random.default_rng(4), prices)
    lines = [json.dumps(item).encode() + b"\n" for item in items]
    with ready_service() as service, _growth_of(service) as growth:
        client, started = service.client, time.perf_counter()
        job = client.post("/v1/jobs", content=iter(lines)).raise_for_status().headers["Location"]
        uploaded = time.perf_counter()
        wait_until(lambda: time.sleep(0.2) or client.get(job).json()["expires_at"], 3600)
        finished = time.perf_counter()
        answer = client.get(f"{job}/results").content
        downloaded = time.perf_counter()
    _check(map(json.loads, answer.splitlines()), names)
    memory = Memory(max(growth), sum(map(len, lines)), Settings.model_construct().max_job_bytes)
    return JobRun(uploaded - started, finished - started, downloaded - finished, memory)


def _items(names: int, random: np.random.Generator, prices: int = 51) -> Iterator[dict]:
    times = np.linspace(0, max(1, prices / 252), prices)
    for number in range(names):
        volatility, noise = random.uniform(0.04, 0.08), random.uniform(0.08, 0.12)
        steps = random.normal(0, np.hypot(volatility, noise) * np.sqrt(times[1]), prices)
        model = {
            "firm": {"type": "black_scholes", "drift": 0.03, "volatility": volatility},
            "observation": {"drift": 0.03, "loading": volatility, "noise": noise},
            "initial_value": 86.3,
            "barrier": random.uniform(70, 78),
        }
        path = (86.3 * np.exp(steps.cumsum())).round(4)
        trajectory = {"times": times.tolist(), "prices": path.tolist()}
        yield {"id": number, "request": {"model": model, "trajectory": trajectory}}


def _assessment_items(names: int, random: np.random.Generator) -> Iterator[dict]:
    """With a year of daily prices."""
    dates = np.busday_offset("2024-01-02", np.arange(252)).astype(str).tolist()
    for number in range(names):
        steps = random.normal(0, random.uniform(0.01, 0.04), len(dates))
        trajectory = {"dates": dates, "prices": (50 * np.exp(steps.cumsum())).round(4).tolist()}
        request = {"trajectory": trajectory, "debt": random.uniform(1e9, 2e10), "market_cap": 1e10}
        yield {"id": number, "kind": "assessment", "request": request}


def _document(items: list[dict]) -> bytes:
    return json.dumps({"items": items}).encode()


def _time_batch(service: RunningService, items: list[dict]) -> float:
    body, started = _document(items), time.perf_counter()
    response = service.client.post(BATCH, content=body)
    seconds = time.perf_counter() - started
    _check(response.raise_for_status().json()["items"], len(items))
    return seconds


def _check(answers: Iterator[dict], names: int) -> None:
    if [answer["id"] for answer in answers if "error" not in answer] != list(range(names)):
        raise RuntimeError("some name has no answer, or more than one")


@contextmanager
def _growth_of(service: RunningService) -> Iterator[list[int]]:
    """Samples of how far the API process has grown, in bytes."""
    process, done, samples = psutil.Process(service.process.pid), threading.Event(), [0]
    before = process.memory_info().rss

    def watch() -> None:
        while not done.wait(0.01):
            samples.append(process.memory_info().rss - before)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()


if __name__ == "__main__":
    print(job_run())
