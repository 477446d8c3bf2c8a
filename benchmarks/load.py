"""A load generator light enough to share two cores with the server that it measures."""

import asyncio
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import cast

import httptools
import numpy as np
import uvloop


@dataclass(frozen=True)
class Load:
    requests_per_second: float
    p50_ms: float
    p99_ms: float


def http_request(path: str, body: bytes | None = None) -> bytes:
    if body is None:
        return f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    return f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body


def send(port: int, requests: Iterable[bytes], *, connections: int = 1, pause: float = 0) -> Load:
    """Send each request once, over kept-alive connections to loopback. All must get a 200."""

    async def run() -> Load:
        loop, pending = asyncio.get_running_loop(), iter(requests)
        clients = [_Client(pending, pause) for _ in range(connections)]
        started = time.perf_counter()
        for client in clients:
            await loop.create_connection(lambda client=client: client, "127.0.0.1", port)
        await asyncio.wait_for(asyncio.gather(*(client.done for client in clients)), 300)
        seconds = time.perf_counter() - started
        latencies = np.concatenate([client.latencies for client in clients])
        p50, p99 = np.percentile(latencies * 1000, [50, 99]).tolist()
        return Load(latencies.size / seconds, p50, p99)

    return uvloop.run(run())


class _Client(asyncio.Protocol):
    def __init__(self, requests: Iterator[bytes], pause: float) -> None:
        self.latencies: list[float] = []
        self.done = asyncio.get_running_loop().create_future()
        self._requests = requests
        self._pause = pause
        self._parser = httptools.HttpResponseParser(self)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._send_next()

    def connection_lost(self, error: Exception | None) -> None:
        if not self.done.done():
            self.done.set_exception(ConnectionError("the server closed a connection"))

    def data_received(self, data: bytes) -> None:
        self._parser.feed_data(data)

    def on_message_complete(self) -> None:
        self.latencies.append(time.perf_counter() - self._sent_at)
        if (status := self._parser.get_status_code()) != 200:
            self.done.set_exception(RuntimeError(f"the server answered {status}"))
        elif self._pause:
            asyncio.get_running_loop().call_later(self._pause, self._send_next)
        else:
            self._send_next()

    def _send_next(self) -> None:
        if (request := next(self._requests, None)) is None:
            self.done.set_result(None)
            self._transport.close()
        else:
            self._sent_at = time.perf_counter()
            self._transport.write(request)
