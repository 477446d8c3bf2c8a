"""What the rows above the prices say of each column: which field it is, and whose."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from creditfilter.files.cells.cell import Row, label_of, text_of
from creditfilter.files.cells.headings import is_field, meaning_of, sense_of
from creditfilter.files.cells.payout_fields import payout_field_of
from creditfilter.files.cells.split_fields import evidence_of
from creditfilter.files.cells.vendors import (
    BAR_LETTERS,
    SYMBOLS,
    Meaning,
    datastream_code,
    field_name,
)

_MAX_EXTRA_HEADER_ROWS = 3
_TICKER_SHAPES = (
    re.compile(r"[A-Z0-9]{1,6}([-./ ]\w{1,3})?"),
    re.compile(r"[a-z]{1,5}([-.]\w\w?)?"),
)
# Other words this short, such as LUK, NAV, LOW and OPEN, are tickers at least as often as fields.
_SHORT_FIELDS = frozenset(("prc", "last", "high", "kurs", "prix", "ltp", "ret"))
_MANY_TICKERS = 10
_NAME_PIECE = re.compile(r"[^\s._:,()'\"]+")
_OF_A_FIRM = re.compile(r"^[A-Z]{1,5}[._ ][A-Z][a-z]|[a-z][._][A-Z]{1,5}$")
_FIELD_FILLERS = frozenset(("-", "|", "of", "tr", "usd", "eur", "gbp"))


class Column(NamedTuple):
    position: int
    heading: str = ""
    """Its cell in the header row."""
    qualifiers: tuple[str, ...] = ()
    """Its cells in the rows next to the header, such as a ticker or a unit."""
    meaning: Meaning = Meaning.UNKNOWN
    rest: frozenset[str] = frozenset()
    """The words of the heading that `meaning` does not explain."""
    firms: tuple[str, ...] = ()
    """What may name its firm, the likeliest first."""

    @property
    def full_name(self) -> str:
        return " ".join(filter(None, (self.heading, *self.qualifiers)))


def is_header(row: Row) -> bool:
    meanings = set(map(meaning_of, row.cells))
    return Meaning.DATE in meanings and max(meanings) >= Meaning.PRICE


def find_header(above: list[Row], date_columns: list[int]) -> Row | None:
    """The row with the most known headings, then the most headings, then the nearest."""

    def merit(row: Row) -> tuple[int, int, int]:
        names = [cell for i, cell in enumerate(row.cells) if i not in date_columns and cell != ""]
        over_dates = any(meaning_of(row.cell(index)) is Meaning.DATE for index in date_columns)
        known = sum(meaning_of(name) >= Meaning.TICKER for name in names)
        if field_name(text_of(row.cell(date_columns[0]))).removesuffix("s") in SYMBOLS:
            known = 0  # The row says that it holds tickers, whatever they spell.
        return (known + over_dates if names else 0, len(names), row.line)

    best = max(above, key=merit, default=None)
    return best if best is not None and merit(best)[1] else None


def read_columns(
    header: Row | None, above: list[Row], width: int, date_columns: list[int]
) -> list[Column]:
    if header is None:
        return [Column(position) for position in range(width)]
    headings = _names(header, width)
    levels = _levels(header, above, headings)

    def undated(names: list[str]) -> list[str]:
        return [name for at, name in enumerate(names) if name and at not in dates]

    dates = set(date_columns)
    of_fields = [_is_of_fields(undated(names)) for names in levels]
    of_tickers = _is_of_tickers(undated(headings))
    of_bars = _is_of_bars(headings)
    columns = []
    for at, heading in enumerate(headings):
        cells = [(names[at], kind) for names, kind in zip(levels, of_fields, strict=True)]
        fields = [name for name, is_of_fields in cells if name and is_of_fields]
        firms = [name for name, is_of_fields in cells if name and not is_of_fields]
        qualifiers = tuple(dict.fromkeys(name for name, _ in cells if name not in ("", heading)))
        column = Column(at, heading, qualifiers, firms=tuple(firms))
        if of_bars and heading.lower() in BAR_LETTERS:
            column = column._replace(meaning=BAR_LETTERS[heading.lower()])
        else:
            column = _with_meaning(column, fields, is_ticker=of_tickers and at not in dates)
        columns.append(column)
    return columns


def _names(row: Row, width: int) -> list[str]:
    return [label_of(row.cell(at)) for at in range(width)]


def _levels(header: Row, above: list[Row], headings: list[str]) -> list[list[str]]:
    """The rows that touch the header."""
    lines = {row.line for row in above}
    repeats = len(set(headings) - {""}) < sum(map(bool, headings))
    levels = []
    for row in above:
        if (
            0 < abs(row.line - header.line) <= _MAX_EXTRA_HEADER_ROWS
            and lines.issuperset(range(min(row.line, header.line), max(row.line, header.line)))
            and row.width > 1
        ):
            names = _names(row, len(headings))
            # A merged cell, such as a ticker over its group of columns, fills only the first.
            if repeats and row.line < header.line and not _is_of_fields(names[1:]):
                for at in range(1, len(names)):
                    names[at] = names[at] or names[at - 1]
            levels.append(names)
    return levels


def _is_of_fields(names: Sequence[str]) -> bool:
    names = [name for name in names if name]
    # A ticker stands over each of its fields, and a row of one field has it many times.
    could_be_tickers = all(name.isupper() and _is_short(name) for name in names)
    return 2 * sum(map(is_field, names)) > len(names) and not could_be_tickers


def _is_short(name: str) -> bool:
    return len(name) <= 4 and name.lower() not in _SHORT_FIELDS


def _is_of_tickers(names: list[str]) -> bool:
    """Whether the headings are tickers, of which a few happen to spell words."""
    shaped = max(sum(bool(shape.fullmatch(name)) for name in names) for shape in _TICKER_SHAPES)
    known = [name for name in names if meaning_of(name)]
    if len(names) - len(known) >= max(_MANY_TICKERS, 0.8 * len(names)):
        return shaped >= 0.9 * len(names) and all(len(n) <= 4 or not is_field(n) for n in known)
    stems = (re.split(r"[-./ ]", name)[0] if not is_field(name) else name for name in known)
    return shaped == len(names) > len(known) and all(map(_is_short, stems))


def _is_of_bars(headings: list[str]) -> bool:
    letters = {heading for heading in headings if heading.lower() in BAR_LETTERS}
    is_bar = {"t", "c"} <= letters or {"o", "h", "l", "c"} <= {each.lower() for each in letters}
    tickers = [name for name in headings if name not in letters and not meaning_of(name)]
    return is_bar and sum(len(name) <= 4 for name in tickers) <= 2


def _with_meaning(column: Column, fields: list[str], *, is_ticker: bool) -> Column:
    heading = column.heading
    for label in (heading, *column.qualifiers):
        if code := datastream_code(label):
            names = [name.split(" - ")[0] for name in (heading, *column.firms) if name != label]
            return column._replace(meaning=code[1], firms=(code[0], *names))
    meaning, rest = sense_of("" if is_ticker else heading)
    firms = column.firms
    if (
        not is_ticker
        and meaning <= Meaning.OTHER
        and (evidence_of(heading) or payout_field_of(heading))
    ):
        meaning, rest = Meaning.OTHER, rest if _OF_A_FIRM.search(heading) else frozenset()
    if fields and not (meaning and not rest):
        meaning, rest = sense_of(" ".join(fields))
        firms = (heading, *firms)
    elif fields and meaning is Meaning.CLOSE:
        # A header on two rows may cut "Adj Close" or "Previous Close" in half.
        whole = meaning_of(" ".join((heading, *fields)))
        meaning = whole if whole in map(meaning_of, fields) else meaning
    elif not meaning:
        firms = (heading, *firms)
    elif rest:
        firms = (*firms, _without_field(heading), heading)
    return column._replace(meaning=meaning, rest=rest, firms=tuple(filter(None, firms)))


def _without_field(heading: str) -> str:
    """The firm of `BRK.B.Close`, `Close_LOW` or `('Adj Close', 'IBM')`."""
    pieces = list(_NAME_PIECE.finditer(heading))

    def is_firm(piece: str) -> bool:
        return not is_field(piece) and piece.lower() not in _FIELD_FILLERS

    own = [piece for piece in pieces if is_firm(piece[0])]
    if not own and not heading.isupper():
        own = [piece for piece in pieces if piece[0].isupper() and _is_short(piece[0])]
    return heading[own[0].start() : own[-1].end()] if own else ""
