"""Starting and stopping, with the embedded Redis server."""

import json
import socket
import stat
import subprocess
from contextlib import closing

import psutil
import pytest

from tests.support import wait_until
from tests.support.http import begin_post
from tests.support.processes import is_alive, suspended
from tests.support.requests import assert_matches, endless_monte_carlo, price_rightly, unseen_case
from tests.support.service import MODULE, environment


def accepts_connections(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.slow
def test_sigterm_then_sigkill_leave_nothing_behind_and_keep_the_grids(start_service, tmp_path):
    settings = {"data_dir": tmp_path / "a folder", "max_work": 1e15}
    first, case = start_service(**settings).wait_until_ready(), unseen_case()
    children = first.children()
    assert len(children) >= 2
    with suspended(first.workers()):
        in_flight = begin_post(first, "/v1/curves", case["request"])
        wait_until(lambda: first.metric("workers_busy") == 1)
        first.process.terminate()
        wait_until(lambda: not accepts_connections(first.port))
    with closing(in_flight):
        assert_matches(json.load(in_flight.getresponse()), case)
    assert first.process.wait(60) == 0
    assert not any(map(is_alive, children))

    second, later_case = start_service(port=first.port, **settings), unseen_case()
    assert price_rightly(second, case)["cache"] == "hit"
    assert price_rightly(second, later_case)["cache"] == "miss"
    with closing(begin_post(second, "/v1/curves", endless_monte_carlo())):
        wait_until(lambda: second.metric("workers_busy", lane="long") == 1)
        children = second.children()
        second.process.kill()
        wait_until(lambda: not any(map(is_alive, children)))

    third = start_service(port=first.port, **settings)
    assert price_rightly(third, later_case)["cache"] == "hit"


def test_the_embedded_server_is_private_and_the_service_is_on_loopback(service):
    (server,) = service.redis_servers()
    assert server.net_connections("inet") == []
    assert stat.S_IMODE((service.settings["data_dir"] / "redis").stat().st_mode) == 0o700
    connections = psutil.Process(service.process.pid).net_connections("inet")
    assert {each.laddr.ip for each in connections} == {"127.0.0.1"}


def test_the_embedded_server_is_restarted_and_outlives_the_service_that_ran_it(
    start_service, tmp_path
):
    # Too long for a socket's path.
    settings = {"data_dir": tmp_path / ("long" * 30), "worker_grid_bytes": 0}
    first, second, case = start_service(**settings), start_service(**settings), unseen_case()
    price_rightly(first, case)
    assert price_rightly(second, case)["cache"] == "hit"
    assert second.redis_servers() == []

    (server,) = first.redis_servers()
    server.kill()
    wait_until(lambda: not is_alive(server) and first.metric("redis_up"))
    assert price_rightly(first, case)["cache"] == "hit"

    first.close()
    wait_until(lambda: second.metric("redis_up"))
    assert price_rightly(second, case)["cache"] == "hit"


def failed_start(*options, **settings):
    command = [*MODULE, "serve", *options]
    result = subprocess.run(
        command, env=environment(**settings), capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    return result.stderr


def test_a_port_in_use_is_explained(service):
    assert "choose another --host or --port" in failed_start("--port", str(service.port))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("workers", "0"),
        ("api_keys", " , "),
        ("redis_url", "127.0.0.1:secret"),
        ("redis_url", "redis://:secret@127.0.0.1:port"),
        ("redis_url", "redis://127.0.0.1:1?pasword=secret"),
        ("data_dir", "/dev/null/data"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_shown(name, value):
    message = failed_start("--port", "0", **{name: value})
    assert f"CREDITFILTER_{name.upper()}" in message
    assert "secret" not in message
