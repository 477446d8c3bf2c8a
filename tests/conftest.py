"""Fixtures that run real processes. A start takes seconds, so prefer the shared `service`."""

import itertools
from contextlib import ExitStack, closing

import pytest
import QuantLib as ql

from tests.instruments.by_quantlib import Desk

pytest.register_assert_rewrite("tests.support")

from tests.support import RedisServer, RunningService  # noqa: E402
from tests.support.proxy import Proxy  # noqa: E402


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One service for all tests that do it no harm: two workers and the embedded Redis server."""
    with closing(RunningService(tmp_path_factory.mktemp("service"), workers=2)) as running:
        yield running.wait_until_ready()


@pytest.fixture(scope="session")
def client(service):
    return service.client


def _starter(kind, folder):
    numbers = itertools.count()
    with ExitStack() as running:
        yield lambda **options: running.enter_context(
            closing(kind(folder / f"{kind.__name__}-{next(numbers)}", **options))
        )


@pytest.fixture
def start_service(tmp_path):
    """`start_service(workers=2, redis_url=...)` gives a private service, which is listening.

    Requests wait for its workers; `.wait_until_ready()` does so explicitly.
    """
    yield from _starter(RunningService, tmp_path)


@pytest.fixture
def start_redis(tmp_path):
    """`start_redis(maxmemory="4mb")` gives a private Redis server."""
    yield from _starter(RedisServer, tmp_path)


@pytest.fixture
def start_proxy(tmp_path):
    """`start_proxy(locations="location /x/ { proxy_pass URL/; }")` gives a private nginx."""
    yield from _starter(Proxy, tmp_path)


@pytest.fixture
def desk_on():
    with ql.SavedSettings():
        yield Desk
