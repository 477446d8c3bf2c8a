"""Text to a table. The separator is the one that yields the most rows of the kind looked for.

A valid table is read as it stands. Cells are joined, or split at spaces, only where that fails.
"""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

from creditfilter.files.cells.cell import Row, tidy
from creditfilter.files.cells.headings import is_one_heading
from creditfilter.files.cells.numbers import amount_of
from creditfilter.files.cells.packed import pack, transposed
from creditfilter.files.cells.spelling import spelling_of
from creditfilter.files.tables.table import Limits, Table, by_column
from creditfilter.schema import Integers

RowTests = Sequence[Callable[[list[str]], bool]]
"""Ways to know a line that was split rightly, the surest first."""

# In order of preference. Two spaces stand for aligned columns, whose cells may hold one space.
_DELIMITERS = ("\t", ";", "|", ",")
_SEPARATORS = (*_DELIMITERS, "  ", " ")
# Each pass through a careless Windows tool adds a carriage return.
_LINE_END = re.compile(r"\r{0,3}\n|\r")
_RARE_LINE_END = re.compile("[\x85\u2028]")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_GAP = re.compile(r"[ \t]{2,}|\t")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_COMMA_IN_DATE = re.compile(
    r"(?:^|(?<=,))((?:[A-Za-z]{3,9}, )?[A-Za-z]{3,9}\.? \d\d?, ?\d{4})(?=,)"
)
_QUOTED_THOUSANDS = re.compile(r'"[^",]{0,4}\d\.\d{3}[^",\d]{0,4}"')
_NEEDS_TIDYING = re.compile(r"[^\t!#-&(-~]")
_SAMPLE_LINES = 200
_TITLE_LINES = 30
_LETTERS_AT_A_TIME = 1_000_000
_SAMPLE_CELLS = 30
_MAX_LINES_IN_CELL = 20
_MAX_WORDS_IN_DATE = 6
# Room for the widest table at full precision.
_LINE_LENGTH_PER_COLUMN = 25


class TextRows(Sequence[Row]):
    """Lines that are split as they are read, since a string for each cell takes far more memory."""

    def __init__(self, records: list[str], lines: Integers, separator: str, longest: int) -> None:
        self._records, self.lines = records, lines
        self._separator, self._longest = separator, longest

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "TextRows": ...
    def __getitem__(self, index: int | slice) -> "Row | TextRows":
        if isinstance(index, slice):
            return TextRows(self._records[index], self.lines[index], self._separator, self._longest)
        return Row(int(self.lines[index]), _cells(self._records[index], self._separator))

    def batches(self) -> Iterator[tuple[Integers, Iterable[bytes]]]:
        """All the rows, a few at a time: the number of cells in each, and their packed columns."""
        separator, step = self._separator, _LETTERS_AT_A_TIME // (self._longest + 1) + 1
        for start in range(0, len(self), step):
            records = self._records[start : start + step]
            width = records[0].count(separator) + 1
            if " " not in separator and (columns := transposed(pack(records), separator, width)):
                yield np.full(len(records), width), columns
            else:
                sizes, cells = by_column(self[start : start + step])
                yield sizes, map(pack, cells)


def split_text(text: str, tests: RowTests, limits: Limits) -> Table:
    most = limits.rows + 1
    lines = _LINE_END.split(text, maxsplit=most) if "\r" in text else text.split("\n", most)
    if not any(lines[1:]):
        lines = _RARE_LINE_END.split(lines[0], maxsplit=most) + lines[1:]
    limits.check(rows=len(lines) - 1)
    return split_lines(lines, None, tests, limits, has_quotes='"' in text)


def split_lines(
    lines: list[str],
    numbers: list[int] | None,
    tests: RowTests,
    limits: Limits,
    *,
    has_quotes: bool = True,
) -> Table:
    # A line this long is no row of a table. Cutting it could change a number, so it is dropped.
    longest = limits.columns * _LINE_LENGTH_PER_COLUMN
    if (length := max(map(len, lines))) > longest:
        lines = [line if len(line) <= longest else "(a very long line)" for line in lines]
    if declared := _DECLARED.fullmatch(lines[0].strip(" ")):
        lines[0] = ""
    else:
        lines = _unwrapped(lines, has_quotes)
    sample = _sample(lines)
    cuts_dates = _commas_cut_dates(sample, tests)
    if declared:
        separator = declared[1] if declared[1] in _SEPARATORS else ","
    else:
        separator = _best_separator(list(map(_quote_date, sample)) if cuts_dates else sample, tests)
    if cuts_dates and separator == ",":
        lines = list(map(_quote_date, lines))
    starts = np.arange(1, len(lines) + 1) if numbers is None else np.array(numbers)
    is_start = _join_quoted(lines, separator, longest) if has_quotes else np.True_
    stripped = map(str.strip, lines, itertools.repeat(f' \t"{separator}'))
    is_filled = np.frombuffer(bytes(map(bool, stripped)), np.bool_)
    records = list(itertools.compress(lines, (is_start & is_filled).tobytes()))
    blank_lines = starts[is_start & ~is_filled].tolist()
    # With bare commas between cells, a comma cannot also be the decimal mark.
    quoted_records = (record for record in records if '"' in record) if has_quotes else ()
    prefers_point = separator == "," and not any(map(_QUOTED_THOUSANDS.search, quoted_records))
    rows = TextRows(records, starts[is_start & is_filled], separator, length)
    return Table(rows, blank_lines, separator[0], prefers_point=prefers_point)


