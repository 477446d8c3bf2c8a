"""`creditfilter worker`, and what may happen to it in mid-job."""

import signal
import subprocess
import sys
from contextlib import suppress
from subprocess import PIPE

import psutil
import pytest
from celery import Celery

from creditfilter_service.bulk.jobs.broker import connection_settings
from creditfilter_service.bulk.jobs.repository import JOB_PREFIX
from tests.jobs.conftest import WORKER
from tests.jobs.portfolio import (
    ANY_WORK,
    all_gone,
    assert_priced,
    computing,
    endless,
    items,
    results,
    submit,
    submit_under,
    wait_for,
    wait_for_end,
    wait_for_progress,
)
from tests.support import wait_until
from tests.support.processes import suspended
from tests.support.service import environment


def processes_of(worker):
    return psutil.Process(worker.pid).children()


@pytest.mark.slow
def test_a_job_outlives_its_workers_and_redis(cluster, start_worker):
    sent = items(10_000)
    job = submit(cluster.client, sent)
    killed = start_worker()
    wait_for_progress(cluster.client, job)
    children = processes_of(killed)
    killed.kill()
    wait_until(lambda: all_gone(children))

    # This one wakes after its lease has gone to another, and offers its results again.
    frozen = start_worker()
    wait_for_progress(cluster.client, job)
    cluster.redis.kill()
    cluster.redis.start()
    wait_for_progress(cluster.client, job)
    frozen.send_signal(signal.SIGSTOP)
    try:
        start_worker()
        wait_for(cluster.client, job, lambda status: status["done"] > 9000)
    finally:
        frozen.send_signal(signal.SIGCONT)

    status = wait_for_end(cluster.client, job)
    assert (status["status"], status["done"]) == ("finished", len(sent))
    assert_priced(results(cluster.client, job), sent)


def test_an_item_that_kills_its_process_fails_alone_and_cancelling_stops_one(cluster, start_worker):
    worker, good = start_worker(), items(5)
    job = submit(cluster.client, [*good, endless("deadly")])
    wait_for(cluster.client, job, lambda status: status["done"] == 5)

    def kill_what_computes():
        if cluster.client.get(job).json()["status"] == "finished":
            return True
        # A process lowers its priority once it has loaded.
        usual = psutil.Process().nice()
        with suppress(psutil.NoSuchProcess):
            for process in computing([one for one in processes_of(worker) if one.nice() > usual]):
                process.kill()
        return False

    wait_until(kill_what_computes)
    *answers, deadly = results(cluster.client, job)
    assert (deadly["id"], deadly["error"]["status"]) == ("deadly", 503)
    assert_priced(answers, good)

    job = submit(cluster.client, [good[0], endless("unwanted")])
    wait_for(cluster.client, job, lambda status: status["done"] == 1)
    busy = wait_until(lambda: computing(processes_of(worker)))
    assert cluster.client.delete(job).json()["done"] == 1
    wait_until(lambda: all_gone(busy))


