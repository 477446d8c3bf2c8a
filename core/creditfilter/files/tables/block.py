"""Rows kept by column, so that one firm's prices are read without touching the others'."""

import itertools
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from creditfilter.files.cells.cell import Cell, Row
from creditfilter.files.tables.table import Limits, by_column
from creditfilter.files.tables.text import TextRows
from creditfilter.schema import Integers

# A column of text is one string with a line for each cell: a tenth of the memory of a list.
Packed = str | list[Cell]

# Short rows are padded, which a file can use to claim more memory than it has cells.
_MOST_PADDING = 4


@dataclass(frozen=True)
class Block:
    lines: Integers
    lengths: Integers
    """The number of cells that each row had."""
    columns: list[Packed]

    def __len__(self) -> int:
        return self.lines.size

    def cells(self, column: int) -> Sequence[Cell]:
        return _unpacked(self.columns[column]) if column < len(self.columns) else [""] * len(self)

    def divided(self, groups: Sequence[Integers]) -> list[Self]:
        """A block for each list of positions."""
        parts: list[list[Packed]] = [[] for _ in groups]
        for packed in self.columns:
            cells = np.array(_unpacked(packed), dtype=object)
            for part, group in zip(parts, groups, strict=True):
                taken = cells[group].tolist()
                part.append("\n".join(taken) if isinstance(packed, str) else taken)
        return [
            type(self)(self.lines[group], self.lengths[group], part)
            for part, group in zip(parts, groups, strict=True)
        ]

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        """Parts of one block as one again, in the order given."""
        return cls(
            np.concatenate([block.lines for block in blocks]),
            np.concatenate([block.lengths for block in blocks]),
            [_joined(parts) for parts in zip(*(block.columns for block in blocks), strict=True)],
        )

    @classmethod
    def of(cls, rows: Sequence[Row], limits: Limits) -> Self:
        is_text = isinstance(rows, TextRows)
        lengths, cells = array("q"), 0
        parts: list[list[Packed]] = []

        def packed(column: Sequence[Cell]) -> Packed:
            return "\n".join(column) if is_text else list(column)  # type: ignore[arg-type]

        for sizes, columns in rows.batches() if isinstance(rows, TextRows) else [by_column(rows)]:
            cells, width = cells + sum(sizes), max(len(parts), *sizes)
            padded = width * (len(lengths) + len(sizes))
            limits.check(columns=width, cells=max(cells, padded // _MOST_PADDING))
            above = [packed([""] * len(lengths))] if lengths and width > len(parts) else []
            parts += [list(above) for _ in range(width - len(parts))]
            for part, column in itertools.zip_longest(parts, columns, fillvalue=()):
                part.append(packed(column or [""] * len(sizes)))  # type: ignore[union-attr]
            lengths.extend(sizes)
        lines = rows.lines if isinstance(rows, TextRows) else [row.line for row in rows]
        return cls(np.array(lines), np.array(lengths), list(map(_joined, parts)))


def _unpacked(packed: Packed) -> Sequence[Cell]:
    return packed.split("\n") if isinstance(packed, str) else packed


def _joined(parts: Sequence[Packed]) -> Packed:
    if isinstance(parts[0], str):
        return "\n".join(parts)  # type: ignore[arg-type]
    return list(itertools.chain.from_iterable(parts))
