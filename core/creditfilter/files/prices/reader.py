"""A price file to one price a day, with an account of every row that gave none."""

import datetime
import re
from collections import Counter
from typing import Any

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.dates import DateFormat, Moments, read_dates
from creditfilter.files.cells.numbers import COMMA, POINT, amount_of, decimal_mark
from creditfilter.files.prices import columns
from creditfilter.files.prices.account import Account
from creditfilter.files.prices.days import Quote, check_gaps, one_a_day, with_clock
from creditfilter.files.prices.layout import Layout, check_alignment, find_layout
from creditfilter.files.prices.schemas import (
    MAX_LISTED_ROWS,
    PriceSeries,
    ReadOptions,
    SkippedRow,
)
from creditfilter.files.source import Source, checked_options, content_of
from creditfilter.files.tables.decoding import decode
from creditfilter.files.tables.table import Row, listing, quoted, text_of
from creditfilter.files.tables.text import split_text
from creditfilter.files.tables.workbook import is_zip, read_sheets
from creditfilter.models.suspect_prices import suspect_price_warnings

_NO_VALUE = re.compile(r"[-–—.?]*|#?n[/.]?[ad]\.?( .*)?|null|nan|none|nil|<na>|#nv|k\.a\.", re.I)
# Past this share of faulty rows, the reading is more likely wrong than the rows.
_MAX_FAULTY_SHARE = 0.25
_FAULTS_ALWAYS_ALLOWED = 3


def read_prices(
    source: Source,
    settled: ReadOptions | None = None,
    /,
    *,
    max_unpacked_bytes: int = 32 * 2**20,
    **given: Any,
) -> PriceSeries:
    """Read a CSV, TSV, text or .xlsx file.

    Raises `InvalidInputError`, whose `field` is the option that settles the matter, or `file`.
    """
    options = checked_options(ReadOptions, dict(settled or {}) | given)
    layout = _only_layout(content_of(source), options, max_unpacked_bytes)
    check_alignment(layout)
    price, doubts = columns.price_column(layout, options)
    date = columns.date_column(layout, price, options.date_column)
    rows = columns.rows_of_firm(layout, price, options.ticker)
    moments, date_notices = read_dates(rows, date.index, layout.form, layout.table.epoch)
    account = Account(warnings=[*doubts, *date_notices])
    quotes = _quotes(layout, rows, moments, date.index, price.index, options, account)
    _check_enough(quotes, moments, options, account)
    daily = one_a_day(quotes, options.duplicates, account)
    check_gaps(daily, account)
    dates, prices = [quote.moment.date() for quote in daily], [quote.price for quote in daily]
    names = columns.column_names(layout)
    return PriceSeries(
        dates=dates,
        prices=prices,
        column=names[price.index],
        columns=[names[column.index] for column in layout.number_columns],
        sheet=layout.table.sheet,
        rows_skipped=len(account.skipped),
        skipped=[
            SkippedRow(line=line, reason=reason)
            for line, reason in sorted(account.skipped)[:MAX_LISTED_ROWS]
        ],
        warnings=account.warnings + suspect_price_warnings(np.log(prices), dates),
    )


