"""The two tables of a book, each parsed once."""

import datetime
import functools
import statistics
from dataclasses import dataclass
from typing import Any

from creditfilter.assessment.firm_history import IndexEntries, index_entries, index_position
from creditfilter.assessment.price_history import WEEK
from creditfilter.books.options import BookOptions
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow, FirmTable, PriceTable, read_firms, read_price_table
from creditfilter.files.source import Source


@dataclass(frozen=True)
class Book:
    prices: PriceTable
    firms: FirmTable
    options: BookOptions

    @functools.cached_property
    def index(self) -> IndexEntries:
        return index_entries(self.options.credit_index)

    @functools.cached_property
    def median_size(self) -> float | None:
        sizes = list(filter(None, map(self.size_of, self.firms.rows)))
        return statistics.median(sizes) if sizes else None

    def usable_quote(self, firm: FirmRow) -> float | None:
        """A quote from over a week after `end` says nothing of that date."""
        end = self.options.end
        return None if end and firm.date and (firm.date - end).days > WEEK else firm.quote_5y_bp

    def index_entry(self, date: datetime.date) -> tuple[datetime.date, float] | None:
        """The last on or before that date, where there is an index."""
        if not self.index:
            return None
        if (known := index_position(self.index, date)) < 0:
            problem = f"it starts on {self.index[0][0]}; give it from {date} or earlier"
            raise InvalidInputError("credit_index", problem)
        return self.index[known]

    def size_of(self, firm: FirmRow) -> float | None:
        """The table's market cap, in US dollars."""
        return firm.market_cap and firm.market_cap * (firm.usd_rate or self.options.usd_rate)


def read_book(
    prices: Source,
    firms: Source,
    options: BookOptions | None = None,
    *,
    max_unpacked_bytes: int = 32 * 2**20,
    **reading: Any,
) -> Book:
    """Read both tables. `reading` has the options of `read_prices`, for the prices alone.

    Raises `InvalidInputError` if a table cannot be read at all. Its `field` is `prices`, `firms`,
    or the option that settles the matter.
    """
    options = options or BookOptions()
    table = _read_firms(firms, options, max_unpacked_bytes)
    if options.end:
        reading["end"] = options.end
    try:
        history = read_price_table(prices, max_unpacked_bytes=max_unpacked_bytes, **reading)
    except InvalidInputError as error:
        field = "prices" if error.field == "file" else error.field
        raise InvalidInputError(field, error.problem) from None
    return Book(history, table, options)


def _read_firms(source: Source, options: BookOptions, max_unpacked_bytes: int) -> FirmTable:
    try:
        return read_firms(
            source,
            end=options.end,
            since=options.since,
            amounts_in=options.amounts_in,
            sheet=options.firms_sheet,
            encoding=options.firms_encoding,
            max_unpacked_bytes=max_unpacked_bytes,
        )
    except InvalidInputError as error:
        # In a book, `sheet` and `encoding` are those of the prices.
        fields = (error.field, f"firms_{error.field}")
        field = next((each for each in fields if each in BookOptions.model_fields), "firms")
        raise InvalidInputError(field, error.problem) from None
