"""Rows kept by column, so that one firm's prices are read without touching the others'."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from creditfilter.files.cells import packed
from creditfilter.files.cells.cell import Cell, Row
from creditfilter.files.tables.table import ColumnRows, Limits, by_column
from creditfilter.files.tables.text import TextRows
from creditfilter.schema import Integers

Stored = bytes | list[Cell]
"""A text file's column is `packed`, and a sheet's is a list."""

# Short rows are padded, which a file can use to claim more memory than it has cells.
_MOST_PADDING = 4


@dataclass(frozen=True)
class Block:
    lines: Integers
    lengths: Integers
    """The number of cells that each row had."""
    columns: list[Stored]
    positions: Integers | None = None
    """Of its rows in the block that it was divided from."""
    _numbered: dict[int, tuple[Sequence[Cell], Integers]] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.lines.size

    def stored(self, column: int) -> Stored:
        return self.columns[column] if column < len(self.columns) else b"\n" * len(self)

    def cells(self, column: int) -> Sequence[Cell]:
        stored = self.stored(column)
        return packed.unpack(stored) if isinstance(stored, bytes) else stored

    def first_cells(self, column: int, count: int) -> Sequence[Cell]:
        stored = self.stored(column)
        if isinstance(stored, bytes):
            return packed.unpack(stored[: len(stored) - len(stored.split(b"\n", count)[-1])])
        return stored[:count]

    def is_empty(self, column: int) -> NDArray[np.bool_]:
        stored = self.stored(column)
        if isinstance(stored, bytes):
            return packed.is_empty(stored)
        return np.array([cell == "" for cell in stored])

    def last_filled_cell(self, column: int) -> Cell:
        stored = self.stored(column)
        if isinstance(stored, bytes):
            return packed.unpack(stored.rstrip(b"\n").rpartition(b"\n")[2] + b"\n")[0]
        return next((cell for cell in reversed(stored) if cell != ""), "")

    def numbered(self, column: int) -> tuple[Sequence[Cell], Integers]:
        """The distinct cells in order of appearance, and each row's place among them."""
        if column not in self._numbered:
            if isinstance(stored := self.stored(column), bytes):
                self._numbered[column] = packed.numbered(stored)
            else:
                known: dict[Cell, int] = {}
                places = np.array([known.setdefault(cell, len(known)) for cell in stored])
                self._numbered[column] = list(known), places
        return self._numbered[column]

    def divided(self, groups: Sequence[Integers]) -> list[Self]:
        """A block for each list of positions."""
        order, sizes = np.concatenate(groups), np.array(list(map(len, groups)))
        parts: list[Sequence[Stored]] = [
            packed.divided(stored, order, sizes)
            if isinstance(stored, bytes)
            else [[stored[row] for row in group.tolist()] for group in groups]
            for stored in self.columns
        ]
        return [
            type(self)(self.lines[group], self.lengths[group], list(columns), group)
            for group, *columns in zip(groups, *parts, strict=True)
        ]

    @classmethod
    def of(cls, rows: Sequence[Row], limits: Limits) -> Self:
        if isinstance(rows, ColumnRows):
            return cls(rows.lines, np.full(len(rows), len(rows.columns)), list(rows.columns))
        blank: Any = b"\n" if isinstance(rows, TextRows) else [""]
        lengths, count, cells = [], 0, 0
        parts: list[list[Any]] = []
        for sizes, columns in rows.batches() if isinstance(rows, TextRows) else [by_column(rows)]:
            cells, width = cells + int(sizes.sum()), max(len(parts), int(sizes.max()))
            padded = width * (count + sizes.size)
            limits.check(columns=width, cells=max(cells, padded // _MOST_PADDING))
            parts += [[blank * count] for _ in range(width - len(parts))]
            for part, column in itertools.zip_longest(parts, columns):
                part.append(column or blank * sizes.size)
            lengths.append(sizes)
            count += sizes.size
        if isinstance(rows, TextRows):
            return cls(rows.lines, np.concatenate(lengths), [b"".join(part) for part in parts])
        joined: list[Stored] = [list(itertools.chain.from_iterable(part)) for part in parts]
        return cls(np.array([row.line for row in rows]), np.concatenate(lengths), joined)
