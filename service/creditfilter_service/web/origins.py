"""Which web pages may call the service.

A browser lets a page on any site send a POST to any address that it can reach, loopback included.
It also says where the page came from, in `Sec-Fetch-Site` or `Origin`, which a page cannot forge.
Other clients send neither header, and nothing here applies to them.
"""

import ipaddress
import socket
from collections.abc import Mapping

from starlette.responses import Response
from starlette.types import Scope

from creditfilter_service.problems import ProblemError
from creditfilter_service.settings import Settings

Headers = Mapping[bytes, bytes]

_READABLE_HEADERS = b"Location, Retry-After, X-Request-ID, X-Job-Status, X-Result-Count"


class Origins:
    def __init__(self, settings: Settings) -> None:
        self._allowed = {origin.encode() for origin in settings.allowed_origins}
        self._hosts = settings.allowed_hosts
        self._has_keys = bool(settings.api_keys)
        self._own_name = socket.gethostname().lower()

    def admit(self, scope: Scope, headers: Headers) -> list[tuple[bytes, bytes]]:
        """The CORS headers for the answer, if its origin is an allowed one. Raises a 403."""
        origin = headers.get(b"origin")
        if origin is not None and (origin in self._allowed or b"*" in self._allowed):
            return [
                (b"access-control-allow-origin", origin),
                (b"access-control-expose-headers", _READABLE_HEADERS),
                (b"vary", b"Origin"),
            ]
        # Any site may link to the pages.
        if scope["method"] == "GET" and not scope["path"].startswith("/v1"):
            return []
        if not _is_same_origin(headers):
            raise ProblemError(
                403,
                "A page on another site may not call this service. To allow that site, add its "
                "origin to CREDITFILTER_ALLOWED_ORIGINS.",
            )
        if origin is not None and self._may_be_rebound(scope, origin):
            raise ProblemError(
                403,
                "This service has no API keys, and does not know the host name that this page "
                "reached it by. Open it as localhost, or add the name to "
                "CREDITFILTER_ALLOWED_HOSTS.",
            )
        return []

    def _may_be_rebound(self, scope: Scope, origin: bytes) -> bool:
        """Whether another site may have pointed its own name at us, to pass as the same origin.

        Such a page has no key, and no TLS, which we do not speak. It has our port, unless the
        port is forwarded, which is what `allowed_hosts` is for.
        """
        scheme, _, authority = origin.decode("latin-1").lower().partition("://")
        name, colon, port = authority.rpartition(":")
        if not (colon and port.isdecimal()):
            name, port = authority, "80"
        if self._has_keys or scheme != "http" or name in self._hosts or self._is_ours(name):
            return False
        address, own_port = scope["server"]
        is_direct = port == str(own_port) and ipaddress.ip_address(address).is_loopback
        return is_direct or bool(self._hosts)

    def _is_ours(self, name: str) -> bool:
        try:
            ipaddress.ip_address(name.strip("[]"))
        except ValueError:
            return name in ("localhost", self._own_name) or name.endswith(".localhost")
        return True


def _is_same_origin(headers: Headers) -> bool:
    if site := headers.get(b"sec-fetch-site"):
        return site in (b"same-origin", b"none")
    # Over plain HTTP, except to localhost, browsers send only `Origin`.
    host = headers[b"origin"].partition(b"://")[2]
    forwarded_host = headers.get(b"x-forwarded-host", b"").partition(b",")[0]
    if host and host in (headers.get(b"host"), forwarded_host):
        return True
    # A proxy may have rewritten `Host`. Our pages add this, as no other can without a preflight.
    return headers.get(b"x-requested-with") == b"creditfilter"


def answer_preflight(headers: Headers) -> Response:
    """A browser asks this, with no key, before it calls for a page on an allowed site."""
    asked = headers.get(b"access-control-request-headers", b"").decode("latin-1")
    allowed = {
        "Access-Control-Allow-Methods": "GET, HEAD, POST, DELETE",
        "Access-Control-Allow-Headers": asked or "Authorization, Content-Type",
        "Access-Control-Allow-Private-Network": "true",
        "Access-Control-Max-Age": "600",
    }
    return Response(status_code=204, headers=allowed)
