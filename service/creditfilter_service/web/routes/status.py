"""Liveness, readiness and metrics. None of them needs a key or a worker."""

from contextlib import suppress
from typing import Literal

import redis
from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest

from creditfilter.schema import Schema
from creditfilter_service.web.service import CurrentService, Service

RedisState = Literal["up", "full", "down"]

# The share of `maxmemory` at which store/save_table.lua stops storing grids.
_FULL = 0.75

router = APIRouter(tags=["Status"])


class Health(Schema):
    """The API process is running."""

    status: Literal["ok"]
    """Always `ok`."""


class Readiness(Schema):
    """Whether requests will be answered without delay."""

    status: Literal["ready", "degraded", "starting", "compiling"]
    """`degraded`: curves are right, but Redis is not keeping grids. `starting`: no worker is up
    yet. `compiling`: the same on the very first start, which can take a minute."""
    workers: int
    """The number of workers that are up, not counting those for long computations."""
    redis: RedisState
    """`full`: it has no room for more. `down`: it does not answer in time, or refuses writes."""


@router.get("/health", summary="Liveness", response_model=Health)
async def health() -> Response:
    """Answers as long as the API process runs, however busy the workers are."""
    return Response(b'{"status":"ok"}', media_type="application/json")


@router.get(
    "/ready",
    summary="Readiness",
    responses={503: {"model": Readiness, "description": "No worker is up yet"}},
)
async def ready(service: CurrentService, response: Response) -> Readiness:
    """200 once a worker has loaded its kernels. Losing Redis shows here, but is still a 200."""
    redis_state, lane = await _probe_redis(service), service.pool.quick
    status: Literal["ready", "degraded", "starting", "compiling"]
    if lane.ready_workers:
        status = "ready" if redis_state == "up" else "degraded"
    else:
        status = "compiling" if lane.compiling else "starting"
        response.status_code = 503
        response.headers["Retry-After"] = "1"
    return Readiness(status=status, workers=lane.ready_workers, redis=redis_state)


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
async def metrics(service: CurrentService) -> Response:
    """Latency, cache hits, queue depth, restarts, warnings and the state of Redis."""
    redis_state = await _probe_redis(service)
    service.metrics.redis_up.set(redis_state != "down")
    service.metrics.redis_full.set(redis_state == "full")
    content = generate_latest(service.metrics.registry)
    return Response(content, media_type="text/plain; version=0.0.4; charset=utf-8")


async def _probe_redis(service: Service) -> RedisState:
    try:
        # Some hosted servers do not allow INFO.
        with suppress(redis.ResponseError):
            memory = await service.redis.info("memory")
            if 0 < _FULL * memory.get("maxmemory", 0) < memory["used_memory"]:
                return "full"
        # A write that changes nothing, so that it fails where writes do but is not logged.
        await service.redis.set("creditfilter:probe", "", xx=True)
    except redis.exceptions.OutOfMemoryError:
        return "full"
    except (redis.RedisError, OSError):
        return "down"
    return "up"
