"""A row of the table that `make bench` prints."""

from typing import NamedTuple

from benchmarks.timing import Timing


class Row(NamedTuple):
    work: str
    measured: str
    baseline: str
    ratio: str
    target: str
    met: bool


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def _times(timing: Timing, baseline: str) -> tuple[str, str]:
    return duration(timing.seconds), f"{baseline}: {duration(timing.baseline_seconds)}"


def faster(work: str, baseline: str, timing: Timing, target: int) -> Row:
    gain = timing.speed_up
    ratio = f"{gain:,.0f}× faster" if gain > 100 else f"{gain:.1f}× faster"
    return Row(work, *_times(timing, baseline), ratio, f"≥ {target:,}×", gain >= target)


def within(work: str, baseline: str, timing: Timing, target: int) -> Row:
    ratio = f"{timing.ratio:.1f}× the time"
    return Row(work, *_times(timing, baseline), ratio, f"≤ {target}×", timing.ratio <= target)


def peak_memory(work: str, size: float, limit_name: str, limit: float) -> Row:
    sizes = f"{size / 1e6:.0f} MB", f"{limit_name}: {limit / 1e6:.0f} MB"
    return Row(work, *sizes, f"{size / limit:.0%}", "≤ 100%", size <= limit)
