"""A long table, with a row for each firm and date: finding a firm by any name that it has."""

import itertools
from collections.abc import Sequence

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing, quoted
from creditfilter.files.cells.tickers import TickerIndex
from creditfilter.files.prices.grouping import FirmRows, Grouping, Kind
from creditfilter.files.prices.layout import Layout
from creditfilter.schema import Integers


class Panel:
    def __init__(self, layout: Layout, grouping: Grouping) -> None:
        self._layout, self._days, self._headed = layout, grouping.days, grouping.headed
        self.identifiers, self.firms = grouping.identifiers, grouping.firms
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
        if self._headed and self._headed[0].kind is Kind.PERMANENT:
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

    def _names(self, firm: FirmRows) -> list[str]:
        names = [name for each in self.identifiers.values() for name in each.among(firm.positions)]
        return [firm.label, *names] if firm.label else names

    def _relabelled(self, number: int) -> FirmRows:
        """A firm known by a number goes by its ticker, if it has just one and shares none."""
        firm = self.firms[number]
        if len(self.identifiers) == 1:
            return firm
        for labels in self._headed:
            names = labels.among(firm.positions) if labels.kind is Kind.SYMBOL else []
            if len(names) == 1 and self._index.find(names[0]) == [number]:
                return firm._replace(label=names[0])
        return firm
