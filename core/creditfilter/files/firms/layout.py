"""Where the header and the firms' rows are, under any title and above any footer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import Cell, Row, listing, text_of
from creditfilter.files.firms.amounts import figure_of
from creditfilter.files.firms.headings import (
    Heading,
    find_columns,
    has_a_word,
    only_columns,
    unit_in,
    unit_of_note,
)
from creditfilter.files.tables.table import Table

TOTALS = ("market_cap", "debt", "long_term_debt", "short_term_debt", "liabilities")
_WITHOUT_PRICES = ("agency_rating", "quote_5y_bp", "default_probability")
_TITLE_ROWS = 30
_SUMMARY = re.compile(r"(?i)(?:grand |sub-?)?totals?:?|sum(?:me)?|average|mean|median|gesamt")
_RULE = re.compile(r"[-=:+ ]*|```\w*")


@dataclass(frozen=True)
class FirmLayout:
    table: Table
    header: Row
    columns: dict[str, Heading]
    rows: list[Row]
    unit: float | None
    """That of all the totals, where a title or a footnote names one."""
    candidates: dict[str, list[Heading]]
    """All the columns that could be each field. `columns` has the first."""

    def check_alignment(self, row: Row) -> None:
        separator, expected = self.table.separator, len(self.header.cells)
        if separator in (",", " ") and len(row.cells) > expected and row.width > self.header.width:
            raise ValueError(
                f"it has {len(row.cells)} cells where {expected} are expected, as when a name or a "
                f"number holds a {'comma' if separator == ',' else 'space'}; put that in quotes"
            )
        if separator == " " and len(row.cells) < expected:
            raise ValueError("a cell is missing, and spaces do not show which; write N/A in it")


def is_header(cells: Sequence[Cell]) -> bool:
    if len(cells) < 2 or (cells[0] != "" and sum(map(has_a_word, cells)) < 2):
        return False
    columns = find_columns(Row(0, cells))
    return "ticker" in columns and not _missing(columns)


def _missing(columns: dict[str, list[Heading]]) -> list[str]:
    missing = [] if "ticker" in columns else ["ticker"]
    has_totals = columns.keys() & {"debt", "long_term_debt", "market_cap"}
    if "debt_per_share" not in columns and (has_totals or not columns.keys() & _WITHOUT_PRICES):
        missing += [] if columns.keys() & {"debt", "long_term_debt"} else ["debt"]
        missing += [] if "market_cap" in columns else ["market cap"]
    return missing


def find_layout(tables: list[Table]) -> FirmLayout:
    found = [
        (table, at)
        for table in tables
        for at in [next((i for i, r in enumerate(_top(table)) if is_header(r.cells)), None)]
        if at is not None
    ]
    if len(found) > 1:
        sheets = listing(table.sheet or "" for table, _ in found)
        raise InvalidInputError("sheet", f"{sheets} each hold a table of firms; keep or name one")
    if not found:
        raise _no_header([row for table in tables for row in _top(table)])
    table, at = found[0]
    header, body = table.rows[at], list(table.rows[at + 1 :])
    # R writes no heading over the row names.
    if body and table.separator and _has_row_numbers(header, body):
        header = Row(header.line, ["", *header.cells])
    candidates = find_columns(header)
    columns = only_columns(candidates)
    figures = [columns[f].position for f in (*TOTALS, "debt_per_share", "exposure") if f in columns]
    evidence = [columns[field].position for field in _WITHOUT_PRICES if field in columns]

    def has_figure(row: Row) -> bool:
        return any(figure_of(row.cell(position)) for position in figures)

    if body and not has_figure(body[0]) and _gives_units(body[0], columns):
        units = body.pop(0)
        columns = {
            field: each._replace(unit=each.unit or unit_in(text_of(units.cell(each.position))))
            for field, each in columns.items()
        }
    last = len(body) - 1
    while last >= 0 and not (has_figure(body[last]) or any(map(body[last].cell, evidence))):
        last -= 1
    notes = [row for row in body[last + 1 :] if _is_note(row, columns["ticker"].position)]
    footer = {row.line for row in notes}
    rows = [row for row in body if row.line not in footer and _is_firm(row, header, columns)]
    if not rows:
        raise InvalidInputError("file", "it has a header but no firm; add a row for each")
    units_named = set(map(unit_of_note, [*table.rows[:at], *notes])) - {None}
    unit = units_named.pop() if len(units_named) == 1 else None
    return FirmLayout(table, header, columns, rows, unit, candidates)


def _top(table: Table) -> Sequence[Row]:
    return table.rows[:_TITLE_ROWS]


def _has_row_numbers(header: Row, body: list[Row]) -> bool:
    width = len(header.cells) + 1
    return all(len(row.cells) == width and row.cells[0] == str(n) for n, row in enumerate(body, 1))


def _gives_units(row: Row, columns: dict[str, Heading]) -> bool:
    cells = (text_of(row.cell(columns[field].position)) for field in TOTALS if field in columns)
    return any(map(unit_in, cells))


def _is_note(row: Row, ticker: int) -> bool:
    """A ticker with no figures is a firm all the same, and a sentence is not."""
    text = text_of(row.cell(ticker))
    is_sentence = bool(re.search(r": |^[*#]|:$| .*[a-z]", text)) and not text.endswith("Equity")
    return is_sentence or (not text and sum(cell != "" for cell in row.cells) <= 1)


def _is_firm(row: Row, header: Row, columns: dict[str, Heading]) -> bool:
    cells = row.cells[: row.width]
    label = text_of(row.cell(columns["ticker"].position)) or next(
        filter(None, map(text_of, cells)), ""
    )
    # SUM is a ticker, and Sum is not.
    is_summary = label and _SUMMARY.fullmatch(label) and label != "SUM"
    is_repeat = cells == header.cells[: header.width]
    return not (is_summary or is_repeat or all(map(_RULE.fullmatch, map(text_of, cells))))


def _no_header(rows: list[Row]) -> InvalidInputError:
    remedy = 'head the columns "ticker", "debt" and "market cap"'
    if not rows:
        return InvalidInputError("file", f"it is empty; {remedy}, and add a row for each firm")
    best = min(rows, key=lambda row: (len(_missing(find_columns(row))), -row.width))
    missing = " or the ".join(_missing(find_columns(best)))
    seen = listing(best.cells[: best.width])
    return InvalidInputError(
        "file",
        f"no heading says which column is the {missing} (line {best.line} has {seen}); {remedy}",
    )
