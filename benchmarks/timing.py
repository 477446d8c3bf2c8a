"""Timing a piece of work beside its baseline."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Timing:
    seconds: float
    baseline_seconds: float

    @property
    def ratio(self) -> float:
        return self.seconds / self.baseline_seconds

    @property
    def speed_up(self) -> float:
        return 1 / self.ratio


def seconds_of(work: Callable[[], object], calls: int = 1) -> float:
    """The mean time of a call."""
    started = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - started) / calls


def side_by_side(
    work: Callable[[], float], baseline: Callable[[], float], rounds: int = 31
) -> Timing:
    """The medians of two timers. They take turns, so that a busy machine slows both alike.

    A first round warms up and does not count.
    """
    times = [(work(), baseline()) for _ in range(1 + rounds)]
    return Timing(*map(median, zip(*times[1:], strict=True)))
