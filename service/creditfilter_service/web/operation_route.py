"""Serves an `Operation`: FastAPI documents it, and a worker does everything else."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import Body, FastAPI, Request, Response
from fastapi.routing import APIRoute

from creditfilter_service.operation import Operation
from creditfilter_service.web.service import service_of


def add_operation(app: FastAPI, operation: Operation) -> None:
    async def answer(request: Request) -> Response:
        # Whatever its content type: `curl -d` calls JSON a form.
        body = await request.body()
        service = await service_of(request)
        content = await service.pool.run(operation, body, hung_up=request.receive)
        return Response(content, media_type="application/json")

    class RawRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            return answer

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
        route_class_override=RawRoute,
    )
