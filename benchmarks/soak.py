"""100,000 mixed requests on loopback while workers and Redis are killed: `make soak`.

Every curve is a reference case in disguise (another currency, order or list of tenors), so each
answer has an independent right value. Exits with 1 on a wrong answer, a request that fails, or
memory that grows.
"""

import argparse
import http.client
import json
import math
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import psutil

from creditfilter_service.settings import MEBIBYTE
from tests.support import RunningService, wait_until
from tests.support.requests import REFERENCE_CASES, assert_matches

Case = dict[str, Any]

CALLERS = 8
ROUNDS = 40
# Small, so that the caches are full early on and what grows after that is a leak.
SETTINGS = {"workers": 2, "worker_grid_bytes": 8 * MEBIBYTE, "redis_grid_bytes": 16 * MEBIBYTE}
MOST_GROWTH = 1.05
QUICK_CASES = [case for case in REFERENCE_CASES if case["name"].startswith("paper-bs")]


class Caller:
    """One connection. Each method sends a kind of request, and asserts that its answer is right."""

    def __init__(self, port: int, seed: int) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=300)
        self._random = random.Random(seed)

    def run(self, count: int) -> tuple[Counter[str], Counter[str]]:
        """The number of requests of each kind, and of each failure."""
        kinds, failures = self._random.choices(list(MIX), list(MIX.values()), k=count), Counter()
        with closing(self._connection):
            for kind in kinds:
                try:
                    kind(self)
                except (AssertionError, OSError, http.client.HTTPException) as error:
                    failures[f"{kind.__name__}: {error!r:.200}"] += 1
                    self._connection.close()
        return Counter(kind.__name__ for kind in kinds), failures

    def warm_curve(self) -> None:
        self._price(self._disguised(QUICK_CASES))

    def any_model(self) -> None:
        self._price(self._disguised(REFERENCE_CASES))

    def new_table(self) -> None:
        case = self._disguised(QUICK_CASES)
        case["request"]["tenors"] = [*case["request"]["tenors"], self._random.uniform(1, 10)]
        self._price(case)

    def history(self) -> None:
        case = self._disguised(QUICK_CASES)
        spreads = self._ask("/v1/curves/history", case["request"])["spread_bp"]
        assert_matches({"spread_bp": spreads[-1]}, case)

    def batch(self) -> None:
        cases = [self._disguised(QUICK_CASES) for _ in range(5)]
        items = [{"id": index, "request": case["request"]} for index, case in enumerate(cases)]
        answers = self._ask("/v1/curves/batch", {"items": items})["items"]
        for item, case in zip(answers, cases, strict=True):
            assert "curve" in item, item
            assert_matches(item["curve"], case)

    def full_information(self) -> None:
        # A down-and-out binary in QuantLib's test-suite/binaryoption.cpp.
        firm, unit = {"type": "black_scholes", "drift": 0.1, "volatility": 0.2}, self._unit()
        request = {"firm": firm, "barrier": 100 * unit, "value": 105 * unit, "tenors": [0.5]}
        (survival,) = self._ask("/v1/curves/full-information", request)["survival"]
        assert abs(15 * math.exp(-0.05) * survival - 4.9081) < 1e-4, survival

    def bad_price(self) -> None:
        request = self._disguised(QUICK_CASES)["request"]
        index = self._random.randrange(len(request["trajectory"]["prices"]))
        request["trajectory"]["prices"][index] = self._random.choice([0, math.nan, "1", None])
        detail = self._ask("/v1/curves", request, status=422)["detail"]
        assert detail.startswith(f"trajectory.prices[{index}]"), detail

    def readiness(self) -> None:
        assert self._ask("/ready")["workers"] >= 1

    def _price(self, case: Case) -> None:
        assert_matches(self._ask("/v1/curves", case["request"]), case)

    def _ask(self, path: str, body: object = None, status: int = 200) -> Any:
        if body is None:
            self._connection.request("GET", path)
        else:
            self._connection.request("POST", path, json.dumps(body).encode())
        response = self._connection.getresponse()
        answer = json.load(response)
        assert response.status == status, answer
        return answer

    def _unit(self) -> float:
        return 10 ** self._random.uniform(-2, 4)

    def _disguised(self, cases: list[Case]) -> Case:
        case, unit = self._random.choice(cases), self._unit()
        order = self._random.choice([1, -1])
        trajectory = {key: row[::order] for key, row in case["request"]["trajectory"].items()}
        trajectory["prices"] = [price * unit for price in trajectory["prices"]]
        return case | {"request": case["request"] | {"trajectory": trajectory}}


MIX: dict[Callable[[Caller], None], float] = {
    Caller.warm_curve: 66,
    Caller.new_table: 15,
    Caller.any_model: 5,
    Caller.full_information: 5,
    Caller.bad_price: 5,
    Caller.readiness: 2,
    Caller.batch: 1.5,
    Caller.history: 0.5,
}


def soak(service: RunningService, requests: int) -> bool:
    """Each round kills Redis or a worker under load. One worker is spared, to show its memory."""
    watched = {"API": psutil.Process(service.process.pid), "worker": service.workers()[0]}
    sent: Counter[str] = Counter()
    failures: Counter[str] = Counter()
    memory, started = [], time.perf_counter()
    for number in range(ROUNDS):
        wait_until(lambda: service.metric("redis_up"))
        service.wait_until_ready()
        victims = service.redis_servers() if number % 4 == 2 else service.workers()
        victim = next(process for process in victims if process != watched["worker"])
        kill = threading.Timer(0.2, victim.kill)
        kill.start()
        callers = [Caller(service.port, number * CALLERS + seed) for seed in range(CALLERS)]
        share = math.ceil(requests / ROUNDS / CALLERS)
        with ThreadPoolExecutor(CALLERS) as threads:
            for kinds, failed in threads.map(Caller.run, callers, [share] * CALLERS):
                sent += kinds
                failures += failed
        kill.join()
        memory.append({name: each.memory_info().rss / MEBIBYTE for name, each in watched.items()})
        sizes = ", ".join(f"{name} {size:.1f} MiB" for name, size in memory[-1].items())
        print(f"{sent.total():>7,} sent, {failures.total()} failed; {sizes}", flush=True)

    growth = {name: memory[-1][name] / memory[ROUNDS // 4 - 1][name] for name in watched}
    print(f"{time.perf_counter() - started:.0f} s; {ROUNDS} kills; sent {dict(sent)}")
    print(f"Workers replaced: {service.metric('worker_restarts_total'):.0f}")
    print(f"Failures: {dict(failures.most_common(10)) or 'none'}")
    for name, ratio in growth.items():
        print(f"{name} memory after the first quarter: {ratio - 1:+.1%}")
    return not failures and max(growth.values()) <= MOST_GROWTH


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=100_000)
    requests = parser.parse_args().requests
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(RunningService(Path(folder), **SETTINGS)) as running,
    ):
        sys.exit(0 if soak(running.wait_until_ready(), requests) else 1)
