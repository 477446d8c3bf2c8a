"""From a file's bytes to one row for each firm."""

import datetime
import re
from typing import Any, get_args

from creditfilter.assessment.requests import Region, Sector
from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import MAX_NAME_LENGTH, Row, listing, quoted, text_of
from creditfilter.files.cells.dates import DateFormat, counted_date, read_dates
from creditfilter.files.cells.numbers import is_blank
from creditfilter.files.firms import classes
from creditfilter.files.firms.joining import one_row_each
from creditfilter.files.firms.layout import FirmLayout, find_layout, is_header
from creditfilter.files.firms.row_amounts import RowAmounts
from creditfilter.files.firms.schemas import FirmOptions, FirmRow, FirmTable
from creditfilter.files.source import Source, checked_options, content_of
from creditfilter.files.tables.formats import read_tables
from creditfilter.files.tables.table import DEFAULT_MAX_UNPACKED_BYTES, Limits
from creditfilter.schema import Notice

_DOLLARS = re.compile(r"(?i)|usd|us ?\$|\$|us dollars?")
_CLASSES = frozenset(("sector", "region", "country", "agency_rating"))
# NA is a ticker.
_NO_TICKER = ("", "-", "--", "–", "—", "N/A", "#N/A")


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
    firms, choice_warnings = one_row_each(rows, options)
    warnings = [*figures.warnings, *date_warnings, *choice_warnings, *_check_columns(layout)]
    warnings += _check_currencies(layout, figures) + _check_sectors(firms)
    date = layout.columns.get("date")
    return FirmTable(
        firms,
        figures.unit_stated,
        warnings,
        "exposure" in layout.columns,
        bool(date and not date.rank),
    )


def _text(layout: FirmLayout, row: Row, field: str) -> str:
    column = layout.columns.get(field)
    return " ".join(text_of(row.cell(column.position))[:MAX_NAME_LENGTH].split()) if column else ""


def _firm(layout: FirmLayout, figures: RowAmounts, at: int, date: datetime.date | None) -> FirmRow:
    row = layout.rows[at]
    ticker, name = _text(layout, row, "ticker"), _text(layout, row, "name")
    unlisted = "there is no ticker; add it" if ticker.upper() in _NO_TICKER else None
    ticker = (name or ticker) if unlisted else ticker
    known = ticker, row.line, name if name not in ("", ticker) else None, date
    exposure = None
    try:
        layout.check_alignment(row)
        exposure = figures.exposure(at)
        if unlisted and not name:
            raise ValueError(unlisted)
        firm = FirmRow(*known, **figures.of_row(at), unlisted=unlisted)
    except ValueError as fault:
        return FirmRow(*known, error=f"line {row.line} of the firms: {fault}", exposure=exposure)
    if exposure is None and "exposure" in layout.columns:
        message = (
            f"Line {row.line} has no exposure, so it adds nothing to the losses. Give one, or 0."
        )
        firm.warnings += (Notice(code="missing_exposure", message=message),)
    if not _CLASSES.isdisjoint(layout.columns):
        _add_classes(firm, layout, row)
    return firm


def _add_classes(firm: FirmRow, layout: FirmLayout, row: Row) -> None:
    """An unknown word is no error, since a column of that name may hold something else."""
    given = {field: text for field in _CLASSES if not is_blank(text := _text(layout, row, field))}
    if name := given.get("sector"):
        firm.sector_name, firm.sector = name, classes.sector_of(name)
    if _text(layout, row, "region") == "NA":
        given["region"] = "north_america"
    places = [given[field] for field in ("country", "region") if field in given]
    firm.region = next(filter(None, map(classes.region_of, places)), None)
    if not firm.region and (place := given.get("country") or given.get("region")):
        regions = ", ".join(get_args(Region))
        message = f"{quoted(place)} was not used, as it is no known country, nor one of {regions}."
        firm.warnings += (Notice(code="unknown_region", message=message),)
    try:
        rating = classes.rating_of(given.get("agency_rating", "NR"))
    except KeyError:
        message = (
            f"{quoted(given['agency_rating'])} was not used, as it is no long-term rating on S&P's "
            "or Moody's scale, such as BBB- or Baa3."
        )
        firm.warnings += (Notice(code="unknown_rating", message=message),)
        return
    if rating == classes.IN_DEFAULT:
        message = "The firm is rated as in default, so its own default probability is taken as 1."
        firm.warnings += (Notice(code="in_default", message=message),)
        firm.default_probability = 1.0
    else:
        firm.agency_rating = rating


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


def _check_columns(layout: FirmLayout) -> list[Notice]:
    return [
        Notice(
            code="column_assumed",
            message=f"{listing(each.text for each in columns)} could each be the "
            f"{field.replace('_', ' ')}, and the first was read. If that is wrong, rename it.",
        )
        for field, columns in layout.candidates.items()
        if len(columns) > 1 and field not in ("ticker", "name", "date", "currency")
    ]


def _check_sectors(firms: list[FirmRow]) -> list[Notice]:
    unknown = list(dict.fromkeys(f.sector_name for f in firms if f.sector_name and not f.sector))
    if not unknown:
        return []
    remedy = f"The fitted ones are {', '.join(get_args(Sector))}."
    if all(map(classes.is_financials, unknown)):
        remedy = "Write bank, insurer or other_financial, since they are assessed differently."
    message = (
        f"No fitted sector is called {listing(unknown, most=5)}. Such firms are assessed as if "
        f"they had none, though each name has its own factor in the losses. {remedy}"
    )
    return [Notice(code="unknown_sector", message=message)]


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
