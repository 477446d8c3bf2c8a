"""Where a table's header and dated rows are, under any title and above any footer."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.dates import DateFormat, counted_date, is_sorted
from creditfilter.files.cells.headings import Meaning, meaning_of
from creditfilter.files.cells.numbers import amount_of
from creditfilter.files.tables.table import Row, Table, text_of

_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 100_000
_HEADER_REACH = 12
_MAX_EXTRA_HEADER_ROWS = 3
_MAX_DATED_TITLE_ROWS = 3
_MAX_HEADING_LENGTH = 200


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    """Its cell in the header row."""
    qualifiers: tuple[str, ...]
    """Its cells in the rows next to the header, such as a ticker or a unit."""

    @property
    def full_name(self) -> str:
        return " ".join(filter(None, (self.heading, *self.qualifiers)))

    @cached_property
    def meaning(self) -> Meaning:
        own, whole = meaning_of(self.heading), meaning_of(self.full_name)
        # A header on two rows may cut "Adj Close" or "Previous Close" in half.
        halves = {meaning_of(qualifier) for qualifier in self.qualifiers}
        if own is Meaning.CLOSE and whole in halves - {Meaning.UNKNOWN}:
            return whole
        return own if self.heading else whole


@dataclass(frozen=True)
class Layout:
    table: Table
    header: Row | None
    columns: list[Column]
    body: list[Row]
    """Every row from the first dated one to the last that is not blank."""
    date_columns: list[int]
    form: DateFormat

    @cached_property
    def dated_rows(self) -> list[Row]:
        return [row for row in self.body if _is_dated(row, self.date_columns, self.form)]

    @cached_property
    def number_columns(self) -> list[Column]:
        found: set[int] = set(self.date_columns)
        for row in self.dated_rows:
            found.update(
                i for i, cell in enumerate(row.cells) if i not in found and amount_of(cell)
            )
        return [self.columns[index] for index in sorted(found - set(self.date_columns))]


def find_layout(table: Table, form: DateFormat) -> Layout | None:
    """None if the table has no column of dates with numbers beside it."""
    rows = [row for row in table.rows if row.width]
    counted = [] if form != DateFormat() else [DateFormat(count="excel"), DateFormat(count="unix")]
    for attempt in (form, *counted):
        date_columns = _date_columns(rows, attempt)
        if attempt is not form:
            date_columns = [i for i in date_columns if _counts_days(table, rows, i, attempt)]
        if date_columns and (first := _first_priced(rows, date_columns, attempt)) is not None:
            break
    else:
        return None
    above = [row for row in rows[:first] if not _is_dated(row, date_columns, attempt)]
    above = [_aligned(row, rows[first], date_columns[0]) for row in above[-_HEADER_REACH:]]
    header = _header(above, date_columns)
    # Dated rows that come before the first price belong to the body, and are reported.
    start = next(row.line for row in rows if not above or row.line > above[-1].line)
    body = [row for row in table.rows if start <= row.line <= rows[-1].line]
    width = max(len(row.cells) for row in (*body, *above))
    # A date in the title does not make its column one of dates.
    date_columns = [i for i in date_columns if any(_is_dated(row, [i], attempt) for row in body)]
    return Layout(table, header, _columns(header, above, width), body, date_columns, attempt)


def _is_dated(row: Row, date_columns: list[int], form: DateFormat) -> bool:
    return any(form.is_date(row.cells[index]) for index in date_columns if index < len(row.cells))


def _date_columns(rows: list[Row], form: DateFormat) -> list[int]:
    cells = sum(len(row.cells) for row in rows)
    sample = rows[:: max(1, len(rows) // _SAMPLE_ROWS, cells // _SAMPLE_CELLS)]
    dates, numbers = Counter[int](), Counter[int]()
    for row in sample:
        for index, cell in enumerate(row.cells if row.width > 1 else ()):
            if form.is_date(cell):
                dates[index] += 1
            elif amount_of(cell):
                numbers[index] += 1
    # A volume can look like 20240102 by chance, but not ten times as often as it does not.
    found = [index for index, count in dates.items() if count > 10 * numbers[index] - 10]
    found = [index for index in found if dates[index] > numbers[index]]
    spelt = [
        i
        for i in found
        if any(not amount_of(row.cell(i)) for row in sample if form.is_date(row.cell(i)))
    ]
    most = max((dates[index] for index in spelt or found), default=0)
    return sorted(index for index in spelt or found if dates[index] >= most / 10)


def _counts_days(table: Table, rows: list[Row], column: int, form: DateFormat) -> bool:
    """Numbers are dates only under a heading that says so, or in order in the first column."""
    if any(meaning_of(row.cell(column)) is Meaning.DATE for row in rows[:_SAMPLE_ROWS]):
        return True
    if column or any(meaning_of(row.cell(0)) for row in rows[:_SAMPLE_ROWS]):
        return False
    moments = [counted_date(row.cell(0), form.count or "", table.epoch) for row in rows]
    whole = all(
        text_of(row.cell(0)).isdecimal() for row, at in zip(rows, moments, strict=True) if at
    )
    return whole and len(set(moments) - {None}) > 1 and is_sorted(moments)


def _first_priced(rows: list[Row], date_columns: list[int], form: DateFormat) -> int | None:
    priced: list[int] = []
    for index, row in enumerate(rows):
        if not _is_dated(row, date_columns, form):
            if is_header(row):
                if priced and any(map(is_header, rows[: priced[0]][-_HEADER_REACH:])):
                    break
                priced = []  # Those were lines of the title, such as the day of the download.
        elif any(amount_of(cell) for i, cell in enumerate(row.cells) if i not in date_columns):
            priced.append(index)
            if len(priced) > _MAX_DATED_TITLE_ROWS:
                break
    return priced[0] if priced else None


def is_header(row: Row) -> bool:
    meanings = set(map(meaning_of, row.cells))
    return Meaning.DATE in meanings and max(meanings) >= Meaning.PRICE


def _aligned(row: Row, first: Row, date_column: int) -> Row:
    """R and pandas write no heading over the row names, which leaves the header one cell short."""
    if len(row.cells) != len(first.cells) - 1:
        return row
    meanings = [meaning_of(cell) for cell in row.cells]
    if date_column == 0:
        short = meanings[0] >= Meaning.OTHER and Meaning.DATE not in meanings
    else:
        short = meanings[date_column - 1 : date_column] == [Meaning.DATE]
    return Row(row.line, ["", *row.cells]) if short else row


def _header(above: list[Row], date_columns: list[int]) -> Row | None:
    """The row with the most known headings, then the most headings, then the nearest."""

    def merit(row: Row) -> tuple[int, int, int]:
        names = [cell for i, cell in enumerate(row.cells) if i not in date_columns and cell != ""]
        over_dates = any(meaning_of(row.cell(index)) is Meaning.DATE for index in date_columns)
        known = sum(meaning_of(name) >= Meaning.TICKER for name in names)
        return (known + over_dates if names else 0, len(names), row.line)

    best = max(above, key=merit, default=None)
    return best if best is not None and merit(best)[1] else None


def _columns(header: Row | None, above: list[Row], width: int) -> list[Column]:
    if header is None:
        return [Column(index, "", ()) for index in range(width)]
    lines = {row.line for row in above}
    beside = [
        row
        for row in above
        if 0 < abs(row.line - header.line) <= _MAX_EXTRA_HEADER_ROWS
        and lines.issuperset(range(min(row.line, header.line), max(row.line, header.line)))
        and any(cell != "" for cell in row.cells[1:])
    ]
    headings = [_name(header, index) for index in range(width)]
    repeats = len(set(headings) - {""}) < sum(map(bool, headings))
    levels = []
    for row in beside:
        names = [_name(row, index) for index in range(width)]
        # A merged cell, such as a ticker over its group of columns, fills only the first of them.
        if repeats and row.line < header.line and not any(map(meaning_of, names[1:])):
            for index in range(1, width):
                names[index] = names[index] or names[index - 1]
        levels.append(names)
    return [
        Column(index, heading, tuple(names[index] for names in levels if names[index]))
        for index, heading in enumerate(headings)
    ]


def _name(row: Row, index: int) -> str:
    return " ".join(text_of(row.cell(index))[:_MAX_HEADING_LENGTH].split())


def check_alignment(layout: Layout) -> None:
    """Refuse rows whose cells cannot be matched to the header's: they would give wrong prices."""
    header = layout.header
    dated = {row.line for row in layout.dated_rows}
    last = max(dated)
    for row in layout.body:
        repeated = header is None or row.cells[: row.width] == header.cells[: header.width]
        if row.line not in dated and not repeated and is_header(row) and row.line < last:
            raise InvalidInputError(
                "file", f"a second table with other columns starts on line {row.line}; keep one"
            )
    separator = layout.table.separator
    if separator not in (",", " "):
        return
    usual = Counter(len(row.cells) for row in layout.dated_rows).most_common(1)[0][0]
    allowed = (
        len(header.cells)
        if header
        else min(usual, *(len(r.cells) for r in layout.dated_rows if r.width > 1))
    )
    headed = header.width if header else allowed
    for row in layout.dated_rows:
        if len(row.cells) > allowed and any(map(amount_of, row.cells[headed:])):
            raise InvalidInputError(
                "file",
                f"line {row.line} has {len(row.cells)} cells where {allowed} are expected, as "
                f"when a number holds a {'comma' if separator == ',' else 'space'}; put such "
                "numbers in quotes, or save the file with semicolons or tabs between cells",
            )
