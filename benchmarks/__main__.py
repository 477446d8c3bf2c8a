"""`make bench` prints every figure as a Markdown table. Name rows to run only those."""

import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchmarks import batch, curves, http, paper_method
from benchmarks.curves import BLACK_SCHOLES, CEV
from benchmarks.timing import Timing

_FIRMS = {BLACK_SCHOLES: "Black-Scholes", CEV: "CEV"}


class Row(NamedTuple):
    work: str
    measured: str
    baseline: str
    ratio: str
    target: str
    met: bool


def _time(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def _times(timing: Timing, baseline: str) -> tuple[str, str]:
    return _time(timing.seconds), f"{baseline}: {_time(timing.baseline_seconds)}"


def _faster(work: str, baseline: str, timing: Timing, target: int) -> Row:
    gain = timing.speed_up
    ratio = f"{gain:,.0f}× faster" if gain > 100 else f"{gain:.1f}× faster"
    return Row(work, *_times(timing, baseline), ratio, f"≥ {target:,}×", gain >= target)


def _within(work: str, baseline: str, timing: Timing, target: int) -> Row:
    ratio = f"{timing.ratio:.1f}× the time"
    return Row(work, *_times(timing, baseline), ratio, f"≤ {target}×", timing.ratio <= target)


def _memory(work: str, size: float, limit_name: str, limit: float) -> Row:
    sizes = f"{size / 1e6:.0f} MB", f"{limit_name}: {limit / 1e6:.0f} MB"
    return Row(work, *sizes, f"{size / limit:.0%}", "≤ 100%", size <= limit)


def particles() -> Iterator[Row]:
    race = curves.against_particles()
    yield _faster("Black-Scholes curve", "100,000 particles", race.timing, 1000)
    share = race.error / race.baseline_error
    errors = f"{race.error:.0e}", f"100,000 particles: {race.baseline_error:.0e}"
    yield Row("Its error", *errors, f"1/{1 / share:,.0f}", "< 1/10", share < 0.1)


def cev() -> Iterator[Row]:
    yield _within("CEV curve", "Black-Scholes", curves.cev_against_black_scholes(), 10)


def new_firm() -> Iterator[Row]:
    yield _within("A new firm, with Redis", "a warm one", curves.new_firm(), 5)


def grids() -> Iterator[Row]:
    yield _faster(
        "The paper's grids, built and filtered", "NumPy", paper_method.quadratic_grids(), 5
    )


def monte_carlo() -> Iterator[Row]:
    for name, firm in _FIRMS.items():
        yield _faster(f"Monte Carlo path step, {firm}", "NumPy", paper_method.monte_carlo(name), 10)


def requests() -> Iterator[Row]:
    result = http.curve_throughput()
    ours, empty = (
        f"{load.requests_per_second:,.0f}/s, p50 {load.p50_ms:.1f} ms, p99 {load.p99_ms:.1f} ms"
        for load in (result.curves, result.empty)
    )
    work = f"`POST /v1/curves`, {http.CONNECTIONS} connections"
    share = result.ratio
    yield Row(work, ours, f"an empty route: {empty}", f"{share:.0%}", "≥ 35%", share >= 0.35)


def health() -> Iterator[Row]:
    yield _within("p99 of `/health` under Monte Carlo", "idle", http.health_under_load(), 10)


def long_history() -> Iterator[Row]:
    for name, calls in ((BLACK_SCHOLES, 10), (CEV, 1)):
        timing = curves.ten_years_against_one(name, calls)
        yield _within(f"2,520 daily prices, {_FIRMS[name]}", "252", timing, 35)
    yield _memory("A worker's peak for those", curves.worker_bytes_for_ten_years(), "limit", 400e6)


def start() -> Iterator[Row]:
    yield _within("Second start, to `/ready`", "three imports", http.time_to_ready(), 4)


def batches() -> Iterator[Row]:
    result = batch.batch_throughput()
    rates = (
        f"{result.names_per_second:,.0f}/s",
        f"{result.workers} × the core's {result.core_per_second:,.0f}/s",
    )
    share = result.ratio
    yield Row("A batch of 1,000 new firms", *rates, f"{share:.0%}", "≥ 70%", share >= 0.7)
    yield _within("The same", "100 firms", batch.batch_scaling(), 12)
    memory = batch.batch_memory()
    work = f"The API's growth for a {memory.body_bytes / 1e6:.0f} MB batch"
    yield _memory(work, memory.growth_bytes, "body limit", memory.limit_bytes)


BENCHMARKS: dict[str, Callable[[], Iterator[Row]]] = {
    each.__name__: each
    for each in (
        particles,
        cev,
        new_firm,
        grids,
        monte_carlo,
        requests,
        health,
        long_history,
        start,
        batches,
    )
}


def main(names: list[str]) -> None:
    if not set(names) <= BENCHMARKS.keys():
        sys.exit(f"The rows are: {' '.join(BENCHMARKS)}")
    print("| Work | Measured | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for name in names or BENCHMARKS:
        for *cells, met in BENCHMARKS[name]():
            print("|", " | ".join([*cells, "yes" if met else "**no**"]), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
