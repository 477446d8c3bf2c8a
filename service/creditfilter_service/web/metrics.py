"""Prometheus metrics. Labels come from our own code, never from a request, so they are bounded."""

from functools import partial
from typing import TYPE_CHECKING

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
)

if TYPE_CHECKING:
    from creditfilter_service.workers.pool import Pool

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120)

# Name: what it counts, its label, and the label's values that show as 0 from the start.
_COUNTERS = {
    "cache": ("Answers, by whether anything had to be built", "result", ("hit", "miss")),
    "grid_lookups": ("Lookups of a grid or table", "source", ("memory", "redis", "built")),
    "warnings": ("Warnings in answers", "code", ("grid_unreliable", "implausible_survival")),
    "worker_restarts": ("Workers replaced", "reason", ("died", "time_limit", "abandoned")),
    "redis_faults": ("Failed uses of Redis", "kind", ("down", "full", "damaged", "refused")),
}


class Metrics:
    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._latency = Histogram(
            "creditfilter_request_duration_seconds",
            "Time from a request's headers to the end of its answer",
            ["method", "route", "status"],
            buckets=_SECONDS,
            registry=self.registry,
        )
        self.redis_up = self._gauge("redis_up", "Whether Redis answers")
        self.redis_full = self._gauge("redis_full", "Whether Redis has no room for grids")
        self._counters = {
            name: Counter(f"creditfilter_{name}", text, [label], registry=self.registry)
            for name, (text, label, _) in _COUNTERS.items()
        }
        # Finding a labelled series costs more than updating it.
        self._counts = {
            (name, value): self._counters[name].labels(value)
            for name, (_, _, values) in _COUNTERS.items()
            for value in values
        }
        self._timings: dict[tuple[str, str, int], Histogram] = {}

    def count(self, metric: str, label: str, number: int = 1) -> None:
        if (series := self._counts.get((metric, label))) is None:
            series = self._counts[metric, label] = self._counters[metric].labels(label)
        series.inc(number)

    def time_request(self, labels: tuple[str, str, int], seconds: float) -> None:
        if (series := self._timings.get(labels)) is None:
            series = self._timings[labels] = self._latency.labels(*labels)
        series.observe(seconds)

    def watch(self, pool: "Pool") -> None:
        for name, text, read in (
            ("queue_depth", "Tasks waiting for a worker", lambda lane: lane.waiting),
            ("workers_busy", "Workers running a task", lambda lane: len(lane.running)),
            ("workers_ready", "Workers that have started", lambda lane: lane.ready_workers),
        ):
            gauge = self._gauge(name, text, "lane")
            for lane in pool.lanes:
                gauge.labels(lane.name).set_function(partial(read, lane))

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(f"creditfilter_{name}", text, labels, registry=self.registry)
