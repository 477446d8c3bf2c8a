"""Rows of cells, and how many of them a file may have."""

import dataclasses
import datetime
import decimal
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple, overload

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import Cell, Row, listing, quoted, tidy
from creditfilter.files.cells.dates import EXCEL_EPOCH
from creditfilter.schema import Integers

DEFAULT_MAX_UNPACKED_BYTES = 32 * 2**20
_MAX_SHEETS = 200


@dataclasses.dataclass(frozen=True)
class Table:
    rows: Sequence[Row]
    """The rows that hold something."""
    blank_lines: Sequence[int] = ()
    separator: str | None = None
    """What divides a text file's cells; a space stands for any run of spaces. None in a sheet."""
    sheet: str | None = None
    epoch: datetime.datetime = EXCEL_EPOCH
    """Day 0 of serial dates."""
    prefers_point: bool = False
    """Whether the file's own syntax says that 1.234 has a decimal point."""


class Limits(NamedTuple):
    rows: int = 250_000
    columns: int = 4_000
    cells: int = 4_000_000
    unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES

    def check(self, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
        for count, limit, unit in (
            (rows, self.rows, "rows"),
            (columns, self.columns, "columns"),
            (cells, self.cells, "cells"),
        ):
            if count > limit:
                raise InvalidInputError(
                    "file", f"it has over {limit:,} {unit}; keep only the firms and dates you need"
                )

    def check_unpacked(self, size: int) -> None:
        if size > self.unpacked_bytes:
            raise InvalidInputError(
                "file",
                f"it unpacks to {size:,} bytes and the limit is {self.unpacked_bytes:,}; save the "
                "table as CSV",
            )


def by_column(rows: Iterable[Row]) -> tuple[Integers, Iterable[Sequence[Cell]]]:
    """The number of cells in each row, and the columns."""
    cells = [row.cells for row in rows]
    return np.array(list(map(len, cells))), itertools.zip_longest(*cells, fillvalue="")


class ColumnRows(Sequence[Row]):
    """Rows that are made as they are read, since one for each line takes more than its cells."""

    def __init__(self, columns: list[list[Cell]], lines: Integers) -> None:
        self.columns, self.lines = columns, lines

    def __len__(self) -> int:
        return self.lines.size

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "ColumnRows": ...
    def __getitem__(self, index: int | slice) -> "Row | ColumnRows":
        if isinstance(index, slice):
            return ColumnRows([column[index] for column in self.columns], self.lines[index])
        return Row(int(self.lines[index]), [column[index] for column in self.columns])


class ChosenRows(Sequence[Row]):
    """Some of a table's rows, by position, so that they too are made only as they are read."""

    def __init__(self, rows: Sequence[Row], positions: Sequence[int]) -> None:
        self._rows, self._positions = rows, positions

    def __len__(self) -> int:
        return len(self._positions)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "ChosenRows": ...
    def __getitem__(self, index: int | slice) -> "Row | ChosenRows":
        if isinstance(index, slice):
            return ChosenRows(self._rows, self._positions[index])
        return self._rows[self._positions[index]]


def with_row_numbers(header: Row, rows: Sequence[Row]) -> Row:
    """R writes no heading over its row numbers, so the header then gains an empty one."""
    width = len(header.cells) + 1
    numbered = (len(row.cells) == width and row.cells[0] == str(n) for n, row in enumerate(rows, 1))
    return Row(header.line, ["", *header.cells]) if rows and all(numbered) else header


def check_alignment(row: Row, header: Row, separator: str | None) -> None:
    """Raises `ValueError` if the row's cells may not be under their own headings."""
    expected = len(header.cells)
    if separator in (",", " ") and len(row.cells) > expected and row.width > header.width:
        raise ValueError(
            f"it has {len(row.cells)} cells where {expected} are expected, as when a name or a "
            f"number holds a {'comma' if separator == ',' else 'space'}; put that in quotes"
        )
    if separator == " " and len(row.cells) < expected:
        raise ValueError("a cell is missing, and spaces do not show which; write N/A in it")


def transposed(table: Table, header: int, limits: Limits) -> Table:
    """From the row at `header` down, with its columns as lines."""
    rows, width = table.rows[header:], table.rows[header].width
    limits.check(width, len(rows))
    # Each cell becomes an object, as a workbook's does.
    Limits().check(cells=width * len(rows))
    columns = [[*row.cells[:width], *[""] * (width - len(row.cells))] for row in rows]
    turned = ColumnRows(columns, np.arange(1, width + 1))
    return dataclasses.replace(table, rows=turned, blank_lines=(), separator=None)


def cell_of(value: object) -> Cell:
    """A value from a file whose cells have types. A time stays as it is in its own zone."""
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, datetime.date):
        return datetime.datetime(value.year, value.month, value.day)
    if isinstance(value, bool):
        return str(value).upper()  # As it was typed, for a ticker such as TRUE.
    if isinstance(value, int | float | decimal.Decimal):
        return "" if value != value else float(value)
    return "" if value is None else tidy(str(value))


class SheetReader:
    """Turns a workbook's values into rows, counting the cells of all its sheets together."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._cells = limits, 0

    def rows(self, values_by_row: Iterable[Sequence[object]]) -> list[Row]:
        rows = []
        for line, values in enumerate(values_by_row, start=1):
            self._cells += len(values) + 1
            self._limits.check(cells=self._cells)
            # Formatting alone can make a sheet a million rows long, so only filled rows count.
            if values.count(None) < len(values):
                row = Row(line, list(map(cell_of, values)))
                if row.width:
                    rows.append(Row(line, row.cells[: row.width]))
                    self._limits.check(len(rows), len(rows[-1].cells))
        return rows


def chosen_sheets(names: list[str], visible: list[bool], wanted: str | None) -> list[int]:
    """The position of the sheet asked for, or else of every visible one."""
    if wanted is None:
        if sum(visible) > _MAX_SHEETS:
            raise InvalidInputError("sheet", f"there are {sum(visible)} sheets; name one")
        return [position for position, shown in enumerate(visible) if shown]
    keys = [" ".join(name.casefold().split()) for name in names]
    keys += [str(position + 1) for position in range(len(names))]
    if (key := " ".join(wanted.casefold().split())) not in keys:
        raise InvalidInputError(
            "sheet", f"there is no sheet {quoted(wanted)}; the workbook has {listing(names)}"
        )
    return [keys.index(key) % len(names)]
