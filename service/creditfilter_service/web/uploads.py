"""Bounds how many large requests are under way, and the memory that they hold between them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from creditfilter_service.problems import try_later

_RETRY_SECONDS = 2


class Admission:
    def __init__(self, what: str, *, max_requests: int, max_bytes: int) -> None:
        self._refusal = f"Too many {what} are under way. Try again shortly."
        self._free_places = max_requests
        self._free_bytes = max_bytes

    @contextmanager
    def place(self) -> Iterator[Callable[[int], None]]:
        """Gives `hold(size)`, to say how many bytes the request now holds. Both may raise 503."""
        if not self._free_places:
            raise try_later(503, self._refusal, _RETRY_SECONDS)
        held = 0

        def hold(size: int) -> None:
            nonlocal held
            if size - held > self._free_bytes:
                raise try_later(503, self._refusal, _RETRY_SECONDS)
            self._free_bytes -= size - held
            held = size

        self._free_places -= 1
        try:
            yield hold
        finally:
            self._free_places += 1
            self._free_bytes += held
