"""The application, and the list of its routes."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from creditfilter.hosting import this_release
from creditfilter_service.operations.catalogue import OPERATIONS
from creditfilter_service.operations.operation import Operation
from creditfilter_service.operations.parsing import describe_errors
from creditfilter_service.problems import ProblemError
from creditfilter_service.settings import Settings
from creditfilter_service.web import docs_page, openapi
from creditfilter_service.web.explorer import routes as explorer
from creditfilter_service.web.gateway import Gateway, problem_response
from creditfilter_service.web.operation_route import OperationRouter, document_operation
from creditfilter_service.web.routes import batches, jobs, status, trajectories
from creditfilter_service.web.service import Service

# In the order of the docs page.
ROUTES: list[Operation | APIRouter] = [
    *OPERATIONS,
    trajectories.router,
    batches.router,
    jobs.router,
    status.router,
    explorer.router,
]


def build_api(settings: Settings) -> FastAPI:
    """The routes and their documentation, with nothing running behind them."""
    app = FastAPI(
        title="creditfilter",
        version=this_release(),
        description=openapi.describe_service(settings),
        # web/docs_page.py serves the document, and web/paths.py sees to trailing slashes.
        openapi_url=None,
        redirect_slashes=False,
        lifespan=_lifespan,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={
            HTTPException: _refuse_route,
            RequestValidationError: _refuse_parameters,
            Exception: _leave_to_gateway,
        },
    )
    for route in ROUTES:
        if isinstance(route, Operation):
            document_operation(app, route)
        else:
            app.include_router(route)
    docs_page.add_to(app)
    generate = app.openapi
    app.openapi = cache(lambda: openapi.complete(generate()))  # type: ignore[method-assign]
    return app


def create_app(service: Service) -> ASGIApp:
    app = build_api(service.settings)
    app.state.service = service
    operations = [route for route in ROUTES if isinstance(route, Operation)]
    return Gateway(OperationRouter(app, operations, service.pool), service)


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    await service.pool.connect()
    yield
    service.pool.close()
    await service.redis.aclose()


async def _leave_to_gateway(request: Request, error: Exception) -> Response:
    raise error


async def _refuse_route(request: Request, error: HTTPException) -> Response:
    detail = error.detail
    if detail == "Not Found":
        detail = "There is no such route; /docs lists them all."
    elif error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        detail = f"This route takes {allowed}; /docs has an example."
    return problem_response(ProblemError(error.status_code, detail, headers=error.headers))


async def _refuse_parameters(request: Request, error: RequestValidationError) -> Response:
    # Each location starts with `query`, `path` or `body`, which the caller did not write.
    errors = [{**item, "loc": item["loc"][1:]} for item in error.errors()]
    return problem_response(describe_errors(errors))
