"""Jobs in Redis.

Format 1, which every later release must open. A job is one hash, so that it is lost whole or not
at all. Positions count items from 0, a stop is exclusive, and times are in milliseconds.

    format, owner, status, total, done, errors, detail, created, retention, expires
    items:START          a chunk of entries (see `batches.items`), one a line, in zlib
    stop:START           where that chunk stops
    opened               where the chunks that no worker has touched start
    spans                JSON: the parts of opened chunks that have no result yet
    results:START-STOP   result lines, in zlib

A worker leases up to `step` items of a span, and renews the lease while it lives. Results are
taken only from the lease's holder, in the step that ends the lease: hence exactly one a name.
"""

import asyncio
import datetime
import json
import re
import secrets
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import redis

from creditfilter_service.portfolios.jobs.schemas import Job, Status
from creditfilter_service.problems import ProblemError, try_later
from creditfilter_service.settings import Settings
from creditfilter_service.store.connection import connect_async
from creditfilter_service.store.table_cache import GRID_BOOKS, SAVE_SCRIPT, TABLE_PREFIX

FORMAT = 1
JOB_PREFIX = "creditfilter:job:"
# With the format in it, so that a worker never meets a job that it cannot read.
UNFINISHED = f"creditfilter:jobs:v{FORMAT}:unfinished"

REDIS_ERRORS = (redis.RedisError, OSError)

_SCRIPT = Path(__file__).with_name("jobs.lua").read_text()
_TIMEOUT_SECONDS = 3.0
_JOB_ID = re.compile("[0-9a-f]{32}")
_RESULTS = re.compile(rb"results:(\d+)-(\d+)")
_FIELDS = ("owner", "format", "status", "total", "done", "errors", "detail", "created", "expires")


class NoRoomError(Exception):
    """Redis is too full, even without its grids."""


class DamagedError(Exception):
    """Part of the job is missing or unreadable."""


class Span(NamedTuple):
    """Items to hand out `step` at a time."""

    start: int
    stop: int
    step: int


class Lease(NamedTuple):
    job_id: str
    token: str
    span: Span
    losses: int
    """How many workers vanished while they held these items."""
    entries: list[bytes]


def new_job_id() -> str:
    return secrets.token_hex(16)


