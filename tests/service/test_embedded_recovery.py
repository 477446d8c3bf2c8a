"""The embedded server starts on damaged files, with all that is whole in them."""

import json
from contextlib import closing, contextmanager

import pytest

from creditfilter_service import logs
from creditfilter_service.store.connection import connect
from creditfilter_service.store.embedded import EmbeddedServer
from tests.support import wait_until

ZEROS = bytes(4096)
LAST = {b"with the last", b"last"}
WRITTEN = {b"base", b"first", b"second", *LAST}


@contextmanager
def running(data_dir):
    with closing(EmbeddedServer(data_dir)) as server, connect(server.url, 30) as client:
        server.wait_until_up(60)
        yield client


def overwrite(content, start):
    return content[:start] + bytes(len(content) - start)


@pytest.mark.parametrize(
    ("pattern", "damage", "lost"),
    [
        ("*.incr.aof", lambda old: old + ZEROS, set()),
        ("*.incr.aof", lambda old: overwrite(old, len(old) - 50), LAST),
        ("*.incr.aof", lambda old: overwrite(old, old.index(b"second") - 3), {b"second", *LAST}),
        ("*.incr.aof", lambda old: bytes(len(old)), WRITTEN - {b"base"}),
        ("*.incr.aof", lambda old: old[:-50], LAST),
        ("*.incr.aof", lambda old: old + b"junk\r\n", set()),
        ("*.base.aof", lambda old: overwrite(old, len(old) - 20), WRITTEN),
        ("*.base.aof", lambda old: bytes(len(old)), WRITTEN),
        ("*.base.aof", lambda old: old[:-20], WRITTEN),
        ("*.manifest", lambda old: bytes(len(old)), WRITTEN),
    ],
)
def test_what_is_whole_is_recovered_and_a_copy_kept(tmp_path, capsys, pattern, damage, lost):
    with running(tmp_path) as client:
        client.set("base", "x" * 100)
        client.bgrewriteaof()
        wait_until(lambda: not client.info("persistence")["aof_rewrite_in_progress"])
        client.set("first", "x" * 100)
        client.set("second", "x" * 100)
        client.pipeline().set("with the last", "x" * 100).set("last", "x" * 100).execute()
    (path,) = (tmp_path / "redis/appendonlydir").glob(pattern)
    path.write_bytes(damaged := damage(path.read_bytes()))

    with running(tmp_path) as client:
        assert {key: client.get(key) for key in client.keys("*")} == dict.fromkeys(
            WRITTEN - lost, b"x" * 100
        )
        client.set("later", 1)
    with running(tmp_path) as client:
        assert client.exists("later")

    (copy,) = (tmp_path / "redis").glob("damaged-*")
    assert (copy / path.name).read_bytes() == damaged
    logs.flush()
    entries = map(json.loads, capsys.readouterr().err.splitlines())
    (entry,) = (entry for entry in entries if str(tmp_path) in entry["message"])
    assert entry["event"] == "redis_recovered"
    assert str(copy) in entry["message"]
    assert ("no jobs" in entry["message"]) == (lost == WRITTEN)