@pytest.mark.slow
def test_a_worker_gets_past_a_late_item_a_flush_damage_and_a_full_redis(cluster, start_worker):
    client, redis = cluster.client, cluster.redis.client
    worker, good = start_worker(), items(5)
    limits = {"time_limit_seconds": 1, "max_work": ANY_WORK, "max_redis_bytes": 20_000_000}
    job = submit_under(cluster, [*good[:2], endless("late"), *good[2:]], **limits)
    assert wait_for_end(client, job)["errors"] == 1
    answers = results(client, job)
    assert answers.pop(2)["error"]["status"] == 504
    assert_priced(answers, good)

    redis.flushall()
    assert client.get(job).status_code == 404
    job = submit(client, items(4000))
    key = JOB_PREFIX + job.rpartition("/")[2]
    redis.hset(key, mapping={name: "junk" for name in redis.hkeys(key) if b"items:" in name})
    status = wait_for_end(client, job)
    assert status["status"] == "failed"
    assert "damaged" in status["detail"]

    def assert_fails_for_room(fill):
        with suspended([psutil.Process(worker.pid)]):
            jobs = [submit_under(cluster, good, **limits) for _ in range(2)]
            fill()
        for job in jobs:
            status = wait_for_end(client, job)
            assert status["status"] == "failed"
            assert "no room" in status["detail"]
        redis.config_set("maxmemory", 0)
        redis.delete("ballast")

    assert_fails_for_room(lambda: redis.setrange("ballast", 20_000_000, "x"))
    assert_fails_for_room(lambda: redis.config_set("maxmemory", 1))

    redis.execute_command("ACL SETUSER", "default", "-info")
    wait_until(lambda: any("denies INFO" in entry["message"] for entry in cluster.api.log()))
    assert "denies INFO" in client.get("/ready").json()["redis_detail"]
    assert_fails_for_room(lambda: redis.config_set("maxmemory", 1))
    assert wait_for_end(client, submit(client, good))["status"] == "finished"


# Its first task lasts until a line comes, and the next line is sent as a message.
CONSUMER = """
import logging, sys, threading
from creditfilter_service.bulk.jobs.broker import Broker

def run_chunk(job_id):
    print(job_id, flush=True)
    if job_id == "first":
        input()
        print("ended", flush=True)
        threading.Thread(target=lambda: broker.send(input())).start()

logging.basicConfig()
broker = Broker(sys.argv[1], 1, run_chunk)
broker.send("first")
broker.consume()
"""


def test_celery_goes_on_after_a_task_that_ended_while_redis_was_down(cluster, tmp_path):
    said = tmp_path / "output"
    command = [sys.executable, "-c", CONSUMER, cluster.redis.url]
    with (
        said.open("w") as output,
        subprocess.Popen(command, stdin=PIPE, stdout=output, stderr=output, bufsize=0) as consumer,
    ):
        try:
            wait_until(lambda: "first" in said.read_text())
            cluster.redis.kill()
            try:
                consumer.stdin.write(b"\n")
                wait_until(lambda: "Connection" in said.read_text().partition("ended")[2])
            finally:
                cluster.redis.start()
            consumer.stdin.write(b"second\n")
            wait_until(lambda: "second" in said.read_text())
        finally:
            consumer.kill()


def test_a_worker_says_why_it_cannot_use_redis(start_redis, tmp_path):
    url = start_redis().url.replace("//", "//nobody:secret@")
    log, env = tmp_path / "log", environment(redis_url=url, workers=1)
    with log.open("w") as file, subprocess.Popen(WORKER, env=env, stderr=file) as worker:
        try:
            wait_until(lambda: "another user name or password" in log.read_text(), 120)
        finally:
            worker.terminate()
    assert "secret" not in log.read_text()
    assert "job_worker_ready" not in log.read_text()


def test_a_worker_needs_a_redis_url():
    run = subprocess.run(WORKER, env=environment(), capture_output=True, text=True)
    assert run.returncode == 1
    assert "set CREDITFILTER_REDIS_URL" in run.stderr


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("redis://me:p%40ss@[::1]:7000?db=3", ("::1", 7000, "me", "p@ss", "3", False)),
        ("rediss://:pass@localhost/2", ("localhost", 6379, None, "pass", "2", True)),
        ("ReDiSS://localhost?password=pass", ("localhost", 6379, None, "pass", "0", True)),
    ],
)
def test_celery_reads_a_url_as_the_service_does(url, expected):
    app = Celery(set_as_current=False)
    app.conf.update(connection_settings(url))
    # Nothing connects until it is used.
    broker = app.connection_for_read()
    checks_certificate = broker.ssl == {"ssl_cert_reqs": "required"}
    login = broker.userid, broker.password
    assert (
        broker.hostname,
        broker.port,
        *login,
        broker.virtual_host,
        checks_certificate,
    ) == expected
