"""Runs one lease of a job: claim, price in a worker process, commit."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from creditfilter_service.bulk.batches import blames_the_task
from creditfilter_service.bulk.items.entries import give_up
from creditfilter_service.bulk.items.pricing import Slice, price_slice
from creditfilter_service.bulk.jobs.repository import (
    DamagedError,
    JobRepository,
    Lease,
    NoRoomError,
    Span,
)
from creditfilter_service.logs import log
from creditfilter_service.problems import ProblemError, try_later
from creditfilter_service.settings import Settings
from creditfilter_service.store.connection import REDIS_ERRORS
from creditfilter_service.workers.lane import Lane
from creditfilter_service.workers.wire import encode

# How often progress shows, other jobs are served, and the most that a kill wastes.
_SLICE_SECONDS = 0.5
_MOST_LOSSES = 3
_RENEWALS_IN_A_LEASE = 5
_RETRY_SECONDS = 0.25
_RELEASE_SECONDS = 1.0
_DAMAGED = "Its data in Redis is damaged. Send it again."
_NO_ROOM = (
    "Redis had no room for its results. Discard old jobs or give Redis more memory, then send the "
    "remaining names again."
)

# The first items' results, how many of them are errors, what is left to do, and their warnings.
Outcome = tuple[list[bytes], int, list[Span], Mapping[str, int]]


class ChunkRunner:
    def __init__(self, repository: JobRepository, lane: Lane, settings: Settings) -> None:
        self._repository = repository
        self._lane = lane
        self._settings = settings

    async def run(self, job_id: str) -> None:
        """Price some of the job, if it has anything to hand out. Cancelling hands it back."""
        try:
            if lease := await self._repository.claim(job_id):
                await self._hold(lease)
        except DamagedError:
            await self._fail(job_id, _DAMAGED)
        except NoRoomError:
            await self._fail(job_id, _NO_ROOM)

    async def fail_one_without_room(self, seconds_full: float) -> None:
        """While Redis takes no writes, no job can even be leased. Fail one that has waited as long
        as its time limit. That deletes its items, which may make room for the others."""
        for job_id in await self._repository.unfinished():
            try:
                if seconds_full > self._time_limit(await self._repository.settings_of(job_id)):
                    return await self._fail(job_id, _NO_ROOM)
            except DamagedError:
                return await self._fail(job_id, _DAMAGED)
        return None

    def _time_limit(self, job_settings: Mapping[str, Any]) -> float:
        return float(job_settings.get("time_limit_seconds", self._settings.time_limit_seconds))

    async def _fail(self, job_id: str, detail: str) -> None:
        log("job_failed", detail, level="error", job=job_id)
        await self._repository.stop(job_id, "failed", detail)

    async def _hold(self, lease: Lease) -> None:
        work = asyncio.create_task(self._work(lease))
        pause = self._settings.job_lease_seconds / _RENEWALS_IN_A_LEASE
        try:
            while not (await asyncio.wait([work], timeout=pause))[0]:
                with suppress(*REDIS_ERRORS):
                    if not await self._repository.renew(lease):
                        return
            work.result()
        except asyncio.CancelledError:
            work.cancel()
            # Failing this, the lease runs out.
            with suppress(NoRoomError, *REDIS_ERRORS):
                release = self._repository.commit(lease, [], 0, [lease.span])
                await asyncio.wait_for(release, _RELEASE_SECONDS)
            raise
        finally:
            work.cancel()

    async def _work(self, lease: Lease) -> None:
        outcome = await self._price(lease)
        give_up_at = time.monotonic() + self._time_limit(lease.settings)
        while True:
            try:
                return await self._repository.commit(lease, *outcome)
            except NoRoomError:
                if time.monotonic() > give_up_at:
                    raise
            except REDIS_ERRORS:
                pass
            await asyncio.sleep(_RETRY_SECONDS)

    async def _price(self, lease: Lease) -> Outcome:
        start, stop, step = lease.span
        if lease.losses >= _MOST_LOSSES:
            detail = f"{lease.losses} job workers were lost on this item. Try it again by itself."
            return [give_up(lease.entries[0], try_later(503, detail))], 1, [], {}
        try:
            priced = await self._in_a_worker(lease)
        except ProblemError as error:
            if not blames_the_task(error):
                return [], 0, [lease.span], {}
            if stop - start > 1:
                return [], 0, [Span(start, stop, 1)], {}
            return [give_up(lease.entries[0], error)], 1, [], {}
        reached = start + len(priced.lines)
        if priced.next_is_long:
            left = [Span(reached, reached + 1, 1), Span(reached + 1, stop, step)]
        else:
            left = [Span(reached, stop, len(priced.lines))]
        return priced.lines, priced.errors, left, priced.warnings

    async def _in_a_worker(self, lease: Lease) -> Slice:
        task = price_slice, (lease.entries, _SLICE_SECONDS, lease.settings), f"job-{lease.job_id}"
        reply = self._lane.submit(encode(task), self._time_limit(lease.settings))
        try:
            result: Slice | ProblemError = (await reply)[1]
        except asyncio.CancelledError:
            self._lane.abandon(reply)
            raise
        if isinstance(result, ProblemError):
            raise result
        return result
