"""Past a limit comes a clear refusal, and the defaults are above what users bring."""

import base64
import json
import math
import socket
from contextlib import ExitStack, closing
from statistics import NormalDist

import numpy as np
import psutil
import pytest

from creditfilter_service.operations.examples import CURVE, MODEL
from tests.support import RunningService, wait_until
from tests.support.http import begin_post, refusal
from tests.support.requests import endless_monte_carlo, price_rightly

BODY_LIMIT = 400_000


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    limits = {
        "max_body_bytes": BODY_LIMIT,
        "max_nesting": 10,
        "max_observations": 60,
        "max_tenors": 12,
        "max_history_spreads": 50,
        "max_work": 1e15,
        "time_limit_seconds": 3,
    }
    with closing(RunningService(tmp_path_factory.mktemp("strict"), **limits)) as service:
        yield service.wait_until_ready()


def flat_history(count):
    return CURVE | {"trajectory": {"times": [k / 50 for k in range(count)], "prices": [9] * count}}


def begin_large_post(service, length):
    return begin_post(service, "/v1/curves", b" " * (length - 1), {"Content-Length": str(length)})


def test_twenty_thousand_observations_are_answered_rightly(service):
    random, times = np.random.default_rng(1), np.linspace(0, 8, 20_000)
    prices = np.exp(random.normal(0, 0.11 * math.sqrt(times[1]), times.size).cumsum())
    trajectory = {"times": times.tolist(), "prices": prices.tolist()}
    curve = service.post(
        "/v1/curves", {"model": MODEL, "trajectory": trajectory, "conditioning": "prices_only"}
    )

    # With constant coefficients and no conditioning on survival, log V is exactly Gaussian.
    surprise = math.log(prices[-1] / prices[0]) - (0.03 - 0.0125 / 2) * 8
    mean = math.log(86.3) + (0.03 - 0.05**2 / 2) * 8 + 0.05 * 0.05 / 0.0125 * surprise
    log_value = NormalDist(mean, math.sqrt(0.05**2 * 0.1**2 * 8 / 0.0125))
    expected = math.exp(log_value.mean + log_value.variance / 2)
    assert curve["posterior"]["mean"] == pytest.approx(expected, rel=1e-6)
    assert curve["warnings"] == []


def test_work_over_the_budget_is_refused_before_it_starts(service):
    detail = refusal(service.client.post("/v1/curves", json=endless_monte_carlo()), 422)
    assert detail.startswith("method.survival: ")
    assert "budget" in detail


@pytest.mark.parametrize(
    ("path", "at_limit", "past_limit", "start"),
    [
        ("/v1/curves", flat_history(60), flat_history(61), "trajectory.times: got 61"),
        (
            "/v1/curves",
            CURVE | {"tenors": [1] * 12},
            CURVE | {"tenors": [1] * 13},
            "tenors: got 13",
        ),
        ("/v1/curves/history", flat_history(16), flat_history(17), "tenors: 17 dates by 3"),
        (
            "/v1/simulations",
            {"model": MODEL, "times": list(range(60))},
            {"model": MODEL, "times": list(range(61))},
            "times: got 61",
        ),
    ],
    ids=["observations", "tenors", "history", "simulation"],
)
def test_a_count_at_its_limit_passes_and_one_more_does_not(
    strict, path, at_limit, past_limit, start
):
    strict.post(path, at_limit)
    assert refusal(strict.client.post(path, json=past_limit), 422).startswith(start)


@pytest.mark.parametrize("depth", [11, 5000])
def test_nesting(strict, depth):
    body = '{"a":' * depth + "1" + "}" * depth
    assert "nested more than 10" in refusal(strict.client.post("/v1/curves", content=body), 422)


def test_a_flood_of_values_is_refused_before_parsing(strict):
    response = strict.client.post("/v1/curves", json={"tenors": [0] * 100_000})
    assert "it holds more than" in refusal(response, 422)


def test_the_body_limit_is_exact(strict):
    body = json.dumps(CURVE).ljust(BODY_LIMIT)
    assert strict.client.post("/v1/curves", content=body).is_success
    assert "400,000 bytes" in refusal(strict.client.post("/v1/curves", content=body + " "), 413)


def test_a_declared_length_is_refused_before_the_body_is_sent(strict):
    with closing(begin_post(strict, "/v1/curves", b"", {"Content-Length": str(10**12)})) as post:
        assert post.getresponse().status == 413


def test_a_body_with_no_length_is_refused_while_it_is_still_being_sent(strict):
    chunk = b"%x\r\n%b\r\n" % (BODY_LIMIT, b" " * BODY_LIMIT)
    with socket.create_connection(("127.0.0.1", strict.port), timeout=60) as connection:
        connection.sendall(
            b"POST /v1/curves HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n" + 2 * chunk
        )
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_unfinished_large_bodies_are_bounded_together_and_time_out(strict):
    with ExitStack() as stack:
        posts = [
            stack.enter_context(closing(begin_large_post(strict, BODY_LIMIT))) for _ in range(12)
        ]
        price_rightly(strict)
        assert {post.getresponse().status for post in posts} == {408, 503}
    assert strict.client.post("/v1/curves", content=json.dumps(CURVE).ljust(BODY_LIMIT)).is_success


def test_a_request_past_the_time_limit_gets_a_504_and_really_stops(strict, in_background):
    answer = in_background(strict.client.post, "/v1/curves", json=endless_monte_carlo())
    (worker,) = wait_until(lambda: strict.workers("long"))
    assert "3 seconds" in refusal(answer.result(), 504)
    wait_until(lambda: not psutil.pid_exists(worker.pid))
    assert strict.metric("worker_restarts_total", reason="time_limit") == 1
    price_rightly(strict)


def test_the_docs_page_states_the_limits_in_force(strict):
    description = strict.client.get("/openapi.json").json()["info"]["description"]
    assert "| Body | 400,000 bytes |" in description
    assert "| Tenors | 12 |" in description


@pytest.mark.parametrize("path", ["/v1/books", "/v1/books/firm"])
def test_a_book_too_large_is_told_the_limit_on_its_files_and_the_command(strict, path):
    def post(size):
        # With no `firms`, what passes the limit is refused without being read.
        return strict.client.post(path, json={"prices": base64.b64encode(bytes(size)).decode()})

    detail = refusal(post(300_000), 413)
    assert "under 300,000 bytes" in detail
    assert "`creditfilter portfolio`" in detail
    assert "firms: this field is required" in refusal(post(299_900), 422)
