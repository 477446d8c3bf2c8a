"""Stores a job chunk by chunk as its body arrives, so that the API never holds the whole."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from creditfilter_service.bulk.jobs.repository import JobRepository, new_job_id
from creditfilter_service.bulk.jobs.schemas import Job
from creditfilter_service.settings import MEBIBYTE
from creditfilter_service.store.connection import REDIS_ERRORS

# For ordinary curves, a few tenths of a second of work.
_CHUNK_ITEMS = 400
_CHUNK_BYTES = 2 * MEBIBYTE
_CLEAN_UP_SECONDS = 0.5


async def store_job(
    repository: JobRepository,
    groups: AsyncIterator[list[bytes]],
    owner: str,
    hold: Callable[[int], None],
) -> Job:
    """The job exists only once all of it is stored. `hold` hears of the bytes not yet stored."""
    job_id = new_job_id()
    chunk: list[bytes] = []
    size = total = chunks = 0

    async def flush() -> None:
        nonlocal chunk, size, total, chunks
        await repository.add_chunk(job_id, total, chunk)
        chunk, size, total, chunks = [], 0, total + len(chunk), chunks + 1

    try:
        async for entries in groups:
            chunk += entries
            size += sum(map(len, entries))
            hold(size)
            if len(chunk) >= _CHUNK_ITEMS or size >= _CHUNK_BYTES:
                await flush()
        if chunk:
            await flush()
        return await repository.accept(job_id, owner, total, chunks)
    except Exception:
        # Failing this, what was stored expires by itself.
        with suppress(*REDIS_ERRORS):
            await asyncio.wait_for(repository.discard(job_id), _CLEAN_UP_SECONDS)
        raise
