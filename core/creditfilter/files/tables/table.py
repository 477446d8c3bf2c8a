"""Rows of cells, whatever kind of file they came from."""

import datetime
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from creditfilter.errors import InvalidInputError

MAX_ROWS = 250_000
MAX_COLUMNS = 4_000
MAX_CELLS = 4_000_000
# No date or number is longer, so no pattern ever runs on more.
MAX_VALUE_LENGTH = 64

EXCEL_EPOCH = datetime.datetime(1899, 12, 30)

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


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    separator: str | None = None
    """What divides a text file's cells; a space stands for any run of spaces. None in a sheet."""
    sheet: str | None = None
    epoch: datetime.datetime = EXCEL_EPOCH
    """Day 0 of serial dates."""
    prefers_point: bool = False
    """Whether the file's own syntax says that 1.234 has a decimal point."""


def check_size(rows: int, columns: int = 0, cells: int = 0) -> None:
    for count, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InvalidInputError(
                "file", f"it has over {limit:,} {unit}; keep only one firm's dates and prices"
            )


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


def quoted(cell: Cell) -> str:
    """A cell as a message shows it: short, and with no control characters."""
    text = text_of(cell)
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:40])
    return f'"{shown}…"' if len(text) > 40 else f'"{shown}"'


def listing(cells: Iterable[Cell], most: int = 12) -> str:
    names = list(cells)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest
