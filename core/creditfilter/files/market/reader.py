"""From files of market data to the fields of one firm's assessment."""

import datetime
from typing import Any

from pydantic import Field

from creditfilter.assessment.requests import CreditIndex
from creditfilter.calibration.schemas import Quote
from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing, quoted
from creditfilter.files.market.index import read_index
from creditfilter.files.market.quotes import QuoteFile
from creditfilter.files.market.rates import read_rates
from creditfilter.files.prices.schemas import Day
from creditfilter.files.readings import TableReading
from creditfilter.files.source import Source, checked_options
from creditfilter.files.tables.table import DEFAULT_MAX_UNPACKED_BYTES, Limits
from creditfilter.instruments.discount import Discount
from creditfilter.schema import Notice, Schema


class MarketOptions(Schema):
    """Which part of the files is wanted."""

    date: Day
    """The date of the firm's last price, as YYYY-MM-DD. The last quotes and rates up to it are
    read."""
    ticker: str | None = Field(default=None, max_length=1000)
    """The firm's ticker or name, for a file that has the quotes of several."""
    quotes_date: Day | None = None
    """An earlier date to read the quotes at. The rates are still read at `date`."""


class MarketData(Schema):
    """The contents of the files, as fields of an assessment's request. A field that no file gives
    is null."""

    quotes: list[Quote] | None = None
    """The firm's CDS quotes."""
    quotes_date: datetime.date | None = None
    """The date of the quotes. Null if it is the request's `date`."""
    recovery: float | None = None
    """The recovery rate that the file states for the quotes."""
    discount: Discount | None = None
    """The risk-free curve, as continuous zero rates by tenor."""
    credit_index: CreditIndex | None = None
    """The history of the credit index, in basis points."""
    reading: list[TableReading]
    """Which column of each file became which field."""
    warnings: list[Notice]
    """Anything that had to be assumed to read the files."""

    def request_fields(self) -> dict[str, Any]:
        """To be passed on, as in `AssessmentRequest(..., **market.request_fields())`."""
        fields = {name: value for name, value in self if value is not None}
        return {name: fields[name] for name in fields if name not in ("reading", "warnings")}


def read_market_data(
    *,
    date: datetime.date | str,
    quotes: Source | None = None,
    rates: Source | None = None,
    index: Source | None = None,
    ticker: str | None = None,
    quotes_date: datetime.date | str | None = None,
    max_unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES,
) -> MarketData:
    """Read any of three files, each by its path or its bytes, for an assessment on `date`.

    Raises `InvalidInputError`, whose `field` is the file at fault or `ticker`.
    """
    given = {"date": date, "ticker": ticker, "quotes_date": quotes_date}
    options, limits = (
        checked_options(MarketOptions, given),
        Limits(unpacked_bytes=max_unpacked_bytes),
    )
    if quotes is None:
        return read_rates_and_index(rates, index, options.date, limits)
    file = QuoteFile(quotes, day := options.quotes_date or options.date, limits)
    name, doubts = _only_firm(file, options.ticker)
    curve = file.curve(name, day)
    market = read_rates_and_index(rates, index, options.date, limits)
    return MarketData(
        quotes=list(curve.quotes),
        quotes_date=curve.date or options.quotes_date,
        recovery=curve.recovery,
        discount=market.discount,
        credit_index=market.credit_index,
        reading=[file.reading, *market.reading],
        warnings=[*file.warnings, *doubts, *curve.warnings, *market.warnings],
    )


def read_rates_and_index(
    rates: Source | None, index: Source | None, date: datetime.date, limits: Limits
) -> MarketData:
    """What holds for every firm."""
    discount, of_rates = (None, None) if rates is None else read_rates(rates, date, limits)
    credit_index, of_index = (None, None) if index is None else read_index(index, date, limits)
    sheets = list(filter(None, (of_rates, of_index)))
    return MarketData(
        discount=discount,
        credit_index=credit_index,
        reading=[sheet.reading() for sheet in sheets],
        warnings=[notice for sheet in sheets for notice in sheet.warnings],
    )


def _only_firm(file: QuoteFile, ticker: str | None) -> tuple[str, list[Notice]]:
    if ticker and (found := file.find(ticker)):
        return found, []
    if len(file.tickers) > 1:
        cause = f"no firm is {quoted(ticker)}" if ticker else "they are of several firms"
        raise InvalidInputError(
            "ticker",
            f"in the quotes, {cause}; set `ticker` to one of {listing(file.tickers, most=20)}",
        )
    (only,) = file.tickers
    message = f"The quotes are those of {quoted(only)}, and were used for {quoted(ticker or '')}."
    return only, [Notice(code="contract_assumed", message=message)] * bool(ticker and only)
