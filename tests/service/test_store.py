"""Stored grids are exact and bounded, and leave other keys alone."""

import numpy as np
import pytest

from creditfilter.store import Builder
from creditfilter_service.settings import Settings
from creditfilter_service.store import codec
from creditfilter_service.store.table_cache import TABLE_PREFIX, TableCache

GRID_BYTES = 80_000


def fetch(store, number, work=1e7):
    """Whether grid `number` was found."""
    arrays, found = store.get_or_build(
        f"grid-{number}",
        Builder(lambda: {"points": np.full(GRID_BYTES // 8, 1.0 * number)}, work),
        expensive=False,
    )
    assert (arrays["points"] == number).all()
    return found


def test_the_codec_keeps_every_bit_and_shape():
    arrays = {
        "odd": np.array([np.nan, -0.0, np.inf, 5e-324]),
        "transposed": np.arange(6.0).reshape(2, 3).T,
        "empty": np.zeros((0, 4)),
    }
    decoded = codec.decode("key", codec.encode("key", arrays))
    assert {name: (each.shape, each.tobytes()) for name, each in decoded.items()} == {
        name: (each.shape, each.tobytes()) for name, each in arrays.items()
    }


def test_the_codec_notices_any_changed_byte_any_cut_and_another_key():
    value = codec.encode("key", {"points": np.arange(3.0)})
    for index in range(len(value)):
        changed = value[:index] + bytes([value[index] ^ 1]) + value[index + 1 :]
        assert codec.decode("key", changed) is None
        assert codec.decode("key", value[:index]) is None
    assert codec.decode("another", value) is None


def test_a_process_keeps_the_grids_that_it_used_last():
    store = TableCache(Settings.model_construct(worker_grid_bytes=int(2.5 * GRID_BYTES)))
    found = [fetch(store, number) for number in (1, 2, 1, 3, 1, 2)]
    assert found == [False, False, True, False, True, False]


@pytest.mark.parametrize(
    ("options", "budget", "most_bytes"),
    [
        ({}, 1_000_000, 1_000_000),
        ({"maxmemory": "8mb", "maxmemory_policy": "allkeys-lru"}, 10**9, 2 * 2**20),
        ({"maxmemory": "8mb", "maxmemory_policy": "volatile-ttl"}, 10**9, 2 * 2**20),
    ],
)
def test_grids_in_redis_are_bounded_and_push_nothing_else_out(
    start_redis, options, budget, most_bytes
):
    redis = start_redis(**options)
    redis.client.set("a job", bytes(2_000_000), ex=600)
    settings = {"redis_url": redis.url, "redis_grid_bytes": budget, "worker_grid_bytes": 0}
    store = TableCache(Settings.model_construct(**settings))
    for number in range(200):
        fetch(store, number)

    keys = redis.client.keys(f"{TABLE_PREFIX}*")
    assert GRID_BYTES < sum(redis.client.memory_usage(key) for key in keys) <= most_bytes
    assert redis.client.exists("a job")
    assert redis.client.info("stats")["evicted_keys"] == 0
    assert (fetch(store, 199), fetch(store, 0)) == (True, False)


def test_only_tables_that_are_worth_it_are_shared(start_redis):
    redis = start_redis()
    whole = TableCache(Settings.model_construct(redis_url=redis.url))
    thrifty = whole.sharing_from(1e6)
    fetch(thrifty, 1, work=1e5)
    fetch(thrifty, 2, work=1e7)
    fetch(whole, 3, work=1e5)
    shared = {key.decode() for key in redis.client.keys(f"{TABLE_PREFIX}*")}
    assert shared == {f"{TABLE_PREFIX}grid-{number}" for number in (2, 3)}
    assert fetch(thrifty, 1, work=1e5)


def test_cheap_tables_push_no_dear_one_out_of_a_process():
    store = TableCache(Settings.model_construct(worker_grid_bytes=50 * GRID_BYTES))
    thrifty = store.sharing_from(1e6)
    fetch(store, 0)
    assert not any(fetch(thrifty, number, work=1e5) for number in range(1, 100))
    assert fetch(thrifty, 0)
