"""Many names in one request."""

from collections.abc import AsyncGenerator, AsyncIterator, Callable, Coroutine
from contextlib import ExitStack, aclosing, asynccontextmanager, closing
from typing import Annotated, Any

from fastapi import APIRouter, Body, FastAPI, Request, Response
from fastapi.openapi.models import Example
from fastapi.routing import APIRoute

from creditfilter_service.bulk.batches import BatchScheduler
from creditfilter_service.bulk.items.reading import ItemReader
from creditfilter_service.bulk.items.schemas import Batch, BatchResult
from creditfilter_service.operations.examples import CURVE, MODEL
from creditfilter_service.web.gateway import set_body_limit
from creditfilter_service.web.service import Service, service_of
from creditfilter_service.web.streaming import Stream
from creditfilter_service.web.uploads import Upload, Uploads

EXAMPLE_ITEMS = [
    {"id": "ACME", "request": CURVE},
    {"id": "Globex", "request": CURVE | {"model": MODEL | {"barrier": 70}}},
]
DocumentedBatch = Annotated[
    Batch,
    Body(openapi_examples={"two": Example(summary="Two names", value={"items": EXAMPLE_ITEMS})}),
]

# The bodies of all batches add up to at most this many times the limit of one.
_BODIES_HELD = 2


class UnparsedRoute(APIRoute):
    """For `endpoint(request, body)`, where `body` is only there to be documented."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        async def handle(request: Request) -> Response:
            response: Response = await self.endpoint(request, None)
            return response

        return handle


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    settings = service.settings
    app.state.scheduler = BatchScheduler(service.pool, settings)
    app.state.batches = Uploads(
        "batches",
        max_requests=settings.max_batches,
        max_bytes=_BODIES_HELD * settings.max_batch_bytes,
    )
    yield


router = APIRouter(tags=["Portfolios"], lifespan=_lifespan, route_class=UnparsedRoute)


_ANSWER: dict[str, Any] = {
    "response_model": BatchResult,
    "response_description": "An answer or an error for each item",
}


@router.post("/v1/curves/batch", summary="An older path for /v1/batches", **_ANSWER)
@router.post("/v1/batches", name="batches", summary="Compute many requests at once", **_ANSWER)
async def batch(request: Request, body: DocumentedBatch) -> Response:
    """Computes many requests in parallel, and answers in the order sent.

    An item's `kind` is `curve` (the default), `assessment` or `valuation`, and it has the request,
    the limits and the answer of that route. An invalid item gets its own `error` and does not
    affect the others, so the status is 200 even if every item fails. For more names than a batch
    takes, or for a slow `method` such as `"paper"`, use `/v1/jobs`.
    """
    settings = (await service_of(request)).settings
    set_body_limit(request, settings.max_batch_bytes)
    reader = ItemReader(
        max_items=settings.max_batch_items,
        max_item_bytes=settings.max_body_bytes,
        too_many="split the batch, or send it to /v1/jobs",
        allow_lines=False,
    )
    with ExitStack() as resources:
        upload = resources.enter_context(closing(Upload(request.app.state.batches)))
        entries: list[bytes] = []
        size = 0
        async for more in reader.entries(upload.read(request.stream()), content_type=""):
            entries += more
            size += sum(map(len, more))
            upload.hold(size + reader.unfinished_bytes)
        document = _as_document(request.app.state.scheduler.results(entries))
        return Stream(document, "application/json", resources=resources.pop_all())


async def _as_document(results: AsyncGenerator[list[bytes], None]) -> AsyncGenerator[bytes, None]:
    before = b'{"items":['
    async with aclosing(results):
        async for lines in results:
            yield before + b",".join(lines)
            before = b","
    yield b"]}"
