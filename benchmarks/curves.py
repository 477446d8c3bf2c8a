"""The default curve, in process."""

import json
import subprocess
import tempfile
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks.peaks import peak_bytes
from benchmarks.service import ready_service
from benchmarks.timing import Timing, seconds_of, side_by_side
from benchmarks.trajectories import near_its_prices, with_new_prices
from creditfilter import CurveRequest, DictStore, Store, compute_curve
from creditfilter_service.settings import Settings
from creditfilter_service.store.table_cache import TableCache
from tests.support import RedisServer
from tests.support.requests import reference_case

BLACK_SCHOLES, CEV = "paper-bs-falling", "paper-cev-falling"
_ROOT = Path(__file__).parents[1]
_PARTICLE_FILTER = [_ROOT / ".venv/particles/bin/python", "-m", "benchmarks.particle_filter"]


@dataclass(frozen=True)
class Race:
    timing: Timing
    error: float
    baseline_error: float
    """Both are the root mean square, over tenors and runs, of the spreads' relative errors."""


def against_particles() -> Race:
    case, store, random = reference_case(BLACK_SCHOLES), DictStore(), np.random.default_rng(1)
    request, their_spreads = case["request"], []
    with subprocess.Popen(
        _PARTICLE_FILTER, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=_ROOT
    ) as particles:

        def theirs() -> float:
            print(json.dumps(request), file=particles.stdin, flush=True)
            seconds, spreads = json.loads(particles.stdout.readline())
            their_spreads.append(spreads)
            return seconds

        timing = side_by_side(
            lambda: _time_curves(near_its_prices(request, 500, random), store), theirs
        )

    def error(spreads: list) -> float:
        return float(np.sqrt(np.mean((np.divide(spreads, case["expected"]["spread_bp"]) - 1) ** 2)))

    ours = compute_curve(CurveRequest(**request), store=store).spread_bp
    return Race(timing, error(ours), error(their_spreads))


def cev_against_black_scholes() -> Timing:
    store, random = DictStore(), np.random.default_rng(2)
    cev, black_scholes = (reference_case(name)["request"] for name in (CEV, BLACK_SCHOLES))
    return side_by_side(
        lambda: _time_curves(near_its_prices(cev, 20, random), store),
        lambda: _time_curves(near_its_prices(black_scholes, 200, random), store),
    )


def daily_cev() -> Timing:
    store, random = DictStore(), np.random.default_rng(6)
    return side_by_side(
        lambda: _time_curves(_daily(CEV, 252, 5, random), store),
        lambda: _time_curves(_daily(BLACK_SCHOLES, 252, 50, random), store),
    )


def new_firm() -> Timing:
    """Each firm has its own volatility, so its table is looked for in Redis, built and stored."""
    request, random = reference_case(BLACK_SCHOLES)["request"], np.random.default_rng(3)

    def unseen(each: dict) -> dict:
        firm = each["model"]["firm"] | {"volatility": random.uniform(0.049, 0.051)}
        return each | {"model": each["model"] | {"firm": firm}}

    with tempfile.TemporaryDirectory() as folder, closing(RedisServer(Path(folder))) as redis:
        store = TableCache(Settings(redis_url=redis.url))
        timing = side_by_side(
            lambda: _time_curves(map(unseen, near_its_prices(request, 50, random)), store),
            lambda: _time_curves(near_its_prices(request, 200, random), store),
        )
        if redis.client.dbsize() < 50:
            raise RuntimeError("the tables did not reach Redis")
    return timing


def ten_years_against_one(name: str, calls: int) -> Timing:
    store, random = DictStore(), np.random.default_rng(4)
    return side_by_side(
        lambda: _time_curves(_daily(name, 2520, calls, random), store),
        lambda: _time_curves(_daily(name, 252, 10 * calls, random), store),
    )


def worker_bytes_for_ten_years() -> int:
    """The peak resident size of the largest process of a service that has priced such histories."""
    random = np.random.default_rng(5)
    with ready_service() as service:
        for name in (BLACK_SCHOLES, CEV):
            for request in _daily(name, 2520, 3, random):
                service.post("/v1/curves", request)
        return max(map(peak_bytes, psutil.Process(service.process.pid).children(recursive=True)))


def _daily(name: str, prices: int, count: int, random: np.random.Generator) -> Iterable[dict]:
    times = (np.arange(prices) / 252).tolist()
    return with_new_prices(reference_case(name)["request"], count, random, times)


def _time_curves(requests: Iterable[dict], store: Store) -> float:
    """The mean time of `compute_curve`, on requests that are already validated."""
    pending = [CurveRequest(**request) for request in requests]
    return seconds_of(lambda: compute_curve(pending.pop(), store=store), len(pending))
