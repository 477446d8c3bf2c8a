"""Portfolios priced in the background."""

import asyncio
import json
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing, contextmanager
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Path, Query, Request, Response

from creditfilter_service.bulk.items.reading import ItemReader
from creditfilter_service.bulk.jobs.repository import (
    DamagedError,
    JobRepository,
    NoRoomError,
)
from creditfilter_service.bulk.jobs.schemas import Job
from creditfilter_service.bulk.jobs.upload import store_job
from creditfilter_service.logs import log
from creditfilter_service.problems import try_later
from creditfilter_service.settings import MEBIBYTE
from creditfilter_service.store.connection import REDIS_ERRORS
from creditfilter_service.store.health import cause_of
from creditfilter_service.web.gateway import caller_of, set_body_limit
from creditfilter_service.web.local_worker import LocalWorker
from creditfilter_service.web.routes.batches import (
    EXAMPLE_ITEMS,
    DocumentedBatch,
    UnparsedRoute,
)
from creditfilter_service.web.service import Service, service_of
from creditfilter_service.web.streaming import Stream
from creditfilter_service.web.uploads import Upload, Uploads

LINES = "application/x-ndjson"

JobId = Annotated[str, Path(description="The `id` that `POST /v1/jobs` gave.")]

_UPLOADS_AT_ONCE = 64
_NO_SUCH_JOB: dict[int | str, dict[str, Any]] = {
    404: {"description": "No such job: it has expired, or another key made it"}
}


def _header(description: str, kind: str = "string") -> dict[str, Any]:
    return {"description": description, "schema": {"type": kind}}


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    repository = app.state.jobs = JobRepository(service.settings)
    worker = app.state.job_worker = LocalWorker(service, repository)
    # An upload holds a chunk and the item being read.
    room = 2 * service.settings.max_body_bytes + 64 * MEBIBYTE
    app.state.uploads = Uploads("job uploads", max_requests=_UPLOADS_AT_ONCE, max_bytes=room)
    watching = asyncio.create_task(worker.watch())
    yield
    watching.cancel()
    await worker.close()
    await repository.close()


router = APIRouter(tags=["Portfolios"], lifespan=_lifespan)


@contextmanager
def _repository_of(request: Request) -> Iterator[JobRepository]:
    """The jobs in Redis, with its faults as 503s."""
    try:
        yield request.app.state.jobs
    except NoRoomError:
        detail = "Redis has no room for this job. Discard old jobs, send fewer names or try later."
        raise try_later(503, detail, seconds=30) from None
    except DamagedError:
        raise try_later(503, "Redis has lost part of this job. Send it again.") from None
    except REDIS_ERRORS as error:
        detail = f"Jobs are kept in Redis, which is not answering as it should. {cause_of(error)}"
        raise try_later(503, detail, seconds=5) from None


async def submit_job(request: Request, body: DocumentedBatch) -> Response:
    """Takes a batch, as JSON or with one item a line, and computes it in the background.

    The 202 comes once the whole job is stored in Redis; from then on it survives restarts. An
    invalid item, even a line that is not JSON, gets its own error among the results. Only the API
    key that made a job can see it.
    """
    settings = (await service_of(request)).settings
    set_body_limit(request, settings.max_job_bytes)
    reader = ItemReader(
        max_items=settings.max_job_items,
        max_item_bytes=settings.max_body_bytes,
        too_many="send them as several jobs",
        allow_lines=True,
    )
    with (
        closing(Upload(request.app.state.uploads)) as upload,
        _repository_of(request) as repository,
    ):
        job = await store_job(
            repository,
            reader.entries(upload.read(request.stream()), request.headers.get("content-type", "")),
            caller_of(request),
            hold=lambda size: upload.hold(size + reader.unfinished_bytes),
        )
    log("job_accepted", "A job was accepted.", job=job.id, total=job.total)
    request.app.state.job_worker.ensure_running()
    location = f"/v1/jobs/{job.id}"
    return Response(job.model_dump_json(), 202, {"Location": location}, "application/json")


