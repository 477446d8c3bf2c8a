"""An answer that is sent as it is made, and stops being made when the client leaves."""

import asyncio
from collections.abc import AsyncGenerator, Mapping
from contextlib import ExitStack, aclosing

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

# A client that reads nothing for this long is dropped, and frees what its request holds.
_STALL_SECONDS = 60


class Stream(Response):
    """Unlike Starlette's, it holds its status back until the first part is ready, so that a
    refusal up to then is an ordinary error. It closes `resources` however it ends."""

    def __init__(
        self,
        parts: AsyncGenerator[bytes, None],
        media_type: str,
        *,
        headers: Mapping[str, str] | None = None,
        resources: ExitStack | None = None,
    ) -> None:
        self.status_code = 200
        self.media_type = media_type
        self.background = None
        self.init_headers(headers)
        self._parts = parts
        self._resources = resources or ExitStack()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._resources:
            sending = asyncio.create_task(self._send_all(send))
            watching = asyncio.create_task(_hung_up(receive))
            try:
                await asyncio.wait([sending, watching], return_when=asyncio.FIRST_COMPLETED)
            finally:
                watching.cancel()
                was_cut_short = sending.cancel()
            if was_cut_short:
                watching.result()
                raise ConnectionAbortedError
            sending.result()

    async def _send_all(self, send: Send) -> None:
        async with aclosing(self._parts) as parts:
            part = await anext(parts, None)
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            while part is not None:
                try:
                    async with asyncio.timeout(_STALL_SECONDS):
                        await send({"type": "http.response.body", "body": part, "more_body": True})
                except TimeoutError:
                    raise ConnectionAbortedError from None
                part = await anext(parts, None)
        await send({"type": "http.response.body", "body": b""})


async def _hung_up(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
