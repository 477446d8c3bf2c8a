"""What makes a book as a whole doubtful, said once."""

import contextlib
import datetime
import statistics

from creditfilter.assessment.checks import is_plausible_level
from creditfilter.books.assumptions import in_dollars
from creditfilter.books.book import Book
from creditfilter.books.levels import FEW_QUOTES
from creditfilter.books.listed import read_listed
from creditfilter.books.options import RISK_OPTIONS, BookOptions
from creditfilter.books.quotes import check_names
from creditfilter.books.results import RankedBook
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow
from creditfilter.files.cells.cell import listing
from creditfilter.instruments.discount import rate_warnings
from creditfilter.schema import Notice

# Longer than any gap in weekly prices.
_STALE_DAYS = 7
# In US dollars. A median firm outside these is more likely a wrong unit than a real book.
_SMALLEST_MEDIAN, _LARGEST_MEDIAN = 1e7, 5e12
# A book's median debt over its market cap is about a third, and a thousand times off is outside.
_PLAUSIBLE_DEBT_RATIOS = (0.004, 25.0)
_SAMPLE_FIRMS = 5


def warnings_of(book: Book, ranked: RankedBook, *, has_assumed_date: bool) -> list[Notice]:
    found = [
        *book.prices.warnings,
        *book.firms.warnings,
        *book.warnings,
        *check_names(book),
        *(rate_warnings(book.options.discount) if book.options.discount else ()),
        *_check_sizes(book),
        *_check_debts(book),
        *_check_date(book, ranked.date),
        *_check_market_caps(book, ranked),
        *_check_level(ranked),
        *_check_risk_options(book),
        *_check_left_out(book, ranked),
        *_check_exposures(book),
        *(ranked.losses.warnings if ranked.losses else ()),
    ]
    if has_assumed_date and ranked.date:
        message = f"No firm has prices, so the book is dated today, {ranked.date}. Set `end`."
        found.append(Notice(code="date_assumed", message=message))
    if len(versions := {str(row.version) for row in ranked.rows if row.version}) > 1:
        message = (
            f"The rows come from {' and '.join(sorted(versions))}, since firms with no share "
            "price are assessed here and not on the service. Use the same release and "
            "coefficients in both places."
        )
        found.append(Notice(code="versions_differ", message=message))
    return found


def _check_risk_options(book: Book) -> list[Notice]:
    defaults = BookOptions()
    given = [f"`{n}`" for n in RISK_OPTIONS if getattr(book.options, n) != getattr(defaults, n)]
    if any(firm.recovery is not None for firm in book.firms.rows):
        given.append("the recoveries")
    if book.firms.has_exposures or not given:
        return []
    message = (
        f"No losses were computed, so {' or '.join(given)} had no effect: add a column of "
        "exposures."
    )
    return [Notice(code="no_exposures", message=message)]


def _check_left_out(book: Book, ranked: RankedBook) -> list[Notice]:
    left_out = [row for row in ranked.rows if row.expected_loss is None]
    if not (book.firms.has_exposures and left_out):
        return []
    known, parts = [row.exposure for row in left_out if row.exposure is not None], []
    if known:
        whole = sum(known) + (ranked.losses.exposure if ranked.losses else 0.0)
        share = sum(known) / (whole or 1.0)
        parts.append(f"an exposure of {sum(known):,.12g} ({share:.1%} of the book)")
    if unknown := len(left_out) - len(known):
        parts.append(f"{unknown:,} row{'s' * (unknown > 1)} whose exposure is unknown")
    message = (
        f"The losses leave out {' and '.join(parts)}, so they may be too low. See the rows of "
        f"{listing((row.ticker for row in left_out), most=5)}."
    )
    return [Notice(code="exposure_left_out", message=message)]


