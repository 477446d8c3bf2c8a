"""A cell and a row of them, whatever kind of file they came from, and how messages show them."""

import datetime
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# No date or number is longer, so no pattern ever runs on more.
MAX_VALUE_LENGTH = 64
MAX_NAME_LENGTH = 200

Cell = str | float | datetime.datetime

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060"))
_FOOTNOTE_MARKS = dict.fromkeys(map(ord, "⁰¹²³⁴⁵⁶⁷⁸⁹†‡"))
_PLAIN = _INVISIBLE | _FOOTNOTE_MARKS | str.maketrans("−–—‐‑’‘´`٫٬", "-----''''.'")


class Row(NamedTuple):
    line: int
    cells: Sequence[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is filled."""
        width = len(self.cells)
        while width and self.cells[width - 1] == "":
            width -= 1
        return width


def tidy(text: str) -> str:
    """A cell's text without padding, invisible marks, or a spreadsheet's `="…"` and `'` guards."""
    if not text.isascii():
        text = text.translate(_INVISIBLE)
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text.strip("'") if text.startswith("'") else text


def plain(text: str) -> str:
    """A date or number with ordinary spaces, dashes, apostrophes and digit widths."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_PLAIN))


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def label_of(cell: Cell) -> str:
    """A heading or a name: cut short, and with single spaces."""
    return " ".join(text_of(cell)[:MAX_NAME_LENGTH].split())


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def quoted(cell: Cell, longest: int = 40) -> str:
    """A cell as a message shows it: short, and with no control characters."""
    text = text_of(cell)
    shown = printable(text[:longest])
    return f'"{shown}…"' if len(text) > longest else f'"{shown}"'


def cited(cell: Cell, line: int) -> str:
    return f"{quoted(cell)} on line {line}"


def listing(cells: Iterable[Cell], most: int = 12) -> str:
    """Names in full, so that any of them can be typed back as an option."""
    names = list(cells)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(quoted(name, MAX_NAME_LENGTH) for name in names[:most]) + rest
