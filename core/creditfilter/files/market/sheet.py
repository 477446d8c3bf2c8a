"""A file of market data as a header and rows, with the date of each row."""

import contextlib
import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells import amounts
from creditfilter.files.cells.amounts import FRACTION_UNITS, Figure
from creditfilter.files.cells.cell import Cell, Row, cited, listing, quoted, text_of
from creditfilter.files.cells.dates import dates_of
from creditfilter.files.cells.numbers import is_blank
from creditfilter.files.cells.spelling import ORDERS, spelling_of
from creditfilter.files.firms.headings import has_a_word, words_in
from creditfilter.files.firms.layout import SUMMARY
from creditfilter.files.readings import TableReading, Use, headings_of, reading_of
from creditfilter.files.source import Source, content_of
from creditfilter.files.tables.formats import read_tables
from creditfilter.files.tables.table import (
    ChosenRows,
    Limits,
    Table,
    check_alignment,
    with_row_numbers,
)
from creditfilter.schema import Notice

_TITLE_ROWS = 30
# A unit or a decimal mark shows in far fewer.
_SAMPLE_ROWS = 2000
_DATE_NAMES = """date observationdate asof asofdate valuationdate tradedate quotedate curvedate
    businessdate pricingdate datadate datum fecha timeperiod dates day timestamp""".split()  # noqa: SIM905
_UNIT_WORDS = FRACTION_UNITS | {"basis": 1e-4, "cent": 0.01}
_UNIT_WORDS |= dict.fromkeys(("decimal", "decimals", "fraction", "fractions"), 1.0)
UNIT_ASIDES = frozenset((*_UNIT_WORDS, "points", "per", "in"))


