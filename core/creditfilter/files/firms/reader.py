"""From a table of firms, and any that are joined to it, to one row for each firm."""

import datetime
from collections.abc import Sequence
from typing import Any

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing, quoted, text_of
from creditfilter.files.cells.currencies import USD, codes_of, narrowed
from creditfilter.files.cells.tickers import TickerIndex, spaced
from creditfilter.files.firms import classes
from creditfilter.files.firms.headings import QUOTE
from creditfilter.files.firms.joining import by_firm, in_force, is_history, merged
from creditfilter.files.firms.layout import FirmLayout, missing_fields, no_heading, read_layout
from creditfilter.files.firms.records import Record, Records
from creditfilter.files.firms.schemas import FirmOptions, FirmRow, FirmTable
from creditfilter.files.firms.totals import exposure_currency, firm_row
from creditfilter.files.readings import headings_of
from creditfilter.files.source import Source, checked_options, content_of
from creditfilter.files.tables.table import DEFAULT_MAX_UNPACKED_BYTES, Limits
from creditfilter.schema import Notice

Parts = list[tuple[list[Record], bool]]
"""A firm's records in each table that has some, and whether that table is a history."""


def read_firms(
    source: Source,
    /,
    *,
    join: Sequence[Source] = (),
    max_unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES,
    **given: Any,
) -> FirmTable:
    """Read a table of firms, by its path or its bytes. The options are those of `FirmOptions`.

    Each table in `join` adds its columns, by ticker. Raises `InvalidInputError` only for what is
    wrong with a whole table.
    """
    options = checked_options(FirmOptions, given)
    tables = _read_tables(source, join, options, Limits(unpacked_bytes=max_unpacked_bytes))
    parts, warnings = _parts_of_firms(tables)
    records = [_record_on(options.end, own) for own in parts]
    currencies = _exposure_currencies(list(filter(None, records)))
    converts, firms = len(currencies) > 1, []
    for own, record in zip(parts, records, strict=True):
        if record:
            firms.append(firm := firm_row(record, options, converts_exposures=converts))
            then = options.since and _record_on(options.since, own, is_earlier=True)
            if then and (then.date, then.values) != (record.date, record.values):
                firm.earlier = firm_row(then, options, converts_exposures=converts)
    if not firms:
        first = min(record.date for record in tables[0].records if record.date)
        raise InvalidInputError("end", f"the table of firms starts on {first}; choose a later date")
    warnings = [*(notice for table in tables for notice in table.warnings), *warnings]
    warnings += _date_warnings(parts, records, options.end) + _check_debt_parts(tables)
    warnings += _check_currencies(firms, tables, options)
    has_equity = (t for t in tables if t.layout.columns.keys() & {"market_cap", "shares"})
    date = next(has_equity, tables[0]).layout.columns.get("date")
    histories = (record.date for own in parts for rows, is_one in own if is_one for record in rows)
    return FirmTable(
        firms,
        any(table.unit_stated for table in tables),
        warnings + classes.sector_warnings(firms),
        has_exposures=any("exposure" in table.layout.columns for table in tables),
        dates_market_caps=bool(date and not date.rank),
        readings=[table.reading() for table in tables],
        exposure_currencies=currencies,
        end_of_history=max(filter(None, histories), default=None),
    )


def _read_tables(
    source: Source, join: Sequence[Source], options: FirmOptions, limits: Limits
) -> list[Records]:
    chosen = options.firms_column
    layout = read_layout(
        content_of(source), chosen, limits, sheet=options.sheet, encoding=options.encoding
    )
    if options.max_firms is not None:
        _check_count(layout, options.max_firms)
    tables = [Records(layout, "firms", options.amounts_in)]
    for number, other in enumerate(join, start=1):
        name = "join" if number == 1 else f"join {number}"
        # A position is one in the table of firms.
        own = {f: heading for f, heading in chosen.items() if not heading.isdecimal()}
        try:
            tables.append(
                Records(read_layout(content_of(other), own, limits), name, options.amounts_in)
            )
        except InvalidInputError as error:
            which = f"in file {number}, " * (len(join) > 1)
            raise InvalidInputError("join", which + error.problem) from None
    for field, name in chosen.items():
        found = (table.layout.candidates.get(field, ()) for table in tables)
        if name and not any(each.is_chosen for candidates in found for each in candidates):
            headings = (
                each for table in tables for each in headings_of(table.layout.header) if each
            )
            raise InvalidInputError(
                "firms_column",
                f"no column is headed {quoted(name)}; set `firms_column.{field}` to one of "
                f"{listing(dict.fromkeys(headings), most=40)}",
            )
    fields = {field for table in tables for field in table.layout.columns}
    if missing := missing_fields(fields | ({QUOTE} if options.has_quotes else set())):
        raise no_heading(layout.header, missing)
    return tables


