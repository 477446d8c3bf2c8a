"""From a file's bytes to one row for each firm."""

import dataclasses
import datetime
import re
from typing import Any

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import MAX_NAME_LENGTH, Row, listing, quoted, text_of
from creditfilter.files.cells.dates import DateFormat, counted_date, read_dates
from creditfilter.files.cells.numbers import is_blank
from creditfilter.files.cells.tickers import spaced
from creditfilter.files.firms.layout import FirmLayout, find_layout, is_header
from creditfilter.files.firms.row_amounts import RowAmounts
from creditfilter.files.firms.schemas import FirmOptions, FirmRow, FirmTable
from creditfilter.files.source import Source, checked_options, content_of
from creditfilter.files.tables.formats import read_tables
from creditfilter.files.tables.table import DEFAULT_MAX_UNPACKED_BYTES, Limits
from creditfilter.schema import Notice

_DOLLARS = re.compile(r"(?i)|usd|us ?\$|\$|us dollars?")


def read_firms(
    source: Source, /, *, max_unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES, **given: Any
) -> FirmTable:
    """Read a table of firms, by its path or its bytes. The options are those of `FirmOptions`.

    Raises `InvalidInputError` only for what is wrong with the whole table.
    """
    options = checked_options(FirmOptions, given)
    tables = read_tables(
        content_of(source),
        [is_header],
        Limits(unpacked_bytes=max_unpacked_bytes),
        sheet=options.sheet,
        encoding=options.encoding,
    )
    layout = find_layout(tables)
    figures = RowAmounts(layout, options.amounts_in)
    dates, date_warnings = _dates(layout)
    rows = [_firm(layout, figures, at, date) for at, date in enumerate(dates)]
    rows, choice_warnings = _one_each(rows, options.end)
    warnings = [*figures.warnings, *date_warnings, *choice_warnings]
    return FirmTable(rows, figures.unit_stated, warnings + _check_currencies(layout, figures))


def _text(layout: FirmLayout, row: Row, field: str) -> str:
    column = layout.columns.get(field)
    return " ".join(text_of(row.cell(column.position))[:MAX_NAME_LENGTH].split()) if column else ""


def _firm(layout: FirmLayout, figures: RowAmounts, at: int, date: datetime.date | None) -> FirmRow:
    row = layout.rows[at]
    ticker, name = _text(layout, row, "ticker"), _text(layout, row, "name")
    firm = FirmRow(ticker, row.line, name if name not in ("", ticker) else None, date)
    try:
        if not ticker:
            raise ValueError("there is no ticker; add it")
        layout.check_alignment(row)
        return dataclasses.replace(firm, **figures.of_row(at))
    except ValueError as fault:
        return dataclasses.replace(firm, error=f"line {row.line} of the firms: {fault}")


def _dates(layout: FirmLayout) -> tuple[list[datetime.date | None], list[Notice]]:
    if "date" not in layout.columns:
        return [None] * len(layout.rows), []
    cells = [row.cell(layout.columns["date"].position) for row in layout.rows]
    lines, epoch = [row.line for row in layout.rows], layout.table.epoch
    try:
        moments, notices = read_dates(cells, lines, DateFormat(), epoch)
    except InvalidInputError as error:
        cause = error.problem.partition(";")[0]
        message = f"The firms' dates were not used, since {cause}. Write them as YYYY-MM-DD."
        return [None] * len(cells), [Notice(code="dates_ignored", message=message)]
    pairs = zip(moments, cells, strict=True)
    moments = [moment or counted_date(cell, "excel", epoch) for moment, cell in pairs]
    return [moment and moment.date() for moment in moments], notices


def _one_each(rows: list[FirmRow], end: datetime.date | None) -> tuple[list[FirmRow], list[Notice]]:
    by_ticker: dict[object, list[FirmRow]] = {}
    for row in rows:
        by_ticker.setdefault(spaced(row.ticker) or row.line, []).append(row)
    chosen, later = [], []
    for duplicates in by_ticker.values():
        if known := [row for row in duplicates if not (end and row.date and row.date > end)]:
            chosen.append(_latest(known))
        else:
            later.append(duplicates[0].ticker)
    if not chosen:
        first = min(row.date for row in rows if row.date)
        raise InvalidInputError("end", f"the table of firms starts on {first}; choose a later date")
    if not later:
        return chosen, []
    message = f"Left out, as their first row is dated after {end}: {listing(later, most=5)}."
    return chosen, [Notice(code="firms_left_out", message=message)]


def _latest(duplicates: list[FirmRow]) -> FirmRow:
    """Of one ticker's rows. One with no date could be the latest too."""
    latest = max((row.date for row in duplicates if row.date), default=None)
    first, *others = (row for row in duplicates if row.date in (latest, None))
    for other in others:
        alike = dataclasses.replace(other, ticker=first.ticker, line=first.line, name=first.name)
        if alike != first:
            error = (
                f"lines {first.line} and {other.line} of the firms are both {quoted(first.ticker)}"
                ", and differ; keep one"
            )
            return FirmRow(first.ticker, first.line, first.name, first.date, error=error)
    return first


def _check_currencies(layout: FirmLayout, figures: RowAmounts) -> list[Notice]:
    named = figures.currencies | {_text(layout, row, "currency") for row in layout.rows}
    foreign = sorted(name for name in named if not _DOLLARS.fullmatch(name) and not is_blank(name))
    if not foreign or "usd_rate" in layout.columns:
        return []
    message = (
        f"Some totals are in {listing(foreign, most=5)}. A firm's size counts in US dollars, so "
        "set `usd_rate`, or add a column of that name, if you have not."
    )
    return [Notice(code="foreign_currency", message=message)]