class JobRepository:
    """Every method may raise one of `REDIS_ERRORS`."""

    def __init__(self, settings: Settings) -> None:
        assert settings.redis_url is not None
        self._settings = settings
        self._redis = connect_async(settings.redis_url, _TIMEOUT_SECONDS)
        self._script = self._redis.register_script(_SCRIPT)
        self._save_grid = self._redis.register_script(SAVE_SCRIPT)
        self._lease_ms = round(1000 * settings.job_lease_seconds)

    async def close(self) -> None:
        await self._redis.aclose()

    async def add_chunk(self, job_id: str, start: int, entries: list[bytes]) -> None:
        """Store part of a job that is still arriving. It expires unless `accept` follows."""
        # To JSON, one line end is as good as another between values, and as bad inside text.
        packed = await _pack([entry.replace(b"\n", b"\r") for entry in entries])
        limits = self._settings.max_redis_bytes, self._settings.max_jobs
        reply = await self._write("add_chunk", job_id, start, start + len(entries), packed, *limits)
        if reply == b"busy":
            detail = f"{limits[1]:,} jobs are unfinished. Try again when some have ended."
            raise try_later(503, detail, seconds=10)
        if reply == b"lost":
            raise DamagedError

    async def accept(self, job_id: str, owner: str, total: int, chunks: int) -> Job:
        retention = 1000 * self._settings.job_retention_seconds
        created = await self._write("accept", job_id, FORMAT, owner, total, chunks, retention)
        if created == b"lost":
            raise DamagedError
        return _as_job(job_id, "queued", total, 0, 0, None, created, None)

    async def discard(self, job_id: str) -> None:
        await self._run("discard", job_id)

    async def find(self, job_id: str, owner: str) -> Job:
        """Raises the same 404 for someone else's job as for none."""
        values: list[Any] = []
        if _JOB_ID.fullmatch(job_id):
            values = await self._redis.hmget(JOB_PREFIX + job_id, _FIELDS)
        if not values or values[0] != owner.encode():
            raise ProblemError(
                404,
                "id: there is no such job. A job is visible only to the API key that made it, "
                f"until {self._settings.job_retention_seconds:,} seconds after it ends.",
            )
        if values[1] != b"%d" % FORMAT:
            raise try_later(503, "A newer release stored this job. Ask a replica that runs it.")
        try:
            return _as_job(job_id, values[2].decode(), *values[3:])
        except (ValueError, TypeError, AttributeError):
            raise DamagedError from None

    async def stop(self, job_id: str, status: Status, *detail: str) -> None:
        """End a job early. One that has ended stays as it is."""
        await self._run("stop", job_id, status, *detail)

    async def stored_results(self, job_id: str) -> list[range]:
        """The positions that have results, in order."""
        fields: list[Any] = await self._redis.hkeys(JOB_PREFIX + job_id)
        found = (match for field in fields if (match := _RESULTS.fullmatch(field)))
        parts = (range(int(match[1]), int(match[2])) for match in found)
        return sorted(parts, key=lambda part: part.start)

    async def read_results(self, job_id: str, part: range) -> list[bytes]:
        field = f"results:{part.start}-{part.stop}"
        lines = await _unpack(await self._redis.hget(JOB_PREFIX + job_id, field))
        if len(lines) != len(part):
            raise DamagedError
        return lines

    async def backlog(self) -> tuple[int, int]:
        """The number of unfinished jobs, and of their names still to price."""
        jobs, names = await self._run("backlog", "")
        return jobs, names

    async def turns(self, free_workers: int, queue_key: str) -> list[str]:
        """A job for each free worker that the queue has no message for, if there is work."""
        job_ids = await self._write("turns", "", free_workers, queue_key)
        return [job_id.decode() for job_id in job_ids]

    async def claim(self, job_id: str) -> Lease | None:
        token = secrets.token_hex(8)
        reply = await self._run("claim", job_id, token, self._lease_ms)
        if reply is None:
            return None
        if reply == b"damaged":
            raise DamagedError
        chunk, start, stop, step, losses, packed = reply
        entries = (await _unpack(packed))[start - chunk : stop - chunk]
        if len(entries) != stop - start:
            raise DamagedError
        return Lease(job_id, token, Span(start, stop, step), losses, entries)

    async def renew(self, lease: Lease) -> bool:
        """False if the job has ended, or the items have gone to another worker."""
        return bool(await self._run("renew", lease.job_id, lease.token, self._lease_ms) == b"ok")

    async def commit(
        self, lease: Lease, lines: list[bytes], errors: int, leftovers: Sequence[Span]
    ) -> None:
        """End a lease. `lines` answer its first items, and `leftovers` cover the others."""
        spans = json.dumps([span._asdict() for span in leftovers if span.start < span.stop])
        outcome = len(lines), errors, await _pack(lines), spans
        ceiling = self._settings.max_redis_bytes
        await self._write("commit", lease.job_id, lease.token, *outcome, ceiling)

    async def _write(self, operation: str, job_id: str, *arguments: str | bytes | int) -> Any:
        """Grids can be built again, so they make way."""
        while True:
            try:
                if (reply := await self._run(operation, job_id, *arguments)) != b"full":
                    return reply
            except redis.exceptions.OutOfMemoryError:
                pass
            if not await self._drop_some_grids():
                raise NoRoomError

    async def _drop_some_grids(self) -> bool:
        """Saving a grid with a budget of 0 stores nothing, and drops the oldest."""
        before = await self._redis.zcard(GRID_BOOKS[0])
        if before:
            ttl = self._settings.grid_ttl_seconds
            await self._save_grid([TABLE_PREFIX, *GRID_BOOKS], [b"", ttl, 0])
        return bool(await self._redis.zcard(GRID_BOOKS[0]) < before)

    async def _run(self, operation: str, job_id: str, *arguments: str | bytes | int) -> Any:
        keys = [JOB_PREFIX + job_id, UNFINISHED]
        return await self._script(keys, [operation, job_id, JOB_PREFIX, *arguments])


def _as_job(job_id: str, status: Any, *fields: Any) -> Job:
    total, done, errors, detail, created, expires = fields
    return Job(
        id=job_id,
        status=status,
        done=int(done),
        total=int(total),
        errors=int(errors),
        detail=detail and detail.decode(),
        created_at=_as_time(created),
        expires_at=expires and _as_time(expires),
    )


def _as_time(milliseconds: bytes | int) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(int(milliseconds) / 1000, datetime.UTC)


async def _pack(lines: list[bytes]) -> bytes:
    return await asyncio.to_thread(zlib.compress, b"\n".join(lines), 1)


async def _unpack(packed: Any) -> list[bytes]:
    try:
        return (await asyncio.to_thread(zlib.decompress, packed or b"")).split(b"\n")
    except zlib.error:
        raise DamagedError from None
