"""The core's `Store` on Redis, behind a cache in this process.

Redis only ever saves time: whatever goes wrong with it, the arrays are built here instead.
"""

import copy
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Self, TypeVar, cast

import redis

from creditfilter.hosting import Arrays, Builder
from creditfilter_service.settings import MEBIBYTE, Settings
from creditfilter_service.store import codec
from creditfilter_service.store.build_lock import BuildLock
from creditfilter_service.store.connection import REDIS_ERRORS, Breaker, connect
from creditfilter_service.store.memory import MemoryCache, size_of

Result = TypeVar("Result")

TABLE_PREFIX = "creditfilter:grid:"
LOCK_PREFIX = "creditfilter:lock:"
# The tables by age, and the sum of their sizes.
INDEX_KEYS = ("creditfilter:books:grids", "creditfilter:books:grid-bytes")
SAVE_SCRIPT = Path(__file__).with_name("save_table.lua").read_text()
# A larger value would hold the server up for longer than its other clients wait.
_LARGEST_VALUE = 64 * MEBIBYTE
_POLL_SECONDS = 0.02
# Cheap tables get a part of their own, so that thousands of them push no dear one out.
_CHEAP_SHARE = 32
# One call learns which tables must go, and the next drops them, unless another process has.
_SAVE_CALLS = 4


class TableCache:
    """`count(metric, label)` hears of every lookup. `before_delay()` is called before building or
    waiting, and may raise to prevent it. Without `settings.redis_url`, only memory is used."""

    def __init__(
        self,
        settings: Settings,
        *,
        count: Callable[[str, str], None] = lambda metric, label: None,
        before_delay: Callable[[], None] = lambda: None,
    ) -> None:
        self._settings = settings
        self._count = count
        self._before_delay = before_delay
        self._memory = MemoryCache(settings.worker_grid_bytes)
        self._cheap = MemoryCache(settings.worker_grid_bytes // _CHEAP_SHARE)
        self._breaker = Breaker()
        self._least_shared_work = 0.0
        self._client = connect(settings.redis_url) if settings.redis_url else None
        if self._client is not None:
            self._save_script = self._client.register_script(SAVE_SCRIPT)

    def sharing_from(self, work: float) -> Self:
        """The same cache, but tables that take less than `work` to build stay in this process,
        and not for long."""
        view = copy.copy(self)
        view._least_shared_work = work
        return view

    def get_or_build(self, key: str, build: Builder, *, expensive: bool) -> tuple[Arrays, bool]:
        is_cheap = not expensive and build.work < self._least_shared_work
        memory = self._cheap if is_cheap else self._memory
        arrays = memory.get(key)
        if arrays is not None:
            self._count("grid_lookups", "memory")
            return arrays, True
        if is_cheap:
            arrays, found = build(), False
        elif (arrays := self._load(key)) is not None:
            found = True
        elif expensive and self._client is not None:
            arrays, found = self._build_once(self._client, key, build)
        else:
            arrays, found = self._build(key, build), False
        self._count("grid_lookups", "redis" if found else "built")
        memory.add(key, arrays)
        return arrays, found

    def _build_once(self, client: redis.Redis, key: str, build: Builder) -> tuple[Arrays, bool]:
        with closing(BuildLock(client, LOCK_PREFIX + key)) as lock:
            while self._ask(lambda _: lock.try_to_take()) is False:
                self._before_delay()
                time.sleep(_POLL_SECONDS)
            try:
                arrays = self._load(key)
                return (self._build(key, build), False) if arrays is None else (arrays, True)
            finally:
                if lock.held:
                    self._ask(lambda _: lock.release())

    def _build(self, key: str, build: Builder) -> Arrays:
        self._before_delay()
        arrays = build()
        fits = size_of(arrays) <= min(self._settings.redis_grid_bytes, _LARGEST_VALUE)
        if fits and self._ask(lambda _: self._save(key, arrays)) is False:
            self._count("redis_faults", "full")
        return arrays

    def _save(self, key: str, arrays: Arrays) -> bool:
        limits = self._settings.grid_ttl_seconds, self._settings.redis_grid_bytes
        keys, arguments = [TABLE_PREFIX + key, *INDEX_KEYS], (codec.encode(key, arrays), *limits)
        reply: int | list[bytes] = []
        for _ in range(_SAVE_CALLS):
            if isinstance(reply, list):
                reply = self._save_script([*keys, *reply], arguments)
        return reply == 1

    def _load(self, key: str) -> Arrays | None:
        value = self._ask(lambda client: client.get(TABLE_PREFIX + key))
        if value is None:
            return None
        arrays = codec.decode(key, cast(bytes, value))
        if arrays is None:
            self._count("redis_faults", "damaged")
            self._ask(lambda client: client.delete(TABLE_PREFIX + key))
        return arrays

    def _ask(self, command: Callable[[redis.Redis], Result]) -> Result | None:
        """The command's result, or None if Redis cannot give one."""
        if self._client is None or not self._breaker.allows:
            return None
        try:
            return command(self._client)
        except (*REDIS_ERRORS, ValueError) as error:
            self._breaker.note(error)
            self._count("redis_faults", _kind_of(error))
            return None


def _kind_of(error: Exception) -> str:
    if isinstance(error, redis.exceptions.OutOfMemoryError):
        return "full"
    if isinstance(error, redis.ResponseError):
        return "damaged" if "WRONGTYPE" in str(error) else "refused"
    return "down"
