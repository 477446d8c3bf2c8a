"""Jobs in Redis.

A job is one hash, so that it is lost whole or not at all. Positions count items from 0, a stop is
exclusive, and times are in milliseconds. Every later release must open formats 1 and 2.

    format, owner, status, total, done, errors, detail, created, retention, expires
    settings             JSON: those that it was accepted under (see `job_settings`)
    result_bytes         the size of its results so far
    items:START          a chunk of entries (see `items.entries`), one a line, in zlib
    stop:START           where that chunk stops
    opened               where the chunks that no worker has touched start
    spans                JSON: the parts of opened chunks that have no result yet
    results:START-STOP   result lines, in zlib

Format 1 lacks `settings`, so such a job runs under its worker's own, and its items are all curves.
Each format has a sorted set of its unfinished jobs, by when they were last served. So a worker of
an earlier release never meets a job that it would misread.

A worker leases up to `step` items of a span, and renews the lease while it lives. Results are
taken only from the lease's holder, in the step that ends the lease: hence exactly one a name.

That step also adds the results' warnings to one hash for all jobs, as `JOB CODE` and a number. A
job worker has no metrics, so the first replica to look takes them for its own.
"""

import asyncio
import datetime
import json
import re
import secrets
import zlib
from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple

import redis

from creditfilter_service.bulk.jobs import job_settings
from creditfilter_service.bulk.jobs.schemas import Job, Status
from creditfilter_service.problems import ProblemError, try_later
from creditfilter_service.settings import Settings
from creditfilter_service.store.connection import connect_async
from creditfilter_service.store.table_cache import INDEX_KEYS, SAVE_SCRIPT, TABLE_PREFIX

FORMAT = 2
JOB_PREFIX = "creditfilter:job:"

_FORMATS = [b"%d" % number for number in range(1, FORMAT + 1)]
_UNFINISHED = [f"creditfilter:jobs:v{number.decode()}:unfinished" for number in _FORMATS]
_WARNINGS = "creditfilter:jobs:warnings"
# More than any command takes that hands out work, so that those pass wherever this does.
_PROBE_BYTES = 64 * 1024
_SCRIPT = Path(__file__).with_name("jobs.lua").read_text()
_TIMEOUT_SECONDS = 3.0
_JOB_ID = re.compile("[0-9a-f]{32}")
_RESULTS = re.compile(rb"results:(\d+)-(\d+)")
_FIELDS = ("owner", "format", "status", "total", "done", "errors", "detail", "created", "expires")


class NoRoomError(Exception):
    """Redis is too full, even without its tables."""


class DamagedError(Exception):
    """Part of the job is missing or unreadable."""


class Span(NamedTuple):
    """Items to hand out `step` at a time."""

    start: int
    stop: int
    step: int


class Backlog(NamedTuple):
    jobs: int
    names: int
    """Those that have no result yet."""
    result_bytes: int
    """The room that their results are expected to take."""


class Lease(NamedTuple):
    job_id: str
    token: str
    span: Span
    losses: int
    """How many workers vanished while they held these items."""
    entries: list[bytes]
    settings: dict[str, Any]
    """The job's own, which replace the worker's."""


def new_job_id() -> str:
    return secrets.token_hex(16)


