"""Where the header and the firms' rows are, under any title and above any footer."""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.amounts import figure_of
from creditfilter.files.cells.cell import Cell, Row, listing, quoted, text_of
from creditfilter.files.cells.currencies import currency_in
from creditfilter.files.firms.headings import (
    QUOTE,
    Heading,
    find_columns,
    has_a_word,
    measure_of_note,
    stated_currency,
    unit_in,
)
from creditfilter.files.readings import headings_of, in_words
from creditfilter.files.tables.formats import read_tables
from creditfilter.files.tables.table import Limits, Table, transposed, with_row_numbers

DEBT_PARTS = ("long_term_debt", "short_term_debt", "current_long_term_debt")
TOTALS = ("market_cap", "debt", *DEBT_PARTS, "liabilities")
WITHOUT_PRICES = ("agency_rating", QUOTE, "default_probability")
# Two columns for one of these cannot be told apart. Of any other, the first is read.
_ONLY_ONE = (*TOTALS, "debt_per_share", "usd_rate", QUOTE)
_TITLE_ROWS = 30
SUMMARY = re.compile(r"(?i)(?:grand |sub-?)?totals?:?|sum(?:me)?|average|mean|median|gesamt")
_RULE = re.compile(r"[-=:+ ]*|```\w*")


@dataclass(frozen=True)
class FirmLayout:
    table: Table
    header: Row
    columns: dict[str, Heading]
    rows: list[Row]
    skipped: list[tuple[int, str]]
    """The line of each other row below the header, and what it is."""
    unit: float | None
    """That of all the totals, where a title or a footnote names one."""
    currency: str
    """The same."""
    candidates: dict[str, list[Heading]]
    """All the columns that could be each field. `columns` has the first."""


def missing_fields(fields: set[str]) -> list[str]:
    """Those without which no firm could be assessed."""
    missing = [] if "ticker" in fields else ["ticker"]
    has_totals = fields & {"debt", "long_term_debt", "market_cap"}
    if "debt_per_share" not in fields and (has_totals or not fields.intersection(WITHOUT_PRICES)):
        missing += [] if fields & {"debt", "long_term_debt"} else ["debt"]
        missing += [] if fields & {"market_cap", "shares"} else ["market_cap"]
    return missing


def no_heading(header: Row, missing: Sequence[str]) -> InvalidInputError:
    names = " or the ".join(in_words(field) for field in missing)
    choices = listing(filter(None, headings_of(header)), most=40)
    return InvalidInputError(
        "file",
        f"no heading on line {header.line} says which column is the {names}; head it so, or set "
        f"`firms_column.{missing[0]}` to one of {choices}",
    )


