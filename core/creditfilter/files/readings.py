"""How a table with a header was read: what became of each column, and of each row."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from creditfilter.files.cells.cell import Row, label_of, listing, quoted
from creditfilter.files.prices.schemas import MAX_LISTED_ROWS, SkippedRow
from creditfilter.schema import Schema

_MOST_NAMED = 12
_TENOR = re.compile(r"_(\d+[dmy])$")


class Use(NamedTuple):
    field: str
    unit: str | None = None
    currency: str | None = None


class ColumnReading(Schema):
    """What became of one column."""

    heading: str
    """As in the file."""
    position: int
    """From 1."""
    field: str | None
    """What it was read as. Any tenor follows, as in `par_spread_5y`. Null if it was left unused."""
    unit: str | None
    """That of its figures, unless a cell names its own."""
    currency: str | None
    """Those that the file states for its amounts. Null if it states none."""


class TableReading(Schema):
    """How one file was read."""

    table: str
    """`firms`, `join` (then `join 2`, and so on), `quotes`, `rates` or `index`."""
    columns: list[ColumnReading]
    """Every column that has a heading."""
    rows: int
    """How many rows below the header were read."""
    rows_skipped: int
    """How many were not."""
    skipped: list[SkippedRow]
    """The first 1,000 of those."""

    def describe(self) -> str:
        """The same in a few sentences."""
        by_field: dict[str, list[ColumnReading]] = {}
        for column in self.columns:
            if column.field:
                by_field.setdefault(_TENOR.sub("", column.field), []).append(column)
        used = map(_described, by_field.values())
        text = f"{self.table.capitalize()}, {self.rows:,} row{'s' * (self.rows != 1)}: "
        text += f"{'; '.join(used)}."
        if unused := [column.heading for column in self.columns if not column.field]:
            text += f" Unused: {listing(unused, _MOST_NAMED)}."
        if self.rows_skipped:
            lines = [f"line {row.line} ({row.reason})" for row in self.skipped[:3]]
            rest = self.rows_skipped - len(lines)
            text += f" Skipped: {', '.join(lines)}{f' and {rest:,} more' * bool(rest)}."
        return text


def _described(columns: list[ColumnReading]) -> str:
    """Of one column, or of a curve's."""
    first, names = columns[0], [_name(each) for each in columns]
    measure = " of ".join(filter(None, (first.unit, first.currency)))
    field = _TENOR.sub("", first.field or "").replace("_", " ")
    tenors = [found[1].upper() for each in columns if (found := _TENOR.search(each.field or ""))]
    text = f"{names[0]} is the {' '.join([*tenors, field])}"
    if len(columns) > 1:
        text = f"{names[0]} to {names[-1]} are {field}s at {', '.join(tenors)}"
    return text + f", in {measure}" * bool(measure)


def _name(column: ColumnReading) -> str:
    return quoted(column.heading) if column.heading else f"column {column.position}"


def reading_of(
    table: str, header: Row, uses: Mapping[int, Use], rows: int, skipped: Iterable[tuple[int, str]]
) -> TableReading:
    """`uses` go by position from 0."""
    columns, left_out = [], sorted(skipped)
    for position, heading in enumerate(headings_of(header)):
        if heading or position in uses:
            field, unit, currency = uses.get(position, (None, None, None))
            columns.append(
                ColumnReading(
                    heading=heading,
                    position=position + 1,
                    field=field,
                    unit=unit,
                    currency=currency,
                )
            )
    listed = [SkippedRow(line=line, reason=reason) for line, reason in left_out[:MAX_LISTED_ROWS]]
    return TableReading(
        table=table, columns=columns, rows=rows, rows_skipped=len(left_out), skipped=listed
    )


def headings_of(header: Row) -> list[str]:
    return list(map(label_of, header.cells))
