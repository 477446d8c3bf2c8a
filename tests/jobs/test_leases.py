"""Leases in a real Redis server, with the workers' deaths played out step by step."""

import asyncio
import json
import random

from creditfilter_service.bulk.items.entries import TO_PRICE
from creditfilter_service.bulk.jobs.chunks import ChunkRunner
from creditfilter_service.bulk.jobs.repository import JobRepository, Span, new_job_id
from creditfilter_service.settings import Settings


def with_a_job(cluster, chunks, scenario):
    """Run `scenario(store, job_id, settings)` on a job whose leases run out at once."""
    settings = Settings(redis_url=cluster.redis.url).model_copy(update={"job_lease_seconds": -1})

    async def run():
        store, job_id, total = JobRepository(settings), new_job_id(), 0
        for size in chunks:
            entries = [TO_PRICE + b'{"id":%d}' % n for n in range(total, total + size)]
            await store.add_chunk(job_id, total, entries)
            total += size
        await store.accept(job_id, "owner", total, len(chunks))
        await scenario(store, job_id, settings)
        parts = await store.stored_results(job_id)
        lines = [line for part in parts for line in await store.read_results(job_id, part)]
        job = await store.find(job_id, "owner")
        await store.close()
        return job, lines

    return asyncio.run(run())


def test_every_name_has_one_result_whatever_the_order_of_events(cluster):
    async def scenario(store, job_id, _):
        chance, held = random.Random(1), []
        while (await store.find(job_id, "owner")).status != "finished":
            if lease := await store.claim(job_id):
                held.append(lease)
            # Old leases come back too, as do ones that were committed before.
            for lease in chance.choices(held[-3:], k=chance.randint(0, 3)):
                start, stop, _ = lease.span
                count = chance.randint(0, stop - start)
                left = [Span(start + count, stop, chance.randint(1, 9))]
                await store.commit(lease, lease.entries[:count], count, left)

    job, lines = with_a_job(cluster, [40, 1, 59], scenario)
    assert (job.done, job.errors) == (100, 100)
    assert lines == [TO_PRICE + b'{"id":%d}' % number for number in range(100)]


def test_an_item_that_takes_whole_job_workers_with_it_does_not_return_for_ever(cluster):
    async def scenario(store, job_id, settings):
        deadly = TO_PRICE + b'{"id":2}'
        for _ in range(20):
            lease = await store.claim(job_id)
            if lease and deadly not in lease.entries:
                await store.commit(lease, [b"{}"] * len(lease.entries), 0, [])
            elif lease and lease.losses == 2:
                # With no lane: this worker must not try the item again.
                await ChunkRunner(store, None, settings).run(job_id)

    job, lines = with_a_job(cluster, [5], scenario)
    assert (job.status, job.errors) == ("finished", 1)
    blamed = json.loads(lines.pop(2))
    assert (blamed["id"], blamed["error"]["status"]) == (2, 503)
    assert lines == [b"{}"] * 4
