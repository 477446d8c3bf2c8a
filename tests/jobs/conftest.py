import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from creditfilter_service.lifeline import tied_to_this_process
from tests.jobs.portfolio import ANY_WORK
from tests.support import RedisServer, RunningService
from tests.support.service import environment

WORKER = [sys.executable, "-m", "creditfilter_service", "worker"]


@pytest.fixture(scope="package")
def _cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with closing(RedisServer(folder / "redis", appendonly="yes")) as redis:
        settings = {"redis_url": redis.url, "run_jobs": False, "api_keys": "alpha,beta"}
        settings["max_work"] = ANY_WORK
        with closing(RunningService(folder / "api", **settings)) as api:
            api.client.headers["Authorization"] = "Bearer alpha"
            yield SimpleNamespace(redis=redis, api=api, client=api.client)


@pytest.fixture
def cluster(_cluster):
    """An empty Redis server, and an API that runs no jobs itself. Its client has the key alpha."""
    yield _cluster
    _cluster.redis.client.config_set("maxmemory", 0, "maxmemory-policy", "noeviction")
    _cluster.redis.client.execute_command("ACL SETUSER", "default", "+@all")
    _cluster.redis.client.flushall()


@pytest.fixture
def start_worker(cluster):
    """`start_worker(any setting)` runs `creditfilter worker` on the cluster's Redis server."""
    started = []

    def start(**settings):
        usual = {"redis_url": cluster.redis.url, "workers": 1}
        env = environment(**usual | {"job_lease_seconds": 1} | settings)
        started.append(subprocess.Popen(tied_to_this_process(*WORKER), env=env))
        return started[-1]

    yield start
    for worker in started:
        worker.terminate()
        worker.wait(30)
