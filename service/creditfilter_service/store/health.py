"""Whether Redis can be used, and if not, why.

A cause is in our own words. A library's or a server's message may quote the URL or a command's
arguments, and so a password, and /ready shows the cause to anyone.
"""

import asyncio
import re
import socket
import ssl
from collections.abc import Iterator
from typing import Literal, NamedTuple

import redis
import redis.asyncio

from creditfilter_service.logs import log
from creditfilter_service.store.connection import REDIS_ERRORS, is_from_a_replica

State = Literal["up", "full", "down"]

_URL = "CREDITFILTER_REDIS_URL"
# The share of `maxmemory` at which save_table.lua stops storing tables.
_FULL = 0.75
_CHECK_SECONDS = 1.0
# A script, as all our writes are. Its write fails where others do, but changes nothing.
_PROBE = """
redis.call('SET', KEYS[1], '', 'XX')
local memory = redis.pcall('INFO', 'memory')
if type(memory) ~= 'string' then return {} end
return {string.match(memory, '\\nused_memory:(%d+)'), string.match(memory, '\\nmaxmemory:(%d+)')}
"""
_NO_ROOM = "Redis is short of memory. Discard old jobs, or raise its `maxmemory`."
_NO_INFO = (
    "Redis denies INFO, so its memory cannot be watched: jobs are taken until it refuses writes, "
    "and it may evict them unless its `maxmemory-policy` is `noeviction`. Allow INFO."
)
_DENIED = re.compile(r"no permission|can't (?:run|access)|ACL failure|unknown command", re.I)
_DENIED_COMMAND = re.compile(r"(?:run the|unknown command) ['`]([a-z|]{1,24})['`]", re.I)
_BY_CLASS: dict[type[BaseException], str] = {
    redis.AuthenticationError: f"Redis wants another user name or password; check {_URL}.",
    redis.BusyLoadingError: "Redis is loading its data.",
    redis.exceptions.OutOfMemoryError: _NO_ROOM,
    redis.TimeoutError: "Redis does not answer in time.",
    ssl.SSLError: f"TLS with Redis failed; check the scheme and the ssl_ options in {_URL}.",
    socket.gaierror: f"The name of Redis's host is unknown; check {_URL}.",
    ConnectionRefusedError: "Redis refuses connections: nothing listens at its address.",
    FileNotFoundError: "Redis's socket, or a certificate file for it, does not exist.",
    PermissionError: "This user may not open Redis's socket, or a certificate file for it.",
}
_BY_WORDS = {
    "MISCONF": "Redis cannot write to its disk, and so refuses writes.",
    "NOREPLICAS": "Redis has too few replicas, and so refuses writes.",
    "max number of clients": "Redis has as many clients as it allows; raise its `maxclients`.",
    "DB index": f"Redis has no database of that number; check {_URL}.",
    "protected mode": "Redis is in protected mode; give it a password.",
}


class Health(NamedTuple):
    state: State
    detail: str | None = None
    """What is wrong, and how to fix it."""


class RedisMonitor:
    """Logs each change of health once."""

    def __init__(self, client: redis.asyncio.Redis) -> None:
        self._probe = client.register_script(_PROBE)
        self._last = Health("up")

    async def watch(self) -> None:
        while True:
            await self.check()
            await asyncio.sleep(_CHECK_SECONDS)

    async def check(self) -> Health:
        health = await self._ask()
        if health != self._last:
            self._last = health
            level = "warning" if health.detail else "info"
            log(f"redis_{health.state}", health.detail or "Redis is working again.", level=level)
        return health

    async def _ask(self) -> Health:
        try:
            memory = await self._probe(["creditfilter:probe"])
        except REDIS_ERRORS as error:
            cause = cause_of(error)
            return Health("full" if cause == _NO_ROOM else "down", cause)
        if len(memory) < 2:
            return Health("up", _NO_INFO)
        used, limit = map(int, memory)
        return Health("full", _NO_ROOM) if 0 < _FULL * limit < used else Health("up")


def cause_of(error: BaseException) -> str:
    """Why a use of Redis failed, and how to fix it."""
    chain = list(_with_causes(error))
    for each in chain:
        if isinstance(each, ssl.SSLCertVerificationError):
            # What follows a comma is the host's name.
            reason = each.verify_message.partition(",")[0]
            return (
                f"Redis's TLS certificate is not trusted ({reason}). In {_URL}, use the host name "
                "that is on it, and name its authority with ?ssl_ca_certs=FILE."
            )
    for each in chain:
        if isinstance(each, redis.ResponseError) and (cause := _cause_of_refusal(each)):
            return cause
        for words, cause in _BY_WORDS.items():
            if words in str(each):
                return cause
        for kind, cause in _BY_CLASS.items():
            if isinstance(each, kind):
                return cause
    if any(isinstance(each, redis.ResponseError) for each in chain):
        return "Redis answers with an error; see its log and `INFO errorstats`."
    return f"The connection to Redis broke. If Redis wants TLS, start {_URL} with rediss://."


def is_denial(error: BaseException) -> bool:
    """Whether an ACL forbids the command, or the server lacks it."""
    refusals = (each for each in _with_causes(error) if isinstance(each, redis.ResponseError))
    return any(_DENIED.search(str(each)) for each in refusals)


def _cause_of_refusal(error: redis.ResponseError) -> str | None:
    if is_from_a_replica(error):
        return f"Redis is a read-only replica; {_URL} must lead to the primary."
    if isinstance(error, (redis.exceptions.AskError, redis.exceptions.ClusterError)):
        return "Redis is a cluster; give the service a single server."
    if is_denial(error):
        command = _DENIED_COMMAND.search(str(error))
        what = f"the command {command[1].upper()}" if command else "a command, a key or a channel"
        return f"Redis denies {what}; docs/redis.md lists what the service needs."
    return None


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
