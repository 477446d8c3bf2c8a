"""Batches against one worker with tight limits."""

import json
import select
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import pytest

from creditfilter_service.operations.examples import CURVE
from tests.jobs.portfolio import ANY_WORK, all_gone, assert_priced, computing, endless, items
from tests.support import RunningService, wait_until

BATCH = "/v1/curves/batch"


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    limits = {
        "max_work": ANY_WORK,
        "time_limit_seconds": 2,
        "max_body_bytes": 20_000,
        "max_batch_items": 100_000,
        "max_batch_bytes": 4_000_000,
        "max_job_bytes": 100_000,
        "max_batches": 2,
        "queue_size": 1,
    }
    with closing(RunningService(tmp_path_factory.mktemp("tight"), **limits)) as running:
        yield running.wait_until_ready()


@contextmanager
def unfinished_post(service, path, body):
    """A request without `Content-Length` whose body never ends."""
    with socket.create_connection(("127.0.0.1", service.client.base_url.port), 60) as connection:
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n"
        connection.sendall(b"%b%x\r\n%b\r\n" % (head.encode(), len(body), body))
        yield connection


@pytest.mark.parametrize(("path", "limit"), [(BATCH, 4_000_000), ("/v1/jobs", 100_000)])
def test_the_body_limit_holds_while_reading(tight, path, limit):
    with unfinished_post(tight, path, b'{"items": ['.ljust(limit + 1)) as connection:
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_an_oversized_item_fails_alone(tight):
    first, last = items(2)
    large = {"id": "large", "request": CURVE | {"tenors": [1] * 100_000}}
    before, refused, after = tight.post(BATCH, {"items": [first, large, last]})["items"]
    assert (refused["id"], refused["error"]["status"]) == ("large", 413)
    assert_priced([before, after], [first, last])


def test_too_many_batches_get_a_503_until_some_end(tight):
    def status():
        return tight.client.post(BATCH, json={"items": items(1)}).status_code

    def is_refused():
        # It may overtake one of the two and take its place, so each try has two new ones.
        with unfinished_post(tight, BATCH, b"{"), unfinished_post(tight, BATCH, b"{"):
            assert tight.client.post("/v1/curves", json=CURVE).is_success
            return status() == 503

    wait_until(is_refused)
    wait_until(lambda: status() == 200)


@pytest.mark.parametrize(("path", "places"), [(BATCH, 2), ("/v1/jobs", 64)])
def test_senders_of_headers_alone_hold_no_place(tight, path, places):
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n".encode()
    with ExitStack() as stalled:
        for _ in range(places):
            stalled.enter_context(socket.create_connection(("127.0.0.1", tight.port))).sendall(head)
        tight.post("/v1/curves", CURVE)
        assert tight.client.post(path, json={"items": []}).status_code == 422


def test_a_stalled_sender_gives_its_place_up(service):
    def status():
        return service.client.post(BATCH, json={"items": items(1)}).status_code

    with ExitStack() as stalled:
        senders = [stalled.enter_context(unfinished_post(service, BATCH, b"{")) for _ in range(33)]
        # The refusal of one shows that the others hold every place.
        (refused,) = wait_until(lambda: select.select(senders, [], [], 0.1)[0])
        senders.remove(refused)
        answered = wait_until(lambda: status() == 200 and select.select(senders, [], [], 0.1)[0])
        assert [sender.recv(12) for sender in answered] == [b"HTTP/1.1 408"]


def test_curves_pass_a_batch_and_its_worker_may_die(tight):
    sent = items(3000)
    with ThreadPoolExecutor() as threads:
        batch = threads.submit(tight.post, BATCH, {"items": sent})
        before = tight.metric("cache_total")
        wait_until(lambda: tight.metric("cache_total") > before)
        for _ in range(5):
            tight.post("/v1/curves", CURVE)
        assert tight.metric("cache_total") < before + len(sent)
        tight.workers()[0].kill()
        assert_priced(batch.result()["items"], sent)


def test_an_item_past_the_time_limit_fails_alone(tight):
    first, last = items(2)
    before, late, after = tight.post(BATCH, {"items": [first, endless("late"), last]})["items"]
    assert (late["id"], late["error"]["status"]) == ("late", 504)
    assert_priced([before, after], [first, last])


def test_hanging_up_stops_a_batch(tight):
    body = json.dumps({"items": [endless(number) for number in range(100)]}).encode()
    with unfinished_post(tight, BATCH, body) as connection:
        connection.sendall(b"0\r\n\r\n")
        wait_until(lambda: tight.metric("workers_busy", lane="long"))
        workers = wait_until(lambda: computing(tight.workers("long")))
    wait_until(lambda: all_gone(workers))
    wait_until(lambda: tight.metric("worker_restarts_total", reason="abandoned"))
    assert not tight.workers("long")
