"""100,000 mixed requests on loopback while workers and Redis are killed: `make soak`.

Exits with 1 on a wrong answer, a request that fails, or memory that grows.
"""

import argparse
import math
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil

from benchmarks.soak_caller import Caller
from creditfilter_service.settings import MEBIBYTE
from tests.support import RunningService, wait_until

CALLERS = 8
ROUNDS = 40
# Small, so that the caches are full early on and what grows after that is a leak.
SETTINGS = {"workers": 2, "worker_grid_bytes": 8 * MEBIBYTE, "redis_grid_bytes": 16 * MEBIBYTE}
MOST_GROWTH = 1.05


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
