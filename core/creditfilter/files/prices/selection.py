"""One firm's part of a file: its rows, its columns, and the numbers in them."""

from dataclasses import dataclass

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.numbers import MarkHints, read_numbers, stated_mark
from creditfilter.files.cells.packed import pack
from creditfilter.files.cells.vendors import WITH_POINT, field_name
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.layout import ByFirm, Kind, Layout
from creditfilter.files.prices.schemas import ReadOptions
from creditfilter.files.tables.block import Block
from creditfilter.schema import Floats


@dataclass(frozen=True)
class Selection:
    layout: Layout
    options: ReadOptions
    rows: Block
    columns: list[Column]
    """Its columns of numbers."""

    def read(self, column: Column) -> tuple[Floats, set[str]]:
        """A number for each row, NaN where there is none, and the currencies named."""
        layout, cells = self.layout, self.rows.stored(column.position)
        if not layout.is_all_dated:  # A footer has no say in the decimal mark.
            dated = layout.dated[layout.body.lines.searchsorted(self.rows.lines)]
            pairs = zip(self.rows.cells(column.position), dated, strict=True)
            kept = [cell if has_date else "" for cell, has_date in pairs]
            cells = pack(kept) if isinstance(cells, bytes) else kept
        hints = MarkHints(
            stated_mark(self.options.decimal),
            lambda: layout.decimal_marks,
            layout.table.prefers_point or field_name(column.heading) in WITH_POINT,
        )
        return read_numbers(cells, self.rows.lines, hints)

    def numbers(self, column: Column) -> Floats:
        """The same for a column that is only evidence, and has none to give if it is unclear."""
        try:
            return self.read(column)[0]
        except InvalidInputError:
            return np.full(len(self.rows), np.nan)

    def own(self, sources: ByFirm[Kind], price: Column) -> list[tuple[Kind, Column]]:
        """Those of the `sources` that speak of this price."""
        if not sources:
            return []
        # Where firms stand side by side, a column that names none of them is no one's.
        is_alone = len(self.columns) > 1 or not price.firms or len(self.layout.number_columns) <= 2
        found = sources.get(price.firms[:1], sources.get((), []) if is_alone else [])
        return [(kind, column) for kind, column in found if column.position != price.position]
