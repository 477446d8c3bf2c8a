"""What a task has at hand in its worker."""

import copy
import ctypes
import math
import time
from collections.abc import Callable
from typing import TypeVar

from creditfilter import InvalidInputError
from creditfilter_service.logs import log_failure
from creditfilter_service.problems import ProblemError, internal_error, invalid
from creditfilter_service.settings import Settings
from creditfilter_service.store.table_cache import TableCache

Result = TypeVar("Result")

# About a fifth of a second. Anything longer would hold up the curves queued behind it.
QUICK_WORK = 2e8
_QUICK_SECONDS = 1.0
# Of processor time. A shorter task cannot have touched much memory.
_TRIM_AFTER_SECONDS = 0.05
# Only glibc has it, and only glibc keeps so much of what was freed.
_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


class NeedsLongLane(BaseException):
    """The task starts again in the long lane. `except Exception` must not swallow this."""


class Context:
    """One process's settings and store. It lasts from task to task."""

    def __init__(self, settings: Settings, *, quick: bool = False) -> None:
        self.settings = settings
        self.max_work = settings.work_budget
        self.events: list[tuple[str, str]] = []
        self.store = TableCache(settings, count=self.count, before_delay=self._leave_if_late)
        self._quick = quick
        self._began = self._cpu_before = math.inf

    def for_items(self, settings: Settings, store: TableCache, *, shares_task: bool) -> "Context":
        """For the items of a batch or a job. One that shares its task with others must be quick."""
        items = copy.copy(self)
        items.settings, items.max_work, items.store = settings, settings.work_budget, store
        items._quick = self._quick or shares_task
        return items

    def begin_task(self) -> None:
        self.events.clear()
        self._began, self._cpu_before = time.monotonic(), time.process_time()

    def end_task(self) -> None:
        """Give the system back the memory that a large task has freed."""
        if _malloc_trim and time.process_time() - self._cpu_before > _TRIM_AFTER_SECONDS:
            _malloc_trim(0)

    def expect_work(self, work: float = math.inf) -> None:
        """Say how much work is coming, before doing it. Long work moves to the long lane."""
        if self._quick and work > QUICK_WORK:
            raise NeedsLongLane

    def count(self, metric: str, label: str) -> None:
        """Add 1 to one of the counters in `web/metrics.py`, once the task ends."""
        self.events.append((metric, label))

    def count_answer(self, answer: object) -> None:
        """Count the `cache` and `warnings` of an answer that has them."""
        if cache := getattr(answer, "cache", None):
            self.count("cache", cache)
        for notice in getattr(answer, "warnings", ()):
            self.count("warnings", notice.code)

    def _leave_if_late(self) -> None:
        # Estimates are rough: a task can turn out long only as it refines its grids.
        if self._quick and time.monotonic() - self._began > _QUICK_SECONDS:
            raise NeedsLongLane


def attempt(task: Callable[[], Result]) -> Result | ProblemError:
    """The task's result, or the problem to answer with."""
    try:
        return task()
    except ProblemError as error:
        # Its frames hold the body, in a cycle that would last until the next collection.
        error.__context__ = None
        return error.with_traceback(None)
    except InvalidInputError as error:
        return invalid(error.field, error.problem)
    except MemoryError:
        return invalid("body", "this needs more memory than a worker has; ask for less at a time")
    except Exception as error:
        log_failure("task_failed", error)
        return internal_error()
