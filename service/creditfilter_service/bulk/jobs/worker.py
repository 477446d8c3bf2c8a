"""A job worker: a Celery consumer in front of a lane of worker processes.

This process only waits and keeps its leases, so it outlives an item that kills or hangs the
process that prices it, and knows which item that was.
"""

import asyncio
import concurrent.futures
import signal
import threading
import time
from contextlib import suppress

from creditfilter_service.bulk.jobs.broker import QUEUE_KEY, SEND_ERRORS, Broker
from creditfilter_service.bulk.jobs.chunks import ChunkRunner
from creditfilter_service.bulk.jobs.repository import JobRepository, NoRoomError
from creditfilter_service.logs import log
from creditfilter_service.settings import Settings
from creditfilter_service.store.connection import REDIS_ERRORS
from creditfilter_service.store.health import RedisMonitor, cause_of, is_denial
from creditfilter_service.workers.lane import Lane

_POLL_SECONDS = 0.1
_ROOM_CHECK_SECONDS = 0.5


class JobWorker:
    def __init__(self, settings: Settings, lane: Lane) -> None:
        assert settings.redis_url is not None
        self._lane = lane
        self._repository = JobRepository(settings)
        self._runner = ChunkRunner(self._repository, lane, settings)
        self._broker = Broker(settings.redis_url, settings.workers, self._on_message)
        self._running: set[asyncio.Task[None]] = set()
        self._denials: set[str] = set()
        self._wake = asyncio.Event()
        self._stopping = asyncio.Event()

    async def run(self, *, watch_redis: bool) -> int:
        """Work until a signal or the lane's loss, hand back the rest, and give the exit code."""
        self._loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            self._loop.add_signal_handler(number, self._stopping.set)
        self._lane.on_lost = self._stopping.set
        await self._lane.connect()
        consumer = threading.Thread(target=self._broker.consume, name="celery", daemon=True)
        consumer.start()
        duties = [self._queue_messages(consumer), self._watch_room()]
        if watch_redis:
            duties.append(RedisMonitor(self._repository.client).watch())
        loops = [asyncio.create_task(duty) for duty in duties]
        stopped = asyncio.create_task(self._stopping.wait())
        ended, _ = await asyncio.wait([*loops, stopped], return_when=asyncio.FIRST_COMPLETED)
        was_asked = self._stopping.is_set()
        self._stopping.set()
        for task in (*loops, *self._running):
            task.cancel()
        await asyncio.gather(*self._running, return_exceptions=True)
        if not was_asked:
            ended.pop().result()
        if self._lane.is_lost:
            message = f"The job worker exits, since {self._lane.failure}."
            log("job_worker_failed", message, level="error")
        return 0 if was_asked and not self._lane.is_lost else 1

    async def _queue_messages(self, consumer: threading.Thread) -> None:
        """Queue a message for each free process. A short queue lets a new job in at once."""
        is_new = True
        while consumer.is_alive():
            self._wake.clear()
            if (free := self._lane.ready_workers - len(self._running)) > 0:
                try:
                    queued = await self._repository.client.llen(QUEUE_KEY)
                    if is_new:
                        log("job_worker_ready", "The job worker is ready.")
                    is_new = False
                    for job_id in await self._repository.next_jobs(free - queued):
                        await asyncio.to_thread(self._broker.send, job_id)
                except (NoRoomError, *SEND_ERRORS) as error:
                    self._note(error)
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._wake.wait()
        log("job_worker_failed", "Celery stopped, so the job worker exits.", level="error")

    async def _watch_room(self) -> None:
        had_room = time.monotonic()
        while True:
            try:
                if not await self._repository.unfinished() or await self._repository.takes_writes():
                    had_room = time.monotonic()
                else:
                    await self._runner.fail_one_without_room(time.monotonic() - had_room)
            except REDIS_ERRORS:
                had_room = time.monotonic()
            await asyncio.sleep(_ROOM_CHECK_SECONDS)

    def _note(self, error: Exception) -> None:
        """Log a refusal that the monitor's probe does not meet, such as of one command."""
        if is_denial(error) and (cause := cause_of(error)) not in self._denials:
            self._denials.add(cause)
            log("redis_denied", cause, level="warning")

    def _on_message(self, job_id: str) -> None:
        """The Celery task, in one of its threads."""
        with suppress(concurrent.futures.CancelledError):
            asyncio.run_coroutine_threadsafe(self._run_chunk(job_id), self._loop).result()

    async def _run_chunk(self, job_id: str) -> None:
        if self._stopping.is_set():
            return
        task = asyncio.create_task(self._runner.run(job_id))
        self._running.add(task)
        try:
            await task
            self._wake.set()
        except REDIS_ERRORS as error:
            # The job is as it was, and is queued again when Redis is back.
            self._note(error)
        finally:
            self._running.discard(task)