class JobRepository:
    """Every method may raise one of `REDIS_ERRORS`."""

    def __init__(self, settings: Settings) -> None:
        assert settings.redis_url is not None
        self._settings = settings
        self.client = connect_async(settings.redis_url, _TIMEOUT_SECONDS)
        self._script = self.client.register_script(_SCRIPT)
        self._save_table = self.client.register_script(SAVE_SCRIPT)
        self._settings_to_store = job_settings.encode(settings)
        self._lease_ms = round(1000 * settings.job_lease_seconds)

    async def close(self) -> None:
        await self.client.aclose()

    async def add_chunk(self, job_id: str, start: int, entries: list[bytes]) -> None:
        """Store part of a job that is still arriving. It expires unless `accept` follows."""
        # To JSON, one line end is as good as another between values, and as bad inside text.
        packed = await _pack([entry.replace(b"\n", b"\r") for entry in entries])
        limits = self._settings.max_redis_bytes, self._settings.max_jobs
        chunk, promised = (start, start + len(entries), packed), (await self.backlog()).result_bytes
        reply = await self._write("add_chunk", [job_id], *chunk, promised, *limits)
        if reply == b"busy":
            detail = f"{limits[1]:,} jobs are unfinished. Try again when some have ended."
            raise try_later(503, detail, seconds=10)
        if reply == b"lost":
            raise DamagedError

    async def accept(self, job_id: str, owner: str, total: int, chunks: int) -> Job:
        retention = 1000 * self._settings.job_retention_seconds
        fields = FORMAT, owner, total, chunks, retention, self._settings_to_store
        created = await self._write("accept", [job_id], *fields)
        if created == b"lost":
            raise DamagedError
        return _as_job(job_id, "queued", total, 0, 0, None, created, None)

    async def discard(self, job_id: str) -> None:
        await self._run("discard", [job_id])

    async def find(self, job_id: str, owner: str) -> Job:
        """Raises the same 404 for someone else's job as for none."""
        values: list[Any] = []
        if _JOB_ID.fullmatch(job_id):
            values = await self.client.hmget(JOB_PREFIX + job_id, _FIELDS)
        if not values or values[0] != owner.encode():
            raise ProblemError(
                404,
                "id: there is no such job. A job is visible only to the API key that made it, "
                f"until {self._settings.job_retention_seconds:,} seconds after it ends.",
            )
        if values[1] not in _FORMATS:
            raise try_later(503, "A newer release stored this job. Ask a replica that runs it.")
        try:
            return _as_job(job_id, values[2].decode(), *values[3:])
        except (ValueError, TypeError, AttributeError):
            raise DamagedError from None

    async def stop(self, job_id: str, status: Status, *detail: str) -> None:
        """End a job early. One that has ended stays as it is."""
        await self._run("stop", [job_id], status, *detail)

    async def stored_results(self, job_id: str) -> list[range]:
        """The positions that have results, in order."""
        fields: list[Any] = await self.client.hkeys(JOB_PREFIX + job_id)
        found = (match for field in fields if (match := _RESULTS.fullmatch(field)))
        parts = (range(int(match[1]), int(match[2])) for match in found)
        return sorted(parts, key=lambda part: part.start)

    async def read_results(self, job_id: str, part: range) -> list[bytes]:
        field = f"results:{part.start}-{part.stop}"
        lines = await _unpack(await self.client.hget(JOB_PREFIX + job_id, field))
        if len(lines) != len(part):
            raise DamagedError
        return lines

    async def unfinished(self) -> list[str]:
        """The one that was served longest ago comes first."""
        served: list[Any] = []
        for key in _UNFINISHED:
            served += await self.client.zrange(key, 0, -1, withscores=True)
        return [job_id.decode() for job_id, _ in sorted(served, key=lambda pair: pair[1])]

    async def backlog(self) -> Backlog:
        return Backlog(*await self._run("backlog", await self.unfinished()))

    async def next_jobs(self, count: int) -> list[str]:
        """`count` jobs that have work to hand out, repeated if there are fewer, or none."""
        job_ids = await self.unfinished() if count > 0 else []
        chosen = await self._write("next_jobs", job_ids, count) if job_ids else []
        return [job_id.decode() for job_id in islice(cycle(chosen), max(count, 0))]

    async def settings_of(self, job_id: str) -> dict[str, Any]:
        stored: Any = await self.client.hget(JOB_PREFIX + job_id, "settings")
        try:
            return job_settings.decode(stored)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise DamagedError from None

    async def takes_writes(self) -> bool:
        """False if Redis is at its `maxmemory`, even without its tables."""
        while True:
            try:
                await self.client.set("creditfilter:probe", bytes(_PROBE_BYTES), xx=True)
                return True
            except redis.exceptions.OutOfMemoryError:
                if not await self._drop_some_tables():
                    return False

    async def claim(self, job_id: str) -> Lease | None:
        token, settings = secrets.token_hex(8), await self.settings_of(job_id)
        reply = await self._run("claim", [job_id], token, self._lease_ms)
        if reply is None:
            return None
        if reply == b"damaged":
            raise DamagedError
        chunk, start, stop, step, losses, packed = reply
        entries = (await _unpack(packed))[start - chunk : stop - chunk]
        if len(entries) != stop - start:
            raise DamagedError
        return Lease(job_id, token, Span(start, stop, step), losses, entries, settings)

    async def renew(self, lease: Lease) -> bool:
        """False if the job has ended, or the items have gone to another worker."""
        reply = await self._run("renew", [lease.job_id], lease.token, self._lease_ms)
        return bool(reply == b"ok")

    async def commit(
        self,
        lease: Lease,
        lines: list[bytes],
        errors: int,
        leftovers: Sequence[Span],
        warnings: Mapping[str, int] | None = None,
    ) -> None:
        """End a lease. `lines` answer its first items, and `leftovers` cover the others."""
        spans = json.dumps([span._asdict() for span in leftovers if span.start < span.stop])
        outcome = len(lines), errors, await _pack(lines), spans, json.dumps(warnings or {})
        max_bytes = lease.settings.get("max_redis_bytes", self._settings.max_redis_bytes)
        await self._write("commit", [lease.job_id], lease.token, *outcome, max_bytes)

    async def take_warnings(self) -> dict[str, dict[str, int]]:
        """Those of results that no replica has counted yet: by job, the number of each code."""
        taken: dict[str, dict[str, int]] = {}
        for field, number in await self._run("take_warnings", []):
            job_id, _, code = field.decode(errors="replace").partition(" ")
            taken.setdefault(job_id, {})[code] = number
        return taken

    async def _write(
        self, operation: str, job_ids: list[str], *arguments: str | bytes | int
    ) -> Any:
        """Tables can be built again, so they make way."""
        while True:
            try:
                if (reply := await self._run(operation, job_ids, *arguments)) != b"full":
                    return reply
            except redis.exceptions.OutOfMemoryError:
                pass
            if not await self._drop_some_tables():
                raise NoRoomError

    async def _drop_some_tables(self) -> bool:
        """Saving a table with a budget of 0 stores nothing, and names or drops the oldest."""
        keys, arguments = [TABLE_PREFIX, *INDEX_KEYS], (b"", self._settings.grid_ttl_seconds, 0)
        oldest = await self._save_table(keys, arguments)
        if oldest:
            await self._save_table([*keys, *oldest], arguments)
        return bool(oldest)

    async def _run(self, operation: str, job_ids: list[str], *arguments: str | bytes | int) -> Any:
        keys = [*_UNFINISHED, _WARNINGS, *(JOB_PREFIX + job_id for job_id in job_ids)]
        return await self._script(keys, [operation, *arguments])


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
