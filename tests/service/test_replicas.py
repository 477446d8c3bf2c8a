"""Two services that share nothing but a Redis server: grids, keys and rates."""

import itertools
import json
from contextlib import closing

import pytest

from creditfilter_service.store.table_cache import LOCK_PREFIX, TABLE_PREFIX
from tests.support import RedisServer, RunningService, wait_until
from tests.support.http import refusal
from tests.support.processes import suspended
from tests.support.requests import price_rightly, reference_case, unseen_case

KEYS = ["first-secret", "second-secret", "third-secret", "fourth-secret"]
RATE = 40


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with closing(RedisServer(tmp_path_factory.mktemp("redis"))) as server:
        yield server


@pytest.fixture(scope="module")
def replicas(tmp_path_factory, redis):
    folder = tmp_path_factory.mktemp("replicas")
    settings = {"redis_url": redis.url, "api_keys": ", ".join(KEYS), "requests_per_minute": RATE}
    with (
        closing(RunningService(folder, workers=2, **settings)) as first,
        closing(RunningService(folder, workers=2, **settings)) as second,
    ):
        for replica in (first, second):
            replica.wait_until_ready().client.headers.update(bearer(KEYS[0]))
        yield first, second


def quadratic_grids(size):
    request = reference_case("paper-cev-falling")["request"]
    method = {"grid": {"type": "quadratic", "size": size}}
    return {"model": request["model"], "times": request["trajectory"]["times"], "method": method}


def test_a_second_service_hits_the_grids_that_the_first_built(replicas, redis):
    first, second = replicas
    case = unseen_case()
    built = price_rightly(first, case)
    assert built["cache"] == "miss"
    assert price_rightly(second, case) == built | {"cache": "hit"}
    assert second.metric("grid_lookups_total", source="redis") > 0
    assert all(redis.client.ttl(key) > 0 for key in redis.client.keys(f"{TABLE_PREFIX}*"))


def test_eight_simultaneous_misses_build_a_quadratic_grid_once(replicas, in_background):
    def builds():
        return sum(each.metric("grid_lookups_total", source="built") for each in replicas)

    # This stores the survival table, so that only the grid is left to build.
    replicas[0].post("/v1/grids", quadratic_grids(10))
    before, request = builds(), quadratic_grids(150)
    with suspended([worker for each in replicas for worker in each.workers()]):
        posts = [in_background(each.post, "/v1/grids", request) for each in replicas * 4]
        wait_until(lambda: sum(each.metric("queue_depth") for each in replicas) == 8 - 4)
    answers = [post.result() for post in posts]
    assert sorted(answer.pop("cache") for answer in answers) == ["hit"] * 7 + ["miss"]
    assert all(answer == answers[0] for answer in answers)
    assert builds() == before + 1


@pytest.mark.parametrize(
    "authorization", ["", "Bearer", "Bearer first-secre", "Basic first-secret", "first-secret"]
)
def test_no_valid_key_gets_a_401(replicas, authorization):
    response = replicas[0].client.post("/v1/curves", headers={"Authorization": authorization})
    assert "Authorization: Bearer KEY" in refusal(response, 401)
    assert response.headers["www-authenticate"] == "Bearer"


def test_every_route_under_v1_needs_a_key_and_no_other_does(replicas):
    client, no_key = replicas[0].client, {"Authorization": ""}
    for path, methods in client.get("/openapi.json", headers=no_key).json()["paths"].items():
        for method in methods:
            status = client.request(method, path, headers=no_key).status_code
            assert status == (401 if path.startswith("/v1") else 200), path
    assert client.get("/docs", headers=no_key).is_success


def test_each_keys_rate_is_shared_by_the_replicas(replicas, redis):
    def ask(replica, key):
        return replica.client.post("/v1/curves", json={}, headers=bearer(key))

    for replica in itertools.islice(itertools.cycle(replicas), RATE):
        assert ask(replica, KEYS[1]).status_code == 422
    for replica in replicas:
        assert f"{RATE} requests a minute" in refusal(ask(replica, KEYS[1]), 429)
    assert ask(replicas[0], KEYS[2]).status_code == 422

    for key in redis.client.keys("creditfilter:rate:*"):
        assert 0 < redis.client.ttl(key) <= 60
        assert b"secret" not in key
        redis.client.delete(key)
    assert ask(replicas[0], KEYS[1]).status_code == 422


def test_the_log_has_request_ids_and_neither_keys_nor_prices(replicas):
    service, request = replicas[0], unseen_case()["request"]
    request["trajectory"]["prices"][-1] = 81.23456
    good = service.client.post("/v1/curves?key=secret", json=request)
    request["trajectory"]["prices"][-1] = -81.23456
    bad = service.client.post("/v1/curves", json=request, headers={"X-Request-ID": "from-a.proxy"})
    odd = service.client.get("/v1/81.23456", headers={"X-Request-ID": "a b"} | bearer("bad-secret"))

    def entry(response):
        wanted = response.headers["x-request-id"]
        return next((line for line in service.log() if line.get("request_id") == wanted), None)

    wait_until(lambda: entry(odd))
    assert [entry(each)["status"] for each in (good, bad, odd)] == [200, 422, 401]
    assert entry(bad)["request_id"] == "from-a.proxy"
    assert entry(odd)["request_id"] != "a b"
    shown = json.dumps(service.log()) + service.client.get("/metrics").text
    assert "secret" not in shown
    assert "81.23456" not in shown


def test_without_redis_each_replica_keeps_the_rate(replicas, redis):
    with redis.hung():
        statuses = [
            replicas[1].client.get("/v1/none", headers=bearer(KEYS[3])).status_code
            for _ in range(RATE + 1)
        ]
    assert statuses == [404] * RATE + [429]


@pytest.mark.slow
def test_others_build_a_grid_whose_builder_died_holding_its_lock(
    start_service, start_redis, in_background
):
    redis, request = start_redis(), quadratic_grids(500)
    doomed, survivor = (start_service(redis_url=redis.url) for _ in range(2))
    in_background(doomed.client.post, "/v1/grids", json=request)
    (lock,) = wait_until(lambda: redis.client.keys(f"{LOCK_PREFIX}*quadratic*"))
    with suspended(doomed.children()):
        # So that only the builder's death, and not the lock's expiry, can free it.
        assert redis.client.persist(lock)
        answer = in_background(survivor.post, "/v1/grids", request)
        wait_until(lambda: len(redis.client.pubsub_channels("creditfilter:builder:*")) == 2)
        assert not answer.done()
        doomed.process.kill()
    assert (answer.result()["cache"], answer.result()["size"]) == ("miss", 500)
    assert not redis.client.exists(lock)
