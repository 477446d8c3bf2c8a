"""A column of numbers. One 1.234,5 anywhere in it settles every 1.234."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from creditfilter.errors import InvalidInputError
from creditfilter.files.tables.table import MAX_VALUE_LENGTH, Cell, Row, plain, quoted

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


def decimal_mark(
    rows: Sequence[Row], column: int, amounts: Sequence[Amount | None], *, prefers_point: bool
) -> int:
    """The column's decimal mark: from its own cells, the other columns, or how its prices move."""
    known = [(row, amount) for row, amount in zip(rows, amounts, strict=True) if amount]

    def cited(row: Row) -> str:
        return f"{quoted(row.cell(column))} on line {row.line}"

    shown = {mark: row for row, a in reversed(known) if (mark := a.only_mark) is not None}
    if len(shown) == 2:
        raise InvalidInputError(
            "decimal",
            f"{cited(shown[POINT])} needs a decimal point and {cited(shown[COMMA])} a decimal "
            "comma; mend one, or set `decimal=point` or `decimal=comma` to skip the other kind",
        )
    if shown:
        return next(iter(shown))
    unclear = next(((row, a) for row, a in known if a.values[POINT] != a.values[COMMA]), None)
    if unclear is None:
        return POINT
    row, amount = unclear
    if len(marks := _marks_shown(rows)) == 1:
        return marks.pop()
    if prefers_point and "." in str(row.cell(column)):
        return POINT
    if (mark := _smoother_mark([amount for _, amount in known])) is not None:
        return mark
    choices = " or ".join(
        f"`decimal={name}` ({value:.15g})"
        for name, value in zip(_MARK_NAMES, amount.values, strict=True)
    )
    raise InvalidInputError(
        "decimal",
        f"the price {cited(row)} is ambiguous, and no other cell shows which mark is the decimal "
        f"one; set {choices}",
    )


def _marks_shown(rows: Iterable[Row]) -> set[int]:
    cells = (cell for row in rows for cell in row.cells if isinstance(cell, str))
    amounts = (
        amount_of(_SCALE_SUFFIX.sub("", cell[: MAX_VALUE_LENGTH + 3]))
        for cell in itertools.islice(cells, _EVIDENCE_CELLS)
    )
    return {mark for amount in amounts if amount and (mark := amount.only_mark) is not None}


def _smoother_mark(amounts: list[Amount]) -> int | None:
    """Beside 995, 1.005 is a thousand and five; beside 1, it is not."""
    pairs = [(a, b) for a, b in (amount.values for amount in amounts) if a and b]
    if any(abs(point) >= 1000 for point, comma in pairs if point == comma):
        return None
    paths = ([math.log(abs(pair[mark])) for pair in pairs] for mark in (POINT, COMMA))
    jumps = [any(abs(b - a) > math.log(30) for a, b in itertools.pairwise(path)) for path in paths]
    return jumps.index(False) if jumps[POINT] != jumps[COMMA] else None
