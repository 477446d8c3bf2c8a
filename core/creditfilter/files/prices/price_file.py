"""A file that is parsed once, and then gives the prices of any firm in it."""

from functools import cached_property

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing, quoted
from creditfilter.files.cells.tickers import TickerIndex
from creditfilter.files.cells.vendors import Meaning
from creditfilter.files.prices import columns
from creditfilter.files.prices.days import DateColumn
from creditfilter.files.prices.grouping import Grouping
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.layout import Layout
from creditfilter.files.prices.panels import Panel
from creditfilter.files.prices.schemas import PriceSeries, ReadOptions
from creditfilter.files.prices.selection import Selection
from creditfilter.files.prices.series import Reading, Window, read_series
from creditfilter.files.tables.block import Block

_MANY_FIRMS = 30


class PriceFile:
    """Its firms are side by side, each with its own columns, or one above another in a `Panel`."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        if layout.fault:
            raise InvalidInputError("file", layout.fault)
        self.layout, self._options = layout, options
        self._dates: dict[int, DateColumn] = {}
        date = self._date_column(self._main_dates())
        self._panel = Panel(layout, Grouping(layout, *date.numbered(), date.clock))
        taken = {*self._panel.identifiers, date.clock}
        numeric = layout.number_columns
        numeric = [column for column in numeric if column.position not in taken] or numeric
        # Prices under "Ford Motor Company" are no tickers.
        self._numeric = [
            _as_firm(c) if c.meaning is Meaning.TICKER and c.rest else c for c in numeric
        ]
        self._headed = TickerIndex(
            (name, _as_firm(column) if name == column.heading and not column.qualifiers else column)
            for column in self._numeric
            for name in column.firms or (column.heading,)
        )

    @cached_property
    def tickers(self) -> list[str]:
        """A name for each firm. Empty if the file does not say whose prices it holds."""
        if self._panel.identifiers:
            return [firm.label for firm in self._panel.firms]
        priced = [column for column in self._numeric if columns.may_be_price(column)]
        unknown = sum(not column.meaning for column in priced)
        if unknown < _MANY_FIRMS and any(column.meaning and not column.firms for column in priced):
            return []
        if 2 * unknown > len(self._numeric) and not any(column.qualifiers for column in priced):
            return [column.heading for column in self._numeric if column.heading]
        return list(dict.fromkeys(column.firms[0] for column in priced if column.firms))

    def series(self) -> PriceSeries:
        """The prices that the options pick."""
        series = self._read(self._selection(), None).series(self.layout.number_columns)
        return series.model_copy(update={"tickers": self.tickers})

    def _selection(self) -> Selection:
        ticker, panel = self._options.ticker, self._panel
        is_in_rows = ticker and panel.identifiers and panel.has(ticker.split(",")[0].strip())
        own = self._columns_of(ticker) if ticker and not is_in_rows else []
        if ticker and not own and not panel.identifiers:
            known = f"set it to one of {listing(self.tickers)}" if self.tickers else "leave it out"
            raise InvalidInputError(
                "ticker", f"no heading or column of tickers has {quoted(ticker)}; {known}"
            )
        whole = Selection(self.layout, self._options, self.layout.body, own or self._numeric)
        if len(panel.firms) > 1 and (own or not ticker):
            raise panel.refusal("the file has several tickers")
        if own or not ticker:
            return whole
        price = max(self._numeric, key=lambda column: column.meaning).position
        rows = sorted([*panel.rows_named(ticker, price), *self._undated_rows(ticker)])
        (block,) = self.layout.body.divided([np.array(rows)])
        return Selection(self.layout, self._options, block, self._numeric)

    def read(self, ticker: str | None, window: Window) -> Reading:
        """One firm's whole history, whatever names it had. With no ticker, the only firm's."""
        rows, own = self.layout.body, self._numeric
        if ticker is None and len(self._panel.firms) > 1:
            raise self._panel.refusal("the file has several tickers")
        if ticker is not None and self._panel.identifiers:
            rows = self._blocks[self._panel.find(ticker)]
        elif ticker is not None:
            own = self._headed.find(ticker)
        firm = Selection(self.layout, self._options, rows, own)
        return self._read(firm, window)

    def has(self, ticker: str) -> bool:
        if self._panel.identifiers:
            return self._panel.has(ticker)
        return bool(self.tickers and self._headed.spellings(ticker))

    def hint(self, ticker: str) -> str:
        return (self._panel if self._panel.identifiers else self._headed).hint(ticker)

    def check(self) -> None:
        """Raise now what would be every firm's error, and do now what all of them need."""
        if len(self.layout.date_columns) == 1:
            self._date_column(self.layout.date_columns[0]).of(self._blocks[0])
        if self._panel.identifiers:
            firm = Selection(self.layout, self._options, self._blocks[0], self._numeric)
            price, _ = columns.price_column(firm)
            columns.date_column(self.layout, price.position, self._options.date_column)

    def _read(self, firm: Selection, window: Window | None) -> Reading:
        price, doubts = columns.price_column(firm)
        position = columns.date_column(self.layout, price.position, self._options.date_column)
        date = self._date_column(position)
        return read_series(firm, price, date, doubts, window)

    def _columns_of(self, ticker: str) -> list[Column]:
        return self._headed.find(ticker) or [
            column for column in self._numeric if columns.mentions(column, ticker)
        ]

    def _undated_rows(self, ticker: str) -> list[int]:
        """Those that are no other firm's, so that a broken date is reported."""
        others = {name for labels in self._panel.identifiers.values() for name in labels.names[1:]}
        others -= set(map(str.strip, ticker.split(",")))
        cells = [self.layout.body.cells(position) for position in self._panel.identifiers]
        undated = np.flatnonzero(~self.layout.dated).tolist()
        return [row for row in undated if not all(each[row] in others for each in cells)]

    @cached_property
    def _blocks(self) -> list[Block]:
        if len(self._panel.firms) == 1:
            return [self.layout.body]
        return self.layout.body.divided([firm.positions for firm in self._panel.firms])

    def _date_column(self, position: int) -> DateColumn:
        if position not in self._dates:
            self._dates[position] = DateColumn(self.layout, position)
        return self._dates[position]

    def _main_dates(self) -> int:
        try:
            return columns.date_column(self.layout, 0, self._options.date_column)
        except InvalidInputError:
            return self.layout.date_columns[0]


def _as_firm(column: Column) -> Column:
    """A column whose whole heading is a firm's name, as Target and Close Brothers are."""
    return column._replace(meaning=Meaning.UNKNOWN, rest=frozenset(), firms=(column.heading,))
