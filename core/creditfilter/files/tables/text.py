"""Text to a table. The separator is the one that yields the most rows with a date and a number."""

import csv
import itertools
import re
from collections.abc import Iterator

from creditfilter.files.cells.dates import DateFormat
from creditfilter.files.cells.headings import is_one_heading
from creditfilter.files.cells.numbers import amount_of
from creditfilter.files.cells.spelling import spelling_of
from creditfilter.files.tables.table import MAX_COLUMNS, MAX_ROWS, Row, Table, check_size, tidy

# In order of preference. Two spaces stand for aligned columns, whose cells may hold one space.
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
# Each pass through a careless Windows tool adds a carriage return.
_LINE_END = re.compile(r"\r{0,3}\n|[\r\x85\u2028]")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_GAP = re.compile(r"[ \t]{2,}|\t")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_COMMA_IN_DATE = re.compile(
    r"(?:^|(?<=,))((?:[A-Za-z]{3,9}, )?[A-Za-z]{3,9}\.? \d\d?, ?\d{4})(?=,)"
)
_QUOTED_THOUSANDS = re.compile(r'"[^",]{0,4}\d\.\d{3}[^",\d]{0,4}"')
_SAMPLE_LINES = 200
_SAMPLE_CELLS = 30
_MAX_LINE_LENGTH = 100_000
_MAX_LINES_IN_CELL = 20
_MAX_WORDS_IN_DATE = 6


def split_text(text: str, form: DateFormat) -> Table:
    lines = _LINE_END.split(text, maxsplit=MAX_ROWS + 1)
    check_size(len(lines) - 1)
    return split_lines(lines, form)


def split_lines(lines: list[str], form: DateFormat) -> Table:
    # A line this long is no row of prices. Cutting it could change one, so it is dropped whole.
    lines = [line if len(line) <= _MAX_LINE_LENGTH else "(a very long line)" for line in lines]
    if declared := _DECLARED.fullmatch(lines[0].strip(" ")):
        lines[0], separator = "", declared[1] if declared[1] in _SEPARATORS else ","
    else:
        lines = _unwrapped(lines)
        separator = _best_separator(lines, form)
    rows, cells = [], 0
    for row in _rows(lines, separator):
        cells += len(row.cells)
        check_size(0, len(row.cells), cells)
        rows.append(row)
    # With bare commas between cells, a comma cannot also be the decimal mark.
    prefers_point = separator == "," and not any(map(_QUOTED_THOUSANDS.search, lines))
    return Table(rows, separator[0], prefers_point=prefers_point)


def _unwrapped(lines: list[str]) -> list[str]:
    """Undo a spreadsheet's saving of a CSV that it had opened as a single column."""
    sample = [line for line in lines[:_SAMPLE_LINES] if line]
    if all(line.endswith(";") for line in sample) and not any(";" in s.rstrip(";") for s in sample):
        lines = [line.rstrip(";") for line in lines]

    def inside(line: str) -> str | None:
        wrapped = len(line) > 2 and line[0] == line[-1] == '"'
        return line[1:-1] if wrapped and '"' not in line[1:-1].replace('""', "") else None

    return [line if (text := inside(line)) is None else text.replace('""', '"') for line in lines]


def _best_separator(lines: list[str], form: DateFormat) -> str:
    filled = [line[:2000] for line in lines if line]
    sample = filled[:: max(1, len(filled) // _SAMPLE_LINES)]
    for dates in (form, DateFormat(count="excel"), DateFormat(count="unix")):
        scores = {
            separator: sum(_is_priced(_cells(line, separator), dates) for line in sample)
            for separator in _SEPARATORS
        }
        if best := max(scores.values()):
            return next(separator for separator, score in scores.items() if score >= 0.8 * best)
    return max(_SEPARATORS[:4], key=lambda separator: sum(separator in line for line in sample))


def _is_priced(cells: list[str], form: DateFormat) -> bool:
    cells = cells[:_SAMPLE_CELLS]
    date = next((index for index, cell in enumerate(cells) if form.is_date(cell)), None)
    return date is not None and any(map(amount_of, cells[:date] + cells[date + 1 :]))


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    start = 0
    while start < len(lines):
        end = _end_of_record(lines, start, separator)
        yield Row(start + 1, _cells(" ".join(lines[start:end]), separator))
        start = end


def _end_of_record(lines: list[str], start: int, separator: str) -> int:
    """A quoted cell may hold line breaks, but a stray quote must not swallow rows of prices."""
    if lines[start].count('"') % 2:
        length = len(lines[start])
        for index in range(start + 1, min(start + _MAX_LINES_IN_CELL, len(lines))):
            line = lines[index]
            length += len(line) + 1
            if length > _MAX_LINE_LENGTH or _is_priced(_cells(line, separator), DateFormat()):
                break
            if line.count('"') % 2:
                return index + 1
    return start + 1


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        words = itertools.islice(_WORD.finditer(line), MAX_COLUMNS + 1)
        return _regrouped([tidy(word[2] or word[1]) for word in words])
    if separator == "  ":
        return [tidy(cell.strip('"')) for cell in _GAP.split(line.strip(), MAX_COLUMNS)]
    if separator == "," and '"' not in line:
        line = _COMMA_IN_DATE.sub(r'"\1"', line, count=1)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator, MAX_COLUMNS)
    return list(map(tidy, cells))


def _regrouped(words: list[str]) -> list[str]:
    """Put back together what single spaces cut apart: `2 Jan 2024 16:00`, `$ 5`, `Adj Close`."""
    spans = (
        (start, end)
        for start in range(min(3, len(words)))
        for end in range(min(start + _MAX_WORDS_IN_DATE, len(words)), start, -1)
    )
    date = next((span for span in spans if spelling_of(" ".join(words[slice(*span)]))), None)
    if date:
        words[slice(*date)] = [" ".join(words[slice(*date)])]
    cells: list[str] = []
    for word in words:
        if cells and (cells[-1] in ("$", "£") or (not date and is_one_heading(cells[-1], word))):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
