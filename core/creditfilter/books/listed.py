"""A row of the table of firms, joined to its share prices."""

import datetime
from typing import NamedTuple

import numpy as np

from creditfilter.assessment.firm_history import FirmHistory, require_moving_prices
from creditfilter.assessment.outlooks import Case
from creditfilter.assessment.price_history import LOOK_BACK_DAYS, WEEK, PriceHistory
from creditfilter.books.book import Book
from creditfilter.books.quotes import quotes_on, row_quote, unused
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow
from creditfilter.files.market.quotes import QuotedCurve
from creditfilter.files.prices.days import EPOCH_ORDINAL
from creditfilter.files.prices.series import Reading, Window
from creditfilter.instruments.dates import ValuationDay
from creditfilter.schema import Notice

MONTH = 30
DAYS_USED = LOOK_BACK_DAYS + MONTH + WEEK


class Listed(NamedTuple):
    prices: PriceHistory
    warnings: list[Notice]
    """Those of reading the prices."""
    goes_on: bool
    """Whether the firm has prices after the book's `end`."""


def read_listed(
    book: Book, firm: FirmRow, days: int | None = DAYS_USED, quoted_on: datetime.date | None = None
) -> Listed:
    """The prices from so many days before the first date that is needed."""
    if firm.unlisted:
        raise InvalidInputError("ticker", f"line {firm.line} of the firms: {firm.unlisted}")
    needed = list(filter(None, (book.options.since, quoted_on)))
    if book.firms.dates_market_caps:
        # A market cap needs the price of its own date, but no year before that.
        dates = (row.date for row in (firm, firm.earlier) if row and row.date)
        needed += [date + datetime.timedelta(DAYS_USED - WEEK) for date in dates]
    reading = book.prices.read(firm.ticker, Window(days, min(needed, default=None)))
    return Listed(_history(reading), reading.warnings, reading.goes_on)


def read_with_quotes(
    book: Book, firm: FirmRow, days: int | None = DAYS_USED
) -> tuple[Listed, QuotedCurve | None]:
    """Old quotes need the prices of their own date, and of the year before it."""
    listed = read_listed(book, firm, days)
    if not (firm.quote_5y_bp or book.quotes):
        return listed, None
    curve, warnings = quotes_on(book, firm, last := listed.prices.date(-1))
    if curve and curve.date:
        if days and (last - curve.date).days > MONTH:
            listed = read_listed(book, firm, days, curve.date)
        at = listed.prices.position(curve.date)
        if at < 0 or (curve.date - listed.prices.date(at)).days >= WEEK:
            warnings = [unused(f"there is no price in the week to {curve.date}")]
            curve = None
    return listed._replace(warnings=listed.warnings + warnings), curve


def case_of(
    book: Book, firm: FirmRow, prices: PriceHistory, market_level: float
) -> tuple[Case, list[Notice]]:
    """The firm at its last price, and any doubt about the date of its balance sheet."""
    date = ValuationDay(prices.date(-1)).date
    # An assessment would advise `price_volatility`, which a table of firms cannot give.
    require_moving_prices(prices.without_suspects(prices.last), date)
    growth = price_growth(book, firm, prices)
    market_cap = firm.shares * prices.prices.item(-1) if firm.shares else firm.market_cap
    history = FirmHistory(
        prices,
        debt=firm.debt,
        market_cap=market_cap and market_cap * (growth or 1.0),
        debt_per_share=firm.debt_per_share,
        liabilities=firm.liabilities,
        usd_rate=firm.usd_rate or 1.0,
        sector=firm.sector,
        region=firm.region,
        agency_rating=firm.agency_rating,
        market_level=market_level,
        index=book.index,
    )
    case = Case(history, prices.last, history.covariates(prices.last))
    return case, date_warnings(book, firm, date, is_moved=growth is not None)


def price_growth(book: Book, firm: FirmRow, prices: PriceHistory) -> float | None:
    """The last price over that of the market cap's date. None if the table does not give that."""
    if not (book.firms.dates_market_caps and firm.date and firm.market_cap):
        return None
    last = prices.date(-1)
    if firm.date > last:
        prices = _history(book.prices.read(firm.ticker, Window(0, last, firm.date)))
    then, now = prices.position(firm.date), prices.position(last)
    if min(then, now) < 0 or (firm.date - prices.date(then)).days > WEEK:
        return None
    return float(prices.prices[now] / prices.prices[then])


def month_ago(prices: PriceHistory) -> int | None:
    """The position of the date nearest to a month before the last, if any is near."""
    days = prices.days
    target = days.item(-1) - MONTH
    after = int(days.searchsorted(target))
    before = max(after - 1, 0)
    nearest = before if target - days.item(before) <= days.item(after) - target else after
    return nearest if abs(days.item(nearest) - target) <= WEEK else None


def _history(reading: Reading) -> PriceHistory:
    return PriceHistory(reading.days.view(np.int64) + EPOCH_ORDINAL, reading.prices)


def date_warnings(
    book: Book, firm: FirmRow, date: datetime.date, *, is_moved: bool = False
) -> list[Notice]:
    if not firm.date or -WEEK <= (age := (date - firm.date).days) <= MONTH + WEEK:
        return []
    start = f"The firm's row in the table is dated {firm.date}, and it is assessed on {date}."
    start += " The market cap was moved with the price." * is_moved
    rest = "Its other values" if is_moved else "They"
    if age > 0:
        message = f"{start} {rest} were taken as current. Update them, or set `end`."
        return [Notice(code="stale_figures", message=message)]
    quote = "" if row_quote(book, firm) == firm.quote_5y_bp else " The quote was not used."
    message = f"{start} {rest} may not have been known then.{quote}"
    return [Notice(code="later_figures", message=message)]
