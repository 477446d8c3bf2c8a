"""Clients that offer HTTP/2, and clients that are slow or send something else."""

import http.client
import json
import re
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, closing, suppress

import psutil
import pytest

from creditfilter_service.operations.examples import CURVE
from tests.support import RunningService, wait_until
from tests.support.altered import renaming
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


def curl(url, body, *options):
    command = ["curl", "-sS", "--noproxy", "*", *options, "--data-binary", "@-", url]
    return json.loads(subprocess.check_output(command, input=body))


def counted(service, status):
    return service.metric("request_duration_seconds_count", status=str(status))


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
    answer = curl(f"{service.url}/v1/curves", BODY.ljust(10**6), "--http2", "-H", header)
    assert_matches(answer, CASE)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["_unset_keepalive_if_required", "cycle", "HttpToolsProtocol"])
def test_a_service_says_what_uvicorn_lacks_and_prices_rightly(start_service, tmp_path, name):
    service = start_service(env=renaming(tmp_path / "site", "uvicorn", name))
    for options in ([], ["--http2"]):
        assert_matches(curl(f"{service.url}/v1/curves", BODY, *options), CASE)
    (said,) = (each for each in service.log() if each["event"] == "creditfilter.fallback")
    assert f"{name}, so uvicorn's own HTTP serves" in said["message"]


@pytest.mark.parametrize(
    "query", ["Clôture".encode(), "Clôture".encode("cp1252"), b"Adj Close"], ids=str
)
def test_an_address_that_is_not_encoded_is_told_to_be(service, query):
    sent = b"POST /v1/trajectories?column=%b HTTP/1.1\r\nHost: localhost\r\n\r\n" % query
    with connect(service, sent) as connection, connection.makefile("rb") as stream:
        status, problem = read_answer(stream)
    assert status == 400
    example = re.search(r"Percent-encode .* (\?column=\S+)", problem["detail"])[1]
    prices = "Date,Clôture,Close\n2024-01-02,10,20\n2024-01-03,11,21\n".encode()
    assert curl(f"{service.url}/v1/trajectories{example}", prices)["prices"] == [10, 11]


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
        (head() + b"no chunk\r\n", 400),
    ],
    ids=["TLS", "HTTP/2", "CONNECT", "endless headers", "broken body"],
)
def test_what_is_no_request_gets_a_problem_and_is_logged_and_counted_once(service, sent, status):
    before, hung_up = counted(service, status), counted(service, 499)
    with connect(service, sent) as connection:
        request_id = re.search(rb"x-request-id: (\S+)", connection.recv(999, socket.MSG_PEEK))[1]
        assert only_status(connection) == status
    assert (counted(service, status), counted(service, 499)) == (before + 1, hung_up)
    (line,) = wait_until(
        lambda: [each for each in service.log() if each.get("request_id") == request_id.decode()]
    )
    assert (line["event"], line["status"]) == ("request", status)


def test_stalled_requests_time_out_and_free_their_places(impatient):
    paths = ["/v1/curves", "/v1/trajectories", "/v1/jobs", *["/v1/curves/batch"] * 2]
    starts = [b"POST /v1/curves HTTP/1.1\r\nHost: loc", head(more=OFFER)]
    starts += [head(path, length=10**6) for path in paths]
    starts += [head("/v1/curves/batch", length=10**6) + b'{"items": ['.ljust(200_000)]
    before = counted(impatient, 408)
    with ExitStack() as stack:
        silent = stack.enter_context(connect(impatient))
        stalled = [stack.enter_context(connect(impatient, start)) for start in starts]
        statuses = [only_status(each) for each in stalled[:-3]]
        assert statuses == [408] * len(statuses)
        batch = {"items": [{"id": 1, "request": CURVE}]}
        wait_until(lambda: impatient.client.post("/v1/curves/batch", json=batch).is_success)
        assert only_status(stalled[-3]) == 408
        assert silent.recv(1) == b""
        wait_until(lambda: counted(impatient, 408) == before + len(starts))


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
    wait_until(lambda: any("stopped reading" in each["message"] for each in impatient.log()))
