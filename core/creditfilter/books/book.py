"""The files of a book, each parsed once."""

import contextlib
import datetime
import functools
import statistics
from dataclasses import dataclass, field
from typing import Any

from creditfilter.assessment.firm_history import IndexEntries, index_entries, index_position
from creditfilter.assessment.price_history import WEEK
from creditfilter.books.options import BookOptions
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow, FirmTable, PriceTable, read_firms, read_price_table
from creditfilter.files.market.quotes import QuoteFile
from creditfilter.files.market.reader import read_rates_and_index
from creditfilter.files.prices.series import Window
from creditfilter.files.readings import TableReading
from creditfilter.files.source import Source
from creditfilter.files.tables.table import DEFAULT_MAX_UNPACKED_BYTES, Limits
from creditfilter.schema import Notice

_SAMPLE_FIRMS = 9
_FIELD_OF_FILE = {"rates": "discount", "index": "credit_index"}


@dataclass(frozen=True)
class Book:
    prices: PriceTable
    firms: FirmTable
    options: BookOptions
    """With what the files of rates and of the index say, in place of those files."""
    quotes: QuoteFile | None = None
    readings: list[TableReading] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    """Those of reading the market's files."""

    @functools.cached_property
    def index(self) -> IndexEntries:
        return index_entries(self.options.credit_index)

    @functools.cached_property
    def median_size(self) -> float | None:
        sizes = list(filter(None, map(self.size_of, self.firms.rows)))
        return statistics.median(sizes) if sizes else None

    def index_entry(self, date: datetime.date) -> tuple[datetime.date, float] | None:
        """The last on or before that date, where there is an index."""
        if not self.index:
            return None
        if (known := index_position(self.index, date)) < 0:
            problem = f"it starts on {self.index[0][0]}; give it from {date} or earlier"
            raise InvalidInputError("credit_index", problem)
        return self.index[known]

    def market_cap_of(self, firm: FirmRow) -> float | None:
        """The table's, or its shares times the last price."""
        return self._values_of_shares.get(firm.line) if firm.shares else firm.market_cap

    def size_of(self, firm: FirmRow) -> float | None:
        """The same in US dollars."""
        market_cap = self.market_cap_of(firm)
        return market_cap and market_cap * (firm.usd_rate or 1.0)

    @functools.cached_property
    def _values_of_shares(self) -> dict[int, float]:
        values = {}
        for firm in self.firms.rows:
            if firm.shares:
                with contextlib.suppress(InvalidInputError):
                    price = self.prices.read(firm.ticker, Window(0)).prices.item(-1)
                    values[firm.line] = firm.shares * price
        return values


def read_book(
    prices: Source,
    firms: Source,
    options: BookOptions | None = None,
    *,
    max_unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES,
    **reading: Any,
) -> Book:
    """Read every file. `reading` has the options of `read_prices`, for the prices alone.

    Raises `InvalidInputError` if a table cannot be read at all. Its `field` is `prices`, `firms`,
    or the option that settles the matter.
    """
    return read_limited_book(prices, firms, options or BookOptions(), reading, max_unpacked_bytes)


def read_limited_book(
    prices: Source,
    firms: Source,
    options: BookOptions,
    reading: dict[str, Any],
    max_unpacked_bytes: int,
    max_firms: int | None = None,
) -> Book:
    """Too many firms are refused before their prices are parsed."""
    for name, other in _FIELD_OF_FILE.items():
        if getattr(options, name) is not None and getattr(options, other) is not None:
            raise InvalidInputError(name, f"it stands in place of `{other}`; give one or the other")
    read = functools.partial(_read_firms, firms, options, max_unpacked_bytes, max_firms)
    table = read(options.end)
    if options.end:
        reading = reading | {"end": options.end}
    try:
        history = read_price_table(prices, max_unpacked_bytes=max_unpacked_bytes, **reading)
    except InvalidInputError as error:
        field = "prices" if error.field == "file" else error.field
        raise InvalidInputError(field, error.problem) from None
    date = functools.cache(functools.partial(_likely_date, history, table, options))
    if not options.end and table.end_of_history and (table.end_of_history - date()).days > WEEK:
        # Rows that come after the prices were not known then, unless there are no others.
        with contextlib.suppress(InvalidInputError):
            table = read(date())
    book = Book(history, table, options, readings=table.readings)
    has_files = any(each is not None for each in (options.quotes, options.rates, options.index))
    limits = Limits(unpacked_bytes=max_unpacked_bytes)
    return _with_market(book, date(), limits) if has_files or options.discount else book


def _read_firms(
    source: Source,
    options: BookOptions,
    max_unpacked_bytes: int,
    max_firms: int | None,
    end: datetime.date | None,
) -> FirmTable:
    shared = ("join", "since", "amounts_in", "firms_column", "usd_rate", "usd_rates")
    try:
        return read_firms(
            source,
            end=end,
            sheet=options.firms_sheet,
            encoding=options.firms_encoding,
            max_firms=max_firms,
            has_quotes=options.quotes is not None,
            max_unpacked_bytes=max_unpacked_bytes,
            **{name: getattr(options, name) for name in shared},
        )
    except InvalidInputError as error:
        # In a book, `sheet` and `encoding` are those of the prices.
        fields = (error.field, f"firms_{error.field}")
        field = next((each for each in fields if each in BookOptions.model_fields), "firms")
        raise InvalidInputError(field, error.problem) from None


def _likely_date(prices: PriceTable, table: FirmTable, options: BookOptions) -> datetime.date:
    """The book's, from the last prices of a few firms."""
    listed = [firm.ticker for firm in table.rows if not (firm.error or firm.unlisted)]
    dates: list[datetime.date] = []
    step = len(listed) // _SAMPLE_FIRMS + 1
    for ticker in (each for start in range(step) for each in listed[start::step]):
        with contextlib.suppress(InvalidInputError):
            dates.append(prices.read(ticker, Window(0)).days[-1].item())
        if len(dates) == _SAMPLE_FIRMS:
            break
    if dates:
        return statistics.median_high(dates)
    return stated_date(table, options) or datetime.date.today()


def stated_date(table: FirmTable, options: BookOptions) -> datetime.date | None:
    """That of a book in which no firm has prices."""
    return options.end or max((firm.date for firm in table.rows if firm.date), default=None)


def _with_market(book: Book, date: datetime.date, limits: Limits) -> Book:
    options, readings, warnings = book.options, list(book.readings), []
    quotes = None if options.quotes is None else QuoteFile(options.quotes, date, limits)
    if quotes:
        if quotes.tickers == [""] and len(book.firms.rows) > 1:
            problem = 'it does not say whose quotes it holds; add a column "ticker"'
            raise InvalidInputError("quotes", problem)
        readings.append(quotes.reading)
        warnings += quotes.warnings
    discount = options.discount and options.discount.by_tenor(date)
    market = read_rates_and_index(options.rates, options.index, date, limits)
    read = {
        "discount": discount or market.discount,
        "credit_index": options.credit_index or market.credit_index,
    }
    options = options.model_copy(update=dict.fromkeys(("quotes", "rates", "index")) | read)
    readings, warnings = readings + market.reading, warnings + market.warnings
    return Book(book.prices, book.firms, options, quotes, readings, warnings)
