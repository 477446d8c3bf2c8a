"""A bounded queue and the workers that serve it."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from creditfilter_service.logs import log
from creditfilter_service.problems import ProblemError, WorkerDiedError, try_later
from creditfilter_service.settings import Settings
from creditfilter_service.workers.wire import Frame, Signal
from creditfilter_service.workers.worker import Worker

Reply = tuple[Signal, Any]

_PAUSE_AFTER_FAILED_START = 1.0
_MOST_FAILED_STARTS = 3
_PAUSE_WHILE_FAILING = 5
# How long a task that was sent ahead waits for its worker, before it goes back to the queue.
_AHEAD_SECONDS = 0.005
# A larger task would sit in this process's buffer, and takes too long to gain from it.
_LARGEST_AHEAD = 64 * 1024


@dataclass(eq=False, slots=True)
class _Task:
    frame: Frame
    reply: asyncio.Future[Reply]
    time_limit_seconds: float
    retried: bool = False

    def finish(self, signal: Signal, value: object) -> None:
        if not self.reply.done():
            self.reply.set_result((signal, value))


class Lane:
    """Each worker runs one task at a time, so a death or a kill touches no other task.

    Under load a quick worker is also sent its next task ahead, so that it never waits for one.
    If it does not get to that task at once, it skips it, and the task goes to another worker.
    """

    def __init__(
        self,
        name: str,
        settings: Settings,
        count: Callable[[str, str], None],
        *,
        queue_size: int,
        always_running: int,
    ) -> None:
        self.name = name
        self.workers: set[Worker] = set()
        self.queue: deque[_Task] = deque()
        self.running: dict[Worker, tuple[_Task, asyncio.TimerHandle]] = {}
        self.compiling = False
        self.has_started = False
        self.failure: str | None = None
        """Why workers cannot be started, from several failures in a row until one starts."""
        self.on_lost: Callable[[], object] = lambda: None
        """Called after each failed start, while `is_lost`."""
        self._settings = settings
        self._count = count
        self._queue_size = queue_size
        self._always_running = always_running
        self._idle: list[Worker] = []
        self._ahead: dict[Worker, tuple[_Task, asyncio.TimerHandle]] = {}
        self._late: set[Worker] = set()
        """Those with a task still to skip."""
        self._killed: dict[Worker, str] = {}
        self._connecting: set[asyncio.Task[None]] = set()
        self._failed_starts = 0
        self._closed = False
        # The API process is still loading, and needs a core too. `connect` starts the last worker.
        for _ in range(max(always_running - 1, min(always_running, 1))):
            self._spawn()

    async def connect(self) -> None:
        self._loop = asyncio.get_running_loop()
        for worker in list(self.workers):
            await worker.connect()
        self._top_up()

    def close(self) -> None:
        self._closed = True
        for worker in self.workers:
            worker.kill()
        for worker in self.workers:
            worker.process.wait()

    @property
    def ready_workers(self) -> int:
        return len(self._idle) + len(self.running)

    @property
    def waiting(self) -> int:
        return len(self.queue) + len(self._ahead)

    @property
    def is_lost(self) -> bool:
        """Whether it has no worker, and can start none."""
        return self.failure is not None and not self.ready_workers

    @property
    def _is_starting(self) -> bool:
        return not all(worker.ready for worker in self.workers)

    def submit(
        self, frame: Frame, time_limit_seconds: float | None = None
    ) -> asyncio.Future[Reply]:
        """Queue a task. Pass the future to `abandon` if its reply is no longer wanted."""
        if self.is_lost:
            raise _no_worker()
        if self.waiting + len(self.running) >= self._settings.workers + self._queue_size:
            what = "long computations" if self.name == "long" else "requests"
            raise try_later(
                503,
                f"The workers are busy and the queue for {what} is full. Try again shortly.",
                seconds=5 if self.name == "long" else 1,
            )
        seconds = time_limit_seconds or self._settings.time_limit_seconds
        task = _Task(frame, self._loop.create_future(), seconds)
        self.queue.append(task)
        self._dispatch()
        return task.reply

    def abandon(self, reply: asyncio.Future[Reply]) -> None:
        reply.cancel()
        self.queue = deque(task for task in self.queue if task.reply is not reply)
        # A quick task ends sooner than a new worker starts.
        if self.name == "long":
            for worker, (task, _) in list(self.running.items()):
                if task.reply is reply:
                    self._stop(worker, "abandoned")

    def _dispatch(self) -> None:
        while self.queue and self._idle:
            # The worker used last has the warmest caches.
            worker, task = self._idle.pop(), self.queue.popleft()
            self._begin(worker, task)
            worker.send(task.frame)
        if self.name == "quick":
            self._send_ahead()
        if len(self.workers) < self._settings.workers and not self._failed_starts:
            self._top_up()

    def _begin(self, worker: Worker, task: _Task) -> None:
        timer = self._loop.call_later(task.time_limit_seconds, self._time_out, worker)
        self.running[worker] = task, timer

    def _send_ahead(self) -> None:
        for worker in self.running:
            # From a short queue, the task would be one that another worker is about to want.
            if len(self.queue) < len(self.running):
                return
            if sum(map(len, self.queue[0].frame)) > _LARGEST_AHEAD:
                return
            if worker not in self._ahead and worker not in self._late:
                task = self.queue.popleft()
                worker.send(task.frame, start_by=time.monotonic() + _AHEAD_SECONDS)
                # The loop's clock is coarser than the worker's, and must not run out first.
                timer = self._loop.call_later(_AHEAD_SECONDS + 0.001, self._on_late, worker)
                self._ahead[worker] = task, timer

    def _take_ahead(self, worker: Worker) -> _Task:
        task, timer = self._ahead.pop(worker)
        timer.cancel()
        return task

    def _on_late(self, worker: Worker) -> None:
        self._late.add(worker)
        self.queue.appendleft(self._take_ahead(worker))
        self._dispatch()

    def _go_on(self, worker: Worker) -> None:
        """The worker is free, unless it was sent a task ahead, to which it will reply."""
        if worker in self._ahead:
            self._begin(worker, self._take_ahead(worker))
        elif worker in self._late:
            self._late.remove(worker)
            unwanted: asyncio.Future[Reply] = self._loop.create_future()
            unwanted.cancel()
            self._begin(worker, _Task(Frame(), unwanted, self._settings.time_limit_seconds))
        else:
            self._idle.append(worker)

    def _top_up(self) -> None:
        demand = min(len(self.queue) + len(self.running), self._settings.workers)
        # Only a worker that starts shows that a failure is over.
        least = max(self._always_running, self.ready_workers + 1 if self.failure else 0)
        while not self._closed and len(self.workers) < max(demand, least):
            try:
                worker = self._spawn()
            except OSError as error:
                self._on_failed_start(str(error))
                return
            connecting = self._loop.create_task(worker.connect())
            self._connecting.add(connecting)
            connecting.add_done_callback(self._connecting.discard)

    def _spawn(self) -> Worker:
        worker = Worker(self.name, self._settings, self._on_message, self._on_exit)
        self.workers.add(worker)
        return worker

    def _release(self, worker: Worker) -> _Task:
        task, timer = self.running.pop(worker)
        timer.cancel()
        return task

    def _stop(self, worker: Worker, reason: str) -> _Task:
        self._killed[worker] = reason
        worker.kill()
        return self._release(worker)

    def _time_out(self, worker: Worker) -> None:
        task = self._stop(worker, "time_limit")
        detail = (
            f"The computation was stopped at the time limit of {task.time_limit_seconds:g} "
            "seconds. Ask for fewer paths, points or tenors."
        )
        task.finish(Signal.DONE, ProblemError(504, detail))

    def _on_message(self, worker: Worker, message: Any) -> None:
        signal, value, events = message
        if worker in self._killed:
            return
        if signal is Signal.COMPILING:
            if not self.compiling:
                log(
                    "compiling",
                    "Compiling the numerical kernels. This happens once and can take a minute; "
                    "requests wait for those that they need.",
                )
            self.compiling = True
            return
        if signal is Signal.CANNOT_START:
            worker.last_words = value
            return
        if signal is Signal.READY:
            if not self.ready_workers and self.name == "quick":
                log("ready", "Ready.")
            worker.ready = self.has_started = True
            self.compiling, self._failed_starts, self.failure = False, 0, None
        elif signal is not Signal.SKIPPED:
            self._release(worker).finish(signal, value)
        elif not (task := self._release(worker)).reply.done():
            self.queue.appendleft(task)
        self._go_on(worker)
        self._dispatch()
        for event in events:
            self._count(*event)

    def _on_exit(self, worker: Worker) -> None:
        if self._closed:
            return
        self.workers.discard(worker)
        if worker in self._idle:
            self._idle.remove(worker)
        reason = self._killed.pop(worker, "died")
        self._count("worker_restarts", reason)
        if not worker.ready:
            self._on_failed_start(worker.cause_of_exit)
            return
        log("worker_replaced", "A worker is being replaced.", level="warning", reason=reason)
        self._late.discard(worker)
        if worker in self._ahead:
            self.queue.appendleft(self._take_ahead(worker))
        if worker in self.running:
            self._retry(self._release(worker))
        self._dispatch()

    def _retry(self, task: _Task) -> None:
        if task.retried:
            detail = "Two workers died on this request. Try again, or ask for less at a time."
            task.finish(Signal.DONE, WorkerDiedError(503, detail, headers={"Retry-After": "1"}))
        elif not task.reply.done():
            task.retried = True
            self.queue.appendleft(task)

    def _on_failed_start(self, cause: str) -> None:
        log("worker_failed", f"A worker could not start: {cause}.", level="error")
        self._failed_starts += 1
        if self._failed_starts >= _MOST_FAILED_STARTS and not self._is_starting:
            self.failure, self.compiling = f"no worker process could start: {cause}", False
        if self.is_lost:
            while self.queue:
                self.queue.popleft().finish(Signal.DONE, _no_worker())
            self.on_lost()
        pause = _PAUSE_WHILE_FAILING if self.failure else _PAUSE_AFTER_FAILED_START
        self._loop.call_later(pause, self._keep_trying)

    def _keep_trying(self) -> None:
        # With nothing left to start for, the next task may start a worker at once.
        if not (self.queue or self._always_running or self.failure):
            self._failed_starts = 0
        # Those still starting decide whether it is a failure, so no more may join them.
        if self._failed_starts < _MOST_FAILED_STARTS or not self._is_starting:
            self._top_up()


def _no_worker() -> ProblemError:
    detail = "No worker could start; the service's log says why."
    return try_later(503, detail, seconds=_PAUSE_WHILE_FAILING)
