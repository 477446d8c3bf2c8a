"""Rows for the firms that share prices cannot assess, from a rating, a quote or a probability."""

import datetime
from collections.abc import Sequence
from typing import Literal

from creditfilter.assessment import checks
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.family_table import SwapTerms
from creditfilter.assessment.ratings import NOTCH_OF
from creditfilter.assessment.results import version_of
from creditfilter.assessment.without_prices import Counterparty, assess_without_prices
from creditfilter.books.book import Book
from creditfilter.books.figures import given_fields, maturities_of, outlook_fields
from creditfilter.books.levels import Levels
from creditfilter.books.listed import date_warnings
from creditfilter.books.results import BookRow
from creditfilter.files import FirmRow
from creditfilter.schema import Notice

Basis = Literal["quote", "rating", "own_probability"]
_SOURCES: dict[Basis, str] = {
    "quote": "its quote",
    "rating": "what firms of its rating, sector and region pay",
    "own_probability": "what firms pay whose rating has its default probability",
}


def with_unlisted(
    book: Book,
    firms: Sequence[FirmRow],
    rows: Sequence[BookRow],
    levels: Levels,
    date: datetime.date,
    coefficients: Coefficients,
) -> list[BookRow]:
    """The firms' rows, with an error made good wherever the table says enough."""
    entry, found = book.index_entry(date), list(rows)
    known: dict[int, tuple[Basis, Counterparty]] = {}
    for place, (firm, row) in enumerate(zip(firms, rows, strict=True)):
        if not row.error or firm.error or not (basis := _basis(book, firm)):
            continue
        if basis != "quote" and not coefficients.rating_alone:
            error = f"{row.error}. The coefficient file has no fit to ratings alone; run `make fit`"
            found[place] = row.model_copy(update={"error": error})
            continue
        counterparty = Counterparty(
            agency_notch=NOTCH_OF[firm.agency_rating] if firm.agency_rating else None,
            quote_5y_bp=book.usable_quote(firm),
            default_probability=firm.default_probability,
            sector=firm.sector,
            region=firm.region,
            credit_index=entry[1] if entry else None,
            market_level=levels.of(firm.region, firm.sector),
        )
        known[place] = basis, counterparty
    if not known:
        return found
    terms, counterparties = SwapTerms(maturities_of(book, date)), [c for _, c in known.values()]
    outlooks = assess_without_prices(counterparties, date, terms, coefficients)
    of_index = checks.index_entry_warnings(entry, date) if entry else []
    for (place, (basis, counterparty)), outlook in zip(known.items(), outlooks, strict=True):
        firm, row, level = firms[place], rows[place], counterparty.market_level
        notices = [_notice(basis, firm, row), *row.warnings, *checks.level_warnings(level)]
        notices += date_warnings(book, firm, date)
        found[place] = BookRow(
            **given_fields(firm),
            **outlook_fields(book, firm, outlook),
            basis=basis,
            market_level=level,
            quote_5y_bp=counterparty.quote_5y_bp,
            warnings=notices + of_index,
            version=version_of(coefficients.digest),
        )
    return found


def _basis(book: Book, firm: FirmRow) -> Basis | None:
    if book.usable_quote(firm):
        return "quote"
    if firm.agency_rating:
        return "rating"
    return None if firm.default_probability is None else "own_probability"


def _notice(basis: Basis, firm: FirmRow, row: BookRow) -> Notice:
    probability = "the agencies' long-run rate for its notch"
    if firm.default_probability is not None:
        probability = "its own"
    cause = (row.error or "").partition(";")[0]
    message = (
        f"The spread is {_SOURCES[basis]}, and the default probability is {probability}. It has no "
        f"change or shock, since no share price was used: {cause}."
    )
    return Notice(code="no_share_price", reason=basis, message=message)
