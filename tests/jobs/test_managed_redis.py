"""Redis as a bank runs it: behind TLS, with a replica, and an ACL of just what the docs list."""

import re
import threading
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from creditfilter_service.operations.examples import CEV, CURVE, MODEL
from creditfilter_service.store.build_lock import BuildLock
from creditfilter_service.store.connection import connect
from creditfilter_service.store.table_cache import INDEX_KEYS, LOCK_PREFIX, TABLE_PREFIX
from tests.jobs.portfolio import (
    as_lines,
    assert_priced,
    items,
    results,
    submit,
    wait_for_end,
    wait_for_progress,
)
from tests.support import RedisServer, RunningService, wait_until
from tests.support.http import refusal
from tests.support.manual import blocks
from tests.support.redis_proxy import TlsProxy, make_certificate
from tests.support.requests import price_rightly

PASSWORD = "hunter2-secret"
(_COMMAND,) = blocks("docs/redis.md", "text")
RULES = _COMMAND.replace("PASSWORD", PASSWORD).split()[3:]


def set_user(bank, *rules):
    for server in bank.servers:
        server.client.execute_command("ACL SETUSER", "creditfilter", *rules)


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bank")
    trusted, untrusted = (make_certificate(folder, name) for name in ("trusted", "untrusted"))
    options = {"repl_diskless_sync_delay": 0}
    with (
        closing(RedisServer(folder / "first", **options)) as first,
        closing(RedisServer(folder / "second", **options)) as second,
        closing(TlsProxy(first, untrusted)) as proxy,
    ):
        second.client.execute_command("REPLICAOF", "127.0.0.1", first.port)
        login = f"creditfilter:{PASSWORD}@127.0.0.1:{proxy.port}"
        settings = {
            "redis_url": f"REDISS://{login}/1?ssl_ca_certs={trusted[0]}",
            "requests_per_minute": 10**6,
            "worker_grid_bytes": 0,
            "redis_grid_bytes": 300_000,
        }
        with closing(RunningService(folder / "api", **settings)) as service:
            yield SimpleNamespace(
                servers=[first, second], proxy=proxy, trusted=trusted, service=service
            )


@pytest.fixture
def working(bank):
    bank.proxy.present(bank.trusted)
    set_user(bank, "reset", *RULES)
    wait_until(lambda: "redis_detail" not in bank.service.client.get("/ready").json())
    yield bank
    assert PASSWORD not in bank.service.log_file.read_text()
    assert not bank.proxy.plain_text


def wait_for_cause(service, state, words):
    def shown():
        answer = service.client.get("/ready").json()
        return words in answer.get("redis_detail", "") and answer

    answer = wait_until(shown)
    assert answer["redis"] == state
    assert PASSWORD not in str(answer)


def times_logged(service, words):
    return sum(words in entry["message"] for entry in service.log())


def run_a_job(service, count=3):
    job = submit(service.client, items(count))
    assert wait_for_end(service.client, job)["status"] == "finished"
    assert_priced(results(service.client, job), items(count))
    return job


def test_an_untrusted_certificate_and_a_wrong_password_are_explained_once(bank):
    service = bank.service.wait_until_ready()

    def assert_explained(words):
        # The log does not wait for someone to ask /ready.
        wait_until(lambda: times_logged(service, words))
        for _ in range(3):
            wait_for_cause(service, "down", words)
        assert words in refusal(service.client.post("/v1/jobs", content=as_lines(items(1))), 503)
        price_rightly(service)

    assert_explained("certificate is not trusted (self")
    set_user(bank, "reset", *RULES, "resetpass", ">another")
    bank.proxy.present(bank.trusted)
    assert_explained("user name or password")
    set_user(bank, f">{PASSWORD}")
    wait_until(lambda: times_logged(service, "working again"))
    assert times_logged(service, "not trusted") == times_logged(service, "or password") == 1


@contextmanager
def commands_run(server):
    """Each command that the server runs meanwhile: whether a script ran it, and its words."""
    seen = []

    def listen():
        while (line := monitor.connection.read_response()) and b"end-of-test" not in line:
            words = re.findall(rb'"((?:[^"\\]++|\\.)*+)"', line)
            seen.append((b" lua] " in line[:40], [word.decode() for word in words]))

    with server.client.monitor() as monitor:
        listener = threading.Thread(target=listen)
        listener.start()
        try:
            yield seen
        finally:
            server.client.echo("end-of-test")
            listener.join()


def test_the_listed_commands_suffice_and_scripts_declare_their_keys(working):
    service, server = working.service, working.proxy.server
    server.client.acl_log_reset()
    with commands_run(server) as seen:
        service.client.delete(run_a_job(service, 500), params={"discard": True}).raise_for_status()
        # Enough to push older tables out. The last is built under a lock.
        for _ in range(12):
            price_rightly(service)
        method = {"grid": {"type": "quadratic", "size": 20}}
        service.post("/v1/curves", CURVE | {"model": MODEL | {"firm": CEV}, "method": method})
        with connect(service.settings["redis_url"], 30) as client:
            locks = [BuildLock(client, LOCK_PREFIX + "contested") for _ in range(2)]
            assert [lock.try_to_take() for lock in locks] == [True, False]
    assert {entry["object"] for entry in server.client.acl_log()} <= {"client|setinfo"}

    declared, touched = [], set()
    for in_script, (name, *arguments) in seen:
        if name in ("EVAL", "EVALSHA"):
            declared = arguments[2 : 2 + int(arguments[1])]
        elif in_script and name not in ("TIME", "INFO", "PUBSUB"):
            assert arguments[0] in declared, name
            touched.add((name, arguments[0].startswith(TABLE_PREFIX)))
    assert {("DEL", True), ("HMGET", False), ("ZADD", False)} <= touched
    used = {name.lower() for _, (name, *_) in seen}
    listed = {rule[1:].partition("|")[0] for rule in RULES if rule.startswith("+")}
    # Celery has these two for routing, and for putting a message back.
    assert listed - used <= {"smembers", "rpush"}


def test_a_denied_command_is_named_once(working):
    service = working.service
    run_a_job(service)
    set_user(working, "-evalsha")
    wait_for_cause(service, "down", "denies the command EVALSHA")
    # Time for the service's job worker to say it too, if it would.
    time.sleep(1.5)
    assert times_logged(service, "denies the command EVALSHA") == 1


def test_after_a_failover_jobs_and_tables_go_to_the_new_primary(working):
    service, old = working.service, working.proxy.server
    (new,) = (server for server in working.servers if server is not old)
    wait_until(lambda: new.client.info("replication")["master_link_status"] == "up")
    price_rightly(service)
    sent = items(3000)
    job = submit(service.client, sent)
    wait_for_progress(service.client, job)

    working.proxy.server = new
    old.client.execute_command("FAILOVER")
    wait_until(lambda: old.client.info("replication")["master_failover_state"] == "no-failover")
    assert (old.client.role()[0], new.client.role()[0]) == (b"slave", b"master")

    run_a_job(service)
    assert wait_for_end(service.client, job)["status"] == "finished"
    assert_priced(results(service.client, job), sent)
    with closing(new.database(1)) as tables:
        before = tables.zrange(INDEX_KEYS[0], -1, -1)
        wait_until(
            lambda: price_rightly(service) and tables.zrange(INDEX_KEYS[0], -1, -1) != before
        )
    assert service.client.get("/ready").json()["redis"] == "up"
