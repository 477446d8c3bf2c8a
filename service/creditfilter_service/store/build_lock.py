"""A lock that is free the moment its holder dies.

The holder stays subscribed to a channel named by its token, and a lock whose channel has no
subscriber can be taken. A lease would need renewing, which a process inside a compiled kernel
cannot do, and would keep others waiting until it ran out.
"""

import secrets
from contextlib import suppress

import redis

from creditfilter_service.store.connection import TIMEOUT_SECONDS

_TAKE = """
local holder = redis.pcall('GET', KEYS[1])
if type(holder) == 'string' and redis.call('PUBSUB', 'NUMSUB', holder)[2] > 0 then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'EX', ARGV[2])
return 1
"""
_RELEASE = "if redis.pcall('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end"
# For a holder whose machine vanishes and leaves its connection open.
_LONGEST_HOLD_SECONDS = 30


class BuildLock:
    def __init__(self, client: redis.Redis, name: str) -> None:
        self._client = client
        self._name = name
        self._token = f"creditfilter:builder:{secrets.token_hex(8)}"
        self._presence = client.pubsub()
        self.held = False

    def try_to_take(self) -> bool:
        if not self._presence.subscribed:
            self._presence.subscribe(self._token)
            if self._presence.get_message(timeout=TIMEOUT_SECONDS) is None:
                raise redis.TimeoutError
        self.held = bool(
            self._client.eval(_TAKE, 1, self._name, self._token, str(_LONGEST_HOLD_SECONDS))
        )
        return self.held

    def release(self) -> None:
        self._client.eval(_RELEASE, 1, self._name, self._token)

    def close(self) -> None:
        with suppress(redis.RedisError):
            self._presence.close()
