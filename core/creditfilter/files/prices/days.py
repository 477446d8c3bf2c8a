"""Rows in the file's order to one a day, oldest first."""

import contextlib
import datetime
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import Cell
from creditfilter.files.cells.dates import read_dates
from creditfilter.files.cells.headings import is_clock
from creditfilter.files.cells.spelling import time_of_day
from creditfilter.files.prices.account import Account
from creditfilter.files.prices.layout import Layout
from creditfilter.files.tables.block import Block
from creditfilter.schema import Floats, Integers, Notice

Stamps = NDArray[np.datetime64]
EPOCH_ORDINAL = datetime.date(1970, 1, 1).toordinal()

# Two sources for one firm's prices differ by less.
_ANOTHER_SERIES = 0.03
_SAMPLE_ROWS = 200


class Dates:
    """`stamps` are each row's date and time of day, or NaT."""

    def __init__(self, stamps: Stamps, notices: list[Notice]) -> None:
        self.stamps, self.notices = stamps, notices
        self.last_choice: tuple[bytes, Integers, list[Notice]] | None = None
        """The last firm's priced rows, their order by date, and the warnings about those dates."""

    @cached_property
    def days(self) -> Stamps:
        return self.stamps.astype("datetime64[D]")

    @cached_property
    def undated(self) -> Integers:
        return np.flatnonzero(np.isnat(self.stamps))


class DateColumn:
    """One column's dates, each spelling read once however many firms share it."""

    def __init__(self, layout: Layout, position: int) -> None:
        self._layout, self.position = layout, position
        distinct, self._places = layout.body.numbered(position)
        self._whole: Dates | None = None
        with contextlib.suppress(InvalidInputError):
            # No lines are needed: a refusal is raised again, with them, for the firm asked for.
            read = self._read(distinct, [0] * len(distinct))
            whole = Dates(read.stamps[self._places], read.notices)
            self._whole = self._with_clock(whole, layout.body)

    def of(self, rows: Block) -> Dates:
        if self._whole and rows is self._layout.body:
            return self._whole
        shared = self._whole and Dates(self._whole.stamps[rows.positions], self._whole.notices)
        if shared and _is_sorted(shared.days):
            return shared
        # Some doubts are settled by the order of the rows, which only one firm's rows show.
        try:
            own = self._read(rows.cells(self.position), rows.lines.tolist())
        except InvalidInputError:
            if shared:
                return shared
            raise
        return self._with_clock(own, rows)

    def numbered(self) -> tuple[Integers, Integers]:
        """For each row of the file, a number for its date and time, and one for its date."""
        if self._whole is None:  # Which dates are the same is clear even if their order is not.
            return self._places, self._places
        stamps = np.where(np.isnat(self._whole.stamps), 0, self._whole.stamps.view(np.int64))
        return stamps, stamps // 86_400

    def _read(self, cells: Sequence[Cell], lines: Sequence[int]) -> Dates:
        moments, notices = read_dates(cells, lines, self._layout.form, self._layout.table.epoch)
        return Dates(np.array(moments, "datetime64[s]"), notices)

    def _with_clock(self, dates: Dates, rows: Block) -> Dates:
        """Add the time of day where it has a column of its own."""
        if (position := self.clock) is None:
            return dates
        cells, headed = rows.cells(position), is_clock(self._layout.columns[position].heading)
        known = {cell: time_of_day(cell, headed=headed) for cell in set(cells)}
        clocks = np.array([known[cell] for cell in cells], "timedelta64[s]")
        timed = dates.days + clocks
        return Dates(np.where(np.isnat(clocks), dates.stamps, timed), dates.notices)

    @cached_property
    def clock(self) -> int | None:
        """The position of the times of day: after the dates, or else under their own heading."""
        layout = self._layout
        headed = (c.position for c in layout.columns if is_clock(c.heading))
        for position in (self.position + 1, *headed):
            if position < len(layout.columns) and position not in layout.date_columns:
                named = is_clock(layout.columns[position].heading)
                cells = layout.first_dated_cells(position, _SAMPLE_ROWS)
                if any(time_of_day(cell, headed=named) is not None for cell in cells):
                    return position
        return None


def _is_sorted(days: Stamps) -> bool:
    numbers = days[~np.isnat(days)].view(np.int64)
    steps = numbers[1:] - numbers[:-1]
    return bool((steps >= 0).all() or (steps <= 0).all())


def one_a_day(
    stamps: Stamps, prices: Floats, lines: Integers, keep: str | None, account: Account
) -> Integers:
    """The positions to keep. Of prices at different times of one day, the latest is the close."""
    days = stamps.astype("datetime64[D]")
    order = days.argsort(kind="stable")
    starts = np.flatnonzero(days[order][1:] != days[order][:-1]) + 1
    if starts.size == order.size - 1:
        return order
    seconds, daily, intraday = stamps.view(np.int64).tolist(), [], False
    disputes: list[tuple[int, int]] = []
    for duplicates in (group.tolist() for group in np.split(order, starts)):
        latest = max(seconds[row] for row in duplicates)
        closes = [row for row in duplicates if seconds[row] == latest]
        intraday |= len(closes) < len(duplicates)
        daily.append(kept := closes[-1 if keep == "last" else 0])
        disputes += [(kept, row) for row in closes if prices[row] != prices[kept]][:1]
        reason = f"{days[kept]} is taken from line {lines[kept]}"
        account.skipped += [(int(lines[row]), reason) for row in duplicates if row != kept]
    if disputes:
        _check_disputes(np.array(disputes), np.array(daily), days, prices, lines, keep)
    if intraday:
        account.warn(
            "intraday_prices", "Some days have several prices. Each day's latest was kept."
        )
    return np.array(daily)


def _check_disputes(
    disputes: Integers,
    daily: Integers,
    days: Stamps,
    prices: Floats,
    lines: Integers,
    keep: str | None,
) -> None:
    """`duplicates` picks among versions of one price, and must not splice two series."""
    kept, other = disputes[0]
    example = (
        f"{days[kept]} has two prices, {prices[kept]:.15g} on line {lines[kept]} and "
        f"{prices[other]:.15g} on line {lines[other]}"
    )
    gap = np.median(np.abs(np.log(prices[disputes[:, 0]] / prices[disputes[:, 1]])))
    if len(disputes) > 2 and gap > _ANOTHER_SERIES:
        # Harmless only if the rows kept are one series: those of the other would show as leaps.
        was_disputed, leaps = np.isin(daily, disputes[:, 0]), np.abs(np.diff(np.log(prices[daily])))
        if (leaps[was_disputed[1:] | was_disputed[:-1]] > max(gap / 2, 4 * np.median(leaps))).any():
            raise InvalidInputError(
                "file",
                f"{example}, and {len(disputes) - 1:,} other dates have two that differ as much. "
                "These are two series, and no column tells them apart; keep one, or add a column "
                "of tickers",
            )
    if keep is None:
        raise InvalidInputError(
            "duplicates", f"{example}; remove one, or set `duplicates=first` or `duplicates=last`"
        )
