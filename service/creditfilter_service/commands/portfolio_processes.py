"""A book's firms, assessed on every core of this machine.

Each process has the parsed tables and gets firms by the handful. It cuts out their prices, assesses
them and sends back only their rows, so little is left for the command's own process to do.
"""

import functools
import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

from creditfilter.hosting import Book, BookRow, FirmRow
from creditfilter.hosting.books import AssessFirms, Round, in_this_process
from creditfilter_service.commands.progress import Progress
from creditfilter_service.lifeline import die_with_parent
from creditfilter_service.operations.assessments import coefficients_of
from creditfilter_service.settings import Settings, StartError

# Firms are assessed together, but each process should get several tasks.
_FEWEST_FIRMS, _MOST_FIRMS, _TASKS_A_PROCESS = 16, 256, 4
# A fork inherits the tables and the loaded kernels. It is not safe on macOS.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"

_in_this_process: AssessFirms


class ProcessAssessor:
    """An `AssessFirms`. Close it to end its processes."""

    def __init__(self, book: Book, settings: Settings, progress: Progress) -> None:
        self._assess = in_this_process(book, coefficients_of(settings), settings.work_budget)
        self._workers = min(settings.workers, len(book.firms.rows) // _FEWEST_FIRMS)
        self._progress = progress
        self._pool: ProcessPoolExecutor | None = None

    def __call__(self, firms: Sequence[FirmRow], terms: Round) -> Iterator[BookRow]:
        size = len(firms) // (_TASKS_A_PROCESS * max(self._workers, 1))
        size = min(max(size, _FEWEST_FIRMS), _MOST_FIRMS)
        starts = range(0, len(firms), size)
        tasks = (firms[start : start + size] for start in starts)
        for done, rows in zip(starts, self._rows(tasks, terms), strict=True):
            self._progress.count(terms, done, len(firms))
            yield from rows

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _rows(self, tasks: Iterator[Sequence[FirmRow]], terms: Round) -> Iterator[list[BookRow]]:
        if self._pool is None:
            # The first good firms are assessed here, so that kernels are loaded or compiled once.
            for firms in tasks:
                yield (rows := list(self._assess(firms, terms)))
                if self._workers > 1 and not all(row.error for row in rows):
                    break
            else:
                return
            self._pool = self._start()
        try:
            yield from self._pool.map(functools.partial(_assess, terms=terms), tasks)
        except BrokenExecutor:
            raise StartError(
                "a worker process died, perhaps for lack of memory; set CREDITFILTER_WORKERS lower"
            ) from None

    def _start(self) -> ProcessPoolExecutor:
        # A collection in a fork would write to every object, and so copy the memory that it shares.
        gc.freeze()
        context = multiprocessing.get_context(_START_METHOD)
        return ProcessPoolExecutor(self._workers, context, _begin, (self._assess, os.getpid()))


def _begin(assess: AssessFirms, parent: int) -> None:
    global _in_this_process
    die_with_parent(parent, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _in_this_process = assess


def _assess(firms: Sequence[FirmRow], terms: Round) -> list[BookRow]:
    return list(_in_this_process(firms, terms))
