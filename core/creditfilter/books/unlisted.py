"""Rows for the firms that share prices cannot assess, from a rating, a quote or a probability."""

import datetime
from collections.abc import Sequence
from typing import Literal, NamedTuple

from creditfilter.assessment import checks
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.family_table import SwapTerms
from creditfilter.assessment.outlooks import Outlook
from creditfilter.assessment.ratings import NOTCH_OF
from creditfilter.assessment.requests import STANDARD_DISCOUNT
from creditfilter.assessment.results import version_of
from creditfilter.assessment.without_prices import Counterparty, assess_without_prices
from creditfilter.books.book import Book
from creditfilter.books.levels import Levels
from creditfilter.books.listed import date_warnings
from creditfilter.books.quotes import is_fresh, quotes_on, unused
from creditfilter.books.results import BookRow
from creditfilter.books.row_fields import given_fields, maturities_of, outlook_fields, quote_fields
from creditfilter.calibration.bootstrap import bootstrap_curve
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow
from creditfilter.files.market.quotes import QuotedCurve
from creditfilter.instruments.dates import ValuationDay
from creditfilter.schema import Notice, finite_or_none

_OLDEST_QUOTE_DAYS = 366
_NO_QUOTES = None, None, ()
Basis = Literal["quote", "rating", "own_probability"]
_SOURCES: dict[Basis, str] = {
    "quote": "its quote",
    "rating": "estimated from its rating, sector and region",
    "own_probability": "estimated from the rating that matches its default probability",
}


class _Known(NamedTuple):
    basis: Basis
    counterparty: Counterparty
    quotes: QuotedCurve | None
    curve: CreditCurve | None
    """That of the quotes, if they say more than a 5Y par spread."""
    warnings: list[Notice]


def with_unlisted(
    book: Book,
    firms: Sequence[FirmRow],
    rows: Sequence[BookRow],
    levels: Levels,
    date: datetime.date,
    coefficients: Coefficients,
    *,
    uses_quotes: bool = True,
) -> list[BookRow]:
    """The firms' rows, with an error made good wherever the files say enough."""
    entry, found = book.index_entry(date), list(rows)
    discount = book.options.discount or STANDARD_DISCOUNT
    terms, known = SwapTerms(maturities_of(book, date), discount=discount), dict[int, _Known]()
    for place, (firm, row) in enumerate(zip(firms, rows, strict=True)):
        if not row.error or firm.error:
            continue
        quotes, curve, warnings = _quotes(book, firm, date, terms) if uses_quotes else _NO_QUOTES
        if not (basis := "quote" if quotes else _basis(firm)):
            found[place] = row.model_copy(update={"warnings": [*row.warnings, *warnings]})
        elif basis != "quote" and not coefficients.rating_alone:
            error = f"{row.error}. The coefficient file has no fit to ratings alone; run `make fit`"
            found[place] = row.model_copy(update={"error": error})
        else:
            counterparty = Counterparty(
                agency_notch=NOTCH_OF[firm.agency_rating] if firm.agency_rating else None,
                quote_5y_bp=quotes and _standard_spread(quotes, curve, terms),
                default_probability=firm.default_probability,
                sector=firm.sector,
                region=firm.region,
                credit_index=entry[1] if entry else None,
                market_level=levels.of(firm.region, firm.sector),
            )
            known[place] = _Known(basis, counterparty, quotes, curve, list(warnings))
    if not known:
        return found
    counterparties = [each.counterparty for each in known.values()]
    outlooks = assess_without_prices(counterparties, date, terms, coefficients)
    of_index = checks.index_entry_warnings(entry, date) if entry else []
    for (place, own), outlook in zip(known.items(), outlooks, strict=True):
        firm, row, level = firms[place], rows[place], own.counterparty.market_level
        notices = [_notice(own.basis, firm, row), *row.warnings, *own.warnings]
        notices += checks.level_warnings(level) + date_warnings(book, firm, date) + of_index
        found[place] = BookRow(
            **given_fields(firm),
            **outlook_fields(book, firm, _as_quoted(outlook, own, terms)),
            **quote_fields(own.quotes),
            basis=own.basis,
            market_level=level,
            warnings=list(dict.fromkeys(notices)),
            version=version_of(coefficients.digest),
        )
    return found


def _quotes(
    book: Book, firm: FirmRow, date: datetime.date, terms: SwapTerms
) -> tuple[QuotedCurve | None, CreditCurve | None, Sequence[Notice]]:
    quotes, warnings = quotes_on(book, firm, date)
    if not quotes:
        return None, None, warnings
    if quotes.date and (date - quotes.date).days > _OLDEST_QUOTE_DAYS:
        return (
            None,
            None,
            [unused(f"they are of {quotes.date}, and no price brings them up to date")],
        )
    if not is_fresh(quotes, date):
        message = f"The quotes are of {quotes.date}, and were taken as current. Update them."
        warnings.append(Notice(code="stale_figures", message=message))
    (first, *others), day = quotes.quotes, ValuationDay(date)
    if not others and first.maturity == "5Y" and first.par_spread_bp:
        return quotes, None, warnings
    try:
        swaps = QuoteSet(day, quotes.quotes, quotes.recovery_or_standard, terms.discount)
        return quotes, bootstrap_curve(swaps), warnings
    except InvalidInputError as error:
        return None, None, [unused(error.problem.partition(";")[0])]


def _standard_spread(quotes: QuotedCurve, curve: CreditCurve | None, terms: SwapTerms) -> float:
    if not curve:
        return quotes.at_standard_recovery(quotes.five_year_bp or 0.0)
    return float(terms.on(curve.valuation_date).par_spreads_bp(curve, terms.recovery)[0])


def _as_quoted(outlook: Outlook, known: _Known, terms: SwapTerms) -> Outlook:
    """On the quotes' own curve and recovery."""
    if not (quotes := known.quotes):
        return outlook
    if curve := known.curve:
        swaps = terms.on(outlook.date)
        spreads = finite_or_none(swaps.par_spreads_bp(curve, quotes.recovery_or_standard))
        survival = [curve.survival(date) for date in swaps.maturities]
        return outlook._replace(spreads=spreads, low=spreads, high=spreads, survival=survival)
    factor = 1 / quotes.at_standard_recovery(1.0)
    spreads, low, high = (
        [each and factor * each for each in own]
        for own in (outlook.spreads, outlook.low, outlook.high)
    )
    return outlook._replace(spreads=spreads, low=low, high=high)


def _basis(firm: FirmRow) -> Basis | None:
    if firm.agency_rating:
        return "rating"
    return None if firm.default_probability is None else "own_probability"


def _notice(basis: Basis, firm: FirmRow, row: BookRow) -> Notice:
    probability = "the long-run PD of its rating"
    if firm.default_probability is not None:
        probability = "its own"
    cause = (row.error or "").partition(";")[0]
    message = (
        f"The spread is {_SOURCES[basis]}, and the default probability is {probability}. There is "
        f"no one-month change or shock, since no share price was used: {cause}."
    )
    return Notice(code="no_share_price", reason=basis, message=message)