@dataclass
class Sheet:
    name: str
    """As in a `TableReading`, and the field of its errors."""
    table: Table
    header: Row
    rows: Sequence[Row]
    title: list[str]
    """The words above the header."""
    uses: dict[int, Use] = field(default_factory=dict)
    skipped: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    mark: int = 0

    def __post_init__(self) -> None:
        self.headings = headings_of(self.header)
        self._names = [name_of(heading) for heading in self.headings]

    def find(self, names: Sequence[str], use: str) -> int | None:
        """The unused column with the earliest of these names, which is then in use."""
        places = (at for name in names for at, own in enumerate(self._names) if own == name)
        found = next((at for at in places if at not in self.uses), None)
        if found is not None:
            self.uses[found] = Use(use)
        return found

    def date_column(self) -> int | None:
        """By its heading, or else the first if it holds dates."""
        found = self.find(_DATE_NAMES, "date")
        is_free = 0 not in self.uses and not re.search("matur|pillar|tenor|end", self._names[0])
        if found is None and is_free and spelling_of(self.rows[0].cell(0)):
            found, self.uses[0] = 0, Use("date")
        return found

    def keep_rows_with_figures(self, columns: Sequence[int]) -> list[Figure]:
        """Returns a sample of those figures, which also settles the decimal mark."""
        kept, broken = [], []
        for position, row in enumerate(self.rows):
            if SUMMARY.fullmatch(text_of(row.cell(0))) and self.uses.get(0) != Use("ticker"):
                self.skipped.append((row.line, f"{quoted(row.cell(0))} is a summary"))
            elif any(figure_of(row.cell(at)) for at in columns):
                kept.append(position)
            else:
                self.skipped.append((row.line, "it has no number"))
                cells = (row.cell(at) for at in columns if row.cell(at) != self.header.cell(at))
                # A row of units, like a note, has no digit.
                if any(map(str.isdigit, "".join(map(text_of, row.cells)))) and row.width > 1:
                    broken += [cited(cell, row.line) for cell in cells if not is_blank(cell)]
        if not kept:
            names = listing((self.headings[at] for at in columns), most=5)
            raise self.refusal(f"no row has a number under {names}; add them")
        if broken:
            more = f", as were {len(broken) - 1:,} more" * (len(broken) > 1)
            message = f"In the {self.name}, {broken[0]} is no number and was left out{more}."
            self.warnings.append(Notice(code="rows_skipped", message=message))
        self.rows = ChosenRows(self.rows, kept)
        sample = list(self.rows[:: len(kept) // _SAMPLE_ROWS + 1])
        figures = list(filter(None, (figure_of(r.cell(at)) for r in sample for at in columns)))
        shown = [figure for figure in figures if figure.amount.only_mark is not None]
        # A rate or a spread has three decimals far more often than thousands.
        written = (text_of(row.cell(at)) for row in sample for at in columns)
        self.mark = (
            amounts.decimal_mark(shown, None)[0] if shown else any("," in text for text in written)
        )
        return figures

    def bare_values(self, figures: Sequence[Figure]) -> list[float]:
        """Of those whose cell names no unit."""
        values = (figure.amount.values[self.mark] for figure in figures if not figure.unit)
        return [value for value in values if value is not None]

    def stated_unit(self, columns: Sequence[int]) -> float | None:
        """The fraction that one of their units is, if their headings or the title say."""
        for words in ([w for at in columns for w in words_in(self.headings[at])], self.title):
            if len(units := {_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS}) == 1:
                return units.pop()
        return None

    def number(self, row: Row, column: int, unit: float) -> float | None:
        """As a fraction. `unit` is for a cell that names none."""
        if is_blank(cell := row.cell(column)):
            return None
        try:
            check_alignment(row, self.header, self.table.separator)
        except ValueError as fault:
            raise self.refusal(f"line {row.line}: {fault}") from None
        figure = figure_of(cell)
        if not figure or (value := figure.amount.values[self.mark]) is None:
            heading = quoted(self.headings[column])
            raise self.refusal(
                f"{cited(cell, row.line)}, under {heading}, is no number; correct it"
            )
        return amounts.scaled(value, figure.unit or unit)

    def dates(self, column: int, near: datetime.date) -> list[datetime.date]:
        """Of each row. Where the file leaves their order open, those nearest to `near` count."""
        try:
            dates, notices = dates_of(self.rows, column, self.table.epoch)
        except InvalidInputError as error:
            dates, notices = self._nearest_dates(column, near, error)
        self.warnings += notices
        if None in dates:
            row = self.rows[dates.index(None)]
            problem = f"{cited(row.cell(column), row.line)} is no date; write it as YYYY-MM-DD"
            raise self.refusal(problem)
        return list(filter(None, dates))

    def _nearest_dates(
        self, column: int, near: datetime.date, error: InvalidInputError
    ) -> tuple[list[datetime.date | None], list[Notice]]:
        readings = []
        for order in ORDERS:
            with contextlib.suppress(InvalidInputError):
                readings.append(dates_of(self.rows, column, self.table.epoch, order)[0])
        if not (readings := list(filter(all, readings))):
            raise self.refusal(f"{error.problem.partition(';')[0]}; write them as YYYY-MM-DD")

        def distance(dates: list[datetime.date | None]) -> float:
            return sum(abs((date - near).days) for date in dates if date)

        dates = min(readings, key=distance)
        message = (
            f"In the {self.name}, {quoted(self.rows[0].cell(column))} was read as {dates[0]}, "
            f"the reading nearest to {near}. If that is wrong, write the dates as YYYY-MM-DD."
        )
        return dates, [Notice(code="date_order_assumed", message=message)] * (near not in dates)

    def refusal(self, problem: str) -> InvalidInputError:
        return InvalidInputError(self.name, problem)

    def reading(self) -> TableReading:
        return reading_of(self.name, self.header, self.uses, len(self.rows), self.skipped)


def figure_of(cell: Cell) -> Figure | None:
    return amounts.figure_of(cell, FRACTION_UNITS)


def unit_name(figures: Sequence[Figure], unit: float) -> str:
    """That of the bare figures, or the first cell's own if all name theirs."""
    has_bare = any(not figure.unit for figure in figures)
    return amounts.fraction_name(unit if has_bare else figures[0].unit or 1.0)


def name_of(heading: str) -> str:
    return "".join(word for word in words_in(heading) if word not in UNIT_ASIDES)


def read_sheet(
    name: str,
    source: Source,
    limits: Limits,
    merit: Callable[[Sequence[Cell]], int],
    headless: tuple[Callable[[Cell], object], Sequence[str]],
    expected: str,
) -> Sheet:
    """`merit` is how much a row looks like the header.

    `headless` is the test of a first cell that shows two bare columns, and their headings.
    """

    def is_data(cells: Sequence[Cell]) -> bool:
        return len(cells) > 1 and any(map(figure_of, cells[1:]))

    with _as_refusals_of(name):
        tests = [lambda cells: merit(cells) > 1, lambda cells: merit(cells) > 0, is_data]
        tables = read_tables(content_of(source), tests, limits, sheet=None, encoding=None)
    sheets = []
    for table in tables:
        top = list(table.rows[:_TITLE_ROWS])
        merits = [merit(row.cells) for row in top]
        is_bare = [
            row.width == 2 and is_data(row.cells) and headless[0](row.cell(0)) for row in top
        ]
        if not any(merits + is_bare):
            continue
        at = merits.index(max(merits)) if any(merits) else list(map(bool, is_bare)).index(True)
        title = [word for row in top[:at] for c in row.cells[:10] for word in words_in(text_of(c))]
        if not any(merits):
            sheets.append(Sheet(name, table, Row(0, headless[1]), table.rows[at:], title))
        elif at + 1 == len(table.rows):
            raise InvalidInputError(name, "it has a header but no row; add the data")
        else:
            sheets.append(_under_header(name, table, at, title))
    if not sheets:
        first = next((row for table in tables for row in table.rows[:_TITLE_ROWS]), None)
        start = f"it starts with {listing(headings_of(first), most=6)}" if first else "it is empty"
        raise InvalidInputError(name, f"{start}; give {expected}")
    if len(sheets) > 1:
        found = listing(each.table.sheet or "" for each in sheets)
        raise InvalidInputError(name, f"{found} could each be the {name}; keep one sheet")
    return sheets[0]


def _under_header(name: str, table: Table, at: int, title: list[str]) -> Sheet:
    rows = table.rows[at + 1 :]
    sheet = Sheet(name, table, with_row_numbers(table.rows[at], rows), rows, title)
    # A row of units may follow the header.
    words = [word for cell in rows[0].cells if has_a_word(cell) for word in words_in(str(cell))]
    if len(rows) > 1 and not any(map(figure_of, rows[0].cells)):
        sheet.title = title + words
    return sheet


@contextlib.contextmanager
def _as_refusals_of(name: str) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        # These files have no options of their own.
        cause, _, remedy = error.problem.partition("; ")
        remedy = "save it as CSV in UTF-8" if "`" in remedy else remedy
        raise InvalidInputError(name, "; ".join(filter(None, (cause, remedy)))) from None