def read_layout(
    content: bytes,
    chosen: Mapping[str, str],
    limits: Limits,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> FirmLayout:
    """Of a table with a column of tickers. Whether it has all else that is needed is left open."""
    merit = functools.partial(_merit, chosen=chosen)
    tests = [lambda cells: merit(cells) == _COMPLETE, lambda cells: merit(cells) >= _PARTIAL]
    tables = read_tables(content, tests, limits, sheet=sheet, encoding=encoding)
    tables = [_with_firms_down(table, chosen, limits) for table in tables if table.rows]
    if not tables:
        raise InvalidInputError(
            "file",
            'it is empty; head the columns "ticker", "debt" and "market cap", and add a row for '
            "each firm",
        )
    merits = [[merit(row.cells) for row in table.rows[:_TITLE_ROWS]] for table in tables]
    if not (best := max(map(max, merits))):
        rows = (row for table in tables for row in table.rows[:_TITLE_ROWS])
        header = max(rows, key=lambda row: (len(find_columns(row, chosen)), row.width))
        raise no_heading(header, missing_fields(set(find_columns(header, chosen))))
    found = [
        (table, own.index(best)) for table, own in zip(tables, merits, strict=True) if best in own
    ]
    if len(found) > 1:
        sheets = listing(table.sheet or "" for table, _ in found)
        raise InvalidInputError("sheet", f"{sheets} each hold a table of firms; keep or name one")
    return _layout(*found[0], chosen)


_TICKER_ALONE, _PARTIAL, _COMPLETE = 1, 2, 3


def _merit(cells: Sequence[Cell], chosen: Mapping[str, str]) -> int:
    """How much a row looks like the header."""
    words = sum(map(has_a_word, cells))
    if 2 * words < sum(cell != "" for cell in cells) and cells[0] != "" and words < 2:
        return 0
    columns = find_columns(Row(0, cells), chosen)
    if "ticker" not in columns:
        return 0
    if not missing_fields(set(columns)):
        return _COMPLETE
    return _PARTIAL if len({each[0].position for each in columns.values()}) > 1 else _TICKER_ALONE


def _with_firms_down(table: Table, chosen: Mapping[str, str], limits: Limits) -> Table:
    """A table with a row for each field and a column for each firm is turned."""
    if any(_merit(row.cells, chosen) >= _PARTIAL for row in table.rows[:_TITLE_ROWS]):
        return table
    start = next((at for at, row in enumerate(table.rows[:_TITLE_ROWS]) if row.width > 1), None)
    if start is None or len(table.rows) > limits.columns:
        return table
    labels = [row.cell(0) for row in table.rows[start:]]
    return transposed(table, start, limits) if _merit(labels, chosen) == _COMPLETE else table


def _layout(table: Table, at: int, chosen: Mapping[str, str]) -> FirmLayout:
    header, body = table.rows[at], list(table.rows[at + 1 :])
    if table.separator:
        header = with_row_numbers(header, body)
    candidates = find_columns(header, chosen)
    columns = _only_columns(candidates)
    amounts = (*TOTALS, "debt_per_share", "exposure", "shares")
    figures = [columns[field].position for field in amounts if field in columns]
    evidence = [columns[field].position for field in WITHOUT_PRICES if field in columns]
    ticker, skipped = columns["ticker"].position, []

    def has_figure(row: Row) -> bool:
        return any(figure_of(row.cell(position)) for position in figures)

    # Capital IQ puts the period under the header, and then the unit.
    for count, row in enumerate(body[:3], start=1):
        # ($000) is a unit, though it reads as a number too.
        found = filter(None, (figure_of(row.cell(position)) for position in figures))
        is_firm = any(any(figure.amount.values) for figure in found)
        if is_firm or (count > 1 and body[count - 2].cell(ticker)):
            break
        if _gives_units(row, figures):
            columns = {field: _with_units(each, row) for field, each in columns.items()}
            skipped += [(each.line, "it is part of the header") for each in body[:count]]
            del body[:count]
            break
    last = len(body) - 1
    while last >= 0 and not (has_figure(body[last]) or any(map(body[last].cell, evidence))):
        last -= 1
    notes = [row for row in body[last + 1 :] if _is_note(row, ticker)]
    footer, rows = {row.line for row in notes}, list[Row]()
    for row in body:
        label = text_of(row.cell(ticker)) or next(filter(None, map(text_of, row.cells)), "")
        if row.line in footer:
            skipped.append((row.line, f"{quoted(label)} is a note"))
        elif SUMMARY.fullmatch(label) and not _is_firm_after_all(row, ticker, body, figures):
            skipped.append((row.line, f"{quoted(label)} is a summary"))
        elif row.cells[: row.width] == header.cells[: header.width]:
            skipped.append((row.line, "it repeats the header"))
        elif not all(map(_RULE.fullmatch, map(text_of, row.cells))):
            rows.append(row)
    if not rows:
        raise InvalidInputError("file", "it has a header but no firm; add a row for each")
    measures = [measure_of_note(row) for row in (*table.rows[:at], *notes)]
    units_named = {unit for unit, _ in measures if unit}
    currencies = {currency for _, currency in measures if currency}
    unit = units_named.pop() if len(units_named) == 1 else None
    currency = currencies.pop() if len(currencies) == 1 else ""
    return FirmLayout(table, header, columns, rows, skipped, unit, currency, candidates)


def _only_columns(columns: dict[str, list[Heading]]) -> dict[str, Heading]:
    for field, candidates in columns.items():
        if len(candidates) > 1 and field in _ONLY_ONE:
            raise InvalidInputError(
                "file",
                f"several columns could each be the {in_words(field)}; set "
                f"`firms_column.{field}` to one of {listing(each.text for each in candidates)}",
            )
    found = {field: candidates[0] for field, candidates in columns.items()}
    if "sector" not in found and "industry" in found:
        found["sector"] = found.pop("industry")
    return found


def _gives_units(row: Row, figures: list[int]) -> bool:
    cells = [text_of(row.cell(position)) for position in figures]
    return any(unit_in(cell) or currency_in(cell) for cell in cells)


def _with_units(heading: Heading, units: Row) -> Heading:
    text = text_of(units.cell(heading.position))
    unit = heading.unit or unit_in(text)
    return heading._replace(unit=unit, currency=heading.currency or stated_currency(text, unit))


def _is_note(row: Row, ticker: int) -> bool:
    """A ticker with no figures is a firm all the same, and a sentence is not."""
    text = text_of(row.cell(ticker))
    is_sentence = bool(re.search(r": |^[*#]|:$| .*[a-z]", text)) and not text.endswith("Equity")
    is_alone = sum(cell != "" for cell in row.cells) <= 1
    return (is_sentence and (is_alone or ":" in text)) or (not text and is_alone)


def _is_firm_after_all(row: Row, ticker: int, body: list[Row], figures: list[int]) -> bool:
    """Total and SUM are firms too, unless they add up the rows above or below them."""
    label = text_of(row.cell(ticker))
    if label not in ("TOTAL", "SUM") and (label != "Total" or row is body[-1]):
        return False

    def value(row: Row, position: int) -> float:
        figure = figure_of(row.cell(position))
        return next(filter(None, figure.amount.values), 0.0) * (figure.unit or 1) if figure else 0.0

    at, added = body.index(row), []
    for position in figures:
        if own := value(row, position):
            values = [value(each, position) for each in body]
            sums = [math.fsum(values[at + 1 :]), math.fsum(values[:at])]
            sums += [math.fsum(values[start:at]) for start in range(max(at - 200, 1), at - 1)]
            added.append(any(math.isclose(own, total, rel_tol=0.005) for total in sums))
    return not all(added)
