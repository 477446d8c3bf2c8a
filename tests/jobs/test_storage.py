"""What Redis holds for a job, who may see it, and what happens when it cannot be held."""

import random

import numpy as np
import pytest

from creditfilter.store import Builder
from creditfilter_service.bulk.jobs.repository import JOB_PREFIX
from creditfilter_service.operations.examples import CEV, CURVE, MODEL
from creditfilter_service.settings import Settings
from creditfilter_service.store.table_cache import TABLE_PREFIX, TableCache
from tests.jobs.portfolio import LINES, as_lines, items, submit
from tests.support import wait_until

ALPHA, BETA = ({"Authorization": f"Bearer {key}"} for key in ("alpha", "beta"))


def stored_jobs(cluster):
    return cluster.redis.client.keys(JOB_PREFIX + "*")


def assert_refused(cluster, entries, words):
    response = cluster.client.post("/v1/jobs", content=as_lines(entries), headers=LINES)
    assert response.status_code == 503
    assert int(response.headers["Retry-After"]) > 0
    assert words in response.json()["detail"]


def bulky(megabytes):
    """Items that take about this much of Redis, however they are compressed."""
    noise = random.Random(1)
    return [{"id": n, "request": noise.randbytes(100_000).hex()} for n in range(9 * megabytes)]


def test_a_job_is_visible_to_its_key_alone_from_any_replica(cluster, start_service):
    replica = start_service(
        redis_url=cluster.redis.url, api_keys="beta,alpha", run_jobs=False, job_retention_seconds=1
    ).client
    job = submit(cluster.client, items(3))
    unknown = replica.get("/v1/jobs/" + "0" * 32, headers=BETA).json()
    for method, path in (("GET", job), ("GET", f"{job}/results"), ("DELETE", job)):
        assert replica.request(method, path).status_code == 401
        assert replica.request(method, path, headers=BETA).json() == unknown
    assert replica.get(job, headers=ALPHA).json()["status"] == "queued"
    assert replica.delete(job, headers=ALPHA).json() == cluster.client.get(job).json()

    # Retention is that of the replica that took the job, and runs from the job's end.
    short_lived = submit(replica, items(3), ALPHA)
    assert cluster.client.delete(short_lived).json()["expires_at"]
    wait_until(lambda: cluster.client.get(short_lived).status_code == 404)
    assert cluster.client.get(job).json()["status"] == "cancelled"


def test_a_job_gets_a_503_while_redis_is_down_or_hung(cluster):
    job = submit(cluster.client, items(1))
    with cluster.redis.hung():
        assert_refused(cluster, items(1), "not answering")
    cluster.redis.kill()
    try:
        assert_refused(cluster, items(1), "not answering")
        assert cluster.client.get(job).status_code == 503
    finally:
        cluster.redis.start()
    assert cluster.client.get(job).json()["status"] == "queued"


@pytest.mark.parametrize("policy", ["noeviction", "allkeys-lru"])
def test_a_job_too_large_for_redis_gets_a_503_and_harms_no_other(cluster, policy):
    cluster.redis.client.config_set("maxmemory", "16mb", "maxmemory-policy", policy)
    job = submit(cluster.client, items(10))
    assert_refused(cluster, bulky(16), "no room")
    assert len(stored_jobs(cluster)) == 1
    assert cluster.client.get(job).json()["status"] == "queued"


def test_room_is_kept_for_results_as_large_as_those_so_far(cluster):
    cluster.redis.client.config_set("maxmemory", "16mb")
    job = submit(cluster.client, items(100))
    submit(cluster.client, items(1))
    progress = {"done": 2, "result_bytes": 400_000}
    cluster.redis.client.hset(JOB_PREFIX + job.rpartition("/")[2], mapping=progress)
    assert_refused(cluster, items(1), "no room")


def test_grids_give_way_to_jobs_and_never_push_them_out(cluster):
    redis = cluster.redis.client
    redis.config_set("maxmemory", "32mb", "maxmemory-policy", "allkeys-lru")
    evicted = redis.info("stats")["evicted_keys"]
    grids = TableCache(Settings(redis_url=cluster.redis.url))

    def flood(name):
        for number in range(400):
            build = Builder(lambda: {"x": np.ones(12_000)}, work=1e7)
            grids.get_or_build(f"{name}{number}", build, expensive=False)

    flood("before")
    assert len(redis.keys(TABLE_PREFIX + "*")) > 50
    job = submit(cluster.client, bulky(17))
    assert not redis.keys(TABLE_PREFIX + "*")
    flood("after")
    assert cluster.client.get(job).json()["status"] == "queued"
    assert redis.info("stats")["evicted_keys"] == evicted


def test_a_portfolio_shares_only_tables_that_are_worth_a_round_trip(cluster):
    cev = {"id": "cev", "request": CURVE | {"model": MODEL | {"firm": CEV}}}
    cluster.api.post("/v1/curves/batch", {"items": [*items(3), cev]})
    assert {key.split(b":")[3] for key in cluster.redis.client.keys(TABLE_PREFIX + "*")} == {b"pde"}


def test_fifty_thousand_names_are_taken_and_one_more_leaves_nothing_behind(cluster):
    lines = [f'{{"id": {number}}}' for number in range(50_001)]
    response = cluster.client.post("/v1/jobs", content=as_lines(lines))
    assert response.json()["detail"].startswith("items: there are more than 50,000")
    assert not stored_jobs(cluster)
    submit(cluster.client, lines[:-1])
    wait_until(lambda: cluster.api.metric("job_names_waiting") == 50_000)
    assert cluster.api.metric("jobs_unfinished") == 1
    assert cluster.client.post("/v1/curves", json=CURVE).is_success
