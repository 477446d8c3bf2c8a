"""Which column holds the prices, and which their dates."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing, quoted, text_of
from creditfilter.files.cells.headings import is_only_date, same_name
from creditfilter.files.cells.vendors import Meaning
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.layout import Layout
from creditfilter.files.prices.selection import Selection
from creditfilter.schema import Floats, Notice

# Two forms of one price differ in their daily moves only by rounding, but for a few days.
_SAME_MOVE = 1e-3


def may_be_price(column: Column) -> bool:
    return column.meaning is Meaning.UNKNOWN or column.meaning >= Meaning.PRICE


def price_column(firm: Selection) -> tuple[Column, list[Notice]]:
    """The price among the firm's columns, and any doubt about it."""
    layout, own, wanted = firm.layout, firm.columns, firm.options.column
    is_alone = len(own) == 1 and own[0].position > layout.date_columns[0]
    if is_alone and not (wanted or own[0].meaning or layout.empty_closes):
        return own[0], []  # As for each firm of a wide table.
    if wanted:
        unread = _asked_for(layout, own, wanted)
    else:
        unknown = [c for c in own if not c.meaning and not _counts_rows(layout, c)]
        unread = _best(firm) or unknown
    if len(unread) != 1:
        cause = "several columns could be the price" if unread else "no column is a close"
        if layout.header is None:
            cause = "the file has no header, so it does not say which column is the price"
        raise InvalidInputError(
            "column", f"{cause}; set `column` to one of {_listed(layout, unread or own)}"
        )
    doubt = None if wanted else _doubt(layout, unread[0], own)
    return unread[0], [Notice(code="column_assumed", message=doubt)] if doubt else []


def _listed(layout: Layout, columns: Sequence[Column]) -> str:
    return listing(layout.names[column.position] for column in columns)


def _asked_for(layout: Layout, own: list[Column], wanted: str) -> list[Column]:
    named = _matching(own, wanted) or _named(layout, wanted, "column")
    if not any(column in own for column in named):
        raise InvalidInputError(
            "column",
            f"{quoted(wanted)} holds no prices of the firm; choose from {_listed(layout, own)}",
        )
    return named if len(named) == 1 else _of_best_meaning(named) or named


def _of_best_meaning(columns: list[Column]) -> list[Column]:
    best = max((column.meaning for column in columns), default=Meaning.UNKNOWN)
    return [column for column in columns if column.meaning is best >= Meaning.PRICE]


def _best(firm: Selection) -> list[Column]:
    """A heading that is wholly a price's name beats one that only has such a word in it."""
    columns, numbers = firm.columns, firm.numbers
    whole = _of_best_meaning([column for column in columns if not column.rest])
    if len(whole) != 1:
        return whole or _of_best_meaning(columns)
    better = [column for column in columns if column.meaning > whole[0].meaning]
    alike = [column for column in better if _move_together(numbers(column), numbers(whole[0]))]
    return _of_best_meaning(alike) or whole


def _move_together(first: Floats, second: Floats) -> bool:
    both = (first > 0) & (second > 0)
    gaps = np.diff(np.log(first[both]) - np.log(second[both]))
    return bool(gaps.size and np.median(np.abs(gaps)) < _SAME_MOVE)


def _doubt(layout: Layout, chosen: Column, own: list[Column]) -> str | None:
    name = quoted(layout.names[chosen.position])
    for empty in layout.empty_closes:
        if empty.meaning > chosen.meaning and empty.firms[:1] in ((), chosen.firms[:1]):
            return f"{_listed(layout, [empty])} holds no numbers, so {name} was read."
    others = [column for column in own if column is not chosen]
    if not chosen.meaning and any(column.meaning >= Meaning.OTHER for column in others):
        return f"{name} was read, as the only column that could be the price. Check that it is."
    if not chosen.meaning:
        return None
    unread = [c for c in others if c.meaning >= chosen.meaning]
    if chosen.rest and not any(chosen.rest & column.rest for column in others if column.meaning):
        unread += [c for c in others if not c.meaning and not _counts_rows(layout, c)]
    elif chosen.rest:
        unread += [c for c in others if c.meaning >= Meaning.PRICE and c.rest - chosen.rest]
    elif _is_among_tickers(layout, own):
        unread = others
    if not unread:
        return None
    return (
        f"{name} was read as the price, and not {_listed(layout, unread[:3])}. If that is wrong, "
        "set `column`."
    )


def _is_among_tickers(layout: Layout, own: list[Column]) -> bool:
    """As LAST is in `Date,ZQX,LAST,WVY`, where capitals are not just the file's style."""
    in_capitals = all(column.heading.isupper() and len(column.heading) <= 5 for column in own)
    dates = layout.columns[layout.date_columns[0]].heading
    return in_capitals and not dates.isupper() and sum(bool(c.meaning) for c in own) == 1


def mentions(column: Column, ticker: str) -> bool:
    """Whether a word above a column is this ticker."""
    labels = (column.heading, *column.qualifiers)
    words = (word for label in labels for word in re.split(r"[\s._]", label))
    return any(same_name(name, ticker) for name in (*labels, *words))


def _matching(columns: list[Column], wanted: str) -> list[Column]:
    tests: tuple[Callable[[Column], bool], ...] = (
        lambda c: wanted.strip() in (c.heading, c.full_name),
        lambda c: same_name(c.heading, wanted) or same_name(c.full_name, wanted),
        lambda c: wanted.strip() == str(c.position + 1),
        lambda c: any(same_name(name, wanted) for name in c.qualifiers),
    )
    return next(filter(None, (list(filter(test, columns)) for test in tests)), [])


def _named(layout: Layout, wanted: str, option: str) -> list[Column]:
    if matches := _matching(layout.columns, wanted):
        return matches
    raise InvalidInputError(
        option, f"there is no column {quoted(wanted)}; the file has {listing(layout.names)}"
    )


def _counts_rows(layout: Layout, column: Column) -> bool:
    """Whether a column before the dates only numbers the rows, as pandas and R do."""
    if column.position > layout.date_columns[0]:
        return False
    cells = list(map(text_of, layout.dated_cells(column.position)))
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    first = int(cells[0])
    counts = all(int(cell) == first + step for step, cell in enumerate(cells))
    return (counts and first <= 1) or (layout.header is not None and not column.heading)


def date_column(layout: Layout, price: int, wanted: str | None) -> int:
    """The position of the dates that belong to the prices at position `price`."""
    if len(layout.date_columns) == 1 and not wanted:
        return layout.date_columns[0]
    unread = every = [layout.columns[index] for index in layout.date_columns]
    if wanted:
        unread = [c for c in _named(layout, wanted, "date_column") if c in every]
        if not unread:
            raise InvalidInputError(
                "date_column",
                f"{quoted(wanted)} holds no dates; choose from {_listed(layout, every)}",
            )
    unread = [column for column in unread if is_only_date(column.heading)] or unread
    before = [column for column in unread if column.position < price]
    # Series side by side each have their own dates, under the same heading, on their left.
    if before and len({column.heading for column in unread}) == 1 and layout.header:
        return before[-1].position
    cells = {c.position: tuple(layout.dated_cells(c.position)) for c in unread}
    varied = [position for position in cells if len(set(cells[position])) > 1] or list(cells)
    if len({cells[position] for position in varied}) > 1:
        raise InvalidInputError(
            "date_column",
            f"several columns hold dates; set `date_column` to one of {_listed(layout, every)}",
        )
    return varied[0]
