"""Faults that only the file can show. Those that the prices show are in `models.suspect_prices`."""

import datetime

import numpy as np
from numpy.typing import NDArray

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import quoted
from creditfilter.files.cells.headings import is_volume
from creditfilter.files.cells.vendors import Meaning
from creditfilter.files.prices.days import Stamps
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.selection import Selection
from creditfilter.schema import Floats, Integers, Notice

# A gap is odd if it is longer than any market holiday, and many times the usual one.
_ODD_GAP_DAYS, _ODD_GAP_MULTIPLE = 90, 10
# Some vendors fill a long weekend with the last close.
_HALTED_ROWS = 4
# Longer than a market's holidays. Monthly prices may end further from a date and still be current.
_OLD_DAYS, _OLD_STEPS, _LAST_STEPS = 14, 1.5, 20
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6


def date_gap(days: Stamps, lines: Integers) -> list[Notice]:
    """A mistyped year would otherwise be sorted to one end, and pass for the first or last date."""
    gaps = np.diff(days.view(np.int64))
    if not gaps.size or gaps[at := gaps.argmax()] <= _ODD_GAP_DAYS:
        return []
    if gaps[at] <= _ODD_GAP_MULTIPLE * np.sort(gaps)[(gaps.size - 1) // 2]:
        return []
    message = (
        f"There is no price between {days[at]} (line {lines[at]}) and {days[at + 1]} (line "
        f"{lines[at + 1]}). Check both dates."
    )
    return [Notice(code="date_gap", message=message)]


def time_zone_shift(days: Stamps) -> list[Notice]:
    """Midnight in Sydney is the day before in UTC, so its Mondays come out as Sundays."""
    counts = np.bincount((days.view(np.int64) + 3) % 7, minlength=7).tolist()
    midweek = min(counts[1:4])
    for strayed, lost, other, week, way in (
        (_SUNDAY, _FRIDAY, _SATURDAY, "Sunday to Thursday", "early"),
        (_SATURDAY, _MONDAY, _SUNDAY, "Tuesday to Saturday", "late"),
    ):
        # Summer time can shift only half of the year.
        moved = 0 < midweek <= 5 * counts[strayed] and not counts[other]
        if moved and counts[lost] <= max(counts[1:4]) - counts[strayed] / 2 and days.size > 7:
            message = (
                f"Weeks run from {week}, as when a change of time zone makes each date a day "
                f"{way}. The dates were used as given. Unless the exchange trades on those days, "
                "save the file with its local dates."
            )
            return [Notice(code="dates_shifted", message=message)]
    return []


def early_end(
    firm: Selection, price: Column, days: Stamps, wanted: NDArray[np.bool_], last: np.datetime64
) -> list[Notice]:
    """A vendor may fill in its adjusted prices late, so that the latest move is missed."""
    later = wanted & (days > last)
    for other in _other_forms(firm, price):
        if (priced := days[later & (firm.numbers(other) > 0)] if later.any() else days[:0]).size:
            name, longer = (firm.layout.names[column.position] for column in (price, other))
            message = (
                f"{quoted(name)} stops on {last}, while {quoted(longer)} runs to {priced.max()}. "
                f"The later days were left out; to use them, set `column={longer}`."
            )
            return [Notice(code="column_ends_early", message=message)]
    return []


def old_last_price(days: Stamps, end: datetime.date | None) -> list[Notice]:
    """Whoever sets `end` takes the answer to be of that date."""
    if end is None or (age := (end - days[-1].item()).days) <= _OLD_DAYS:
        return []
    steps = np.diff(days[-_LAST_STEPS - 1 :].view(np.int64))
    if steps.size and age <= _OLD_STEPS * np.median(steps):
        return []
    message = (
        f"`end` is {end}, but the last price is of {days[-1]}, {age:,} days earlier, so any answer "
        "is as of that date. Check for a halt, a delisting or an old download."
    )
    return [Notice(code="stale_prices", reason="old_last_price", message=message)]


def no_trading(firm: Selection, days: Stamps, kept: Integers, prices: Floats) -> list[Notice]:
    """With no volume, a few equal prices at the end are already a halt."""
    if prices.size <= _HALTED_ROWS or (prices[-_HALTED_ROWS - 1 :] != prices[-1]).any():
        return []
    column = next((column for column in firm.columns if is_volume(column.heading)), None)
    volumes = firm.numbers(column)[kept] if column else prices
    if volumes[-_HALTED_ROWS:].any() or not (traded := kept[volumes > 0]).size:
        return []
    message = (
        f"The price has not moved since {days[traded[-1]]} and the volume is 0, as after a "
        "delisting or a suspension. Check that the firm still trades, or end the prices there."
    )
    return [Notice(code="stale_prices", reason="unchanged_prices", message=message)]


def refuse_negative_adjustment(
    firm: Selection, price: Column, days: Stamps, values: Floats
) -> None:
    """Dividends that are subtracted, and not divided out, can take old prices below 0."""
    negative = values < 0
    if price.meaning < Meaning.PRICE or not negative.any() or np.unique(values[negative]).size < 3:
        return
    last = days[negative].max()
    if price.meaning is not Meaning.ADJUSTED and not (days[values > 0] > last).all():
        return
    names = firm.layout.names
    remedies = [f"`column={names[other.position]}`" for other in _other_forms(firm, price)[:1]]
    if (later := days[days > last]).size:
        remedies.append(f"`start={later.min()}` or later")
    raise InvalidInputError(
        "column",
        f"the prices in {quoted(names[price.position])} are negative up to {last}, as adjusted "
        "prices can be when dividends are subtracted, which distorts the later moves too; "
        + (f"set {', or '.join(remedies)}" if remedies else "download unadjusted prices"),
    )


def _other_forms(firm: Selection, price: Column) -> list[Column]:
    """The firm's other prices, the best first."""
    if price.meaning < Meaning.PRICE:
        return []
    others = [c for c in firm.columns if c is not price and c.meaning >= Meaning.PRICE]
    others = [c for c in others if c.rest == price.rest and c.firms[:1] == price.firms[:1]]
    return sorted(others, key=lambda column: -column.meaning)
