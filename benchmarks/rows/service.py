"""The service over HTTP."""

from collections.abc import Iterator

from benchmarks import http
from benchmarks.table import Row, within


def requests() -> Iterator[Row]:
    result = http.curve_throughput()
    ours, empty = (
        f"{load.requests_per_second:,.0f}/s, p50 {load.p50_ms:.1f} ms, p99 {load.p99_ms:.1f} ms"
        for load in (result.curves, result.empty)
    )
    work = f"`POST /v1/curves`, {http.CONNECTIONS} connections"
    share = result.ratio
    yield Row(work, ours, f"an empty route: {empty}", f"{share:.0%}", "≥ 55%", share >= 0.55)


def health() -> Iterator[Row]:
    yield within("p99 of `/health` under Monte Carlo", "idle", http.health_under_load(), 10)


def start() -> Iterator[Row]:
    yield within("Second start, to `/ready`", "three imports", http.time_to_ready(), 4)


BENCHMARKS = [requests, health, start]
