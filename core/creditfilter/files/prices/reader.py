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
from creditfilter.files.tables.table import DEFAULT_MAX_UNPACKED_BYTES, Limits

_SAMPLE_CELLS = 30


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
    layouts = [layout for table in tables if (layout := find_layout(table, form, limits))]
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


def _is_priced(form: DateFormat, cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell][:_SAMPLE_CELLS]
    date = next((index for index, cell in enumerate(cells) if form.is_date(cell)), None)
    return date is not None and any(map(amount_of, cells[:date] + cells[date + 1 :]))
