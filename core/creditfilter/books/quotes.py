"""Which quotes a firm is fitted to: its curve in the file of quotes, or its row's 5Y spread."""

import datetime

from creditfilter.assessment.price_history import WEEK
from creditfilter.books.book import Book
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow
from creditfilter.files.cells.cell import listing
from creditfilter.files.market.quotes import QuotedCurve
from creditfilter.schema import Notice


def is_quoted(book: Book, firm: FirmRow) -> bool:
    return bool(firm.quote_5y_bp) or _name_in_file(book, firm) is not None


def quotes_on(
    book: Book, firm: FirmRow, date: datetime.date
) -> tuple[QuotedCurve | None, list[Notice]]:
    """The file's curve counts before the row's spread, unless it is over a week old."""
    spread = row_quote(book, firm)
    own = QuotedCurve.at_five_years(spread) if spread else None
    if not book.quotes or (name := _name_in_file(book, firm)) is None:
        return own, []
    try:
        curve = book.quotes.curve(name, date)
    except InvalidInputError as error:
        return own, [unused(error.problem)]
    if own and not is_fresh(curve, date):
        return own, [unused(f"they are of {curve.date}, and the table of firms has a spread")]
    if not own or spread == curve.five_year_bp:
        return curve, list(curve.warnings)
    message = f"The file's quotes were used, and not the {spread:g} bp of the table of firms."
    return curve, [*curve.warnings, Notice(code="quotes_unused", message=message)]


def row_quote(book: Book, firm: FirmRow) -> float | None:
    """One from over a week after `end` says nothing of that date."""
    end = book.options.end
    return None if end and firm.date and (firm.date - end).days > WEEK else firm.quote_5y_bp


def quotes_then(book: Book, firm: FirmRow) -> QuotedCurve | None:
    """Those of the week up to `since`, in the file or in an earlier row."""
    then, since = firm.earlier, book.options.since
    if since and book.quotes and (name := _name_in_file(book, firm)) is not None:
        try:
            if curve := book.quotes.curve_of_week(name, since):
                return curve
        except InvalidInputError:
            pass  # The firm is then as one with no quotes of that date.
    if then and then.quote_5y_bp and then.date and since and (since - then.date).days <= WEEK:
        return QuotedCurve.at_five_years(then.quote_5y_bp)
    return None


def is_fresh(curve: QuotedCurve, date: datetime.date) -> bool:
    return not curve.date or (date - curve.date).days <= WEEK


def unused(cause: str) -> Notice:
    return Notice(code="quotes_unused", message=f"The file's quotes were not used: {cause}.")


def check_names(book: Book) -> list[Notice]:
    """A vendor's ticker for a firm's swaps often differs from that of its share."""
    if not book.quotes:
        return []
    found = {_name_in_file(book, firm) for firm in book.firms.rows}
    if not (others := [name for name in book.quotes.tickers if name not in found]):
        return []
    message = (
        f"The book has neither the ticker nor the name of {listing(others, most=5)}, so their "
        "quotes were not used. If one of them is in the book, give it the same ticker or name in "
        "both files."
    )
    return [Notice(code="quotes_unused", message=message)]


def _name_in_file(book: Book, firm: FirmRow) -> str | None:
    if not book.quotes:
        return None
    return "" if book.quotes.tickers == [""] else book.quotes.find(firm.ticker, firm.name)
