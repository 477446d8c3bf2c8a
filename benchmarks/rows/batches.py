"""Batches over HTTP."""

from collections.abc import Iterator

from benchmarks import batch
from benchmarks.table import Row, peak_memory, within


def _throughput(work: str, result: batch.Throughput) -> Row:
    rates = (
        f"{result.names_per_second:,.0f}/s",
        f"{result.workers} × the core's {result.core_per_second:,.0f}/s",
    )
    return Row(work, *rates, f"{result.ratio:.0%}", "≥ 70%", result.ratio >= 0.7)


def batches() -> Iterator[Row]:
    yield _throughput(
        "A batch of 1,000 assessments", batch.batch_throughput("assessment", rounds=3)
    )
    yield _throughput("A batch of 1,000 new firms", batch.batch_throughput())
    yield within("The same", "100 firms", batch.batch_scaling(), 12)
    memory = batch.batch_memory()
    work = f"The API's growth for a {memory.body_bytes / 1e6:.0f} MB batch"
    yield peak_memory(work, memory.growth_bytes, "body limit", memory.limit_bytes)


BENCHMARKS = [batches]
