"""A job worker: a Celery consumer in front of a lane of worker processes.

This process only waits and keeps its leases, so it outlives an item that kills or hangs the
process that prices it, and knows which item that was.
"""

import asyncio
import concurrent.futures
import signal
import threading
from contextlib import suppress

from kombu.exceptions import OperationalError

from creditfilter_service.logs import log
from creditfilter_service.portfolios.jobs.broker import QUEUE_KEY, Broker
from creditfilter_service.portfolios.jobs.chunks import ChunkRunner
from creditfilter_service.portfolios.jobs.repository import REDIS_ERRORS, JobRepository, NoRoomError
from creditfilter_service.settings import Settings
from creditfilter_service.workers.lane import Lane

_POLL_SECONDS = 0.1


class JobWorker:
    def __init__(self, settings: Settings, lane: Lane) -> None:
        assert settings.redis_url is not None
        self._lane = lane
        self._store = JobRepository(settings)
        self._runner = ChunkRunner(self._store, lane, settings)
        self._broker = Broker(settings.redis_url, settings.workers, self._take_turn)
        self._running: set[asyncio.Task[None]] = set()
        self._wake = asyncio.Event()
        self._stopping = asyncio.Event()

    async def run(self) -> int:
        """Work until SIGTERM or SIGINT, hand back what is unfinished, and give the exit code."""
        self._loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            self._loop.add_signal_handler(number, self._stopping.set)
        await self._lane.connect()
        consumer = threading.Thread(target=self._broker.consume, name="celery", daemon=True)
        consumer.start()
        feeding = asyncio.create_task(self._feed(consumer))
        stopped = asyncio.create_task(self._stopping.wait())
        await asyncio.wait([feeding, stopped], return_when=asyncio.FIRST_COMPLETED)
        was_asked = self._stopping.is_set()
        self._stopping.set()
        for task in (feeding, *self._running):
            task.cancel()
        await asyncio.gather(*self._running, return_exceptions=True)
        if not was_asked:
            feeding.result()
        return 0 if was_asked else 1

    async def _feed(self, consumer: threading.Thread) -> None:
        """Queue a turn for each free process. A short queue lets a new job in at once."""
        state = "starting"
        while consumer.is_alive():
            self._wake.clear()
            if (free := self._lane.ready_workers - len(self._running)) > 0:
                try:
                    for job_id in await self._store.turns(free, QUEUE_KEY):
                        await asyncio.to_thread(self._broker.send, job_id)
                    if state != "working":
                        log("job_worker_ready", "The job worker is ready.")
                    state = "working"
                except (OperationalError, NoRoomError, *REDIS_ERRORS) as error:
                    if state != "waiting":
                        message = "The job worker cannot use Redis, and keeps trying."
                        log("redis_lost", message, level="warning", cause=type(error).__name__)
                    state = "waiting"
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._wake.wait()
        log("job_worker_failed", "Celery stopped, so the job worker exits.", level="error")

    def _take_turn(self, job_id: str) -> None:
        """The Celery task, in one of its threads."""
        with suppress(concurrent.futures.CancelledError):
            asyncio.run_coroutine_threadsafe(self._run_chunk(job_id), self._loop).result()

    async def _run_chunk(self, job_id: str) -> None:
        if self._stopping.is_set():
            return
        task = asyncio.create_task(self._runner.run(job_id))
        self._running.add(task)
        try:
            # The job is as it was, and gets another turn when Redis is back.
            with suppress(*REDIS_ERRORS):
                await task
                self._wake.set()
        finally:
            self._running.discard(task)
