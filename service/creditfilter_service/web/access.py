"""API keys, and the rate that each may use across all replicas."""

import hashlib
import hmac
import math
import time

import redis

from creditfilter_service.problems import ProblemError, try_later
from creditfilter_service.store.connection import Breaker
from creditfilter_service.web.service import Service

ANONYMOUS = "anonymous"
_WINDOW_SECONDS = 60
_COUNT_REQUEST = """
local used = redis.call('INCR', KEYS[1])
if redis.call('PTTL', KEYS[1]) < 0 then redis.call('EXPIRE', KEYS[1], ARGV[1]) end
return {used, redis.call('PTTL', KEYS[1])}
"""


class Access:
    def __init__(self, service: Service) -> None:
        # Digests all have one length, so comparing them shows nothing of a key's length either.
        self._digests = [hashlib.sha256(key.encode()).digest() for key in service.settings.api_keys]
        self._limit = service.settings.requests_per_minute
        self._count_in_redis = service.redis.register_script(_COUNT_REQUEST)
        self._breaker = Breaker()
        self._local_windows: dict[str, tuple[int, float]] = {}

    async def admit(self, authorization: bytes) -> str:
        """A name for the caller that is safe to store. Raises a 401 or a 429."""
        caller = self._identify(authorization) if self._digests else ANONYMOUS
        if self._limit is not None:
            used, seconds_left = await self._count(caller)
            if used > self._limit:
                wait = max(1, math.ceil(seconds_left))
                detail = (
                    f"The limit is {self._limit} requests a minute. Try again in {wait} seconds, "
                    "or send many names in one batch."
                )
                raise try_later(429, detail, wait)
        return caller

    def _identify(self, authorization: bytes) -> str:
        scheme, _, key = authorization.strip().partition(b" ")
        digest = hashlib.sha256(key.strip()).digest()
        matches = sum(hmac.compare_digest(digest, known) for known in self._digests)
        if scheme.lower() == b"bearer" and matches:
            return digest[:16].hex()
        cause = "The API key is not valid" if authorization else "This service needs an API key"
        raise ProblemError(
            401,
            f"{cause}. Send it in the header `Authorization: Bearer KEY`.",
            headers={"WWW-Authenticate": "Bearer"},
        )

    async def _count(self, caller: str) -> tuple[int, float]:
        """The requests in the caller's current minute, and the seconds left of it."""
        now = time.monotonic()
        used, ends = self._local_windows.get(caller, (0, now))
        if ends <= now:
            used, ends = 0, now + _WINDOW_SECONDS
        # Without Redis, each replica carries on from the last shared count.
        self._local_windows[caller] = used + 1, ends
        if self._breaker.allows:
            try:
                used, milliseconds = await self._count_in_redis(
                    [f"creditfilter:rate:{caller}"], [_WINDOW_SECONDS]
                )
                self._local_windows[caller] = used, now + milliseconds / 1000
                return used, milliseconds / 1000
            except (redis.RedisError, OSError) as error:
                self._breaker.note(error)
        return used + 1, ends - now
