"""Whatever happens to Redis, curves stay right, the state shows, and it recovers by itself."""

from contextlib import closing

import pytest

from creditfilter.hosting import this_release
from creditfilter_service.store.table_cache import TABLE_PREFIX
from tests.support import RedisServer, RunningService, wait_until
from tests.support.requests import price_rightly, unseen_case


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with closing(RedisServer(tmp_path_factory.mktemp("redis"))) as server:
        yield server


@pytest.fixture(scope="module")
def service(tmp_path_factory, redis):
    # With no cache in the worker, every hit comes from Redis. The rate limit uses Redis too.
    settings = {"redis_url": redis.url, "worker_grid_bytes": 0, "requests_per_minute": 10**6}
    with closing(RunningService(tmp_path_factory.mktemp("faults"), **settings)) as running:
        yield running.wait_until_ready()


def assert_state(service, status, redis_state):
    response = service.client.get("/ready")
    assert response.status_code == 200
    answer = response.json()
    assert bool(answer.pop("redis_detail", None)) == (redis_state != "up")
    assert answer.pop("version") == this_release()
    assert answer == {"status": status, "workers": 1, "redis": redis_state}
    assert service.metric("redis_up") == (redis_state != "down")
    assert service.metric("redis_full") == (redis_state == "full")


def assert_recovers(service):
    case = unseen_case()
    wait_until(lambda: price_rightly(service, case)["cache"] == "hit")
    assert_state(service, "ready", "up")


def test_down(service, redis):
    before = service.metric("redis_faults_total", kind="down")
    redis.kill()
    assert price_rightly(service)["cache"] == "miss"
    assert_state(service, "degraded", "down")
    assert "refuses connections" in service.client.get("/ready").json()["redis_detail"]
    assert service.metric("redis_faults_total", kind="down") > before
    redis.start()
    assert_recovers(service)


def test_hung(service, redis):
    before = service.metric("redis_faults_total", kind="down")
    with redis.hung():
        for _ in range(10):
            price_rightly(service)
        assert_state(service, "degraded", "down")
    # Each fault is one short timeout. Most requests did not wait for Redis at all.
    assert 1 <= service.metric("redis_faults_total", kind="down") - before <= 5
    assert_recovers(service)


def test_full(service, redis):
    redis.client.set("someone-elses", "kept")
    redis.client.config_set("maxmemory", 1)
    case = unseen_case()
    assert [price_rightly(service, case)["cache"] for _ in range(2)] == ["miss", "miss"]
    assert_state(service, "degraded", "full")
    assert service.metric("redis_faults_total", kind="full") > 0
    redis.client.config_set("maxmemory", 0)
    assert_recovers(service)
    assert redis.client.get("someone-elses") == b"kept"


def test_flushed(service, redis):
    case = unseen_case()
    first = price_rightly(service, case)
    redis.client.flushall()
    redis.client.script_flush()
    assert price_rightly(service, case) == first
    assert price_rightly(service, case) == first | {"cache": "hit"}


def flip_a_bit(client, key):
    offset = 8 * client.strlen(key) - 20
    client.setbit(key, offset, 1 - client.getbit(key, offset))


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_bit,
        lambda client, key: client.set(key, client.get(key)[:-8]),
        lambda client, key: client.set(key, ""),
        lambda client, key: (client.delete(key), client.rpush(key, "a list")),
    ],
    ids=["a flipped bit", "cut short", "empty", "another type"],
)
def test_a_damaged_grid_is_rebuilt(service, redis, damage):
    redis.client.flushall()
    case, before = unseen_case(), service.metric("redis_faults_total", kind="damaged")
    first = price_rightly(service, case)
    keys = redis.client.keys(f"{TABLE_PREFIX}*")
    for key in keys:
        damage(redis.client, key)
    assert price_rightly(service, case) == first
    assert service.metric("redis_faults_total", kind="damaged") >= before + len(keys) > before
    assert price_rightly(service, case) == first | {"cache": "hit"}


def test_a_service_starts_while_redis_is_down(start_service, start_redis):
    redis = start_redis()
    redis.kill()
    service = start_service(redis_url=redis.url, worker_grid_bytes=0)
    price_rightly(service)
    assert_state(service, "degraded", "down")
    redis.start()
    assert_recovers(service)
