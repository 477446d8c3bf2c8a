"""Calls to a running service, with its refusals as a command's errors."""

import json
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from typing import IO

from creditfilter_service.commands.terminal import printable
from creditfilter_service.settings import StartError

_TIMEOUT_SECONDS = 120
# A rate limit lifts within a minute, and Redis restarts sooner.
_PATIENCE_SECONDS = 70


class ServiceClient:
    def __init__(self, url: str, api_key: str | None) -> None:
        try:
            parts = urllib.parse.urlsplit(url)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or "@" in parts.netloc:
            raise StartError("--url: write it as http://HOST:PORT or https://HOST/PREFIX")
        self._key = (api_key or "").strip()
        if not (self._key.isascii() and self._key.isprintable()):
            raise StartError("--api-key: it has a character that no key has; copy it again")
        self.url = url.rstrip("/")

    def check_access(self) -> None:
        """Fail unless the service answers and takes the key: ask for a job that cannot exist."""
        with self._explaining():
            try:
                self._open("GET", "/v1/jobs/0", None, _PATIENCE_SECONDS).close()
            except urllib.error.HTTPError as refusal:
                if refusal.code != 404:
                    raise

    @contextmanager
    def call(
        self,
        method: str,
        path: str,
        lines: IO[bytes] | None = None,
        *,
        patient: bool = True,
    ) -> Iterator[IO[bytes]]:
        """The answer's body. `lines` is a file of one JSON value a line, to send."""
        patience = _PATIENCE_SECONDS if patient else 0
        with self._explaining(), self._open(method, path, lines, patience) as answer:
            yield answer

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except urllib.error.HTTPError as refusal:
            raise StartError(printable(self._explain(refusal))) from None
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise StartError(
                printable(f"--url: no answer from {self.url} ({cause}); is the service running?")
            ) from None
        except ValueError:
            raise StartError(
                f"--url: {self.url} does not answer as this release of creditfilter does"
            ) from None

    def _open(self, method: str, path: str, lines: IO[bytes] | None, patience: float) -> IO[bytes]:
        request = urllib.request.Request(self.url + path, lines, method=method)
        if self._key:
            # A redirect must not take the key elsewhere.
            request.add_unredirected_header("Authorization", f"Bearer {self._key}")
        if lines:
            request.add_header("Content-Type", "application/x-ndjson")
            request.add_header("Content-Length", str(lines.seek(0, 2)))
        deadline = time.monotonic() + patience
        while True:
            if lines:
                lines.seek(0)
            try:
                answer: IO[bytes] = urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS)
                return answer
            except urllib.error.HTTPError as refusal:
                wait = refusal.headers.get("Retry-After", "")
                if not wait.isdecimal() or time.monotonic() + int(wait) > deadline:
                    raise
                time.sleep(int(wait))

    def _explain(self, refusal: urllib.error.HTTPError) -> str:
        if refusal.code == 401:
            cause = "refuses this key" if self._key else "needs a key"
            return f"--api-key: {self.url} {cause}; give one, or set CREDITFILTER_CLIENT_KEY"
        try:
            detail = json.load(refusal)["detail"]
        except (OSError, ValueError, LookupError, TypeError):
            detail = refusal.reason
        return f"--url: {self.url} answered {refusal.code}: {detail}"
