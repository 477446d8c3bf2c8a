"""The log: one JSON object a line on standard error, or plain lines on a terminal.

Nothing that a caller sent goes in but its request id, so it holds no keys and no prices.
"""

import atexit
import datetime
import json
import logging
import sys
import threading
import time
import traceback
from collections import deque
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_FLUSH_SECONDS = 0.1
# A thread does the writing, so a stalled reader costs old lines and never holds up a request.
_pending: deque[tuple[float, dict[str, Any]]] = deque(maxlen=10_000)
_writing = threading.Lock()


def log(event: str, message: str, *, level: str = "info", **fields: object) -> None:
    entry = {"level": level, "event": event, "message": message, **fields}
    if (current := request_id.get()) is not None:
        entry["request_id"] = current
    _pending.append((time.time(), entry))


def log_failure(event: str, error: BaseException) -> None:
    """Log where an exception came from. Its message stays out, as it may quote the request."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames]
    log(event, type(error).__name__, level="error", traceback=places)


def configure() -> None:
    """Start writing this process's log, with the warnings of its libraries."""
    logging.basicConfig(level=logging.WARNING, handlers=[_LibraryHandler()], force=True)
    logging.captureWarnings(True)
    threading.Thread(target=_keep_flushing, name="log", daemon=True).start()
    atexit.register(flush)


def flush() -> None:
    if not _pending or not _writing.acquire(timeout=1):
        return
    try:
        with suppress(OSError, ValueError):
            render = _as_text if sys.stderr.isatty() else _as_json
            lines = [render(*_pending.popleft()) for _ in range(len(_pending))]
            sys.stderr.write("".join(lines))
            sys.stderr.flush()
    finally:
        _writing.release()


def _keep_flushing() -> None:
    while True:
        time.sleep(_FLUSH_SECONDS)
        flush()


def _as_json(moment: float, entry: dict[str, Any]) -> str:
    stamp = datetime.datetime.fromtimestamp(moment, datetime.UTC).isoformat("T", "milliseconds")
    return json.dumps({"time": stamp, **entry}) + "\n"


def _as_text(moment: float, entry: dict[str, Any]) -> str:
    shown = ("level", "event", "message")
    rest = "".join(f"  {name}={value}" for name, value in entry.items() if name not in shown)
    return f"{time.strftime('%X', time.localtime(moment))}  {entry['message']}{rest}\n"


class _LibraryHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and record.exc_info[1]:
            log_failure(record.name, record.exc_info[1])
        else:
            log(record.name, record.getMessage(), level=record.levelname.lower())
