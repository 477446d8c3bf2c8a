"""Around every route: its path, origin, key and body are checked, and it is logged and timed.

It is plain ASGI because it runs on every request, and a warm curve takes less time than
Starlette's `BaseHTTPMiddleware` does.
"""

import time
from collections.abc import Iterable
from http import HTTPStatus

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from creditfilter_service import logs
from creditfilter_service.problems import MEDIA_TYPE, ProblemError, internal_error
from creditfilter_service.web.access import Access
from creditfilter_service.web.bodies import Body, BodyLimits
from creditfilter_service.web.origins import Origins, answer_preflight
from creditfilter_service.web.paths import public_prefix, route_path
from creditfilter_service.web.request_log import HUNG_UP, OTHER, RequestLog
from creditfilter_service.web.service import Service


def problem_response(error: ProblemError) -> Response:
    return Response(error.problem.model_dump_json(), error.status, error.headers, MEDIA_TYPE)


def caller_of(request: Request) -> str:
    """Under /v1: a name for the request's API key that is safe to store."""
    return str(request.scope["caller"])


def prefix_of(request: Request) -> str:
    """The path under which a proxy offers the service, or "". A 202's Location gets it unasked."""
    return public_prefix(dict(request.headers.raw), request.app.state.service.settings.root_path)


def set_body_limit(request: Request, max_bytes: int) -> None:
    """Replace the usual limit before reading the body. The route then bounds its own memory."""
    request.scope["body_limit"] = max_bytes


class Gateway:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app = app
        self._settings = service.settings
        self._access = Access(service)
        self._origins = Origins(service.settings)
        self._body_limits = BodyLimits(service.settings)
        self._request_log = RequestLog(service)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, method, status = time.perf_counter(), scope["method"], 0
        if method == "HEAD":
            # The server still sees HEAD in its own copy, and leaves the body out.
            scope = {**scope, "method": "GET"}
        headers, root_path = dict(scope["headers"]), self._settings.root_path
        request_id = self._request_log.begin(headers.get(b"x-request-id"))
        added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
        body = Body(self._body_limits, scope, receive, int(headers.get(b"content-length", 0)))

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, own = message["status"], message.get("headers", ())
                if status == HTTPStatus.ACCEPTED:
                    own = _with_prefix(own, public_prefix(headers, root_path))
                message["headers"] = [*own, *added]
            await send(message)

        try:
            path = scope["path"] = route_path(scope["path"], root_path)
            if b"origin" in headers or b"sec-fetch-site" in headers:
                added += self._origins.admit(scope, headers)
                if method == "OPTIONS" and b"access-control-request-method" in headers:
                    await answer_preflight(headers)(scope, receive, send_with_headers)
                    return
            if path.startswith("/v1"):
                scope["caller"] = await self._access.admit(headers.get(b"authorization", b""))
            await self._app(scope, body.receive, send_with_headers)
        except (ClientDisconnect, ConnectionAbortedError):
            status = HUNG_UP
        except Exception as error:
            if status:
                raise
            if not isinstance(error, ProblemError):
                logs.log_failure("request_failed", error)
            refusal = error if isinstance(error, ProblemError) else internal_error()
            await problem_response(refusal)(scope, receive, send_with_headers)
            # Its frames hold the body, and would keep it until the next garbage collection.
            error.__traceback__ = None
        finally:
            body.release()
            if "refused_at_connection" not in scope:
                # The route's pattern, since the path itself is the caller's text.
                route = getattr(scope.get("route"), "path", OTHER)
                self._request_log.end(method, route, status, time.perf_counter() - started)


def _with_prefix(headers: Iterable[tuple[bytes, bytes]], prefix: str) -> list[tuple[bytes, bytes]]:
    return [
        (name, prefix.encode() + value if name == b"location" else value) for name, value in headers
    ]