def _unwrapped(lines: list[str], has_quotes: bool) -> list[str]:
    """Undo a spreadsheet's saving of a CSV that it had opened as a single column."""
    sample = [line for line in lines[:_SAMPLE_LINES] if line]
    if all(line.endswith(";") for line in sample) and not any(";" in s.rstrip(";") for s in sample):
        lines = [line.rstrip(";") for line in lines]
    if not has_quotes:
        return lines

    def inside(line: str) -> str | None:
        wrapped = len(line) > 2 and line[0] == line[-1] == '"'
        return line[1:-1] if wrapped and '"' not in line[1:-1].replace('""', "") else None

    return [
        text.replace('""', '"') if '"' in line and (text := inside(line)) else line
        for line in lines
    ]


def _sample(lines: list[str]) -> list[str]:
    filled = list(filter(None, lines))
    step = max(1, len(filled) // _SAMPLE_LINES)
    return [line[:2000] for line in filled[:_TITLE_LINES] + filled[_TITLE_LINES::step]]


def _score(sample: list[str], separator: str, test: Callable[[list[str]], bool]) -> int:
    return sum(test(_cells(line, separator)) for line in sample)


def _best_separator(sample: list[str], tests: RowTests) -> str:
    valid = [each for each in _DELIMITERS if _is_valid_table(sample, each)]
    separators = dict.fromkeys((*valid, *_DELIMITERS)) if valid else _SEPARATORS
    for test in tests:
        scores = {separator: _score(sample, separator, test) for separator in separators}
        if best := max(scores.values()):
            return next(separator for separator, score in scores.items() if score >= 0.8 * best)
    return max(valid or _DELIMITERS, key=lambda each: sum(each in line for line in sample))


def _is_valid_table(sample: list[str], separator: str) -> bool:
    """Whether a header of three words or more is over rows of its width that hold numbers."""
    if sum(separator in line for line in sample) < 2:
        return False
    step = len(sample) // _TITLE_LINES + 1
    lines = sample[:_TITLE_LINES] + sample[_TITLE_LINES::step]
    rows = [_cells(line, separator) for line in lines if _is_closed(line)]
    shapes = [(len(row), any(map(amount_of, row[:_SAMPLE_CELLS]))) for row in rows]
    return any(
        width > 2 and not has_number and shapes[at:].count((width, True)) >= 0.8 * len(shapes[at:])
        for at, (width, has_number) in enumerate(shapes[:-1][:_TITLE_LINES], start=1)
    )


def _quote_date(line: str) -> str:
    found = None if '"' in line else _COMMA_IN_DATE.search(line)
    if not (found and spelling_of(found[1])):
        return line
    return f'{line[: found.start()]}"{found[1]}"{line[found.end() :]}'


def _commas_cut_dates(sample: list[str], tests: RowTests) -> bool:
    """Whether `May 5, 2024` was saved with no quotes, and is not a name beside a number."""
    joined = list(map(_quote_date, sample))
    if not (cut := [at for at, line in enumerate(sample) if line != joined[at]]):
        return False
    widest = max((len(_cells(line, ",")) for line in sample[: cut[0]]), default=0)
    overflows = any(len(_cells(sample[at], ",")) > widest for at in cut)
    return overflows or _score(joined, ",", tests[0]) > _score(sample, ",", tests[0])


def _join_quoted(lines: list[str], separator: str, longest: int) -> NDArray[np.bool_]:
    """Add to each line those that its quoted cells run on to. Returns which lines start a row."""
    is_start = np.ones(len(lines), np.bool_)
    widths = {len(_cells(line, separator)) for line in lines[:_TITLE_LINES] if _is_closed(line)}
    for start in [at for at, line in enumerate(lines) if '"' in line and not _is_closed(line)]:
        if is_start[start]:
            end = _end_of_valid_record(lines, start, separator, widths, longest)
            end = end or _end_of_record(lines, start, separator, longest)
            lines[start], is_start[start + 1 : end] = " ".join(lines[start:end]), False
    return is_start


def _is_closed(line: str) -> bool:
    return line.count('"') % 2 == 0


def _end_of_valid_record(
    lines: list[str], start: int, separator: str, widths: set[int], longest: int
) -> int | None:
    """Where the row ends by RFC 4180, if that gives it as many cells as another row has."""
    ahead = lines[start : start + _MAX_LINES_IN_CELL]
    reader = csv.reader(ahead, delimiter=separator[0], strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    fits = 1 < len(cells) in widths and sum(map(len, cells)) <= longest
    return start + reader.line_num if fits else None


def _end_of_record(lines: list[str], start: int, separator: str, longest: int) -> int:
    """A quoted cell may hold line breaks, but a stray quote must not swallow rows of figures."""
    length = len(lines[start])
    for index in range(start + 1, min(start + _MAX_LINES_IN_CELL, len(lines))):
        line = lines[index]
        length += len(line) + 1
        inside, quote, after = line.partition('"')
        closes = quote and after[:1] in ("", separator[0])
        cells = _cells(inside if closes else line, separator)[:_SAMPLE_CELLS]
        if length > longest or sum(bool(amount_of(c) or spelling_of(c)) for c in cells) > 1:
            break
        if line.count('"') % 2:
            return index + 1
    return start + 1


def _is_plain(text: str, separator: str) -> bool:
    """Whether the cells are just what lies between the separators."""
    has_padding = " " in separator or (separator != "\t" and "\t" in text)
    return not has_padding and not _NEEDS_TIDYING.search(text)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _regrouped([tidy(word[2] or word[1]) for word in _WORD.finditer(line)])
    if separator == "  ":
        return [tidy(cell.strip('"')) for cell in _GAP.split(line.strip())]
    if _is_plain(line, separator):
        return line.split(separator)
    if '"' not in line:
        return list(map(tidy, line.split(separator)))
    try:
        return list(map(tidy, next(csv.reader([line], delimiter=separator, skipinitialspace=True))))
    except csv.Error:  # One cell is longer than the module allows.
        return ["(a very long line)"]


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