def _check_count(layout: FirmLayout, most: int) -> None:
    """It comes before any row is read, so that a refusal costs little."""
    ticker, name = (layout.columns.get(f, layout.columns["ticker"]) for f in ("ticker", "name"))
    labels = (row.cell(ticker.position) or row.cell(name.position) for row in layout.rows)
    if (count := len({spaced(text_of(label)) for label in labels})) > most:
        raise InvalidInputError(
            "file",
            f"got {count:,}, and the limit is {most:,}; run a larger book with "
            "`creditfilter portfolio`, which can use this service",
        )


def _parts_of_firms(tables: list[Records]) -> tuple[list[Parts], list[Notice]]:
    groups, warnings = by_firm(tables[0].records), []
    has_history = is_history(groups)
    parts: list[Parts] = [[(own, has_history)] for own in groups]
    for table in tables[1:]:
        others = by_firm(table.records)
        index = TickerIndex((own[0].ticker, at) for at, own in enumerate(others))
        has_history, unmatched = is_history(others), dict(enumerate(others))
        for own, firm in zip(groups, parts, strict=True):
            if len(found := index.find(own[0].ticker)) == 1:
                firm.append((others[found[0]], has_history))
                unmatched.pop(found[0], None)
        lost = [record for own in unmatched.values() for record in own]
        table.skipped += [(each.line, f"no firm is {quoted(each.ticker)}") for each in lost]
        if len(unmatched) == len(others) or any(record.holdings for record in lost):
            names = listing((own[0].ticker for own in unmatched.values()), most=5)
            message = (
                f"No firm matches {names} of {lost[0].table}, so those rows were not used. Add "
                "them to the firms, or check their spelling."
            )
            warnings.append(Notice(code="firms_left_out", message=message))
    return parts, warnings


def _record_on(
    date: datetime.date | None, parts: Parts, *, is_earlier: bool = False
) -> Record | None:
    """Only in a history does a later first row mean that the firm was not yet in the book."""
    found = [in_force(own, date if is_one else None) for own, is_one in parts]
    if is_earlier and not all(found):
        return None
    return found[0] and merged(list(filter(None, found)))


def _exposure_currencies(records: list[Record]) -> list[str]:
    """Those that are stated. Beside another, an exposure that states none is in US dollars."""
    stated = {exposure_currency(h.exposure, r.values) for r in records for h in r.holdings}
    if stated <= {""}:
        return []
    named = {narrowed(each, *sorted(stated)) if each not in ("", "$") else USD for each in stated}
    return sorted(named)


def _date_warnings(
    parts: list[Parts], records: list[Record | None], end: datetime.date | None
) -> list[Notice]:
    later, superseded, warnings = [], [], []
    for own, record in zip(parts, records, strict=True):
        if not record:
            later.append(own[0][0][0].ticker)
        elif any(
            is_one and sum(len(r.holdings) for r in rows) > len(record.holdings)
            for rows, is_one in own
        ):
            superseded.append(record.ticker)
    if later:
        message = f"Left out, as their first row is dated after {end}: {listing(later, most=5)}."
        warnings.append(Notice(code="firms_left_out", message=message))
    if superseded:
        message = (
            f"Rows of several dates were read as a history, so only the latest exposures count for "
            f"{listing(superseded, most=5)}. If they are all held now, give them one date."
        )
        warnings.append(Notice(code="earlier_exposures_unused", message=message))
    return warnings


def _check_debt_parts(tables: list[Records]) -> list[Notice]:
    columns = {field: each for table in tables for field, each in table.layout.columns.items()}
    if "long_term_debt" not in columns or columns.keys() & {"debt", "short_term_debt"}:
        return []
    message = (
        f"{quoted(columns['long_term_debt'].text)} has no short-term debt beside it. Add that, or "
        "the risk is understated."
    )
    return [Notice(code="column_assumed", message=message)]


def _check_currencies(
    firms: list[FirmRow], tables: list[Records], options: FirmOptions
) -> list[Notice]:
    stated = {currency for table in tables for currency in table.currencies()}
    # Rates for more currencies than a book has are no mistake.
    in_use = options.usd_rates if stated else {USD}
    sized = [firm for firm in firms if not (firm.error or firm.unlisted) and firm.debt is not None]
    foreign = {f.currency for f in sized if codes_of(f.currency) != (USD,)}
    lacking = sorted({firm.currency for firm in sized if firm.usd_rate is None})
    at_one_rate = sorted({f.currency for f in sized if f.usd_rate == options.usd_rate} & foreign)
    if lacking:
        message = (
            f"Some totals are in {listing(lacking, most=5)}. A firm's size counts in US dollars, "
            "so set `usd_rates`, or add a column `usd_rate`."
        )
    elif len(at_one_rate) > 1:
        message = f"One rate was used for {listing(at_one_rate, most=5)}. Set `usd_rates` for each."
    elif unused := [code for code in options.usd_rates if code not in in_use]:
        message = (
            f"`usd_rates` was not used for {listing(unused, most=5)}, as no amount states its "
            "currency. Add a column of currencies, or set `usd_rate` for all."
        )
    elif options.usd_rate != 1 and sized and all(f.usd_rate != options.usd_rate for f in sized):
        message = "`usd_rate` was not used, as every firm has its own rate or is in US dollars."
    else:
        return []
    return [Notice(code="foreign_currency", message=message)]