def _check_exposures(book: Book) -> list[Notice]:
    held, found = [firm for firm in book.firms.rows if firm.exposure], []
    currencies = book.firms.exposure_currencies

    def is_too_large(firm: FirmRow) -> bool:
        market_cap, rate = book.market_cap_of(firm), firm.usd_rate if currencies[1:] else 1.0
        exposure = (firm.exposure or 0.0) / (rate or 1.0)
        return bool(market_cap and exposure > (firm.debt or 0.0) + market_cap)

    if 2 * sum(map(is_too_large, held)) > len(held):
        message = "Most exposures are larger than the whole firm. Check their unit."
        found.append(Notice(code="suspect_amounts", message=message))
    if (
        not currencies
        and len({(f.currency, f.usd_rate) for f in held if f.usd_rate or f.currency}) > 1
    ):
        message = (
            "The firms' totals are in several currencies, but their exposures were added as "
            "written. Check that those are all in one."
        )
        found.append(Notice(code="foreign_currency", message=message))
    return found


def _check_market_caps(book: Book, ranked: RankedBook) -> list[Notice]:
    """An earlier `end` with today's market caps would put each firm's later moves in its past."""
    if not book.options.end:
        return []
    is_dated = book.firms.dates_market_caps
    undated = [firm for firm in book.firms.rows if firm.market_cap and not (is_dated and firm.date)]
    for firm in undated[:: len(undated) // _SAMPLE_FIRMS + 1]:
        with contextlib.suppress(InvalidInputError):
            if read_listed(book, firm).goes_on:
                message = (
                    "The prices go on after `end`, and market caps with no date were taken as "
                    f"those of {ranked.date}. If they are of a later date, the spreads are wrong, "
                    "and may even have moved the wrong way: add a column `date`, or use `since`."
                )
                return [Notice(code="undated_market_caps", message=message)]
    return []


def _check_sizes(book: Book) -> list[Notice]:
    size = book.median_size
    if size is None or _SMALLEST_MEDIAN <= size <= _LARGEST_MEDIAN:
        return []
    if size > _LARGEST_MEDIAN:
        effect, remedy = "low", "Check their unit, and set `usd_rate` for another currency."
    else:
        effect = "high"
        remedy = (
            "If the totals are in millions, set `amounts_in=millions`; it also takes thousands, "
            "billions, lakh and crore. If they are not in US dollars, set `usd_rate` too."
        )
    message = (
        f"The median market cap reads as {in_dollars(size)}, which is unlikely. Size drives the "
        f"estimates, so with a wrong unit they are all too {effect}. {remedy}"
    )
    return [Notice(code="implausible_sizes", message=message)]


def _check_debts(book: Book) -> list[Notice]:
    pairs = ((firm.debt, book.market_cap_of(firm)) for firm in book.firms.rows)
    if len(ratios := [debt / market_cap for debt, market_cap in pairs if debt and market_cap]) < 2:
        return []
    (least, most), middle = _PLAUSIBLE_DEBT_RATIOS, statistics.median(ratios)
    if least <= middle <= most:
        return []
    message = (
        f"The median debt is {middle:,.2g} times the market cap, where about 0.3 is usual. Check "
        "whether one of them is in thousands, or in another currency, and say so in its heading."
    )
    return [Notice(code="suspect_amounts", message=message)]


def _check_date(book: Book, date: datetime.date | None) -> list[Notice]:
    if not is_stale(date, book.options.end):
        return []
    message = f"`end` is {book.options.end}, but most firms have no price after {date}."
    return [Notice(code="stale_prices", reason="old_last_price", message=message)]


def _check_level(ranked: RankedBook) -> list[Notice]:
    level, quotes = ranked.market_level, ranked.market_level_quotes
    is_used = any(not (row.error or row.quote_5y_bp) for row in ranked.rows)
    if quotes and not is_plausible_level(level):
        message = (
            f"The quotes are typically {level:.3g} times the regression's estimates. Check that "
            "they are in basis points, and that debt and market cap are in one unit."
        )
        return [Notice(code="implausible_market_level", message=message)]
    if is_used and 0 < quotes < FEW_QUOTES:
        message = (
            f"Only {quotes} quote{'s set' if quotes > 1 else ' sets'} the market level "
            f"({level:.3g}), which may say more about those firms than about the market. Add "
            "quotes, or set `market_level`."
        )
        return [Notice(code="few_quotes", message=message)]
    return []


def is_stale(date: datetime.date | None, latest: datetime.date | None) -> bool:
    return date is not None and latest is not None and (latest - date).days > _STALE_DAYS
