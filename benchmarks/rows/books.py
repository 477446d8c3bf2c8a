"""A book from the command line."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import books
from benchmarks.table import Row, peak_memory, within
from benchmarks.timing import side_by_side


def portfolio() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        large, small = (books.write_book(Path(folder, str(size)), size) for size in (3000, 300))

        timers = (partial(books.measure, "command", book) for book in (large, small))
        work = "`creditfilter portfolio` on 3,000 firms, after start-up"
        yield within(work, "300 firms", side_by_side(*timers, rounds=3), 12)
        reads = books.measure("reads", small)
        yield Row("Times that it parses the prices", f"{reads:g}", "", "", "1", reads == 1)
        yield peak_memory("Its peak memory, all processes", books.peak_memory(large), "limit", 1e9)


BENCHMARKS = [portfolio]
