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
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

import creditfilter
from creditfilter.hosting import Book, BookRow, FirmRow, Round, assess_firm
from creditfilter_service.commands.progress import Progress
from creditfilter_service.commands.terminal import explaining_a_wait
from creditfilter_service.lifeline import die_with_parent
from creditfilter_service.operations.assessments import coefficients_of
from creditfilter_service.settings import Settings, StartError

_FIRMS_A_TASK = 16
# A fork inherits the tables and the loaded kernels. It is not safe on macOS.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"

AssessFirm = Callable[[FirmRow, Round], BookRow]
_in_this_process: AssessFirm


class ProcessAssessor:
    """An `AssessFirms`. Close it to end its processes."""

    def __init__(self, book: Book, settings: Settings, progress: Progress) -> None:
        assess = functools.partial(
            creditfilter.assess,
            max_work=settings.work_budget,
            coefficients=coefficients_of(settings),
        )
        self._assess_firm = functools.partial(assess_firm, book, assess=assess)
        self._workers = min(settings.workers, len(book.firms.rows) // _FIRMS_A_TASK)
        self._progress = progress
        self._pool: ProcessPoolExecutor | None = None

    def __call__(self, firms: Sequence[FirmRow], terms: Round) -> Iterator[BookRow]:
        for done, row in enumerate(self._rows(firms, terms)):
            if done % _FIRMS_A_TASK == 0:
                self._progress.count(terms, done, len(firms))
            yield row

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _rows(self, firms: Sequence[FirmRow], terms: Round) -> Iterator[BookRow]:
        waiting = iter(firms)
        if self._pool is None:
            # The first good firm is assessed here, so that kernels are loaded or compiled once.
            with explaining_a_wait():
                for firm in waiting:
                    yield (row := self._assess_firm(firm, terms))
                    if self._workers > 1 and not row.error:
                        break
                else:
                    return
            self._pool = self._start()
        try:
            task = functools.partial(_assess, terms=terms)
            yield from self._pool.map(task, waiting, chunksize=_FIRMS_A_TASK)
        except BrokenExecutor:
            raise StartError(
                "a worker process died, perhaps for lack of memory; set CREDITFILTER_WORKERS lower"
            ) from None

    def _start(self) -> ProcessPoolExecutor:
        # A collection in a fork would write to every object, and so copy the memory that it shares.
        gc.freeze()
        context = multiprocessing.get_context(_START_METHOD)
        return ProcessPoolExecutor(self._workers, context, _begin, (self._assess_firm, os.getpid()))


def _begin(assess: AssessFirm, parent: int) -> None:
    global _in_this_process
    die_with_parent(parent, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _in_this_process = assess


def _assess(firm: FirmRow, terms: Round) -> BookRow:
    return _in_this_process(firm, terms)
