"""What a route has at hand in the API process."""

from dataclasses import dataclass
from typing import Annotated

import redis.asyncio
from fastapi import Depends, Request

from creditfilter_service.settings import Settings
from creditfilter_service.web.metrics import Metrics
from creditfilter_service.workers.pool import Pool


@dataclass(frozen=True)
class Service:
    settings: Settings
    """With `redis_url` filled in where the server is the embedded one."""
    pool: Pool
    redis: redis.asyncio.Redis
    metrics: Metrics


async def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


CurrentService = Annotated[Service, Depends(service_of)]
