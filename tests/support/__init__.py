"""Real services and Redis servers, for tests and benchmarks."""

from tests.support.redis_server import RedisServer
from tests.support.service import RunningService
from tests.support.waiting import wait_until

__all__ = ["RedisServer", "RunningService", "wait_until"]
