"""A long table, with a row for each firm and date: which rows are which firm's.

A heading may say which column tells firms apart. Failing that, it is the one under which no date
is repeated. A ticker is not a firm: one firm can have two in turn, and two firms one.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import MAX_NAME_LENGTH, Cell, listing, quoted, text_of
from creditfilter.files.cells.headings import may_head_firms
from creditfilter.files.cells.numbers import amount_of
from creditfilter.files.cells.tickers import TickerIndex, spaced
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
# Fewer repeats in a long file are revisions of one firm's prices.
_FEW_REPEATS = 2
_LEAP = 1.45


class Labels(NamedTuple):
    """A column as a number for each row. Spellings that differ in case or spaces share one."""

    column: Column
    codes: Integers
    names: list[str]
    """By number. The first is the empty name."""


class Firm(NamedTuple):
    label: str
    """A name that picks it alone."""
    positions: Integers


class Panel:
    """The firms of a table. `stamps` numbers each row's date and time, and `days` its date."""

    def __init__(self, layout: Layout, stamps: Integers, days: Integers, clock: int | None) -> None:
        self._layout, self._stamps, self._days = layout, stamps, days
        self._labels: dict[int, Labels] = {}
        taken = {*layout.date_columns, clock}
        columns = [c for c in layout.columns[:_SEARCHED_COLUMNS] if c.position not in taken]
        numeric = {column.position for column in layout.number_columns}
        self._searched = [
            c for c in columns if c.meaning < Meaning.OTHER or c.position not in numeric
        ]
        headed = [self._labels_of(c) for c in columns if c.meaning is Meaning.TICKER]
        self._headed = sorted(filter(self._may_name_firms, headed), key=_rank)
        self.identifiers = {labels.column.position: labels for labels in self._headed}
        rows = np.flatnonzero(layout.dated)
        primary = self._primary(rows) or self._leaping(rows)
        groups = self._divided(rows, primary) if primary else [Firm("", rows)]
        self.firms = [firm for group in groups for firm in self._told_apart(group)]
        self._index = TickerIndex(
            (name, number) for number, firm in enumerate(self.firms) for name in self._names(firm)
        )
        self.firms = [self._relabelled(number) for number in range(len(self.firms))]

    def has(self, name: str) -> bool:
        return bool(self._index.spellings(name))

    def find(self, name: str) -> int:
        """The number of the one firm that has, or had, this name."""
        found = self._index.find(name)
        exact = [number for number in found if self.firms[number].label == name]
        if len(exact or found) == 1:
            return (exact or found)[0]
        if found:
            raise self.refusal(f"{quoted(name)} stands for several firms or listings", found)
        raise self.refusal(f"there is no {quoted(name)}{self._index.hint(name)}")

    def hint(self, name: str) -> str:
        return self._index.hint(name)

    def refusal(self, cause: str, among: Sequence[int] = ()) -> InvalidInputError:
        labels = [self.firms[number].label for number in among or range(len(self.firms))]
        return InvalidInputError("ticker", f"{cause}; set `ticker` to one of {listing(labels)}")

    def rows_named(self, ticker: str, price: int) -> Integers:
        """The rows under a name, or under each of the names that a firm had in turn."""
        names = [ticker] if self.has(ticker) else [name.strip() for name in ticker.split(",")]
        numbers = list(map(self.find, names))
        parts = [self._rows_under(*pair) for pair in zip(names, numbers, strict=True)]
        if len(set(numbers)) > 1 and not self._follow_one_another(parts, price):
            cause = f"{listing(names)} are different firms or listings, and cannot be one series"
            raise self.refusal(cause, numbers)
        return np.unique(np.concatenate(parts))

    def _rows_under(self, name: str, number: int) -> Integers:
        rows, spellings = self.firms[number].positions, set(self._index.spellings(name))
        for _, codes, names in self.identifiers.values():
            if wanted := [code for code in np.unique(codes[rows]) if names[code] in spellings]:
                return rows[np.isin(codes[rows], [0, *wanted])]
        return rows

    def _follow_one_another(self, parts: list[Integers], price: int) -> bool:
        if self._headed and _rank(self._headed[0]) == 0:
            return False
        cells = self._layout.body.cells(price)
        prices = [{self._days[row]: cells[row] for row in part} for part in parts]
        for first, second in itertools.combinations(prices, 2):
            start, end = max(min(first), min(second)), min(max(first), max(second))
            both = first.keys() & second.keys()
            # Vendors give the whole history under the new name too.
            if start < end and not (both and all(first[day] == second[day] for day in both)):
                return False
        return True

    def _labels_of(self, column: Column) -> Labels:
        if column.position not in self._labels:
            cells = self._layout.body.cells(column.position)
            numbers, names, by_cell = {"": 0}, [""], {}
            for cell in dict.fromkeys(itertools.compress(cells, self._layout.dated)):
                name = " ".join(text_of(cell).split())[:MAX_NAME_LENGTH]
                by_cell[cell] = numbers.setdefault(spaced(name), len(names))
                names += [name] * (len(numbers) - len(names))
            codes = np.fromiter(map(by_cell.get, cells, itertools.repeat(0)), np.int64, len(cells))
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
        if _rank(labels) < 3 or len(numbers) < len(names):
            return bool(names)
        whole = all(name.removesuffix(".0").isdecimal() for name in names)
        lasting = len(names) == 1 or 4 * len(names) <= len(labels.codes)
        lasting = (lasting and not labels.column.rest) or _repeats(self._days) > len(names)
        return bool(names) and whole and lasting and len(self._layout.number_columns) > 1

    def _primary(self, rows: Integers) -> Labels | None:
        varying = [labels for labels in self._headed if len(labels.names) > 2]
        if varying and _rank(varying[0]) > 0 and not _repeats(self._days[rows]):
            # One ISIN under two tickers, or one ticker under two names, is a renamed firm.
            steady = (labels for labels in self._headed if len(labels.names) == 2)
            return next((s for s in steady if _rank(s) < 3 and s.codes[rows].all()), varying[0])
        if self._headed and (_rank(self._headed[0]) == 0 or not varying):
            return self._headed[0]
        return varying[0] if varying else None

    def _leaping(self, rows: Integers) -> Labels | None:
        """Firms that share no date show by a leap in the price wherever their name changes."""
        layout = self._layout
        price = max(layout.number_columns, key=lambda column: column.meaning)
        numeric = {column.position for column in layout.number_columns}
        texts = [
            c for c in self._searched if c.position not in numeric and may_head_firms(c.heading)
        ]
        if not texts or _repeats(self._days[rows]):
            return None
        rows, cells = rows[self._stamps[rows].argsort()], layout.body.cells(price.position)
        for labels in map(self._labels_of, texts):
            codes = labels.codes[rows]
            changes = np.flatnonzero(codes[1:] != codes[:-1]).tolist()
            leaps = (_is_leap(cells[rows[at]], cells[rows[at + 1]]) for at in changes)
            if codes.all() and np.bincount(codes)[1:].min() > 2 and changes and all(leaps):
                self.identifiers[labels.column.position] = labels
                return labels
        return None

    def _divided(self, rows: Integers, labels: Labels, within: str = "") -> list[Firm]:
        codes = labels.codes[rows]
        order = codes.argsort(kind="stable")
        groups = np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)
        if len(groups) == 2 and not codes.all() and not _repeats(self._stamps[rows]):
            return [Firm(within + labels.names[codes.max()], rows)]
        names = (labels.names[labels.codes[group[0]]] or "(blank)" for group in groups)
        return [Firm(within + name, group) for name, group in zip(names, groups, strict=True)]

    def _told_apart(self, firm: Firm) -> list[Firm]:
        """Divide rows that repeat dates, by the column that best puts an end to that."""
        rows = firm.positions
        for keys in (self._stamps[rows], self._days[rows]):
            repeats = _repeats(keys)
            if repeats <= _FEW_REPEATS and repeats < rows.size / 4:
                continue
            merits = []
            for place, labels in enumerate(map(self._labels_of, self._searched)):
                codes = labels.codes[rows]
                left, count = _repeats(keys * len(labels.names) + codes), np.unique(codes).size
                is_number = all(amount_of(labels.names[code]) for code in np.unique(codes)[:9])
                # A firm has several rows, unlike a row's number or a price.
                lasting = 2 * count <= rows.size or (rows.size < 4 and not is_number)
                if left <= repeats / 2 and lasting:
                    merits.append((left, labels.column.meaning != Meaning.TICKER, is_number, place))
            if merits:
                labels = self._labels_of(self._searched[min(merits)[-1]])
                self.identifiers[labels.column.position] = labels
                parts = self._divided(rows, labels, firm.label and f"{firm.label}/")
                return [each for part in parts for each in self._told_apart(part)]
        return [firm]

    def _names(self, firm: Firm) -> list[str]:
        names = [firm.label]
        for _, codes, known in self.identifiers.values():
            names += [known[code] for code in np.unique(codes[firm.positions])]
        return list(filter(None, names))

    def _relabelled(self, number: int) -> Firm:
        """A firm known by a number goes by its ticker, if it has just one and shares none."""
        firm = self.firms[number]
        for labels in self._headed:
            if _rank(labels) == 1:
                names = {labels.names[code] for code in np.unique(labels.codes[firm.positions])}
                names.discard("")
                if len(names) == 1 and self._index.find(name := names.pop()) == [number]:
                    return firm._replace(label=name)
        return firm


def _rank(labels: Labels) -> int:
    name = field_name(labels.column.heading)
    kinds = (PERMANENT_IDS, SYMBOLS, STANDARD_IDS)
    return next((rank for rank, kind in enumerate(kinds) if name in kind), len(kinds))


def _is_leap(before: Cell, after: Cell) -> bool:
    amounts = (amount_of(before), amount_of(after))
    sizes = [abs(each.values[0] or each.values[1] or 0) for each in amounts if each]
    return len(sizes) == 2 and max(sizes) > _LEAP * min(sizes) > 0


def _repeats(keys: Integers) -> int:
    ordered = np.sort(keys)
    return int(np.count_nonzero(ordered[1:] == ordered[:-1]))
