"""Prices in the file's order to one price a day, oldest first."""

import datetime
import itertools
import statistics
from typing import NamedTuple

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.spelling import time_of_day
from creditfilter.files.prices.account import Account
from creditfilter.files.tables.table import Cell

# A gap is odd if it is longer than any market holiday, and many times the usual one.
_ODD_GAP_DAYS, _ODD_GAP_MULTIPLE = 90, 10


class Quote(NamedTuple):
    moment: datetime.datetime
    price: float
    line: int


def with_clock(moment: datetime.datetime, beside: Cell) -> datetime.datetime:
    """Add the time of day where it has a column of its own, after the date's."""
    clock = time_of_day(beside)
    return moment if clock is None else datetime.datetime.combine(moment, datetime.time()) + clock


def one_a_day(quotes: list[Quote], keep: str | None, account: Account) -> list[Quote]:
    """Oldest first. Of prices at different times of one day, the latest is the close."""
    by_day: dict[datetime.date, list[Quote]] = {}
    for quote in quotes:
        by_day.setdefault(quote.moment.date(), []).append(quote)
    daily, intraday = [], False
    for day, rivals in sorted(by_day.items()):
        latest = max(quote.moment for quote in rivals)
        closes = [quote for quote in rivals if quote.moment == latest]
        intraday |= len(closes) < len(rivals)
        kept = closes[-1 if keep == "last" else 0]
        other = next((quote for quote in closes if quote.price != kept.price), None)
        if other and keep is None:
            raise InvalidInputError(
                "duplicates",
                f"{day} has two prices, {kept.price:.15g} on line {kept.line} and "
                f"{other.price:.15g} on line {other.line}; remove one, or set `duplicates=first` "
                "or `duplicates=last`",
            )
        daily.append(kept)
        for quote in rivals:
            if quote is not kept:
                account.skip(quote.line, f"{day} is taken from line {kept.line}")
    if intraday:
        account.warn(
            "intraday_prices", "Some days have several prices. Each day's latest was kept."
        )
    return daily


def check_gaps(daily: list[Quote], account: Account) -> None:
    """A mistyped year would otherwise be sorted to one end, and pass for the first or last date."""
    pairs = list(itertools.pairwise(daily))
    gaps = [(after.moment - before.moment).days for before, after in pairs]
    if gaps and max(gaps) > max(_ODD_GAP_DAYS, _ODD_GAP_MULTIPLE * statistics.median_low(gaps)):
        before, after = pairs[gaps.index(max(gaps))]
        account.warn(
            "date_gap",
            f"There is no price between {before.moment:%Y-%m-%d} (line {before.line}) and "
            f"{after.moment:%Y-%m-%d} (line {after.line}). Check both dates.",
        )
