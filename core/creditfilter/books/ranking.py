"""A whole book: the market level that its quotes set, then every firm's row, in order of risk."""

import dataclasses
import datetime
import math
import statistics
from collections.abc import Callable, Iterable, Sequence

from creditfilter.assessment import assess
from creditfilter.books import summary
from creditfilter.books.book import Book
from creditfilter.books.rows import Assess, Round, assess_firm
from creditfilter.books.schemas import HIGHEST_LEVEL, LOWEST_LEVEL, BookRow, RankedBook
from creditfilter.files import FirmRow
from creditfilter.schema import Notice

AssessFirms = Callable[[Sequence[FirmRow], Round], Iterable[BookRow]]
"""The rows of these firms, in their order."""


def in_this_process(book: Book, assess: Assess) -> AssessFirms:
    return lambda firms, terms: (assess_firm(book, firm, terms, assess) for firm in firms)


def rank_book(book: Book, assess_firms: AssessFirms | None = None) -> RankedBook:
    """Assess every firm, in this process unless `assess_firms` has another way."""
    assess_firms = assess_firms or in_this_process(book, assess)
    level, quotes = _market_level(book, assess_firms)
    rows = list(assess_firms(book.firms.rows, Round(level)))
    date = _common_date(rows)
    rows = [_with_date_warning(row, date) for row in rows]
    rows.sort(key=lambda row: math.inf if row.par_spread_5y_bp is None else -row.par_spread_5y_bp)
    level_is_used = any(not (row.error or row.quote_5y_bp) for row in rows)
    return RankedBook(
        date=date,
        market_level=level,
        market_level_quotes=quotes,
        price_shock=book.options.price_shock,
        rows=rows,
        assumptions=summary.assumptions(book, level, quotes),
        warnings=[
            *book.prices.warnings,
            *book.firms.warnings,
            *summary.check_sizes(book),
            *summary.check_date(book, date),
            *summary.check_level(level, quotes, is_used=level_is_used),
        ],
        version=next((row.version for row in rows if row.version), None),
    )


def _market_level(book: Book, assess_firms: AssessFirms) -> tuple[float, int]:
    """The level, and how many quotes set it. A median, so that no odd quote moves the book."""
    if book.options.market_level is not None:
        return book.options.market_level, 0
    quoted = [firm for firm in book.firms.rows if firm.quote_5y_bp and not firm.error]
    if not quoted:
        return 1.0, 0
    # A quote over the estimate is its `implied_market_level`, and needs no fit.
    unquoted = [dataclasses.replace(firm, quote_5y_bp=None) for firm in quoted]
    estimates = list(assess_firms(unquoted, Round(1.0, today_only=True)))
    date = _common_date(estimates)
    logs = [
        math.log(firm.quote_5y_bp / row.par_spread_5y_bp)
        for firm, row in zip(quoted, estimates, strict=True)
        if firm.quote_5y_bp and row.par_spread_5y_bp and not _date_warnings(row, date)
    ]
    level = math.exp(statistics.median(logs)) if logs else 1.0
    return min(max(level, LOWEST_LEVEL), HIGHEST_LEVEL), len(logs)


def _common_date(rows: list[BookRow]) -> datetime.date | None:
    """The latest date in the week from the median one, so that no odd firm dates the book."""
    if not (dates := [row.date for row in rows if row.date]):
        return None
    middle = statistics.median_high(dates)
    return max(date for date in dates if not summary.is_stale(middle, date))


def _with_date_warning(row: BookRow, date: datetime.date | None) -> BookRow:
    warnings = _date_warnings(row, date)
    return row.model_copy(update={"warnings": warnings + row.warnings}) if warnings else row


def _date_warnings(row: BookRow, date: datetime.date | None) -> list[Notice]:
    if summary.is_stale(row.date, date):
        code, reason = "stale_prices", "old_last_price"
        remedy = "check for a halt, a delisting or a new ticker"
    elif summary.is_stale(date, row.date):
        code, reason = "later_prices", None
        remedy = "bring the other firms' prices up to date, or set `end`"
    else:
        return []
    message = (
        f"The last price is of {row.date}, and the book's of {date}. The row is as of its own "
        f"date: {remedy}."
    )
    return [Notice(code=code, reason=reason, message=message)]
