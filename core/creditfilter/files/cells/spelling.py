"""One written date, taken apart. Which part is the day is left to its column: see `dates`."""

import datetime
import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from creditfilter.files.cells.cell import MAX_VALUE_LENGTH, Cell, plain, text_of
from creditfilter.files.cells.headings import fold
from creditfilter.files.cells.months import is_month, is_weekday

FIRST_YEAR, LAST_YEAR = 1900, 2098
ORDERS = ("dmy", "mdy", "ymd")
_CENTURY_PIVOT = 50

_CLOCK = re.compile(
    r"(?:(?<=\d)[t:_]|(?<!\d))(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r"\s*(?:z|utc|gmt|uhr|[a-z]{1,3}t|msk|mes?z)?\s*(?:[+-]\d\d(?::?\d\d)?)?(?![a-z])"
)
_DOTTED_CLOCK = re.compile(r"(?<=\d{4} )(\d\d?)\.(\d\d)\.(\d\d)$")
_COMPACT = re.compile(r"(\d{8})(?:[t ]?(\d\d)(\d\d)(\d\d)z?)?")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/. _]) ?(\d\d?) ?\2 ?(\d{1,4})\.?")
_EAST_ASIAN = re.compile(
    r"(\d{2,4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]?(?: ?\(?\w{1,3}\)?)?"
)
_NO_DATE = re.compile(r"-?\d*\.\d*|\d{6,7}")
_PART = re.compile(r"[^\W\d_]+|\d+")
_LETTERS = re.compile(r"[^\W\d_]+\.?")
_FILLERS = frozenset(
    ("st", "nd", "rd", "th", "of", "at", "er", "de", "del", "d", "den", "o", "feira", "r", "г", "р")
)


class Spelling(NamedTuple):
    parts: tuple[str, ...]
    """Three runs of digits or a month's name as written, or a single run of eight digits."""
    orders: tuple[str, ...]
    """The orders of day, month and year that the way of writing allows."""
    seconds: int = 0
    """The time of day as written. Time zones are ignored, so no date moves."""
    dotted: bool = False

    @property
    def month_name(self) -> str | None:
        return next((part for part in self.parts if part.isalpha()), None)

    def read(self, order: str, months: dict[str, int]) -> datetime.datetime | None:
        """The date under one order, or the only order that it allows. None if there is none."""
        if len(self.orders) == 1:
            order = self.orders[0]
        elif order not in self.orders:
            return None
        parts = self.parts
        if len(parts) == 1:
            cuts = (4, 6) if order == "ymd" else (2, 4)
            parts = (parts[0][: cuts[0]], parts[0][cuts[0] : cuts[1]], parts[0][cuts[1] :])
        day, month, year = (parts[order.index(letter)] for letter in "dmy")
        number = int(year)
        if len(year) == 2:
            number += 2000 if number < _CENTURY_PIVOT else 1900
        if not FIRST_YEAR <= number <= LAST_YEAR:
            return None
        try:
            midnight = datetime.datetime(number, months.get(month) or int(month), int(day))
        except ValueError:
            return None
        return midnight + datetime.timedelta(seconds=self.seconds)


def spelling_of(cell: Cell) -> Spelling | None:
    """How a cell spells a date, or None if it does not."""
    if isinstance(cell, datetime.datetime):
        seconds = cell.hour * 3600 + cell.minute * 60 + cell.second
        return Spelling((f"{cell.year:04}", str(cell.month), str(cell.day)), ("ymd",), seconds)
    text = text_of(cell)
    may_be_date = 6 <= len(text) <= MAX_VALUE_LENGTH and not _NO_DATE.fullmatch(text)
    return _spelling(text) if may_be_date else None


def possible_dates(cells: Iterable[Cell]) -> list[Cell]:
    """Without most of a wide table's prices, which are quickly seen to be none."""
    is_no_date = _NO_DATE.fullmatch
    return [c for c in cells if type(c) is not str or (len(c) >= 6 and not is_no_date(c))]


def time_of_day(cell: Cell, *, headed: bool) -> int | None:
    """The seconds since midnight, if that is all that a cell holds.

    Under a heading that says so, 160000 and 1600 are times too.
    """
    if headed and (digits := text_of(cell)).isdecimal() and len(digits) <= 6:
        digits = digits.zfill(6) if len(digits) > 4 else digits.zfill(4) + "00"
        return _seconds(digits[:2], digits[2:4], digits[4:])
    if not isinstance(cell, str) or ":" not in cell or len(cell) > MAX_VALUE_LENGTH:
        return None
    rest, seconds = _without_clock(fold(plain(cell)))
    return None if rest else seconds


@functools.lru_cache(maxsize=1 << 15)
def _spelling(text: str) -> Spelling | None:
    text, seconds = _without_clock(fold(plain(text)))
    if compact := _COMPACT.fullmatch(text):
        if compact[2]:
            seconds = _seconds(*compact.groups()[1:])
        either = Spelling((compact[1],), ORDERS, seconds)
        return either if any(either.read(order, {}) for order in ORDERS) else None
    if east_asian := _EAST_ASIAN.fullmatch(text):
        return Spelling(east_asian.groups(), ("ymd",), seconds)
    parts = [part for part in _PART.findall(text) if part not in _FILLERS]
    numbers = [part for part in parts if not part.isalpha()]
    words = [part for part in parts if part.isalpha()]
    if len(numbers) == 3 and all(map(is_weekday, words)):
        numeric = _NUMERIC.fullmatch(_LETTERS.sub("", text).strip(" ,()-"))
        return numeric and _with_orders(numbers, seconds, dotted=numeric[2] == ".")
    if len(numbers) == 2 and words and all(number.isdecimal() for number in numbers):
        # "mar" is a weekday too, and a weekday comes before its month.
        month = next((word for word in reversed(words) if is_month(word)), None)
        if month is not None:
            for weekday in words:
                if weekday is not month and is_weekday(weekday):
                    parts.remove(weekday)
            return _with_orders(parts, seconds, dotted=False) if len(parts) == 3 else None
    return None


def _with_orders(parts: list[str], seconds: int, *, dotted: bool) -> Spelling | None:
    def fits(order: str) -> bool:
        day, month, year = (parts[order.index(letter)] for letter in "dmy")
        a_month = month.isalpha() or (month.isdecimal() and len(month) <= 2)
        return (
            a_month
            and day.isdecimal()
            and year.isdecimal()
            and len(day) <= 2
            and len(year) in (2, 4)
        )

    orders = tuple(filter(fits, ORDERS))
    return Spelling(tuple(parts), orders, seconds, dotted) if orders else None


def _without_clock(text: str) -> tuple[str, int]:
    text = _DOTTED_CLOCK.sub(r"\1:\2:\3", text)
    clock = _CLOCK.search(text) if ":" in text else None
    if clock is None:
        return text, 0
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    rest = f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,")
    return rest, _seconds(hour, clock["minute"], clock["second"] or 0)


def _seconds(hour: int | str, minute: int | str, second: int | str) -> int:
    return min(int(hour) * 3600 + int(minute) * 60 + int(second), 86_399)
