"""A book from the command line."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import books
from benchmarks.table import Row, peak_memory, within
from benchmarks.timing import Timing, side_by_side


def portfolio() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        large, small = (books.write_book(Path(folder, str(size)), size) for size in (3000, 300))

        def against(what: str, book: Path) -> Timing:
            timers = partial(books.measure, "command", large), partial(books.measure, what, book)
            return side_by_side(*timers, rounds=3)

        work = "`creditfilter portfolio` on 3,000 firms, after start-up"
        baseline = "its assessments alone, today's and a month ago's, on every core"
        yield within(work, baseline, against("assessments", large), 2)
        yield within("The same", "300 firms", against("command", small), 12)
        reads = books.measure("reads", small)
        yield Row("Times that it parses the prices", f"{reads:g}", "", "", "1", reads == 1)
        yield peak_memory("Its peak memory, all processes", books.peak_memory(large), "limit", 1e9)


BENCHMARKS = [portfolio]
