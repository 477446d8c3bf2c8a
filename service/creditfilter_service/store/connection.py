"""Redis clients that give up quickly, and a breaker that stops asking a server that is down."""

import time
from typing import Any

import redis
import redis.asyncio
from redis.backoff import NoBackoff

TIMEOUT_SECONDS = 0.4
_PAUSE_AFTER_REFUSAL = 0.5
_PAUSE_AFTER_TIMEOUT = 3.0


def _options(timeout: float) -> dict[str, Any]:
    return {"socket_timeout": timeout, "socket_connect_timeout": timeout, "protocol": 2}


def connect(url: str, timeout: float = TIMEOUT_SECONDS) -> redis.Redis:
    # One immediate retry replaces a connection that a restart of the server has closed.
    retry = redis.retry.Retry(NoBackoff(), 1, (redis.ConnectionError,))
    return redis.Redis.from_url(url, retry=retry, **_options(timeout))


def connect_async(url: str, timeout: float = TIMEOUT_SECONDS) -> redis.asyncio.Redis:
    retry = redis.asyncio.retry.Retry(NoBackoff(), 1, (redis.ConnectionError,))
    return redis.asyncio.Redis.from_url(url, retry=retry, max_connections=1024, **_options(timeout))


class Breaker:
    """Says when a failed server is worth another try."""

    def __init__(self) -> None:
        self._retry_at = 0.0

    @property
    def allows(self) -> bool:
        return time.monotonic() >= self._retry_at

    def note(self, error: Exception) -> None:
        # A server that answers with an error, as a full one does, costs no time to ask.
        if not isinstance(error, redis.ResponseError):
            hung = isinstance(error, redis.TimeoutError)
            pause = _PAUSE_AFTER_TIMEOUT if hung else _PAUSE_AFTER_REFUSAL
            self._retry_at = time.monotonic() + pause
