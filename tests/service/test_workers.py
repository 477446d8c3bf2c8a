"""Workers that die, and more load than they can take.

A suspended worker holds its request for as long as a test needs, whatever the machine's speed.
"""

from contextlib import ExitStack, closing

import pytest

from tests.support import RunningService, wait_until
from tests.support.http import begin_post, refusal
from tests.support.processes import suspended
from tests.support.requests import endless_monte_carlo, price_rightly, reference_case

REQUEST = reference_case("paper-bs-falling")["request"]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    settings = {"workers": 2, "queue_size": 3, "long_queue_size": 1, "max_work": 1e15}
    with closing(RunningService(tmp_path_factory.mktemp("workers"), **settings)) as service:
        yield service


@pytest.fixture
def service(running):
    return running.wait_until_ready()


def deaths(service):
    return service.metric("worker_restarts_total", reason="died")


def test_an_idle_worker_that_is_killed_is_replaced(service):
    before, (victim, other) = deaths(service), service.workers()
    victim.kill()
    price_rightly(service)
    wait_until(lambda: deaths(service) == before + 1)
    workers = service.wait_until_ready().workers()
    assert (len(workers), other in workers, victim in workers) == (2, True, False)


def test_a_busy_workers_request_is_retried_and_no_other_is_touched(service, in_background):
    before = deaths(service)
    with suspended(service.workers()) as (victim, other):
        answers = [in_background(price_rightly, service) for _ in range(3)]
        wait_until(lambda: service.metric("queue_depth", lane="quick") == 1)
        victim.kill()
        wait_until(lambda: deaths(service) == before + 1)
    assert all(answer.result() for answer in answers)
    assert other in service.workers()


def test_a_request_is_retried_only_once(service, in_background):
    before = deaths(service)
    answer = in_background(service.client.post, "/v1/curves", json=endless_monte_carlo())
    for count in (1, 2):
        wait_until(lambda: service.metric("workers_busy", lane="long") == 1)
        (worker,) = service.workers("long")
        worker.kill()
        wait_until(lambda count=count: deaths(service) == before + count)
    assert "Two workers died" in refusal(answer.result(), 503)


def test_a_full_queue_gives_503_and_what_was_queued_is_answered(service, in_background):
    with suspended(service.workers()):
        accepted = [in_background(price_rightly, service) for _ in range(2 + 3)]
        wait_until(lambda: service.metric("queue_depth", lane="quick") == 3)
        assert "queue" in refusal(service.client.post("/v1/curves", json=REQUEST), 503)
        assert service.client.get("/health").json() == {"status": "ok"}
    assert all(answer.result() for answer in accepted)
    price_rightly(service)


def test_long_requests_starve_no_curve_and_stop_when_their_callers_hang_up(service):
    with ExitStack() as callers:
        for seed in range(2 + 1):
            post = begin_post(service, "/v1/curves", endless_monte_carlo(seed))
            callers.enter_context(closing(post))
        wait_until(lambda: service.metric("workers_busy", lane="long") == 2)
        wait_until(lambda: service.metric("queue_depth", lane="long") == 1)
        computing = service.workers("long")

        one_more = service.client.post("/v1/curves", json=endless_monte_carlo())
        assert "long computations" in refusal(one_more, 503)
        for _ in range(5):
            price_rightly(service)
        assert service.metric("workers_busy", lane="long") == 2

    wait_until(lambda: not any(worker.is_running() for worker in computing))
    wait_until(lambda: service.metric("queue_depth") + service.metric("workers_busy") == 0)
