"""A column of numbers. One 1.234,5 anywhere in it settles every 1.234."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells import packed
from creditfilter.files.cells.cell import MAX_VALUE_LENGTH, Cell, cited, plain, text_of
from creditfilter.schema import Floats, Integers

POINT, COMMA = 0, 1
_MARK_NAMES = ("point", "comma")

_CURRENCY = (
    r"[A-Z]{0,3} ?[$¢£¤¥\\\u20a0-\u20c0฿][A-Z]{0,3}|[A-Z]{3}|GBp|ZAc|Euros?|[円元원pR]|TL|RM|Rp\.?"
    r"|(?i:eur|usd|gbp|chf|kr|zł|zl|kč|ft|lei|s?fr|rs|руб|р|грн|лв)\.?"
)
_AMOUNT = re.compile(
    rf"(?P<sign>[-+(]?) ?(?P<before>{_CURRENCY})? ?(?P<inner_sign>[-+(]?) ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[.,]-{0,2})?)(?P<exponent>[eE][-+]?\d{1,3})?"
    rf"(?P<trailing_sign>-?)\)? ?(?P<after>{_CURRENCY})?\)? ?\*{{0,2}}"
)
# Groups of three, or India's two, under one kind of thousands mark.
_WHOLE = r"(?:\d*|[1-9]\d{{0,2}}(?P<mark>[{0}' ])(?:\d{{2,3}}(?P=mark))*\d{{3}})"
_WITH_MARK = (
    re.compile(_WHOLE.format(",") + r"(?:\.\d*)?"),
    re.compile(_WHOLE.format(".") + r"(?:,\d*)?"),
)
_TO_PYTHON = (str.maketrans("", "", ",' "), str.maketrans(",", ".", ".' "))
_SCALE_SUFFIX = re.compile(r" ?[%KMB]$")
_EVIDENCE_CELLS = 20_000
_NO_VALUE = re.compile(r"[-–—.?]*|#?n[/.]?[ad]\.?( .*)?|null|nan|none|nil|<na>|#nv|k\.a\.", re.I)
# Most cells are bare digits that need no taking apart.
_BARE = re.compile(r"-?(?:(?P<grouped>[1-9][0-9]{0,2}\.[0-9]{3})|[0-9]{1,30}(?:\.[0-9]{1,30})?)")


class Amount(NamedTuple):
    values: tuple[float | None, float | None]
    """The value with a decimal point and with a decimal comma; None where it cannot be."""
    currency: str = ""

    @property
    def only_mark(self) -> int | None:
        return self.values.index(None) ^ 1 if None in self.values else None


def amount_of(cell: Cell) -> Amount | None:
    """What a cell may mean as a number, or None if it is none."""
    if isinstance(cell, float):
        return Amount((cell, cell)) if math.isfinite(cell) else None
    if not isinstance(cell, str) or not 0 < len(cell) <= MAX_VALUE_LENGTH:
        return None
    if bare := _BARE.fullmatch(cell):
        has_decimals = "." in cell and not bare["grouped"]
        return Amount((float(cell), None if has_decimals else float(cell.replace(".", ""))))
    match = _AMOUNT.fullmatch(" ".join(plain(cell).split()))
    if match is None:
        return None
    negative = {match["sign"], match["inner_sign"], match["trailing_sign"]} & {"-", "("}
    digits = match["digits"].rstrip("-")

    def value(mark: int) -> float | None:
        if not _WITH_MARK[mark].fullmatch(digits):
            return None
        number = float(digits.translate(_TO_PYTHON[mark]) + (match["exponent"] or ""))
        return (-number if negative else number) if math.isfinite(number) else None

    values = (value(POINT), value(COMMA))
    return (
        None if values == (None, None) else Amount(values, match["before"] or match["after"] or "")
    )


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return _NO_VALUE.fullmatch(text_of(cell)) is not None


def stated_mark(option: str | None) -> int | None:
    return None if option is None else POINT if option in ("point", ".") else COMMA


def marks_shown(cells: Iterable[Cell]) -> set[int]:
    """The decimal marks that some of a table's first cells cannot do without."""
    texts = itertools.islice((cell for cell in cells if isinstance(cell, str)), _EVIDENCE_CELLS)
    amounts = (amount_of(_SCALE_SUFFIX.sub("", cell[: MAX_VALUE_LENGTH + 3])) for cell in texts)
    return {mark for amount in amounts if amount and (mark := amount.only_mark) is not None}


class MarkHints(NamedTuple):
    """What settles the decimal mark where a column's own cells do not."""

    stated: int | None
    elsewhere: Callable[[], set[int]]
    """The marks that the other columns show."""
    prefers_point: bool


def read_numbers(
    column: bytes | Sequence[Cell], lines: Integers, hints: MarkHints
) -> tuple[Floats, set[str]]:
    """Each cell's value, or NaN where it has none, and the currencies that the cells name."""
    if isinstance(column, bytes) and (bare := packed.bare_numbers(column)):
        values, used, is_settled = bare
        if is_settled if hints.stated is None else hints.stated == (used == ","):
            return values, set()
    cells = packed.unpack(column) if isinstance(column, bytes) else column
    amounts = list(map(amount_of, cells))
    mark = hints.stated
    if mark is None:
        mark = _decimal_mark(cells, lines.tolist(), amounts, hints)
    values = np.array([amount and amount.values[mark] for amount in amounts], dtype=np.float64)
    return values, {amount.currency for amount in amounts if amount} - {""}


def _decimal_mark(
    cells: Sequence[Cell], lines: Sequence[int], amounts: list[Amount | None], hints: MarkHints
) -> int:
    """The column's decimal mark: from its own cells, the other columns, or how its prices move."""
    known = [(row, amount) for row, amount in enumerate(amounts) if amount]

    def place(row: int) -> str:
        return cited(cells[row], lines[row])

    shown = {mark: row for row, a in reversed(known) if (mark := a.only_mark) is not None}
    if len(shown) == 2:
        raise InvalidInputError(
            "decimal",
            f"{place(shown[POINT])} needs a decimal point and {place(shown[COMMA])} a decimal "
            "comma; fix one, or set `decimal=point` or `decimal=comma` to skip the other kind",
        )
    if shown:
        return next(iter(shown))
    unclear = next(((row, a) for row, a in known if a.values[POINT] != a.values[COMMA]), None)
    if unclear is None:
        return POINT
    row, amount = unclear
    if len(marks := hints.elsewhere()) == 1:
        return next(iter(marks))
    if hints.prefers_point and "." in str(cells[row]):
        return POINT
    if (mark := _smoother_mark([amount for _, amount in known])) is not None:
        return mark
    choices = " or ".join(
        f"`decimal={name}` ({value:.15g})"
        for name, value in zip(_MARK_NAMES, amount.values, strict=True)
    )
    raise InvalidInputError(
        "decimal",
        f"the price {place(row)} is ambiguous, and no other cell shows which mark is the decimal "
        f"one; set {choices}",
    )


def _smoother_mark(amounts: list[Amount]) -> int | None:
    """Beside 995, 1.005 is a thousand and five; beside 1, it is not."""
    pairs = [(a, b) for a, b in (amount.values for amount in amounts) if a and b]
    if any(abs(point) >= 1000 for point, comma in pairs if point == comma):
        return None
    paths = ([math.log(abs(pair[mark])) for pair in pairs] for mark in (POINT, COMMA))
    jumps = [any(abs(b - a) > math.log(30) for a, b in itertools.pairwise(path)) for path in paths]
    return jumps.index(False) if jumps[POINT] != jumps[COMMA] else None
