"""Around everything else: request ids, access, the body limit, the log and the latency metric.

It is plain ASGI because it runs on every request, and a warm curve takes less time than
Starlette's `BaseHTTPMiddleware` does.
"""

import asyncio
import itertools
import re
import secrets
import time

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from creditfilter_service import logs
from creditfilter_service.problems import MEDIA_TYPE, ProblemError, internal_error, try_later
from creditfilter_service.web.access import Access
from creditfilter_service.web.service import Service

_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))
_PROBES = frozenset(("/health", "/ready", "/metrics"))
# The status that proxies log for a client that hung up. No client sees it.
_HUNG_UP = 499
# Large bodies in memory add up to at most this many times the limit. Small ones always pass.
_BODIES_HELD = 8
_SMALL_BODY = 256 * 1024
_SAFE_ID = re.compile(rb"[\w.-]{1,64}")


def problem_response(error: ProblemError) -> Response:
    return Response(error.problem.model_dump_json(), error.status, error.headers, MEDIA_TYPE)


def caller_of(request: Request) -> str:
    """Under /v1: a name for the request's API key that is safe to store."""
    return str(request.scope["caller"])


def set_body_limit(request: Request, max_bytes: int) -> None:
    """Replace the usual limit before reading the body. The route then bounds its own memory."""
    request.scope["body_limit"] = max_bytes


class Gateway:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app = app
        self._settings = service.settings
        self._metrics = service.metrics
        self._access = Access(service)
        self._id_prefix = secrets.token_hex(6)
        self._serial = itertools.count(1)
        self._bytes_held = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        headers = dict(scope["headers"])
        request_id = self._request_id(headers.get(b"x-request-id"))
        logs.request_id.set(request_id)
        status = received = held = 0
        in_mid_body = False

        async def receive_within_limit() -> Message:
            nonlocal received, held, in_mid_body
            limit = scope.get("body_limit", self._settings.max_body_bytes)
            if not received and int(headers.get(b"content-length", 0)) > limit:
                raise _too_large(limit)
            message = await (self._unless_stalled(receive) if in_mid_body else receive())
            in_mid_body = message.get("more_body", False)
            size = len(message.get("body", b""))
            received += size
            if received > limit:
                raise _too_large(limit)
            if size and "body_limit" not in scope:
                held += size
                self._bytes_held += size
                if held > _SMALL_BODY and self._bytes_held > _BODIES_HELD * limit:
                    raise try_later(503, "Too many large requests are under way. Try again soon.")
            return message

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *message.get("headers", ()),
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
            await send(message)

        try:
            if scope["path"].startswith("/v1"):
                scope["caller"] = await self._access.admit(headers.get(b"authorization", b""))
            await self._app(scope, receive_within_limit, send_with_id)
        except (ClientDisconnect, ConnectionAbortedError):
            status = _HUNG_UP
        except Exception as error:
            if status:
                raise
            if not isinstance(error, ProblemError):
                logs.log_failure("request_failed", error)
            refusal = error if isinstance(error, ProblemError) else internal_error()
            await problem_response(refusal)(scope, receive, send_with_id)
            # Its frames hold the body, and would keep it until the next garbage collection.
            error.__traceback__ = None
        finally:
            self._bytes_held -= held
            self._record(scope, status, time.perf_counter() - started)

    def _request_id(self, sent: bytes | None) -> str:
        if sent and _SAFE_ID.fullmatch(sent):
            return sent.decode()
        return f"{self._id_prefix}-{next(self._serial)}"

    async def _unless_stalled(self, receive: Receive) -> Message:
        # A sender that vanished would otherwise hold its share of the memory for bodies for ever.
        seconds = self._settings.time_limit_seconds
        try:
            return await asyncio.wait_for(receive(), seconds)
        except TimeoutError:
            detail = f"body: nothing more of it arrived for {seconds:g} seconds; send it again"
            raise ProblemError(408, detail, headers={"Connection": "close"}) from None

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, since the path itself is the caller's text.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.time_request((method, route, status), seconds)
        if self._settings.log_requests and route not in _PROBES:
            logs.log(
                "request",
                f"{method} {route}",
                status=status,
                duration_ms=round(seconds * 1000, 2),
            )


def _too_large(limit: int) -> ProblemError:
    return ProblemError(
        413, f"body: it is over the limit of {limit:,} bytes; send less in one request"
    )
