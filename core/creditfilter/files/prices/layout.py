"""Where a table's header and dated rows are, under any title and above any footer."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from creditfilter.files.cells.cell import MAX_NAME_LENGTH, Cell, Row, text_of
from creditfilter.files.cells.dates import DateFormat, counted_date, is_sorted
from creditfilter.files.cells.headings import is_clock, meaning_of
from creditfilter.files.cells.numbers import amount_of, marks_shown
from creditfilter.files.cells.payout_fields import PayoutField, payout_field_of
from creditfilter.files.cells.split_fields import Evidence, evidence_of
from creditfilter.files.cells.vendors import Meaning
from creditfilter.files.prices.header import Column, find_header, is_header, read_columns
from creditfilter.files.tables.block import Block
from creditfilter.files.tables.table import Limits, Table, by_column
from creditfilter.schema import Integers

_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 20_000
_HEADER_REACH = 12
_MAX_DATED_TITLE_ROWS = 3

Kind = TypeVar("Kind", Evidence, PayoutField)
ByFirm = dict[tuple[str, ...], list[tuple[Kind, Column]]]
"""Columns with what each holds, under their firm's name if they have one."""


@dataclass(frozen=True)
class Layout:
    table: Table
    """Without its rows, which `body` holds in less memory."""
    header: Row | None
    columns: list[Column]
    body: Block
    """Every row from the first dated one on."""
    dated: NDArray[np.bool_]
    """Which of those rows have a date."""
    date_columns: list[int]
    form: DateFormat
    fault: str | None = None
    """Why the rows cannot be matched to the header."""

    def dated_cells(self, column: int) -> Sequence[Cell]:
        cells = self.body.cells(column)
        return cells if self.is_all_dated else list(itertools.compress(cells, self.dated))

    def first_dated_cells(self, column: int, count: int) -> Sequence[Cell]:
        rows = np.flatnonzero(self.dated)[:count]
        cells = self.body.first_cells(column, rows[-1] + 1)
        return [cells[row] for row in rows.tolist()]

    @cached_property
    def is_all_dated(self) -> bool:
        return bool(self.dated.all())

    @cached_property
    def number_columns(self) -> list[Column]:
        def has_number(column: int) -> bool:
            if self.is_all_dated and amount_of(self.body.last_filled_cell(column)):
                return True
            if not self.is_all_dated or len(self.body) < _SAMPLE_CELLS:
                return any(map(amount_of, set(self.dated_cells(column))))
            return any(map(amount_of, self.body.numbered(column)[0]))

        undated = (column for column in self.columns if column.position not in self.date_columns)
        return [column for column in undated if has_number(column.position)]

    @cached_property
    def empty_closes(self) -> list[Column]:
        filled = {column.position for column in self.number_columns} | set(self.date_columns)
        return [c for c in self.columns if c.meaning >= Meaning.CLOSE and c.position not in filled]

    @cached_property
    def split_columns(self) -> ByFirm[Evidence]:
        """Those that may state splits, the surest first."""
        return self._by_firm(lambda label, _: evidence_of(label))

    @cached_property
    def payout_columns(self) -> ByFirm[PayoutField]:
        return self._by_firm(payout_field_of)

    def _by_firm(self, kind_of: Callable[[str, str], Kind | None]) -> ByFirm[Kind]:
        found: ByFirm[Kind] = {}
        column: Column
        for column in self.columns:
            if column.meaning is not Meaning.OTHER and not column.qualifiers:
                continue
            name = "".join(column.firms[:1])
            labels = (column.heading, *column.qualifiers)
            kinds = [kind_of(label, name) for label in labels if label != name]
            if kind := next(filter(None, kinds), None):
                found.setdefault(column.firms[:1], []).append((kind, column))
        return {firm: sorted(columns) for firm, columns in found.items()}

    @cached_property
    def names(self) -> list[str]:
        """For each column, the shortest name that picks it alone; its position if there is none."""
        headings = Counter(column.heading.casefold() for column in self.columns)
        full_names = Counter(column.full_name.casefold() for column in self.columns)

        def name(column: Column) -> str:
            if column.heading and headings[column.heading.casefold()] == 1:
                return column.heading
            unique = full_names[column.full_name.casefold()] == 1
            fits = 0 < len(column.full_name) <= MAX_NAME_LENGTH
            return column.full_name if unique and fits else str(column.position + 1)

        return list(map(name, self.columns))

    @cached_property
    def decimal_marks(self) -> set[int]:
        """Those that the first rows show, in any column."""
        depth = max(_SAMPLE_CELLS // len(self.columns), 5)
        undated = (at for at in range(len(self.columns)) if at not in self.date_columns)
        return marks_shown(cell for at in undated for cell in self.first_dated_cells(at, depth))

    @cached_property
    def blank_lines(self) -> list[int]:
        first, last = self.body.lines[0], self.body.lines[-1]
        if self.table.separator is None:
            return sorted(set(range(first, last)).difference(self.body.lines.tolist()))
        return [line for line in self.table.blank_lines if first < line < last]


def find_layout(table: Table, form: DateFormat, limits: Limits) -> Layout | None:
    """None if the table has no column of dates with numbers beside it."""
    rows = table.rows
    for attempt in attempts(form):
        date_columns = _date_columns(rows, attempt)
        if attempt.count and not form.count:
            date_columns = [i for i in date_columns if _counts_days(table, i, attempt)]
        if date_columns and (first := _first_priced(rows, date_columns, attempt)) is not None:
            break
    else:
        return None
    undated = [at for at in range(first) if not _is_dated(rows[at], date_columns, attempt)]
    above = [_aligned(rows[at], rows[first], date_columns[0]) for at in undated[-_HEADER_REACH:]]
    header = find_header(above, date_columns)
    # Dated rows that come before the first price belong to the body, and are reported.
    rows = rows[undated[-1] + 1 :] if undated else rows
    body = Block.of(rows, limits)
    dated = {at: _dates_in(*body.numbered(at), attempt) for at in date_columns}
    # A date in the title does not make its column one of dates.
    date_columns = [at for at in date_columns if dated[at].any()]
    width = max([len(body.columns), *(len(row.cells) for row in above)])
    limits.check(columns=width)
    layout = Layout(
        dataclasses.replace(table, rows=()),
        header,
        read_columns(header, above, width, date_columns),
        body,
        np.logical_or.reduce(list(dated.values())),
        date_columns,
        attempt,
    )
    return dataclasses.replace(layout, fault=_misalignment(layout, rows))


def attempts(form: DateFormat) -> list[DateFormat]:
    """The ways in which to look for dates: spelt out, and failing that as plain numbers."""
    if form.count or form.pattern:
        return [form]
    six_digits = DateFormat(order=form.order, six_digits=True)
    counted = [] if form.order else [DateFormat(count="excel"), DateFormat(count="unix")]
    return [form, *counted, six_digits]


def _dates_in(distinct: Sequence[Cell], places: Integers, form: DateFormat) -> NDArray[np.bool_]:
    return np.array(list(map(form.is_date, distinct)), np.bool_)[places]


def _is_dated(row: Row, date_columns: list[int], form: DateFormat) -> bool:
    return any(form.is_date(row.cell(index)) for index in date_columns)


def _date_columns(rows: Sequence[Row], form: DateFormat) -> list[int]:
    width = max((len(row.cells) for row in rows[:: len(rows) // 10 + 1]), default=0)
    sample = list(rows[:: max(1, len(rows) // _SAMPLE_ROWS, len(rows) * width // _SAMPLE_CELLS)])
    dates, numbers = Counter[int](), Counter[int]()
    for index, cells in enumerate(by_column(row for row in sample if row.width > 1)[1]):
        if count := form.count_dates(cells):
            dates[index] = count
            numbers[index] = sum(bool(amount_of(cell)) and not form.is_date(cell) for cell in cells)
    # A volume can look like 20240102 by chance, but not ten times as often as it does not.
    found = [index for index, count in dates.items() if count > 10 * numbers[index] - 10]
    found = [index for index in found if dates[index] > numbers[index]]
    if form.six_digits:
        return sorted(index for index in found if _is_headed_as_dates(rows, index))
    spelt = [
        i
        for i in found
        if any(not amount_of(row.cell(i)) for row in sample if form.is_date(row.cell(i)))
    ]
    most = max((dates[index] for index in spelt or found), default=0)
    return sorted(index for index in spelt or found if dates[index] >= most / 10)


def _is_headed_as_dates(rows: Sequence[Row], column: int) -> bool:
    headings = (row.cell(column) for row in rows[: 3 * _HEADER_REACH])
    return any(meaning_of(cell) is Meaning.DATE and not is_clock(cell) for cell in headings)


def _counts_days(table: Table, column: int, form: DateFormat) -> bool:
    """Numbers are dates only under a heading that says so, or in order in the first column."""
    top = [row.cell(column) for row in table.rows[:_SAMPLE_ROWS]]
    named = [cell for cell in top if meaning_of(cell) is Meaning.DATE or cell == "t"]
    if named:
        # Beside the dates, 063000 is a time of day and no serial day.
        beside = form.count == "excel" and column and _is_headed_as_dates(table.rows, column - 1)
        return not (beside and all(map(is_clock, named)))
    if column or any(map(meaning_of, top)):
        return False
    cells = [row.cell(0) for row in table.rows]
    moments = [counted_date(cell, form.count or "", table.epoch) for cell in cells]
    whole = all(text_of(cell).isdecimal() for cell in itertools.compress(cells, moments))
    return whole and len(set(moments) - {None}) > 1 and is_sorted(moments)


def _first_priced(rows: Sequence[Row], date_columns: list[int], form: DateFormat) -> int | None:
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


def _aligned(row: Row, first: Row, date_column: int) -> Row:
    """R and pandas write no heading over the row names, which leaves the header one cell short."""
    if len(row.cells) != len(first.cells) - 1:
        return row
    meanings = [meaning_of(cell) for cell in row.cells]
    if date_column == 0:
        short = meanings[0] >= Meaning.OTHER and Meaning.DATE not in meanings
        if len(meanings) > 2 and not meanings[0] and first.cells[-1] != "":
            short = all(text_of(cell).isupper() for cell in row.cells)  # Tickers.
    else:
        short = meanings[date_column - 1 : date_column] == [Meaning.DATE]
    return Row(row.line, ["", *row.cells]) if short else row


def _misalignment(layout: Layout, rows: Sequence[Row]) -> str | None:
    """Why rows cannot be matched to the header, if so: they would give wrong prices."""
    header, dated = layout.header, np.flatnonzero(layout.dated)
    for row in (rows[at] for at in np.flatnonzero(~layout.dated[: dated[-1]]).tolist()):
        if header and row.cells[: row.width] != header.cells[: header.width] and is_header(row):
            return f"a second table with other columns starts on line {row.line}; keep one"
    separator, lengths = layout.table.separator, layout.body.lengths[dated]
    if separator not in (",", " "):
        return None
    allowed = len(header.cells) if header else int(lengths[lengths > 1].min())
    headed = header.width if header else allowed
    for row in (rows[at] for at in dated[lengths > allowed].tolist()):
        if any(map(amount_of, row.cells[headed:])):
            return (
                f"line {row.line} has {len(row.cells)} cells where {allowed} are expected, as "
                f"when a number holds a {'comma' if separator == ',' else 'space'}; put such "
                "numbers in quotes, or save the file with semicolons or tabs between cells"
            )
    return None
