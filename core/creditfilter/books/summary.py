"""What holds for a book as a whole, said once: its assumptions and its warnings."""

import datetime
import statistics

from creditfilter.assessment.checks import is_plausible_level
from creditfilter.books.book import Book
from creditfilter.schema import Notice

# Longer than any gap in weekly prices.
_STALE_DAYS = 7
# In US dollars. A median firm outside these is more likely a wrong unit than a real book.
_SMALLEST_MEDIAN, _LARGEST_MEDIAN = 1e7, 5e12
# One firm's quote is often half or twice its estimate, so a few say little about the market.
_FEW_QUOTES = 5


def assumptions(book: Book, level: float, quotes: int) -> list[str]:
    lines = []
    if size := _median_size(book):
        unit = "" if book.firms.unit_stated else "No unit is stated, so totals are as written. "
        lines.append(f"{unit}The median market cap is {_dollars(size)}.")
    if quotes:
        source = f"the median of quote over estimate for {quotes:,} quoted firm{'s' * (quotes > 1)}"
    elif book.options.market_level is None:
        source = "that of the fitted years, as no quote sets it"
    else:
        source = "as given"
    lines.append(f"The market level, a factor on unquoted spreads, is {level:.3g}: {source}.")
    lines.append(
        "A month's change is what share prices did to the spread, through the market cap and the "
        "volatility. Balance sheets and the market level are held as they are."
    )
    if (shock := book.options.price_shock) is not None:
        lines.append(
            f"The shock moves each share price by {100 * shock:+.4g}%, and the firm's model moves "
            "its spread, as in a valuation. Debt, volatility and the market level are held."
        )
    return lines


def check_sizes(book: Book) -> list[Notice]:
    size = _median_size(book)
    if size is None or _SMALLEST_MEDIAN <= size <= _LARGEST_MEDIAN:
        return []
    if size > _LARGEST_MEDIAN:
        effect, remedy = "low", "Check their unit, and set `usd_rate` for another currency."
    else:
        effect, remedy = "high", "If the totals are in millions, set `amounts_in=millions`."
    message = (
        f"The median market cap reads as {_dollars(size)}, which is unlikely. Size drives the "
        f"estimates, so with a wrong unit they are all too {effect}. {remedy}"
    )
    return [Notice(code="implausible_sizes", message=message)]


def check_date(book: Book, date: datetime.date | None) -> list[Notice]:
    if not is_stale(date, book.options.end):
        return []
    message = f"`end` is {book.options.end}, but most firms have no price after {date}."
    return [Notice(code="stale_prices", reason="old_last_price", message=message)]


def check_level(level: float, quotes: int, *, is_used: bool) -> list[Notice]:
    if quotes and not is_plausible_level(level):
        message = (
            f"The quotes are typically {level:.3g} times the estimates. Check that they are in "
            "basis points, and that debt and market cap are in one unit."
        )
        return [Notice(code="implausible_market_level", message=message)]
    if is_used and 0 < quotes < _FEW_QUOTES:
        message = (
            f"Only {quotes} quote{'s set' if quotes > 1 else ' sets'} the market level "
            f"({level:.3g}), which may say more about those firms than about the market. Add "
            "quotes, or set `market_level`."
        )
        return [Notice(code="few_quotes", message=message)]
    return []


def is_stale(date: datetime.date | None, latest: datetime.date | None) -> bool:
    return date is not None and latest is not None and (latest - date).days > _STALE_DAYS


def _median_size(book: Book) -> float | None:
    sizes = [
        firm.market_cap * (firm.usd_rate or book.options.usd_rate)
        for firm in book.firms.rows
        if firm.market_cap and not firm.error
    ]
    return statistics.median(sizes) if sizes else None


def _dollars(amount: float) -> str:
    for name, unit in (("trillion", 1e12), ("billion", 1e9), ("million", 1e6)):
        if amount >= unit:
            return f"${amount / unit:,.1f} {name}"
    return f"${amount:,.0f}"
