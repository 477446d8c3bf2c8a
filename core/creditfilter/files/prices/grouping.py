"""Which rows of a long table are one firm's.

A heading may say which column tells firms apart. Failing that, it is the one under which no date
is repeated. A ticker is not a firm: one firm can have two in turn, and two firms one.
"""

import enum
from typing import NamedTuple

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import MAX_NAME_LENGTH, Cell, text_of
from creditfilter.files.cells.headings import may_head_firms
from creditfilter.files.cells.numbers import amount_of
from creditfilter.files.cells.tickers import spaced
from creditfilter.files.cells.vendors import (
    PERMANENT_IDS,
    STANDARD_IDS,
    SYMBOLS,
    Meaning,
    field_name,
)
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.layout import Layout
from creditfilter.schema import Integers

_SEARCHED_COLUMNS = 100
_MAX_FIRMS = 50_000
# Fewer repeats in a long file are revisions of one firm's prices.
_FEW_REPEATS = 2
# A change of price that shows another firm: once, and where the rows alternate many times.
_LEAP, _STEP, _MANY_CHANGES = 1.45, 1.05, 10


class Kind(enum.IntEnum):
    """Of identifier, the surest first."""

    PERMANENT = 0
    SYMBOL = 1
    STANDARD = 2
    OTHER = 3


class Labels(NamedTuple):
    """A column as a number for each row. Spellings that differ in case or spaces share one."""

    column: Column
    codes: Integers
    names: list[str]
    """By number. The first is the empty name."""

    @property
    def kind(self) -> Kind:
        name, known = field_name(self.column.heading), (PERMANENT_IDS, SYMBOLS, STANDARD_IDS)
        return next((Kind(at) for at, names in enumerate(known) if name in names), Kind.OTHER)

    def among(self, rows: Integers) -> list[str]:
        codes = self.codes[rows]
        distinct = np.unique(codes) if (codes != codes[0]).any() else codes[:1]
        return [self.names[code] for code in distinct.tolist() if code]


class FirmRows(NamedTuple):
    label: str
    """A name that picks it alone."""
    positions: Integers


