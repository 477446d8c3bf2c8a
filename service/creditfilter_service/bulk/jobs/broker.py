"""Celery, which carries "run the next chunk of this job" to whichever worker is free.

On Redis, Celery repeats a task that is slow, and is slow to repeat one whose worker has died.
So a message is only a prompt: the chunk is chosen, leased and counted in `repository`, and a
message that is lost or repeated does no harm.
"""

import os
import socket
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from celery import Celery
from celery.worker.consumer import Consumer
from kombu.exceptions import KombuError
from redis.connection import SSLConnection, parse_url

from creditfilter_service.bulk.jobs.repository import FORMAT
from creditfilter_service.store.connection import REDIS_ERRORS

_KEY_PREFIX = "creditfilter:celery:"
_QUEUE = f"jobs-v{FORMAT}"
_TASK = "creditfilter.run_chunk"
QUEUE_KEY = _KEY_PREFIX + _QUEUE
SEND_ERRORS = (KombuError, *REDIS_ERRORS)

_TIMEOUT_SECONDS = 5
_RECONNECT_SECONDS = 0.5


class _PromptConsumer(Consumer):  # type: ignore[misc]
    def ensure_connected(self, connection: Any) -> Any:
        if self.restart_count > 0:
            # A server that connects and then refuses, as a replica does, would be asked flat out.
            time.sleep(_RECONNECT_SECONDS)
        # Celery's own pauses grow to half a minute, and are not a setting.
        connection.ensure_connection(interval_start=_RECONNECT_SECONDS, interval_step=0)
        return super().ensure_connected(connection)


class Broker:
    """`run_chunk(job_id)` is called in up to `concurrency` threads at once."""

    def __init__(self, redis_url: str, concurrency: int, run_chunk: Callable[[str], None]) -> None:
        # These would override the configuration, and belong to some other application.
        for name in [name for name in os.environ if name.startswith("CELERY_")]:
            del os.environ[name]
        self._app = Celery("creditfilter")
        self._app.conf.update(
            **connection_settings(redis_url),
            broker_transport_options={
                "global_keyprefix": _KEY_PREFIX,
                "socket_timeout": _TIMEOUT_SECONDS,
                "socket_connect_timeout": _TIMEOUT_SECONDS,
                # For sending. The worker's next poll tries again.
                "max_retries": 0,
                # Leases bring a dead worker's chunks back. With Celery's own books, an
                # acknowledgement that fails while Redis is down stalls its thread for good.
                "ack_emulation": False,
            },
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            # As a full server's refusals are.
            broker_channel_error_retry=True,
            task_default_queue=_QUEUE,
            task_ignore_result=True,
            task_publish_retry=False,
            # Together: a busy worker takes no message that a free one could.
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            worker_enable_prefetch_count_reduction=False,
            worker_cancel_long_running_tasks_on_connection_loss=True,
            worker_enable_remote_control=False,
            worker_consumer=_PromptConsumer,
        )
        self._concurrency = concurrency
        self._sender = self._app.connection_for_write()

        def task(job_id: str) -> None:
            run_chunk(job_id)

        self._task = self._app.task(task, name=_TASK, lazy=False, shared=False)

    def send(self, job_id: str) -> None:
        """From one thread at a time. May raise one of `SEND_ERRORS`."""
        try:
            self._task.apply_async([job_id], connection=self._sender)
        except SEND_ERRORS:
            # Celery would keep a connection to a server that a failover has made a replica.
            failed, self._sender = self._sender, self._app.connection_for_write()
            failed.collect()
            raise

    def consume(self) -> None:
        """Returns only if Celery meets an error that it cannot recover from."""
        # The pool's threads look the task up in the default application.
        self._app.set_default()
        # Threads, since they only wait: the computing is done in processes that can be killed.
        self._app.WorkController(
            hostname=f"creditfilter-{os.getpid()}@{socket.gethostname()}",
            pool_cls="threads",
            concurrency=self._concurrency,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        ).start()


def connection_settings(redis_url: str) -> dict[str, Any]:
    """Celery's spelling of a redis-py URL."""
    options = parse_url(redis_url)  # type: ignore[no-untyped-call]
    user, password = (quote(options.get(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if user or password else ""
    database = options.get("db", 0)
    if "path" in options:
        path = quote(options["path"])
        return {"broker_url": f"redis+socket://{login}{path}?virtual_host={database}"}
    host = options.get("host", "localhost")
    address = f"{f'[{host}]' if ':' in host else host}:{options.get('port', 6379)}"
    settings: dict[str, Any] = {"broker_url": f"redis://{login}{address}/{database}"}
    if options.get("connection_class") is SSLConnection:
        # Left to itself, Celery would not check the server's certificate.
        given = {name: value for name, value in options.items() if name.startswith("ssl_")}
        settings["broker_use_ssl"] = {"ssl_cert_reqs": "required"} | given
    return settings
