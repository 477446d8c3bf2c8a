"""How a table with a header was read: what became of each column, and of each row."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from creditfilter.files.cells.cell import Row, label_of, listing, quoted
from creditfilter.files.prices.schemas import MAX_LISTED_ROWS, SkippedRow
from creditfilter.schema import Schema

_MOST_NAMED = 12
# The fields whose names do not read as words.
_IN_WORDS = {
    "quote_5y_bp": "5Y CDS quote",
    "default_probability": "one-year PD",
    "loss_given_default": "LGD",
    "long_term_debt": "long-term debt",
    "short_term_debt": "short-term debt",
    "current_long_term_debt": "current part of the long-term debt",
    "shares": "number of shares",
    "liabilities": "sum of all liabilities",
    "usd_rate": "exchange rate to US dollars",
    "per_usd": "exchange rate from US dollars",
    "accounts_currency": "currency of the accounts",
    "market_currency": "currency of the market cap",
    "exposure_currency": "currency of the exposure",
    "clause": "restructuring clause",
    "primary_curve": "primary curve flag",
    "primary_coupon": "primary coupon flag",
}
_TENOR = re.compile(r"_(\d+[dmy])$")


class Use(NamedTuple):
    field: str
    unit: str | None = None
    currency: str | None = None


class ColumnReading(Schema):
    """How one column was read."""

    heading: str
    """The column's heading, as in the file."""
    position: int
    """The column's position, counted from 1."""
    field: str | None
    """The field that it was read as, followed by any tenor, as in `par_spread_5y`. Null if it was
    left unused."""
    unit: str | None
    """The unit of its numbers, unless a cell names its own."""
    currency: str | None
    """The currencies that the file states for its amounts. Null if it states none."""


class TableReading(Schema):
    """How one file was read."""

    table: str
    """Which file this is: `firms`, `join` (then `join 2`, and so on), `quotes`, `rates` or `index`.
    """
    columns: list[ColumnReading]
    """Every column that has a heading."""
    rows: int
    """How many rows below the header were read."""
    rows_skipped: int
    """How many rows below the header were skipped."""
    skipped: list[SkippedRow]
    """The first 1,000 of the skipped rows."""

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


def in_words(field: str) -> str:
    return _IN_WORDS.get(field) or field.replace("_", " ")


def _described(columns: list[ColumnReading]) -> str:
    """Of one column, or of a curve's."""
    first, names = columns[0], [_name(each) for each in columns]
    measure = " of ".join(filter(None, (first.unit, first.currency)))
    field = in_words(_TENOR.sub("", first.field or ""))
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
