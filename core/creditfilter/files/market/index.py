"""A file of the credit index, as FRED gives it or in basis points."""

import datetime
import re
import statistics
from collections.abc import Sequence

from creditfilter.assessment.requests import CreditIndex
from creditfilter.errors import InvalidInputError
from creditfilter.files.cells import amounts
from creditfilter.files.cells.cell import Cell, listing, quoted
from creditfilter.files.cells.spelling import spelling_of
from creditfilter.files.firms.headings import has_a_word, words_in
from creditfilter.files.market.sheet import Sheet, figure_of, read_sheet, unit_name
from creditfilter.files.readings import Use
from creditfilter.files.source import Source, checked_options
from creditfilter.files.tables.table import Limits
from creditfilter.schema import Notice

_SERIES = "BAMLC0A0CM"
_EXPECTED = f"FRED's download of {_SERIES}, or a column of dates and one of spreads"
_OTHER_INDEX = re.compile(r"(?i)^(?:baml|[db]?aaa|d?baa|t10y|dgs)|high.?yield|\bhy|cdx|itraxx")
# It has lain between 50 and 660 bp, so its size shows its unit.
_FRACTIONS_BELOW, _PERCENTS_BELOW = 0.1, 15.0


def read_index(source: Source, near: datetime.date, limits: Limits) -> tuple[CreditIndex, Sheet]:
    headless = spelling_of, ("date", "spread")
    sheet = read_sheet("index", source, limits, _is_header, headless, _EXPECTED)
    if (date_column := sheet.date_column()) is None:
        raise sheet.refusal(f"it has no column of dates; give {_EXPECTED}")
    column = _spread_column(sheet)
    values = sheet.bare_values(figures := sheet.keep_rows_with_figures([column]))
    middle = statistics.median(values) if values else 0.0
    unit = 1.0 if middle < _FRACTIONS_BELOW else 0.01 if middle < _PERCENTS_BELOW else 1e-4
    if values and (stated := sheet.stated_unit([column])) and stated != unit:
        message = (
            f"The index is said to be in {amounts.fraction_name(stated)}, but its median is "
            f"{middle:.4g}, so it was read as {amounts.fraction_name(unit)}."
        )
        sheet.warnings.append(Notice(code="unit_assumed", message=message))
    sheet.uses[column] = Use("credit_index", unit_name(figures, unit))
    spreads: dict[datetime.date, float] = {}
    for row, date in zip(sheet.rows, sheet.dates(date_column, near), strict=True):
        spread = amounts.scaled(sheet.number(row, column, unit) or 0.0, 1e4)
        if spread <= 0 or spreads.setdefault(date, spread) != spread:
            fault = "is not above 0; leave it blank" if spread <= 0 else "is its second; keep one"
            raise sheet.refusal(f"the value of {date}, on line {row.line}, {fault}")
    dates = sorted(spreads)
    try:
        fields = {"dates": dates, "spreads_bp": [spreads[date] for date in dates]}
        return checked_options(CreditIndex, fields), sheet
    except InvalidInputError as error:
        raise sheet.refusal(error.problem) from None


def _is_header(cells: Sequence[Cell]) -> bool:
    """FRED's notes come first in its workbooks, and no date stands under them."""
    filled = [cell for cell in cells if cell != ""]
    if len(cells) < 2 or not filled or any(spelling_of(c) or figure_of(c) for c in filled):
        return False
    words = {word for cell in filled for word in words_in(str(cell))}
    is_dated = cells[0] == "" or bool(words & {"date", "dates", "datum", "day", "time", "fecha"})
    return is_dated and all(map(has_a_word, filled)) and not str(cells[0]).endswith(":")


def _spread_column(sheet: Sheet) -> int:
    free = {at: text for at, text in enumerate(sheet.headings) if text and at not in sheet.uses}
    named = [at for at, text in free.items() if _SERIES in re.split(r"[\W_]", text.upper())]
    sample = sheet.rows[:: len(sheet.rows) // 20 + 1]
    numeric = [at for at in free if any(figure_of(row.cell(at)) for row in sample)]
    likely = [at for at in numeric if {"oas", "spread", "value"} & {*words_in(free[at])}]
    if len(found := named or likely or numeric) != 1:
        cause = f"{listing(free[at] for at in found)} could each be" if found else "no column is"
        raise sheet.refusal(f"{cause} the index; keep one column of spreads, or head it {_SERIES}")
    if not named and _OTHER_INDEX.search(heading := free[found[0]]):
        message = (
            f"{quoted(heading)} was taken for the ICE BofA US Corporate index. The regression was "
            f"fitted to that index alone, {_SERIES} at FRED, and any other biases every spread."
        )
        sheet.warnings.append(Notice(code="implausible_index", message=message))
    return found[0]
