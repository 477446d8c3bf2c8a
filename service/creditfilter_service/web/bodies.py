"""Reading a request's body within the limits on its size, its pace and all bodies' memory."""

import asyncio
import time

from starlette.types import Message, Receive, Scope

from creditfilter_service.problems import ProblemError, try_later
from creditfilter_service.settings import Settings

# Large bodies in memory add up to at most this many times the limit. Small ones always pass.
_BODIES_HELD = 8
_SMALL_BODY = 256 * 1024
_SLOWEST_BYTES_PER_SECOND = 1000


class BodyLimits:
    """What the bodies of all requests share."""

    def __init__(self, settings: Settings) -> None:
        self.max_bytes = settings.max_body_bytes
        self.longest_wait = settings.time_limit_seconds
        self.free_bytes = _BODIES_HELD * self.max_bytes


class Body:
    """`receive` raises a 408, a 413 or a 503. Call `release` when the request ends."""

    __slots__ = ("_declared", "_ended", "_held", "_limits", "_receive", "_scope", "_size", "_wait")

    def __init__(self, limits: BodyLimits, scope: Scope, receive: Receive, declared: int) -> None:
        self._limits = limits
        self._scope = scope
        self._receive = receive
        self._declared = declared
        self._size = self._held = 0
        self._ended = False
        self._wait = limits.longest_wait

    async def receive(self) -> Message:
        limits, scope = self._limits, self._scope
        limit = scope.get("body_limit", limits.max_bytes)
        if self._declared > limit:
            raise _too_large(limit, scope["path"])
        may_stall = not (self._ended or "body_arrived" in scope)
        message = await (self._receive_in_time() if may_stall else self._receive())
        self._ended = not message.get("more_body")
        size = len(message.get("body", b""))
        self._size += size
        if self._size > limit:
            raise _too_large(limit, scope["path"])
        if size and "body_limit" not in scope:
            self._held += size
            limits.free_bytes -= size
            if self._held > _SMALL_BODY and limits.free_bytes < 0:
                raise try_later(503, "Too many large requests are under way. Try again soon.")
        return message

    def release(self) -> None:
        self._limits.free_bytes += self._held

    async def _receive_in_time(self) -> Message:
        """Waiting uses up an allowance and bytes refill it, so a drip ends as a silence does."""
        longest, began = self._limits.longest_wait, time.monotonic()
        try:
            async with asyncio.timeout(self._wait):
                message = await self._receive()
        except TimeoutError:
            detail = (
                f"body: it stopped arriving for {longest:g} seconds, or came slower than "
                f"{_SLOWEST_BYTES_PER_SECOND:,} bytes a second; send it again"
            )
            raise ProblemError(408, detail, headers={"Connection": "close"}) from None
        earned = len(message.get("body", b"")) / _SLOWEST_BYTES_PER_SECOND
        self._wait = min(longest, self._wait - (time.monotonic() - began) + earned)
        return message


_COMMAND_FOR_FILES = {"/v1/books": "portfolio", "/v1/market-data": "assess"}


def _too_large(limit: int, path: str) -> ProblemError:
    remedy = "send less in one request"
    if command := _COMMAND_FOR_FILES.get(path.removesuffix("/firm")):
        remedy = (
            f"Base64 adds a third, so the files must come to under {limit * 3 // 4:,} bytes in "
            f"all. Give larger ones to `creditfilter {command}`, which has no such limit"
        )
    return ProblemError(413, f"body: it is over the limit of {limit:,} bytes; {remedy}")
