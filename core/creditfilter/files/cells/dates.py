"""A column of dates. One 13/01/2024 anywhere in it settles every 02/01/2024."""

import datetime
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import MAX_VALUE_LENGTH, Cell, Row, cited, quoted, text_of
from creditfilter.files.cells.months import month_numbers
from creditfilter.files.cells.spelling import (
    FIRST_YEAR,
    LAST_YEAR,
    ORDERS,
    Spelling,
    possible_dates,
    spelling_of,
)
from creditfilter.schema import Notice

Moments = list[datetime.datetime | None]
EXCEL_EPOCH = datetime.datetime(1899, 12, 30)

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PLACEHOLDERS = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "dd": "%d"}
_COUNT = re.compile(r"\d{1,19}(?:[.,]\d+)?")
_UNIX_EPOCH = datetime.datetime(1970, 1, 1)
_SERIAL_DAYS = (10_000, 72_000)
_UNIX_SECONDS = (1e8, 4e9)


@dataclass(frozen=True)
class DateFormat:
    """What the `date_format` option says. With no option, every field is None."""

    order: str | None = None
    pattern: str | None = None
    count: str | None = None
    """`excel` or `unix`, where dates are counted and not spelt."""
    six_digits: bool = False
    """Whether 240304 is a date, which only a heading can say."""

    @classmethod
    def parse(cls, option: str | None) -> Self:
        if option is None:
            return cls()
        name = re.sub(r"[-_ ]?first$", "", option.strip().lower())
        name = {"day": "dmy", "month": "mdy", "year": "ymd", "iso": "ymd"}.get(name, name)
        if name in ORDERS:
            return cls(order=name)
        if name in ("excel", "unix"):
            return cls(count=name)
        pattern = option
        if "%" not in option:
            pattern = re.sub(r"y+|m+|d+", lambda m: _PLACEHOLDERS.get(m[0], f"%{m[0][0]}"), name)
        fields = re.findall(r"%-?([dmbBYy])", pattern)
        order = "".join(fields).lower().replace("b", "m")
        if sorted(order) not in (["d", "m", "y"], ["m", "y"]):
            raise InvalidInputError(
                "date_format",
                f"{quoted(option)} is not a date format; use dmy, mdy, ymd, excel, unix, or a "
                "pattern such as %d/%m/%Y",
            )
        return cls(order if order in ORDERS else None, pattern.replace("%-", "%"))

    def by_pattern(self, cell: Cell) -> datetime.datetime | None:
        if self.pattern is None or len(text := text_of(cell)) > MAX_VALUE_LENGTH:
            return None
        try:
            moment = datetime.datetime.strptime(text, self.pattern)
        except (ValueError, re.error):
            return None
        return moment.replace(tzinfo=None) if FIRST_YEAR <= moment.year <= LAST_YEAR else None

    def spelling(self, cell: Cell) -> Spelling | None:
        if self.six_digits and len(digits := text_of(cell)) == 6 and digits.isdecimal():
            cell = f"{digits[:2]}/{digits[2:4]}/{digits[4:]}"
        return spelling_of(cell)

    def count_dates(self, cells: Iterable[Cell]) -> int:
        if not (self.count or self.pattern or self.six_digits):
            cells = possible_dates(cells)
        return sum(map(self.is_date, filter(None, cells)))

    def is_date(self, cell: Cell) -> bool:
        if self.count:
            return counted_date(cell, self.count, _UNIX_EPOCH) is not None
        return self.spelling(cell) is not None or self.by_pattern(cell) is not None


def counted_date(cell: Cell, count: str, epoch: datetime.datetime) -> datetime.datetime | None:
    """A spreadsheet's serial day, or Unix time in any unit from seconds to nanoseconds."""
    if isinstance(cell, str) and len(cell) <= MAX_VALUE_LENGTH and _COUNT.fullmatch(cell):
        cell = float(cell.replace(",", "."))
    if not isinstance(cell, float):
        return None
    if count == "excel":
        in_range = _SERIAL_DAYS[0] <= cell <= _SERIAL_DAYS[1]
        return epoch + datetime.timedelta(seconds=round(cell * 86_400)) if in_range else None
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= cell / per_second <= _UNIX_SECONDS[1]:
            return _UNIX_EPOCH + datetime.timedelta(seconds=cell / per_second)
    return None


def is_sorted(moments: Moments) -> bool:
    """Whether the dates run one way, oldest or newest first."""
    known = [moment.date() for moment in moments if moment]
    pairs = list(itertools.pairwise(known))
    return all(a <= b for a, b in pairs) or all(a >= b for a, b in pairs)


def read_dates(
    cells: Sequence[Cell], lines: Sequence[int], form: DateFormat, epoch: datetime.datetime
) -> tuple[Moments, list[Notice]]:
    """Each cell's date and time of day, or None where it has none."""
    if form.count:
        return [counted_date(cell, form.count, epoch) for cell in cells], []
    spellings = [form.spelling(cell) for cell in cells]
    months = month_numbers({name for s in spellings if s and (name := s.month_name)})
    open_orders = {order for s in spellings if s and len(s.orders) > 1 for order in s.orders}
    readings = {
        order: [s and s.read(order, months) for s in spellings]
        for order in ORDERS
        if order in (open_orders or {"ymd"}) or order == form.order
    }
    notices = []
    if form.order or form.pattern:
        general = readings[form.order] if form.order else [None] * len(cells)
        moments = [form.by_pattern(cell) or at for cell, at in zip(cells, general, strict=True)]
        _check_stated_order(cells, lines, moments, readings)
    else:
        readings = _plausible(readings)
        readings = _closest_together(readings) if form.six_digits else readings
        dotted = all(s.dotted for s in spellings if s and len(s.orders) > 1)
        if readings.keys() == {"dmy", "mdy"} and dotted and not _failures(readings, "dmy"):
            del readings["mdy"]
            message = "Dates with dots were read day first. If not so, set `date_format=mdy`."
            notices.append(Notice(code="date_order_assumed", message=message))
        if len(readings) > 1:
            raise _unsettled(cells, lines, readings)
        (moments,) = readings.values()
    # A spreadsheet's date cells can sit among serial days that lost their format.
    if any(isinstance(cell, datetime.datetime) for cell in cells):
        pairs = zip(cells, moments, strict=True)
        moments = [moment or counted_date(cell, "excel", epoch) for cell, moment in pairs]
    return _undo_swaps(moments, notices)


