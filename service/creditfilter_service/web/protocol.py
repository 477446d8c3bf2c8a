"""Which class speaks HTTP for uvicorn: ours, as long as uvicorn has what it rests on."""

import asyncio
from typing import Literal

from creditfilter.hosting import has_private_names
from creditfilter_service.web.request_log import RequestLog
from creditfilter_service.web.service import Service

_MODULE = "uvicorn.protocols.http.httptools_impl"
# All that `connection.py` takes from uvicorn.
_NAMES = {
    f"{_MODULE}:HttpToolsProtocol": "_unset_keepalive_if_required cycle headers loop parser scope "
    "transport url on_body on_headers_complete on_message_begin on_message_complete",
    f"{_MODULE}:RequestResponseCycle": "response_complete response_started",
}


def http_protocol(service: Service) -> type[asyncio.Protocol] | Literal["h11"]:
    if not has_private_names(
        _NAMES,
        otherwise="uvicorn's own HTTP serves, which is slower, waits for ever on a client that "
        "stalls, and leaves its refusals out of the metrics",
    ):
        # Its `httptools` would drop the body of a request that offers HTTP/2.
        return "h11"
    from creditfilter_service.web.connection import Connection

    # Uvicorn passes no options of ours to the class.
    options = {
        "timeout_seconds": service.settings.time_limit_seconds,
        "request_log": RequestLog(service),
    }
    return type(Connection.__name__, (Connection,), options)
