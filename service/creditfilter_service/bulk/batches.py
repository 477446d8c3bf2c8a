"""Runs a batch on the pool, in slices so short that ordinary requests can run between them."""

import asyncio
import heapq
import time
from collections.abc import AsyncGenerator

from creditfilter_service.bulk.items.entries import give_up
from creditfilter_service.bulk.items.pricing import Slice, price_slice
from creditfilter_service.problems import ProblemError, WorkerDiedError
from creditfilter_service.settings import MEBIBYTE, Settings
from creditfilter_service.workers.pool import Pool

# Long beside a round trip to a worker, and short for an ordinary curve to wait.
_SLICE_SECONDS = 0.02
_FIRST_SLICE_ITEMS = 16
_SLICE_BYTES = MEBIBYTE
# Results that wait for an earlier, slower item.
_WAITING_BYTES = 8 * MEBIBYTE
_PAUSE_WHEN_REFUSED = 0.05


def blames_the_task(error: ProblemError) -> bool:
    """Whether a task outlasted or killed its worker, as against finding none free."""
    return error.status != 503 or isinstance(error, WorkerDiedError)


class BatchScheduler:
    """All batches together run one task a worker in each lane, so they never fill its queue."""

    def __init__(self, pool: Pool, settings: Settings) -> None:
        self.settings = settings
        self._pool = pool
        self._slots = {long: asyncio.Semaphore(settings.workers) for long in (False, True)}

    def results(self, entries: list[bytes]) -> AsyncGenerator[list[bytes], None]:
        """The result lines in order, a few at a time. Empties `entries` as it goes.

        Raises a 503 before the first line if the service is overloaded. Closing it stops the work.
        """
        return _Run(self, entries).results()

    async def price(self, entries: list[bytes], *, long: bool) -> Slice:
        async with self._slots[long]:
            return await self._pool.run(price_slice, entries, 2 * _SLICE_SECONDS, {}, long=long)


class _Run:
    def __init__(self, scheduler: BatchScheduler, entries: list[bytes]) -> None:
        self._scheduler = scheduler
        self._entries = entries
        self._to_do = list(range(len(entries)))  # A heap.
        self._alone: set[int] = set()
        self._lines: dict[int, bytes] = {}
        self._waiting_bytes = 0
        self._sent = 0
        self._slice_items = _FIRST_SLICE_ITEMS
        self._last_served: float | None = None

    async def results(self) -> AsyncGenerator[list[bytes], None]:
        tasks: set[asyncio.Task[None]] = set()
        try:
            while self._sent < len(self._entries):
                while len(tasks) < self._scheduler.settings.workers and self._may_go_on():
                    tasks.add(asyncio.create_task(self._price(self._next_slice())))
                if lines := self._take_ready():
                    yield lines
                    continue
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                tasks -= done
                await asyncio.gather(*done)
        finally:
            for task in tasks:
                task.cancel()

    def _may_go_on(self) -> bool:
        return bool(self._to_do) and (
            self._waiting_bytes < _WAITING_BYTES or self._to_do[0] == self._sent
        )

    def _next_slice(self) -> list[int]:
        indexes = [heapq.heappop(self._to_do)]
        if indexes[0] in self._alone:
            return indexes
        size = len(self._entries[indexes[0]])
        # Slices shrink towards the end, so that the workers finish together.
        most = min(self._slice_items, 2 + len(self._to_do) // self._scheduler.settings.workers)
        while self._to_do and len(indexes) < most and size < _SLICE_BYTES:
            if self._to_do[0] in self._alone:
                break
            indexes.append(heapq.heappop(self._to_do))
            size += len(self._entries[indexes[-1]])
        return indexes

    def _take_ready(self) -> list[bytes]:
        lines = []
        while self._sent in self._lines:
            lines.append(self._lines.pop(self._sent))
            self._sent += 1
        self._waiting_bytes -= sum(map(len, lines))
        return lines

    async def _price(self, indexes: list[int]) -> None:
        entries, long = [self._entries[index] for index in indexes], indexes[0] in self._alone
        try:
            priced = await self._scheduler.price(entries, long=long)
        except ProblemError as error:
            lines = await self._recover(error, indexes)
        else:
            lines, self._last_served = priced.lines, time.monotonic()
            if priced.next_is_long:
                self._alone.add(indexes[len(lines)])
            if not long:
                in_time = int(len(lines) * _SLICE_SECONDS / max(priced.seconds, 1e-6))
                self._slice_items = max(1, min(in_time, 4 * self._slice_items))
        for index, line in zip(indexes, lines, strict=False):
            self._lines[index], self._entries[index] = line, b""
            self._waiting_bytes += len(line)
        for index in indexes[len(lines) :]:
            heapq.heappush(self._to_do, index)

    async def _recover(self, error: ProblemError, indexes: list[int]) -> list[bytes]:
        """The results of a slice that failed: none if it is to be tried again."""
        if blames_the_task(error):
            self._last_served = time.monotonic()
            if len(indexes) > 1:
                self._alone.update(indexes)
                return []
        elif self._last_served is None:
            raise error
        elif time.monotonic() - self._last_served < self._scheduler.settings.time_limit_seconds:
            await asyncio.sleep(_PAUSE_WHEN_REFUSED)
            return []
        return [give_up(self._entries[index], error) for index in indexes]
