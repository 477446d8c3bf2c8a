"""One line of progress on standard error, if that is a terminal."""

import sys

from creditfilter.hosting.books import Round

_BAR = 24
_CLEAR_LINE = "\r\x1b[K"


class Progress:
    def __init__(self) -> None:
        self._is_seen = sys.stderr.isatty()

    def show(self, text: str) -> None:
        if self._is_seen:
            print(_CLEAR_LINE + text, end="", file=sys.stderr, flush=True)

    def count(self, terms: Round, done: int, total: int) -> None:
        bar = "#" * (_BAR * done // total)
        step = "Setting the market level" if terms.today_only else "Assessing"
        self.show(f"{step} [{bar:{_BAR}}] {done:,} of {total:,} firms")

    def close(self) -> None:
        self.show("")
