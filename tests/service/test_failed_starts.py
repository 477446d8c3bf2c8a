"""Worker processes that cannot start: from the first, or only later."""

import subprocess

import pytest

from tests.jobs.portfolio import items, submit, wait_for_end
from tests.support import wait_until
from tests.support.altered import running_first
from tests.support.http import refusal
from tests.support.processes import is_alive
from tests.support.requests import monte_carlo, price_rightly
from tests.support.service import MODULE, environment

pytestmark = pytest.mark.slow

# While the file exists, worker processes run what it holds before anything else.
FAULT = """
import os, sys
if "creditfilter_service.workers.child" in sys.orig_argv and os.path.exists(%r):
    exec(open(%r).read())
"""
NO_NUMBA = "sys.modules['numba'] = None"


@pytest.fixture
def fault(tmp_path):
    return tmp_path / "fault.py"


@pytest.fixture
def env(fault, tmp_path):
    return running_first(tmp_path / "site", FAULT % (str(fault), str(fault)))


def health(service):
    return service.client.get("/health").status_code


@pytest.mark.parametrize(
    ("command", "workers", "code", "cause"),
    [
        (["serve", "--port", "0"], 1, NO_NUMBA, "ModuleNotFoundError: import of numba halted"),
        (["serve", "--port", "0"], 4, "os.kill(os.getpid(), 9)", "it was killed"),
        (["worker"], 2, NO_NUMBA, "ModuleNotFoundError: import of numba halted"),
    ],
    ids=["serve", "killed", "worker"],
)
def test_a_command_whose_workers_never_start_exits_with_the_cause(
    start_redis, fault, env, command, workers, code, cause
):
    fault.write_text(code)
    env = environment(redis_url=start_redis().url, workers=workers) | env
    run = subprocess.run([*MODULE, *command], env=env, capture_output=True, text=True, timeout=120)
    assert run.returncode == 1
    assert f"no worker process could start: {cause}" in run.stderr.splitlines()[-1]
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize("workers", [1, 2])
def test_health_fails_while_a_dead_worker_cannot_be_replaced(start_service, fault, env, workers):
    service = start_service(env=env, workers=workers).wait_until_ready()
    fault.write_text("os._exit(7)")
    (victim, *spared) = service.workers()
    victim.kill()
    wait_until(lambda: health(service) != 200)
    assert "can no longer be started" in refusal(service.client.get("/health"), 503)
    wait_until(lambda: any("start: exit code 7" in each["message"] for each in service.log()))
    if spared:
        price_rightly(service)
    else:
        assert "No worker" in refusal(service.client.post("/v1/curves", json={}), 503)

    fault.unlink()
    wait_until(lambda: health(service) == 200)
    price_rightly(service.wait_until_ready())
    assert all(map(is_alive, spared))


def test_health_fails_while_long_workers_cannot_start(start_service, fault, env):
    service = start_service(env=env).wait_until_ready()
    fault.write_text("os._exit(7)")
    assert "No worker" in refusal(service.client.post("/v1/curves", json=monte_carlo(10**5)), 503)
    assert health(service) == 503
    price_rightly(service)
    fault.unlink()
    wait_until(lambda: health(service) == 200)


def test_health_fails_while_the_job_worker_cannot_start(start_service, fault, env):
    service = start_service(env=env).wait_until_ready()
    fault.write_text("os._exit(7)")
    job = submit(service.client, items(2))
    wait_until(lambda: health(service) == 503, 120)
    fault.unlink()
    assert wait_for_end(service.client, job)["status"] == "finished"
    wait_until(lambda: health(service) == 200)