def _only_layout(content: bytes, options: ReadOptions, max_unpacked_bytes: int) -> Layout:
    form = DateFormat.parse(options.date_format)
    if is_zip(content):
        tables = read_sheets(content, options.sheet, form, max_unpacked_bytes)
    elif options.sheet:
        raise InvalidInputError(
            "sheet", "the file is no workbook, so it has no sheets; leave it out"
        )
    else:
        tables = [split_text(decode(content, options.encoding), form)]
    layouts = [layout for table in tables if (layout := find_layout(table, form))]
    if not layouts:
        filled = [row for table in tables for row in table.rows if row.width]
        seen = ""
        if filled:
            row = filled[len(filled) // 2]
            seen = f" (line {row.line} has {listing(row.cells[: row.width], most=4)})"
        raise InvalidInputError(
            "file",
            f"no row has a date and a price{seen}. Each row needs both, in separate cells; for an "
            "unusual spelling of dates, set `date_format` to a pattern such as %y%m%d",
        )
    if len(layouts) > 1:
        layouts = list(filter(columns.may_hold_prices, layouts)) or layouts
    if len(layouts) > 1:
        sheets = listing(layout.table.sheet or "" for layout in layouts)
        raise InvalidInputError(
            "sheet", f"several sheets hold dated numbers; set `sheet` to one of {sheets}"
        )
    return layouts[0]


def _quotes(
    layout: Layout,
    rows: list[Row],
    moments: Moments,
    date: int,
    price: int,
    options: ReadOptions,
    account: Account,
) -> list[Quote]:
    """The good prices from `start` to `end`, in the file's order."""
    amounts = [
        amount_of(row.cell(price)) if moment else None
        for row, moment in zip(rows, moments, strict=True)
    ]
    if options.decimal:
        mark = POINT if options.decimal in ("point", ".") else COMMA
    else:
        mark = decimal_mark(rows, price, amounts, prefers_point=layout.table.prefers_point)
    start, end = options.start or datetime.date.min, options.end or datetime.date.max
    incomplete = _incomplete_lines(layout, price)
    quotes, currencies = [], set()
    for row, moment, amount in zip(rows, moments, amounts, strict=True):
        cell = row.cell(price)
        if moment is None:
            _skip_undated(row, date, price, account)
        elif not start <= moment.date() <= end:
            continue
        elif _NO_VALUE.fullmatch(text_of(cell)):
            account.skip(row.line, f"no price on {moment.date()}")
            account.unpriced += 1
        elif row.line in incomplete:
            account.skip(row.line, "it has fewer cells than the other rows", fault=True)
        elif amount is None or (value := amount.values[mark]) is None:
            account.skip(row.line, f"{quoted(cell)} is not a price", fault=True)
        elif value <= 0:
            account.skip(row.line, f"the price {quoted(cell)} is not above 0", fault=True)
        else:
            quotes.append(Quote(with_clock(moment, row.cell(date + 1)), value, row.line))
            currencies.add(amount.currency)
    if len(signs := sorted(currencies - {""})) > 1:
        account.warn(
            "mixed_currencies", f"The prices are marked {listing(signs)}. None was converted."
        )
    return quotes


def _skip_undated(row: Row, date: int, price: int, account: Account) -> None:
    if not row.width:
        account.skip(row.line, "empty")
        return
    cell = row.cell(date)
    # A footer such as "Average" is no fault; a priced row with a missing or broken date is.
    broken = cell == "" or any(map(str.isdigit, text_of(cell)[:40]))
    reason = "no date" if cell == "" else f"{quoted(cell)} is not a date"
    account.skip(row.line, reason, fault=broken and amount_of(row.cell(price)) is not None)


def _incomplete_lines(layout: Layout, price: int) -> set[int]:
    """Short rows in which the price may be another column's, or may have lost digits."""
    rows = layout.dated_rows
    if layout.table.separator == " ":
        usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        return {row.line for row in rows if len(row.cells) < usual}
    last = rows[-1]
    cut = len(last.cells) == price + 1 < min((len(row.cells) for row in rows[:-1]), default=0)
    return (
        {last.line} if cut and last is layout.table.rows[-1] and layout.table.separator else set()
    )


def _check_enough(
    quotes: list[Quote], moments: Moments, options: ReadOptions, account: Account
) -> None:
    faults = account.faults
    examples = "; ".join(f"line {line}: {reason}" for line, reason in faults[:3])
    allowed = max(_FAULTS_ALWAYS_ALLOWED, _MAX_FAULTY_SHARE * (len(quotes) + len(faults)))
    days = [moment.date() for moment in moments if moment]
    if not quotes and days and (options.start or options.end) and not faults:
        raise InvalidInputError(
            "start" if options.start else "end",
            f"no price is in the range asked for; the file runs from {min(days)} to {max(days)}",
        )
    if len(faults) > allowed or not quotes:
        raise InvalidInputError(
            "file",
            f"{len(faults)} rows cannot be read and {len(quotes)} can "
            f"({examples or 'all are empty'}); mend them, or check `column`, `decimal` and "
            "`date_format`",
        )
    if faults:
        count = "1 row was" if len(faults) == 1 else f"{len(faults)} rows were"
        account.warn("rows_skipped", f"{count} skipped as faulty ({examples}).")
    elif account.unpriced > len(quotes):
        account.warn(
            "rows_skipped",
            f"{account.unpriced:,} dates have no price in this column and only {len(quotes):,} "
            "have one. Check `column`.",
        )
