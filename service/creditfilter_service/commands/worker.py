"""`creditfilter worker`."""

import asyncio
import logging
import os
from contextlib import closing
from typing import Annotated

import typer

from creditfilter_service import logs
from creditfilter_service.settings import StartError, read_settings


def worker(
    # `serve` shares its log with the job worker that it starts, and reports on Redis itself.
    watch_redis: Annotated[bool, typer.Option(hidden=True)] = True,
) -> None:
    """Run jobs from the Redis server at CREDITFILTER_REDIS_URL, on any machine."""
    from creditfilter_service.workers.lane import Lane
    from creditfilter_service.workers.worker import SINGLE_THREADED

    settings = read_settings()
    if settings.redis_url is None:
        raise StartError(
            "set CREDITFILTER_REDIS_URL to the Redis server that the service uses; with its "
            "embedded server, `creditfilter serve` runs jobs by itself"
        )
    logs.configure()
    # Celery would log every try to reconnect. The job worker logs the cause, once.
    logging.getLogger("celery.worker.consumer").setLevel(logging.CRITICAL)
    os.environ.update(SINGLE_THREADED)
    # The long lane's low priority lets a service on the same machine answer first.
    lane = Lane(
        "long", settings, lambda metric, label: None, queue_size=0, always_running=settings.workers
    )
    with closing(lane):
        # The slow imports come only now, so that the processes load meanwhile.
        from creditfilter_service.bulk.jobs.worker import JobWorker

        try:
            job_worker = JobWorker(settings, lane)
        except ValueError:
            raise StartError("CREDITFILTER_REDIS_URL: check its port and its options") from None
        try:
            code = asyncio.new_event_loop().run_until_complete(
                job_worker.run(watch_redis=watch_redis)
            )
        except Exception as error:
            logs.log_failure("job_worker_failed", error)
            code = 1
    logs.flush()
    # An ordinary exit would wait for Celery's threads, which may be waiting for a hung Redis.
    os._exit(code)
