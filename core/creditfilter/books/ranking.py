"""A whole book: the levels that its quotes set, every firm's row by its risk, and its losses."""

import datetime
import functools
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence

from creditfilter.assessment.coefficients import Coefficients
from creditfilter.books.assumptions import assumptions_of
from creditfilter.books.book import Book, stated_date
from creditfilter.books.checks import is_stale, warnings_of
from creditfilter.books.levels import Levels, Ratio
from creditfilter.books.questions import answer_here
from creditfilter.books.quotes import is_fresh, is_quoted, quotes_on, quotes_then
from creditfilter.books.results import BookRow, RankedBook
from creditfilter.books.risk import with_losses
from creditfilter.books.rows import Round, assess_rows
from creditfilter.books.unlisted import with_unlisted
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow
from creditfilter.instruments.dates import ValuationDay
from creditfilter.schema import Notice

AssessFirms = Callable[[Sequence[FirmRow], Round], Iterable[BookRow]]
"""The rows of these firms, in their order."""

# Their prices are held together, and more at a time would be no quicker.
_FIRMS_AT_A_TIME = 1024


def in_this_process(book: Book, coefficients: Coefficients, max_work: float) -> AssessFirms:
    return functools.partial(_assess_here, book, coefficients, max_work)


def _assess_here(
    book: Book, coefficients: Coefficients, max_work: float, firms: Sequence[FirmRow], terms: Round
) -> Iterator[BookRow]:
    ask = functools.partial(answer_here, coefficients=coefficients, max_work=max_work)
    for start in range(0, len(firms), _FIRMS_AT_A_TIME):
        yield from assess_rows(book, firms[start : start + _FIRMS_AT_A_TIME], terms, ask)


def ranked_book(
    book: Book, assess_firms: AssessFirms | None, coefficients: Coefficients, max_work: float
) -> RankedBook:
    options = book.options
    assess_firms = assess_firms or in_this_process(book, coefficients, max_work)
    levels, earlier = _levels(book, assess_firms, coefficients)
    rows = list(assess_firms(book.firms.rows, Round(levels, earlier_levels=earlier)))
    date, is_assumed = _book_date(book, rows)
    if options.since and options.since >= date:
        raise InvalidInputError("since", f"the book is of {date}; choose an earlier date")
    rows = with_unlisted(book, book.firms.rows, rows, levels, date, coefficients)
    rows, losses = with_losses(book, [_with_date_warning(r, date) for r in rows], date, max_work)
    ranked = RankedBook(
        date=date if any(row.date for row in rows) else None,
        market_level=levels.overall,
        market_level_quotes=levels.quotes,
        group_levels=levels.by_group(),
        level_error=levels.error(),
        price_shock=options.price_shock,
        since=options.since,
        rows=sorted(rows, key=lambda row: -(row.par_spread_5y_bp or -math.inf)),
        losses=losses,
        reading=book.readings,
        assumptions=[],
        warnings=[],
        version=next((row.version for row in rows if row.version), None),
    )
    said = {
        "assumptions": assumptions_of(book, ranked, earlier),
        "warnings": warnings_of(book, ranked, has_assumed_date=is_assumed),
    }
    return ranked.model_copy(update=said)


def _levels(
    book: Book, assess_firms: AssessFirms, coefficients: Coefficients
) -> tuple[Levels, Levels | None]:
    """Today's, and those of `since` if there are quotes of that date."""
    if book.options.market_level is not None:
        return Levels(otherwise=book.options.market_level), None

    def set_by(firms: list[FirmRow], since: datetime.date | None) -> Levels:
        if not firms:
            return Levels()
        # A quote over the estimate is its `implied_market_level`, and needs no fit.
        rows = list(assess_firms(firms, Round(Levels(), today_only=True, is_of_since=bool(since))))
        date = _common_date(rows) or since or _book_date(book, rows)[0]
        then = [firm.earlier or firm for firm in firms] if since else firms
        rows = with_unlisted(book, then, rows, Levels(), date, coefficients, uses_quotes=False)
        ratios = []
        for firm, row in zip(firms, rows, strict=True):
            if not (row.par_spread_5y_bp and row.date) or _date_warnings(row, date):
                continue
            curve = quotes_then(book, firm) if since else quotes_on(book, firm, row.date)[0]
            if curve and curve.five_year_bp and is_fresh(curve, date):
                ratio = curve.at_standard_recovery(curve.five_year_bp) / row.par_spread_5y_bp
                ratios.append(Ratio(math.log(ratio), firm.region, firm.sector))
        return Levels(ratios)

    firms, since = [firm for firm in book.firms.rows if not firm.error], book.options.since
    now = set_by([firm for firm in firms if is_quoted(book, firm)], None)
    then = set_by([firm for firm in firms if since and quotes_then(book, firm)], since)
    return now, then if now.quotes and then.quotes else None


def _book_date(book: Book, rows: list[BookRow]) -> tuple[datetime.date, bool]:
    """With whether it is only assumed, as where no firm has prices."""
    if date := _common_date(rows):
        return date, False
    stated = stated_date(book.firms, book.options)
    try:
        return ValuationDay(stated or datetime.date.today()).date, not stated
    except InvalidInputError as error:
        raise InvalidInputError("end", error.problem) from None


def _common_date(rows: list[BookRow]) -> datetime.date | None:
    """The latest date in the week from the median one, so that no odd firm dates the book."""
    if not (dates := [row.date for row in rows if row.date]):
        return None
    middle = statistics.median_high(dates)
    return max(date for date in set(dates) if not is_stale(middle, date))


def _with_date_warning(row: BookRow, date: datetime.date) -> BookRow:
    warnings = [] if row.date == date else _date_warnings(row, date)
    return row.model_copy(update={"warnings": warnings + row.warnings}) if warnings else row


def _date_warnings(row: BookRow, date: datetime.date) -> list[Notice]:
    if is_stale(row.date, date):
        code, reason = "stale_prices", "old_last_price"
        remedy = "check for a halt, a delisting or a new ticker"
    elif is_stale(date, row.date):
        code, reason = "later_prices", None
        remedy = "bring the other firms' prices up to date, or set `end`"
    else:
        return []
    message = (
        f"The last price is of {row.date}, and the book's of {date}. The row is as of its own "
        f"date: {remedy}."
    )
    return [Notice(code=code, reason=reason, message=message)]
