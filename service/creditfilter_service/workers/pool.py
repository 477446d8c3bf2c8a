"""Runs tasks in worker processes, in two lanes so that long work never blocks quick work.

A task starts in the quick lane. If it finds itself long (`Context.expect_work`), it starts again
in the long lane, whose workers start on demand and run at a lower priority.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar, cast

from creditfilter_service.logs import request_id
from creditfilter_service.problems import ProblemError
from creditfilter_service.settings import Settings
from creditfilter_service.workers.lane import Lane, Reply
from creditfilter_service.workers.wire import Frame, Signal, encode

Result = TypeVar("Result")


class Pool:
    """Starts its workers at once, so that they load while the API process does."""

    def __init__(self, settings: Settings, count: Callable[[str, str], None]) -> None:
        self.quick = Lane(
            "quick",
            settings,
            count,
            queue_size=settings.queue_size,
            always_running=settings.workers,
        )
        self.long = Lane(
            "long", settings, count, queue_size=settings.long_queue_size, always_running=0
        )
        self.lanes = self.quick, self.long

    async def connect(self) -> None:
        for lane in self.lanes:
            await lane.connect()

    def close(self) -> None:
        for lane in self.lanes:
            lane.close()

    async def run(
        self,
        task: Callable[..., Result],
        *arguments: Any,
        long: bool = False,
        hung_up: Callable[[], Awaitable[object]] | None = None,
    ) -> Result:
        """`task(context, *arguments)` in a worker. It may run twice, and all of it must pickle.

        Raises `ProblemError`: the task's own, 503 if the queue is full, 504 past the time limit.
        Cancelling the call stops long work, and so does the end of `hung_up()`.
        """
        frame = encode((task, arguments, request_id.get()))
        signal, value = (Signal.TOO_LONG, None) if long else await _reply(self.quick, frame)
        if signal is Signal.TOO_LONG:
            _, value = await _reply(self.long, frame, hung_up)
        if isinstance(value, ProblemError):
            raise value
        return cast(Result, value)


async def _reply(
    lane: Lane, frame: Frame, hung_up: Callable[[], Awaitable[object]] | None = None
) -> Reply:
    reply = lane.submit(frame)
    try:
        if hung_up is None:
            return await reply
        watch: asyncio.Future[Any] = asyncio.ensure_future(hung_up())
        try:
            await asyncio.wait([reply, watch], return_when=asyncio.FIRST_COMPLETED)
        finally:
            watch.cancel()
        if reply.done():
            return reply.result()
        raise ConnectionAbortedError
    except BaseException:
        lane.abandon(reply)
        raise
