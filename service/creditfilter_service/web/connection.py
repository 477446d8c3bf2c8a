"""One client's connection: uvicorn's HTTP/1.1, with what it leaves to a proxy.

- An offer to upgrade is ignored, as RFC 9110 (7.8) allows. Java's `HttpClient` and `curl --http2`
  offer h2c with every request, and uvicorn alone would drop the body.
- Headers that never end are refused, and so is a client that never reads its answer.

It rests on private names of uvicorn. `protocol.py` lists and checks them before importing it.
"""

import asyncio
import contextvars
import time
from http import HTTPStatus

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from creditfilter_service.problems import MEDIA_TYPE, ProblemError
from creditfilter_service.web.request_log import HUNG_UP, OTHER, RequestLog

_MOST_HEADER_BYTES = 64 * 1024


class Connection(HttpToolsProtocol):
    timeout_seconds: float
    request_log: RequestLog

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._in_headers = False
        self._header_bytes = 0
        self._began = time.perf_counter()
        self._read_timer: asyncio.TimerHandle | None = None
        self._write_timer: asyncio.TimerHandle | None = None
        self._await_headers()

    def connection_lost(self, exc: Exception | None) -> None:
        for timer in (self._read_timer, self._write_timer):
            if timer is not None:
                timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        self._header_bytes += len(data)
        try:
            while data:
                data = self._parse(data)
        except httptools.HttpParserError as error:
            self._refuse(400, _why_unreadable(error))
            return
        if self._header_bytes > _MOST_HEADER_BYTES:
            self._refuse(431, f"The headers are over {_MOST_HEADER_BYTES:,} bytes; send fewer.")
        elif self.cycle is None or self.cycle.response_complete:
            self._await_headers()

    def _parse(self, data: bytes) -> bytes:
        """Feed the parser. If it stops at an offer to upgrade, return what to parse instead."""
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserUpgrade as upgrade:
            kept = [header for header in self.headers if header[0] != b"upgrade"]
            if len(kept) == len(self.headers):
                raise httptools.HttpParserError("CONNECT is not served") from None
            version = self.parser.get_http_version().encode()
            lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
            lines += [b"%b: %b" % header for header in kept]
            self.parser = httptools.HttpRequestParser(self)
            self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
            return b"\r\n".join([*lines, b"", data[upgrade.args[0] :]])
        return b""

    def on_message_begin(self) -> None:
        self._in_headers, self._began = True, time.perf_counter()
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        if self.parser.should_upgrade():
            return
        self._in_headers, self._header_bytes = False, 0
        if self._read_timer is not None:
            self._read_timer.cancel()
            self._read_timer = None
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._header_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._in_headers:
            # This spares most requests the timer in web/bodies.py.
            self.scope["body_arrived"] = True  # type: ignore[typeddict-unknown-key]
            super().on_message_complete()

    def _await_headers(self) -> None:
        # Not restarted by more bytes, so it ends a drip too, and the rest of a refused body.
        if self._read_timer is None:
            self._read_timer = self.loop.call_later(self.timeout_seconds, self._time_out)

    def _time_out(self) -> None:
        if self._in_headers:
            seconds = self.timeout_seconds
            self._refuse(
                408, f"The headers took over {seconds:g} seconds to arrive; send it again."
            )
        else:
            self.transport.close()

    def _refuse(self, status: int, detail: str) -> None:
        """Answer a request that the application will never see the end of, and hang up."""
        cycle = self.cycle
        in_mid_answer = cycle is not None and cycle.response_started and not cycle.response_complete
        if not (in_mid_answer or self.transport.is_closing()):
            if cycle is not None and not cycle.response_complete and not self._in_headers:
                # The gateway has this request too, and would count it again as a hang-up.
                self.scope["refused_at_connection"] = True  # type: ignore[typeddict-unknown-key]
            request_id = self._record(status, detail)
            body = ProblemError(status, detail).problem.model_dump_json().encode()
            head = (
                f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\ncontent-type: {MEDIA_TYPE}\r\n"
                f"content-length: {len(body)}\r\nx-request-id: {request_id}\r\n"
                "connection: close\r\n\r\n"
            )
            self.transport.write(head.encode() + body)
        self.transport.close()

    def _record(self, status: int, detail: str) -> str:
        """Log and count a refusal, and give its id."""
        # In a context of its own, so that the id sticks to nothing else.
        context, seconds = contextvars.Context(), time.perf_counter() - self._began
        request_id = context.run(self.request_log.begin)
        context.run(self.request_log.end, OTHER, OTHER, status, seconds, detail)
        return request_id

    def pause_writing(self) -> None:
        super().pause_writing()
        self._watch_reader()

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._write_timer is not None:
            self._write_timer.cancel()

    def _watch_reader(self, unsent_before: int | None = None) -> None:
        # Closing would wait for the answer to be read, and so keep it in memory for ever.
        unsent = self.transport.get_write_buffer_size()
        if unsent == unsent_before:
            self._record(HUNG_UP, "The caller stopped reading its answer, and was dropped.")
            self.transport.abort()
        else:
            self._write_timer = self.loop.call_later(
                self.timeout_seconds, self._watch_reader, unsent
            )


def _why_unreadable(error: httptools.HttpParserError) -> str:
    """The parser's reasons are fixed words, and quote nothing of the request."""
    # A space ends the address, so the parser takes what follows for the protocol's name.
    if isinstance(error, httptools.HttpParserInvalidURLError) or "Expected HTTP/" in str(error):
        return (
            "The address has a space, an accent or another character that HTTP does not allow "
            "there. Percent-encode it as UTF-8, as in ?column=Cl%C3%B4ture or Adj%20Close; "
            "curl's --url-query does so."
        )
    return f"This is not an HTTP/1.1 request ({error}). For https://, put a proxy in front."