class Grouping:
    """`stamps` numbers each row's date and time, and `days` its date."""

    def __init__(self, layout: Layout, stamps: Integers, days: Integers, clock: int | None) -> None:
        self._layout, self._stamps, self.days = layout, stamps, days
        self._labels: dict[int, Labels] = {}
        taken = {*layout.date_columns, clock}
        columns = [c for c in layout.columns[:_SEARCHED_COLUMNS] if c.position not in taken]
        numeric = {column.position for column in layout.number_columns}
        self._searched = [
            c for c in columns if c.meaning < Meaning.OTHER or c.position not in numeric
        ]
        headed = [self._labels_of(c) for c in columns if c.meaning is Meaning.TICKER]
        self.headed = sorted(filter(self._may_name_firms, headed), key=lambda labels: labels.kind)
        self.identifiers = {labels.column.position: labels for labels in self.headed}
        rows = np.flatnonzero(layout.dated)
        primary = self._primary(rows)
        if primary is None or (len(primary.names) == 2 and primary.kind is Kind.OTHER):
            primary = self._leaping(rows) or primary
        groups = self._divided(rows, primary) if primary else [FirmRows("", rows)]
        self.firms = [firm for group in groups for firm in self._told_apart(group)]

    def _labels_of(self, column: Column) -> Labels:
        if column.position not in self._labels:
            cells, places = self._layout.body.numbered(column.position)
            numbers, names, by_cell = {"": 0}, [""], np.zeros(len(cells), np.int64)
            for place in np.flatnonzero(np.bincount(places[self._layout.dated])).tolist():
                name = " ".join(text_of(cells[place]).split())[:MAX_NAME_LENGTH]
                by_cell[place] = numbers.setdefault(spaced(name), len(names))
                names += [name] * (len(numbers) - len(names))
            codes = by_cell[places]
            codes[~self._layout.dated] = 0
            # Merged cells name a firm on its first row alone.
            if np.count_nonzero(codes) == len(names) - 1 and codes[self._layout.dated][0]:
                codes = codes[np.maximum.accumulate(np.where(codes, np.arange(codes.size), 0))]
            self._labels[column.position] = Labels(column, codes, names)
        return self._labels[column.position]

    def _may_name_firms(self, labels: Labels) -> bool:
        """`Stock` or `ACME Company` may as well head the prices."""
        names = labels.names[1:]
        numbers = [amount for name in names if (amount := amount_of(name)) and name[0].isdigit()]
        if len(numbers) < len(names):
            return True
        whole = all(map(_is_code, names))
        lasting = len(names) == 1 or 4 * len(names) <= len(labels.codes)
        lasting = (lasting and not labels.column.rest) or _repeats(self.days) > len(names)
        is_code = whole and (lasting or labels.kind < Kind.OTHER)
        return bool(names) and is_code and len(self._layout.number_columns) > 1

    def _primary(self, rows: Integers) -> Labels | None:
        varying = [labels for labels in self.headed if len(labels.names) > 2]
        if varying and varying[0].kind > Kind.PERMANENT and not _repeats(self.days[rows]):
            # One ISIN under two tickers, or one ticker under two names, is a renamed firm.
            steady = (s for s in self.headed if len(s.names) == 2 and s.kind < Kind.OTHER)
            return next((labels for labels in steady if labels.codes[rows].all()), varying[0])
        if self.headed and (self.headed[0].kind is Kind.PERMANENT or not varying):
            return self.headed[0]
        return varying[0] if varying else None

    def _leaping(self, rows: Integers) -> Labels | None:
        """Firms that share no moment show by a leap in the price wherever their name changes."""
        layout = self._layout
        numeric = {column.position for column in layout.number_columns}
        texts = [c for c in self._searched if c.position not in numeric]
        texts = [column for column in texts if may_head_firms(column.heading)]
        if not texts or _repeats(self._stamps[rows]) > _FEW_REPEATS:
            return None
        price = max(layout.number_columns, key=lambda column: column.meaning)
        rows, cells = rows[self._stamps[rows].argsort()], layout.body.cells(price.position)
        for labels in map(self._labels_of, texts):
            codes = labels.codes[rows]
            changes = np.flatnonzero(codes[1:] != codes[:-1])[: 5 * _MANY_CHANGES].tolist()
            if changes and codes.all() and np.bincount(codes)[1:].min() > 2:
                sizes = [_change(cells[rows[at]], cells[rows[at + 1]]) for at in changes]
                if min(sizes) > _LEAP or (len(sizes) >= _MANY_CHANGES and np.median(sizes) > _STEP):
                    self.identifiers[labels.column.position] = labels
                    return labels
        return None

    def _divided(self, rows: Integers, labels: Labels, within: str = "") -> list[FirmRows]:
        codes = labels.codes[rows]
        # Small integers sort in linear time.
        order = codes.astype(np.min_scalar_type(len(labels.names))).argsort(kind="stable")
        groups = np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)
        if len(groups) > _MAX_FIRMS:
            raise InvalidInputError(
                "file", f"it has over {_MAX_FIRMS:,} firms; keep only those that you need"
            )
        if len(groups) == 2 and not codes.all() and not _repeats(self._stamps[rows]):
            return [FirmRows(within + labels.names[codes.max()], rows)]
        names = (labels.names[labels.codes[group[0]]] or "(blank)" for group in groups)
        return [FirmRows(within + name, group) for name, group in zip(names, groups, strict=True)]

    def _told_apart(self, firm: FirmRows) -> list[FirmRows]:
        """Divide rows that repeat dates, by the column that best puts an end to that."""
        rows, stamps = firm.positions, self._stamps[firm.positions]
        repeats = _repeats(stamps)
        if repeats <= _FEW_REPEATS and repeats < rows.size / 4:
            return [firm]
        merits = []
        for place, labels in enumerate(map(self._labels_of, self._searched)):
            if (left := _repeats(stamps * len(labels.names) + labels.codes[rows])) <= repeats / 2:
                names = labels.among(rows)
                is_number = all(map(amount_of, names))
                # A firm has several rows, unlike a row's number or a price.
                if 2 * len(names) <= rows.size or (rows.size < 4 and not is_number):
                    is_price = is_number and not all(map(_is_code, names))
                    is_unheaded = labels.column.meaning is not Meaning.TICKER
                    merits += [(left, is_unheaded, is_number, place)] * (not is_price)
        if not merits:
            return [firm]
        labels = self._labels_of(self._searched[min(merits)[-1]])
        self.identifiers[labels.column.position] = labels
        parts = self._divided(rows, labels, firm.label and f"{firm.label}/")
        return [each for part in parts for each in self._told_apart(part)]


def _is_code(name: str) -> bool:
    return name.removesuffix(".0").isalnum()


def _change(before: Cell, after: Cell) -> float:
    """The larger price over the smaller."""
    amounts = (amount_of(before), amount_of(after))
    sizes = [abs(each.values[0] or each.values[1] or 0) for each in amounts if each]
    return max(sizes) / min(sizes) if len(sizes) == 2 and all(sizes) else 1.0


def _repeats(keys: Integers) -> int:
    ordered = np.sort(keys)
    return int(np.count_nonzero(ordered[1:] == ordered[:-1]))
