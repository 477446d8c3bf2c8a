"""Batches over HTTP."""

from collections.abc import Iterator

from benchmarks import batch
from benchmarks.table import Row, peak_memory, within


def batches() -> Iterator[Row]:
    result = batch.batch_throughput()
    rates = (
        f"{result.names_per_second:,.0f}/s",
        f"{result.workers} × the core's {result.core_per_second:,.0f}/s",
    )
    share = result.ratio
    yield Row("A batch of 1,000 new firms", *rates, f"{share:.0%}", "≥ 70%", share >= 0.7)
    yield within("The same", "100 firms", batch.batch_scaling(), 12)
    memory = batch.batch_memory()
    work = f"The API's growth for a {memory.body_bytes / 1e6:.0f} MB batch"
    yield peak_memory(work, memory.growth_bytes, "body limit", memory.limit_bytes)


BENCHMARKS = [batches]