router.add_api_route(
    "/v1/jobs",
    submit_job,
    methods=["POST"],
    summary="Start a job",
    status_code=202,
    response_model=Job,
    response_description="The job is stored and will be run",
    responses={
        202: {
            "headers": {"Location": _header("Where to ask for the job's progress")},
            "links": {
                name: {"operationId": name, "parameters": {"id": "$response.body#/id"}}
                for name in ("job_status", "job_results", "cancel_job")
            },
        }
    },
    openapi_extra={
        "requestBody": {
            "content": {
                LINES: {
                    "schema": {"type": "string", "description": "One item of a `Batch` a line."},
                    "example": "".join(json.dumps(item) + "\n" for item in EXAMPLE_ITEMS),
                }
            }
        }
    },
    route_class_override=UnparsedRoute,
)


@router.get("/v1/jobs/{id}", summary="A job's progress", responses=_NO_SUCH_JOB)
async def job_status(request: Request, id: JobId) -> Job:
    """Any replica can answer. A job is kept until its `expires_at`."""
    with _repository_of(request) as repository:
        return await repository.find(id, caller_of(request))


@router.delete("/v1/jobs/{id}", summary="Cancel a job", responses=_NO_SUCH_JOB)
async def cancel_job(
    request: Request,
    id: JobId,
    discard: Annotated[
        bool, Query(description="Also delete the job and its results now, to free their memory.")
    ] = False,
) -> Job:
    """Stops the work and keeps the results so far. A job that has ended stays as it is."""
    with _repository_of(request) as repository:
        await repository.find(id, caller_of(request))
        await repository.stop(id, "cancelled")
        job = await repository.find(id, caller_of(request))
        if discard:
            await repository.discard(id)
        return job


@router.get(
    "/v1/jobs/{id}/results",
    summary="A job's results",
    response_class=Response,
    responses=_NO_SUCH_JOB
    | {
        200: {
            "description": "One item of a `BatchResult` a line",
            "content": {LINES: {"schema": {"type": "string"}}},
            "headers": {
                "X-Job-Status": _header(
                    "The job's status. The lines reach the last name only if it is `finished`"
                ),
                "X-Result-Count": _header("The number of lines in this answer", "integer"),
            },
        }
    },
)
async def job_results(
    request: Request,
    id: JobId,
    offset: Annotated[
        int, Query(ge=0, description="The number of results to skip, as you have them already.")
    ] = 0,
) -> Response:
    """Streams the results that are ready, in the order sent.

    While the job runs, the stream stops at the first name that has no result yet, so asking again
    with `offset` gives each result exactly once. A cancelled or failed job gives all that it has.
    """
    with _repository_of(request) as repository:
        job = await repository.find(id, caller_of(request))
        parts = await repository.stored_results(id)
        if job.expires_at is None:
            parts = _up_to_a_gap(parts)
        elif sum(map(len, parts)) != job.done:
            raise DamagedError
    count = max(0, sum(map(len, parts)) - offset)
    headers = {"X-Job-Status": job.status, "X-Result-Count": str(count)}
    return Stream(_result_lines(request, id, parts, offset), LINES, headers=headers)


def _up_to_a_gap(parts: list[range]) -> list[range]:
    reached = 0
    for index, part in enumerate(parts):
        if part.start != reached:
            return parts[:index]
        reached = part.stop
    return parts


async def _result_lines(
    request: Request, job_id: str, parts: list[range], skip: int
) -> AsyncGenerator[bytes, None]:
    # A fault after the first part breaks the connection, so a short answer never looks whole.
    for part in parts:
        if skip < len(part):
            with _repository_of(request) as repository:
                lines = await repository.read_results(job_id, part)
            yield b"\n".join(lines[skip:]) + b"\n"
        skip = max(0, skip - len(part))
