"""Portfolios to send, and ways to follow a job."""

import asyncio
import hashlib
import json
import time

import psutil

from creditfilter import CurveRequest, compute_curve
from creditfilter_service.bulk.items.entries import TO_PRICE
from creditfilter_service.bulk.jobs.repository import JobRepository, new_job_id
from creditfilter_service.operations.examples import CURVE, MODEL
from creditfilter_service.settings import Settings
from tests.support import wait_until

LINES = {"Content-Type": "application/x-ndjson"}
ENDED = ("finished", "failed", "cancelled")
# Enough for `endless`.
ANY_WORK = 1e15


def request_for(number):
    """A different firm for each number, so that a result in the wrong place shows."""
    return CURVE | {"model": MODEL | {"barrier": 60 + number / 1000}}


def items(count):
    return [{"id": f"name-{number}", "request": request_for(number)} for number in range(count)]


def sampled(item_id, paths):
    method = {"survival": {"type": "monte_carlo", "paths": paths, "steps_per_year": 250}}
    return {"id": item_id, "request": CURVE | {"method": method}}


def endless(item_id):
    """Many minutes of Monte Carlo."""
    return sampled(item_id, 10_000_000)


def as_lines(entries):
    return "".join(
        (entry if isinstance(entry, str) else json.dumps(entry)) + "\n" for entry in entries
    )


def submit(client, entries, headers=None):
    response = client.post("/v1/jobs", content=as_lines(entries), headers=LINES | (headers or {}))
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def submit_under(cluster, entries, **settings):
    """Store a job of the key alpha, as a replica with these settings would."""

    async def store():
        repository = JobRepository(Settings(redis_url=cluster.redis.url, **settings))
        job_id, owner = new_job_id(), hashlib.sha256(b"alpha").hexdigest()[:32]
        try:
            await repository.add_chunk(
                job_id, 0, [TO_PRICE + json.dumps(e).encode() for e in entries]
            )
            await repository.accept(job_id, owner, len(entries), 1)
        finally:
            await repository.close()
        return f"/v1/jobs/{job_id}"

    return asyncio.run(store())


def wait_for(client, job, condition, headers=None):
    """The job's status once `condition(status)` holds. Redis may be away meanwhile."""

    def reached():
        response = client.get(job, headers=headers)
        assert response.status_code in (200, 503), response.text
        return response.is_success and condition(response.json()) and response.json()

    return wait_until(reached, 120)


def wait_for_progress(client, job):
    """Until the job has more results than now, but not all."""
    before = wait_for(client, job, bool)["done"]
    status = wait_for(client, job, lambda status: status["done"] > before)
    assert status["status"] == "running"


def wait_for_end(client, job, headers=None):
    return wait_for(client, job, lambda status: status["status"] in ENDED, headers)


def results(client, job, headers=None, **query):
    response = client.get(f"{job}/results", headers=headers, params=query)
    assert response.status_code == 200, response.text
    lines = [json.loads(line) for line in response.text.splitlines()]
    assert len(lines) == int(response.headers["X-Result-Count"])
    return lines


def assert_priced(answers, sent):
    """Every name once and in order, and a sample of the curves as the library gives them."""
    assert [answer["id"] for answer in answers] == [item["id"] for item in sent]
    assert all(answer.keys() == {"id", "curve"} for answer in answers)
    stride = max(1, len(sent) // 25)
    for answer, item in zip(answers[::stride], sent[::stride], strict=True):
        expected = compute_curve(CurveRequest.model_validate(item["request"]))
        assert answer["curve"]["spread_bp"] == expected.spread_bp


def computing(processes):
    """Those of the processes that use the processor now."""
    try:
        before = [process.cpu_times().user for process in processes]
        time.sleep(0.2)
        pairs = zip(processes, before, strict=True)
        return [process for process, used in pairs if process.cpu_times().user > used + 0.005]
    except psutil.NoSuchProcess:
        return []


def all_gone(processes):
    try:
        return all(
            not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
            for process in processes
        )
    except psutil.NoSuchProcess:
        return False
