"""Redis clients that give up quickly and follow a failover, and a circuit breaker.

After a failover, the server's address leads to the new primary, but open connections still lead to
the old one, which has become a replica. So at its first refusal a client drops them all, since
reads there would be stale too, and asks once more.
"""

import time
from typing import Any

import redis
import redis.asyncio
from redis.backoff import NoBackoff

REDIS_ERRORS = (redis.RedisError, OSError)
TIMEOUT_SECONDS = 0.4
_PAUSE_AFTER_REFUSAL = 0.5
_PAUSE_AFTER_TIMEOUT = 3.0


def is_from_a_replica(error: redis.ResponseError) -> bool:
    # Before Redis 7, a script's errors come wrapped in text.
    refusals = redis.ReadOnlyError, redis.exceptions.MasterDownError
    return isinstance(error, refusals) or "-READONLY" in str(error)


class _Client(redis.Redis):
    def execute_command(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().execute_command(*arguments, **options)  # type: ignore[no-untyped-call]
        except redis.ResponseError as error:
            if not is_from_a_replica(error):
                raise
        self.connection_pool.disconnect(inuse_connections=False)
        return super().execute_command(*arguments, **options)  # type: ignore[no-untyped-call]


class _AsyncClient(redis.asyncio.Redis):
    async def execute_command(self, *arguments: Any, **options: Any) -> Any:
        pool = self.connection_pool
        try:
            return await super().execute_command(*arguments, **options)  # type: ignore[no-untyped-call]
        except redis.ResponseError as error:
            if not is_from_a_replica(error):
                raise
        # A new pool, since other tasks would take connections from this one while they close.
        if pool is self.connection_pool:
            self.connection_pool = redis.asyncio.ConnectionPool(
                pool.connection_class, pool.max_connections, **pool.connection_kwargs
            )
        await pool.disconnect(inuse_connections=False)
        return await super().execute_command(*arguments, **options)  # type: ignore[no-untyped-call]


def _options(timeout: float) -> dict[str, Any]:
    return {"socket_timeout": timeout, "socket_connect_timeout": timeout, "protocol": 2}


def connect(url: str, timeout: float = TIMEOUT_SECONDS) -> redis.Redis:
    # One immediate retry replaces a connection that a restart of the server has closed.
    retry = redis.retry.Retry(NoBackoff(), 1, (redis.ConnectionError,))
    return _Client.from_url(url, retry=retry, **_options(timeout))


def connect_async(url: str, timeout: float = TIMEOUT_SECONDS) -> redis.asyncio.Redis:
    retry = redis.asyncio.retry.Retry(NoBackoff(), 1, (redis.ConnectionError,))
    return _AsyncClient.from_url(url, retry=retry, max_connections=1024, **_options(timeout))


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
