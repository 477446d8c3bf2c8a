"""Serves an `Operation`: FastAPI documents it, and a worker does everything else."""

import io
from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Body, FastAPI
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from creditfilter_service.operations.operation import Operation
from creditfilter_service.workers.pool import Pool


class OperationRouter:
    """Answers operations itself and passes other requests on to `app`.

    FastAPI has nothing to do for an operation, and its layers would cost a good part of a curve.
    """

    def __init__(self, app: ASGIApp, operations: Iterable[Operation], pool: Pool) -> None:
        self._app = app
        self._operations = {operation.path: operation for operation in operations}
        self._pool = pool

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        operation = scope.get("method") == "POST" and self._operations.get(scope["path"])
        if not operation:
            await self._app(scope, receive, send)
            return
        scope["route"] = operation
        # Whatever its content type: `curl -d` calls JSON a form.
        content = await self._pool.run(operation, await _read_body(receive), hung_up=receive)
        headers = [
            (b"content-type", b"application/json"),
            (b"content-length", b"%d" % len(content)),
        ]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": content})


async def _read_body(receive: Receive) -> bytes:
    # Joining a list of chunks would hold the body twice.
    body = io.BytesIO()
    while (message := await receive())["type"] == "http.request":
        body.write(message["body"])
        if not message["more_body"]:
            return body.getvalue()
    raise ClientDisconnect


def document_operation(app: FastAPI, operation: Operation) -> None:
    async def signature(body: Any) -> None:
        """Never called. FastAPI reads the body's schema from its annotation."""

    examples = {
        f"example-{number}": {"summary": title, "value": value}
        for number, (title, value) in enumerate(operation.examples.items(), start=1)
    }
    documented = Body(openapi_examples=examples)  # type: ignore[arg-type]
    signature.__annotations__["body"] = Annotated[operation.request, documented]
    app.router.add_api_route(
        operation.path,
        signature,
        methods=["POST"],
        name=operation.name,
        tags=[operation.tag],
        summary=operation.summary,
        description=operation.description or f"{operation.summary}.",
        response_model=operation.response,
        response_description="The answer",
    )