def dates_of(
    rows: Sequence[Row], column: int, epoch: datetime.datetime, order: str | None = None
) -> tuple[list[datetime.date | None], list[Notice]]:
    """Of a column that is headed as dates, and so may also hold a spreadsheet's serial days."""
    lines: dict[Cell, int] = {}
    written = []
    for row in rows:
        lines.setdefault(cell := row.cell(column), row.line)
        written.append(cell)
    moments, notices = read_dates(list(lines), list(lines.values()), DateFormat(order), epoch)
    pairs = zip(lines, moments, strict=True)
    known = {cell: moment or counted_date(cell, "excel", epoch) for cell, moment in pairs}
    days = {cell: moment and moment.date() for cell, moment in known.items()}
    return [days[cell] for cell in written], notices


def _failures(readings: dict[str, Moments], order: str) -> list[int]:
    """The rows that are a date under another order, but not under this one."""
    return [
        index
        for index, moment in enumerate(readings[order])
        if moment is None and any(other[index] for other in readings.values())
    ]


def _plausible(readings: dict[str, Moments]) -> dict[str, Moments]:
    """Drop the orders that the column rules out, and those that change nothing."""
    if len(readings) > 1 and "ymd" in readings:
        # 15/03/20 is a date with the year at either end, but only one gives a price history.
        first = readings["ymd"]
        others = {order: moments for order, moments in readings.items() if order != "ymd"}
        sorted_last = any(is_sorted(m) and not _failures(readings, o) for o, m in others.items())
        known = [moment for moment in first if moment]
        one_day = len(set(known)) > 1 and len({(at.month, at.day) for at in known}) == 1
        if _failures(readings, "ymd"):
            readings = others
        elif is_sorted(first) and not sorted_last and not one_day:
            readings = {"ymd": first}
        elif one_day or (sorted_last and not is_sorted(first)):
            readings = others if any(map(any, others.values())) else readings
    complete = {order: at for order, at in readings.items() if not _failures(readings, order)}
    distinct: dict[str, Moments] = {}
    for order, moments in (complete or readings).items():
        if moments not in distinct.values():
            distinct[order] = moments
    return distinct


def _closest_together(readings: dict[str, Moments]) -> dict[str, Moments]:
    """240304 to 240329 are a month of prices, and not the 24th of March in 26 years."""
    known = {order: [at for at in moments if at] for order, moments in readings.items()}
    spans = {order: max(at) - min(at) for order, at in known.items() if len(set(at)) > 2}
    if spans.keys() != readings.keys():
        return readings
    return {order: at for order, at in readings.items() if spans[order] <= 10 * min(spans.values())}


def _unsettled(
    cells: Sequence[Cell], lines: Sequence[int], readings: dict[str, Moments]
) -> InvalidInputError:
    def place(index: int) -> str:
        return cited(cells[index], lines[index])

    failures = {order: _failures(readings, order) for order in readings}
    if all(failures.values()):
        facts = (f"{place(at[0])} is not {_ORDER_NAMES[order]}" for order, at in failures.items())
        return InvalidInputError(
            "date_format",
            f"the dates are in more than one order: {', and '.join(facts)}; write them all one way",
        )
    by_row = enumerate(zip(*readings.values(), strict=True))
    index, moments = next((index, moments) for index, moments in by_row if len(set(moments)) > 1)
    choices = " or ".join(
        f"`date_format={order}` ({_ORDER_NAMES[order]}: {moment:%Y-%m-%d})"
        for order, moment in zip(readings, moments, strict=True)
    )
    return InvalidInputError(
        "date_format",
        f"the date {place(index)} is ambiguous, and no other row shows whether the day or the "
        f"month comes first; set {choices}",
    )


def _check_stated_order(
    cells: Sequence[Cell], lines: Sequence[int], moments: Moments, readings: dict[str, Moments]
) -> None:
    for order, others in readings.items():
        for cell, line, moment, other in zip(cells, lines, moments, others, strict=True):
            if other and not moment:
                raise InvalidInputError(
                    "date_format",
                    f"{cited(cell, line)} is no date in this format; "
                    f"it is one with `date_format={order}`",
                )


def _undo_swaps(moments: Moments, notices: list[Notice]) -> tuple[Moments, list[Notice]]:
    """Repair a file that was opened in another locale: days up to the 12th became months."""
    known = [moment for moment in moments if moment]
    swappable = sum(moment.day <= 12 and moment.day != moment.month for moment in known)
    if swappable < 3 or all(moment.day <= 12 for moment in known) or is_sorted(moments):
        return moments, notices
    swapped = [
        at.replace(month=at.day, day=at.month) if at and at.day <= 12 else at for at in moments
    ]
    if not is_sorted(swapped):
        return moments, notices
    message = (
        f"{swappable} dates had day and month exchanged, as happens when a spreadsheet opens a "
        "file from another country. They were changed back, which puts every row in order."
    )
    return swapped, [*notices, Notice(code="dates_repaired", message=message)]
