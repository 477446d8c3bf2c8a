"""What every request leaves behind, answered or refused: an id, a timing and a line in the log."""

import itertools
import re
import secrets

from creditfilter_service import logs
from creditfilter_service.web.service import Service

# For a method or a route that is unknown, or the caller's own text.
OTHER = "other"
# The status that proxies log for a client that hung up. No client sees it.
HUNG_UP = 499

_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))
_PROBES = frozenset(("/health", "/ready", "/metrics"))
_SAFE_ID = re.compile(rb"[\w.-]{1,64}")


class RequestLog:
    def __init__(self, service: Service) -> None:
        self._metrics = service.metrics
        self._logs_requests = service.settings.log_requests
        self._id_prefix = secrets.token_hex(6)
        self._serial = itertools.count(1)

    def begin(self, sent_id: bytes | None = None) -> str:
        """The request's id, which the log's lines carry from here on."""
        if sent_id and _SAFE_ID.fullmatch(sent_id):
            request_id = sent_id.decode()
        else:
            request_id = f"{self._id_prefix}-{next(self._serial)}"
        logs.request_id.set(request_id)
        return request_id

    def end(self, method: str, route: str, status: int, seconds: float, message: str = "") -> None:
        method = method if method in _METHODS else OTHER
        self._metrics.time_request((method, route, status), seconds)
        if self._logs_requests and route not in _PROBES:
            message = message or f"{method} {route}"
            logs.log("request", message, status=status, duration_ms=round(seconds * 1000, 2))
