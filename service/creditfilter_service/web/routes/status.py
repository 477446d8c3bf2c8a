"""Liveness, readiness and metrics. None of them needs a key or a worker."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Literal

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest

from creditfilter.hosting import Schema, this_release
from creditfilter_service.problems import try_later
from creditfilter_service.store.health import RedisMonitor, State
from creditfilter_service.web.service import CurrentService


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    monitor = app.state.redis_monitor = RedisMonitor(app.state.service.redis)
    watching = asyncio.create_task(monitor.watch())
    yield
    watching.cancel()


router = APIRouter(tags=["Status"], lifespan=_lifespan)


class Health(Schema):
    """The API process is running."""

    status: Literal["ok"]
    """Always `ok`."""


class Readiness(Schema):
    """Whether requests will be answered without delay."""

    status: Literal["ready", "degraded", "starting", "compiling"]
    """`degraded`: answers are right, but Redis is not caching grids. `starting`: no worker is up
    yet. `compiling`: no worker is up yet because the very first start compiles the numerical
    kernels, which can take a minute."""
    workers: int
    """The number of workers that are up, not counting those for long computations."""
    redis: State
    """`full`: it has no room for more. `down`: it does not answer in time, or refuses writes."""
    redis_detail: str | None = None
    """What is wrong with Redis, and the remedy. Left out when nothing is."""
    version: str
    """The release, such as `0.2.0`."""


@router.get(
    "/health",
    summary="Liveness",
    response_model=Health,
    responses={503: {"description": "Workers can no longer be started"}},
)
async def health(request: Request) -> Response:
    """200 as long as the API process runs and can start workers, however busy they are."""
    state = request.app.state
    if state.job_worker.is_failing or any(lane.failure for lane in state.service.pool.lanes):
        raise try_later(503, "Workers can no longer be started; the service's log says why.", 5)
    return Response(b'{"status":"ok"}', media_type="application/json")


@router.get(
    "/ready",
    summary="Readiness",
    response_model_exclude_none=True,
    responses={503: {"model": Readiness, "description": "No worker is up yet"}},
)
async def ready(request: Request, service: CurrentService, response: Response) -> Readiness:
    """200 once a worker has loaded its kernels. Losing Redis shows here, but is still a 200."""
    redis_state, detail = await request.app.state.redis_monitor.check()
    lane = service.pool.quick
    status: Literal["ready", "degraded", "starting", "compiling"]
    if lane.ready_workers:
        status = "ready" if redis_state == "up" else "degraded"
    else:
        status = "compiling" if lane.compiling else "starting"
        response.status_code = 503
        response.headers["Retry-After"] = "1"
    return Readiness(
        status=status,
        workers=lane.ready_workers,
        redis=redis_state,
        redis_detail=detail,
        version=this_release(),
    )


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
async def metrics(request: Request, service: CurrentService) -> Response:
    """Latency, cache hits, queue depth, restarts, warnings and the state of Redis."""
    redis_state, _ = await request.app.state.redis_monitor.check()
    service.metrics.redis_up.set(redis_state != "down")
    service.metrics.redis_full.set(redis_state == "full")
    content = generate_latest(service.metrics.registry)
    return Response(content, media_type="text/plain; version=0.0.4; charset=utf-8")
