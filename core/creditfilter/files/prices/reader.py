"""From a file's bytes to its prices."""

import functools
from typing import Any

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing
from creditfilter.files.cells.dates import DateFormat
from creditfilter.files.cells.numbers import amount_of
from creditfilter.files.prices.columns import may_be_price
from creditfilter.files.prices.layout import Layout, attempts, find_layout
from creditfilter.files.prices.price_file import PriceFile
from creditfilter.files.prices.schemas import PriceSeries, ReadOptions
from creditfilter.files.source import Source, checked_options, content_of
from creditfilter.files.tables.formats import read_tables
from creditfilter.files.tables.table import DEFAULT_MAX_UNPACKED_BYTES, Limits, Table, transposed

_SAMPLE_CELLS = 30
_TITLE_ROWS = 12
_FEWEST_DATES = 8


def read_prices(
    source: Source,
    settled: ReadOptions | None = None,
    /,
    *,
    max_unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES,
    **given: Any,
) -> PriceSeries:
    """Read one firm's prices from a text file, a workbook or Parquet, by its path or its bytes.

    The options are the fields of `ReadOptions`. Raises `InvalidInputError`, whose `field` is the
    option that settles the matter, or `file`.
    """
    options = checked_options(ReadOptions, dict(settled or {}) | given)
    layouts = read_layouts(content_of(source), options, Limits(unpacked_bytes=max_unpacked_bytes))
    if len(layouts) > 1:
        sheets = listing(layout.table.sheet or "" for layout in layouts)
        raise InvalidInputError(
            "sheet", f"several sheets hold dated numbers; set `sheet` to one of {sheets}"
        )
    return PriceFile(layouts[0], options).series()


def read_layouts(content: bytes, options: ReadOptions, limits: Limits) -> list[Layout]:
    """A layout for each sheet that holds prices. There is at least one."""
    form = DateFormat.parse(options.date_format)
    tests = [functools.partial(_is_priced, attempt) for attempt in attempts(form)]
    tables = read_tables(content, tests, limits, sheet=options.sheet, encoding=options.encoding)
    upright = (_with_dates_down(table, form, limits) for table in tables)
    layouts = [layout for table in upright if (layout := find_layout(table, form, limits))]
    if not layouts:
        seen = ""
        if rows := next((table.rows for table in tables if table.rows), None):
            row = rows[len(rows) // 2]
            seen = f" (line {row.line} has {listing(row.cells[: row.width], most=4)})"
        raise InvalidInputError(
            "file",
            f"no row has a date and a price{seen}. Each row needs both, in separate cells; for an "
            "unusual spelling of dates, set `date_format` to a pattern such as %y%m%d",
        )
    return [each for each in layouts if any(map(may_be_price, each.number_columns))] or layouts


def _with_dates_down(table: Table, form: DateFormat, limits: Limits) -> Table:
    """A table whose dates run across its top is turned."""
    top = [row.cells[:_SAMPLE_CELLS] for row in table.rows[:_TITLE_ROWS]]
    counts = [sum(map(form.is_date, filter(None, cells))) for cells in top[:-1]]
    for at, (cells, count) in enumerate(zip(top, counts, strict=False)):
        # Firms side by side may each have their own dates, which then fill the rows below too.
        if count >= max(_FEWEST_DATES, 0.6 * len(cells)) and max(counts[at + 1 :], default=0) < 2:
            below = (cell for cells in table.rows[at + 1 :][:3] for cell in cells.cells)
            return transposed(table, at, limits) if any(map(amount_of, below)) else table
    return table


def _is_priced(form: DateFormat, cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell][:_SAMPLE_CELLS]
    date = next((index for index, cell in enumerate(cells) if form.is_date(cell)), None)
    return date is not None and any(map(amount_of, cells[:date] + cells[date + 1 :]))
