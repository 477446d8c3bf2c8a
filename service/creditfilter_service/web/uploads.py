"""Bounds how many large requests are under way, and the memory that they hold between them."""

import asyncio
import time
from collections.abc import AsyncIterator

from creditfilter_service.problems import ProblemError, try_later

_RETRY_SECONDS = 2
# A sender that has been silent for this long gives way to one that is not.
_STALL_SECONDS = 2.0


class Uploads:
    def __init__(self, what: str, *, max_requests: int, max_bytes: int) -> None:
        self._refusal = f"Too many {what} are under way. Try again shortly."
        self._max_requests = max_requests
        self._free_bytes = max_bytes
        self._sizes: dict[Upload, int] = {}
        # Since when each has waited for its sender, the longest wait first.
        self.waiting: dict[Upload, float] = {}

    def hold(self, upload: "Upload", size: int) -> None:
        """Say how many bytes an upload now holds. Raises a 503 if there is no room for them."""
        growth, is_new = size - self._sizes.get(upload, 0), upload not in self._sizes
        while growth > self._free_bytes or (is_new and len(self._sizes) == self._max_requests):
            stalled = next(iter(self.waiting), None)
            if stalled is None or time.monotonic() - self.waiting[stalled] < _STALL_SECONDS:
                raise try_later(503, self._refusal, _RETRY_SECONDS)
            stalled.interrupt()
            self.release(stalled)
        self._free_bytes -= growth
        self._sizes[upload] = size

    def release(self, upload: "Upload") -> None:
        self._free_bytes += self._sizes.pop(upload, 0)
        self.waiting.pop(upload, None)


class Upload:
    """One request. It counts from the first byte of its body until `close`."""

    def __init__(self, uploads: Uploads) -> None:
        self._uploads = uploads

    async def read(self, body: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
        part = await anext(body, b"")
        self.hold(0)
        while part:
            yield part
            self._uploads.waiting[self] = time.monotonic()
            try:
                async with asyncio.timeout(None) as self._wait:
                    part = await anext(body, b"")
            except TimeoutError:
                detail = "body: it stopped arriving, and others were waiting; send it again"
                raise ProblemError(408, detail, headers={"Connection": "close"}) from None
            finally:
                self._uploads.waiting.pop(self, None)

    def hold(self, size: int) -> None:
        self._uploads.hold(self, size)

    def interrupt(self) -> None:
        self._wait.reschedule(0)

    def close(self) -> None:
        self._uploads.release(self)
