"""Clients that offer HTTP/2, and clients that are slow or send something else."""

import http.client
import json
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, closing, suppress

import psutil
import pytest

from creditfilter_service.operations.examples import CURVE
from tests.support import RunningService, wait_until
from tests.support.manual import blocks
from tests.support.requests import assert_matches, reference_case

CASE = reference_case("paper-bs-falling")
BODY = json.dumps(CASE["request"]).encode()
OFFER = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"
SECONDS = 2


@pytest.fixture(scope="module")
def impatient(tmp_path_factory):
    limits = {"time_limit_seconds": SECONDS, "max_batches": 2}
    with closing(RunningService(tmp_path_factory.mktemp("impatient"), **limits)) as running:
        yield running.wait_until_ready()


def connect(service, first=b""):
    connection = socket.create_connection(("127.0.0.1", service.port), timeout=60)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.sendall(first)
    return connection


def head(path="/v1/curves", length=None, more=b""):
    framing = b"Content-Length: %d" % length if length else b"Transfer-Encoding: chunked"
    return b"POST %b HTTP/1.1\r\nHost: localhost\r\n%b%b\r\n\r\n" % (path.encode(), more, framing)


def read_answer(stream):
    status = int(stream.readline().split()[1])
    length = int(http.client.parse_headers(stream)["Content-Length"])
    return status, json.loads(stream.read(length))


def only_status(connection):
    with connection.makefile("rb") as stream:
        status, problem = read_answer(stream)
        assert problem["status"] == status
        with suppress(ConnectionResetError):
            assert stream.read() == b""
    return status


@pytest.mark.skipif(shutil.which("javac") is None, reason="this needs a JDK")
def test_the_manuals_java_program_gets_its_curve(service, tmp_path):
    (program,) = blocks("docs/api.md", "java")
    (tmp_path / "Curve.java").write_text(program.replace("http://127.0.0.1:8000", service.url))
    (tmp_path / "request.json").write_bytes(BODY)
    command = ["java", "-XX:TieredStopAtLevel=1", "Curve.java"]
    assert_matches(json.loads(subprocess.check_output(command, cwd=tmp_path)), CASE)


@pytest.mark.parametrize(
    "header", ["Accept: */*", "Transfer-Encoding: chunked", "Expect: 100-continue"]
)
def test_curl_may_offer_http2(service, header):
    command = ["curl", "-sS", "--noproxy", "*", "--http2", "-H", header, "--data-binary", "@-"]
    answer = subprocess.check_output(
        [*command, f"{service.url}/v1/curves"], input=BODY.ljust(10**6)
    )
    assert_matches(json.loads(answer), CASE)


@pytest.mark.parametrize("piece", [37, 10**6], ids=["in pieces", "at once"])
def test_requests_that_offer_an_upgrade_share_a_connection(service, piece):
    plain = head(length=len(BODY)) + BODY
    offering = head(length=len(BODY), more=OFFER) + BODY
    chunked = head(more=OFFER) + b"%x\r\n%b\r\n0\r\n\r\n" % (len(BODY), BODY)
    sent = offering + chunked + plain + offering
    with connect(service) as connection, connection.makefile("rb") as stream:
        for start in range(0, len(sent), piece):
            connection.sendall(sent[start : start + piece])
            time.sleep(0.0002)
        for _ in range(4):
            assert_matches(read_answer(stream)[1], CASE)
        connection.sendall(b"GET /health HTTP/1.1\r\nHost: localhost\r\n%b\r\n" % OFFER)
        assert read_answer(stream) == (200, {"status": "ok"})


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"\x16\x03\x01\x02\x00\x01\x00", 400),
        (b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", 400),
        (b"CONNECT / HTTP/1.1\r\nHost: localhost\r\n%b\r\n" % OFFER, 400),
        (b"GET / HTTP/1.1\r\nCookie: ".ljust(65_537, b"x"), 431),
    ],
    ids=["TLS", "HTTP/2", "CONNECT", "endless headers"],
)
def test_what_is_no_request_gets_a_problem(service, sent, status):
    with connect(service, sent) as connection:
        assert only_status(connection) == status


def test_stalled_requests_time_out_and_free_their_places(impatient):
    paths = ["/v1/curves", "/v1/trajectories", "/v1/jobs", *["/v1/curves/batch"] * 2]
    starts = [b"POST /v1/curves HTTP/1.1\r\nHost: loc", head(more=OFFER)]
    starts += [head(path, length=10**6) for path in paths]
    starts += [head("/v1/curves/batch", length=10**6) + b'{"items": ['.ljust(200_000)]
    with ExitStack() as stack:
        silent = stack.enter_context(connect(impatient))
        stalled = [stack.enter_context(connect(impatient, start)) for start in starts]
        statuses = [only_status(each) for each in stalled[:-3]]
        assert statuses == [408] * len(statuses)
        batch = {"items": [{"id": 1, "request": CURVE}]}
        wait_until(lambda: impatient.client.post("/v1/curves/batch", json=batch).is_success)
        assert only_status(stalled[-3]) == 408
        assert silent.recv(1) == b""


def test_a_drip_times_out_but_a_slow_line_does_not(impatient):
    refused = b"POST /nowhere HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999\r\n\r\n"
    starts = b"GET / HTTP/1.1\r\nCookie: ", head(length=9999), head("/v1/jobs", 9999), refused
    turns, piece = 10 * SECONDS, b" " * 2000
    with ExitStack() as stack:
        drips = [stack.enter_context(connect(impatient, start)) for start in starts]
        slow = stack.enter_context(connect(impatient, head(length=turns * 2000 + len(BODY))))
        dropped = set()
        for _ in range(turns):
            time.sleep(0.2)
            slow.sendall(piece)
            for drip in drips:
                try:
                    drip.sendall(b" ")
                except ConnectionError:
                    dropped.add(drip)
        assert dropped == set(drips)
        assert [drip.recv(12)[-3:] for drip in drips] == [b"408", b"408", b"408", b"404"]
        slow.sendall(BODY)
        with slow.makefile("rb") as stream:
            assert_matches(read_answer(stream)[1], CASE)


def test_a_client_that_never_reads_its_answer_is_dropped(impatient):
    with connect(impatient) as connection:
        # More than the system's buffers hold.
        connection.sendall(b"GET /explorer/plotly.min.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 3)
        ours = connection.getsockname()
        server = psutil.Process(impatient.process.pid)
        connection.recv(1)
        wait_until(lambda: ours not in [each.raddr for each in server.net_connections()])
