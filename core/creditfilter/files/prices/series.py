"""A firm's column to one price a day, with an account of every row that gave none."""

import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import Cell, listing, quoted, text_of
from creditfilter.files.cells.numbers import amount_of, is_blank
from creditfilter.files.cells.vendors import SIGNED_PRICES, Meaning, field_name
from creditfilter.files.prices import checks
from creditfilter.files.prices.account import Account
from creditfilter.files.prices.days import EPOCH_ORDINAL, DateColumn, Dates, Stamps, one_a_day
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.schemas import MAX_LISTED_ROWS, PriceSeries, SkippedRow
from creditfilter.files.prices.selection import Selection
from creditfilter.files.prices.splits import adjusted_for_splits
from creditfilter.models.suspect_prices import (
    may_be_suspect,
    stale_price_warnings,
    suspect_price_warnings,
)
from creditfilter.schema import Floats, Integers, Notice

Mask = NDArray[np.bool_]

# Past this share of faulty rows, the reading is more likely wrong than the rows.
_MAX_FAULTY_SHARE = 0.25
_FAULTS_ALWAYS_ALLOWED = 3


class Window(NamedTuple):
    """Which of a firm's prices to read, from a table of many."""

    days_before: int | None = None
    """Only those at most so many days before its last, or before `earliest`."""
    earliest: datetime.date | None = None
    end: datetime.date | None = None
    """In place of the option."""


class Reading(NamedTuple):
    """One firm's prices as arrays, oldest first."""

    days: Stamps
    prices: Floats
    warnings: list[Notice]
    goes_on: bool
    """Whether it has prices after the `end`."""
    firm: Selection
    column: Column
    skipped: list[tuple[int, str]]

    def series(self, columns: list[Column]) -> PriceSeries:
        layout = self.firm.layout
        # Not among the reading's own warnings: a book says it once, for all of its firms.
        ends_early = checks.old_last_price(self.days, self.firm.options.end)
        return PriceSeries(
            dates=self.days.tolist(),
            prices=self.prices.tolist(),
            column=layout.names[self.column.position],
            columns=[layout.names[column.position] for column in columns],
            sheet=layout.table.sheet,
            rows_skipped=len(self.skipped),
            skipped=[
                SkippedRow(line=line, reason=reason)
                for line, reason in sorted(self.skipped)[:MAX_LISTED_ROWS]
            ],
            warnings=self.warnings + ends_early,
        )


def read_series(
    firm: Selection, price: Column, date: DateColumn, doubts: list[Notice], window: Window | None
) -> Reading:
    """A table of many firms has a `window`. It is full of gaps, which are not worth listing."""
    layout, lists_gaps = firm.layout, window is None
    dates = date.of(firm.rows)
    days, account = dates.days, Account(warnings=[*doubts, *dates.notices])
    values, currencies = firm.read(price)
    if _is_signed(firm, price):
        values = np.where(values == 0, np.nan, np.abs(values))
    is_priced = values > 0
    wanted, goes_on = _in_range(days, is_priced, firm, window or Window())
    incomplete = _incomplete_rows(firm, price)
    is_good = wanted & is_priced & ~incomplete
    good = is_good.nonzero()[0]
    if good.size < np.count_nonzero(wanted):
        checks.refuse_negative_adjustment(firm, price, days[wanted], values[wanted])
        _skip_unpriced(
            firm, price, days, values, wanted & ~is_good, incomplete, account, lists_gaps
        )
    _skip_undated(firm, price, date.position, dates.undated, account)
    if lists_gaps:
        account.skipped += [(line, "empty") for line in layout.blank_lines]
    if len(currencies) > 1:
        _check_currencies(firm, price, good, account)
    _check_enough(good.size, days, firm, account)
    kept = _daily(firm, dates, good, values, account)
    account.warnings += checks.early_end(firm, price, days, wanted, days[kept[-1]])
    prices = adjusted_for_splits(firm, price, days, kept, values[kept], account)
    log_prices, own = np.log(prices), days[kept]
    if may_be_suspect(log_prices):
        labels = own.tolist()
        account.warnings += suspect_price_warnings(log_prices, labels)
        stale = stale_price_warnings(log_prices, labels)
        account.warnings += stale or checks.no_trading(firm, days, kept, prices)
    return Reading(own, prices, account.warnings, goes_on, firm, price, account.skipped)


def _daily(
    firm: Selection, dates: Dates, good: Integers, values: Floats, account: Account
) -> Integers:
    """One of the `good` rows for each day, oldest first. Firms side by side mostly share them."""
    if dates.last_choice and dates.last_choice[0] == good.tobytes():
        _, kept, warnings = dates.last_choice
    else:
        lines, keep = firm.rows.lines, firm.options.duplicates
        kept = good[one_a_day(dates.stamps[good], values[good], lines[good], keep, account)]
        days = dates.days[kept]
        warnings = checks.date_gap(days, lines[kept]) + checks.time_zone_shift(days)
        if kept.size == good.size:
            dates.last_choice = good.tobytes(), kept, warnings
    account.warnings += warnings
    return kept


def _is_signed(firm: Selection, price: Column) -> bool:
    if field_name(price.heading) in SIGNED_PRICES:
        return True
    is_plain_price = Meaning.PRICE <= price.meaning <= Meaning.CLOSE
    return is_plain_price and any(c.heading.lower() == "permno" for c in firm.layout.columns[:20])


def _in_range(days: Stamps, is_priced: Mask, firm: Selection, window: Window) -> tuple[Mask, bool]:
    """The rows that are asked for, and whether any later one has a price."""
    numbers, start, end = days.view(np.int64), firm.options.start, window.end or firm.options.end
    wanted, goes_on = numbers >= _number(start or datetime.date.min), False
    if end:
        is_later = numbers > _number(end)
        wanted, goes_on = wanted & ~is_later, bool((is_later & is_priced).any())
    if window.days_before is not None and (priced := numbers[wanted & is_priced]).size:
        last = min(priced.item(priced.argmax()), _number(window.earliest or datetime.date.max))
        wanted &= numbers >= last - window.days_before
    return wanted, goes_on


def _number(date: datetime.date) -> int:
    return date.toordinal() - EPOCH_ORDINAL


def _incomplete_rows(firm: Selection, price: Column) -> Mask:
    """Short rows in which the price may be another column's, or may have lost digits."""
    layout, rows = firm.layout, firm.rows
    if layout.table.separator == " ":
        return rows.lengths < np.bincount(layout.body.lengths[layout.dated]).argmax()
    incomplete = np.zeros(len(rows), np.bool_)
    last = layout.body.lines[-1]
    # A download that was cut short has no line end.
    is_last = layout.table.separator and rows.lines[-1] == last
    is_last = is_last and last + 1 not in layout.table.blank_lines[-3:]
    if is_last and rows.lengths[-1] == price.position + 1 and layout.dated[-1]:
        others = layout.body.lengths[layout.dated][:-1]
        incomplete[-1] = others.size and rows.lengths[-1] < others.min()
    return incomplete


def _skip_unpriced(
    firm: Selection,
    price: Column,
    days: Stamps,
    values: Floats,
    bad: Mask,
    incomplete: Mask,
    account: Account,
    lists_gaps: bool,
) -> None:
    if not lists_gaps:
        bad = bad & ~firm.rows.is_empty(price.position)
    cells, lines = firm.rows.cells(price.position) if bad.any() else (), firm.rows.lines
    for row in np.flatnonzero(bad).tolist():
        cell = cells[row]
        # CRSP's 0 is no price.
        if cell == "" or is_blank(cell) or (np.isnan(values[row]) and _is_zero(cell)):
            if lists_gaps:
                account.skip(lines[row], f"no price on {days[row]}")
                account.unpriced += 1
        elif incomplete[row]:
            account.skip(lines[row], "it has fewer cells than the other rows", fault=True)
        elif np.isnan(values[row]):
            account.skip(lines[row], f"{quoted(cell)} is not a price", fault=True)
        else:
            account.skip(lines[row], f"the price {quoted(cell)} is not above 0", fault=True)


def _is_zero(cell: Cell) -> bool:
    return (amount := amount_of(cell)) is not None and 0 in amount.values


def _skip_undated(
    firm: Selection, price: Column, date: int, undated: Integers, account: Account
) -> None:
    if not undated.size:
        return
    dates, prices = firm.rows.cells(date), firm.rows.cells(price.position)
    for row in undated.tolist():
        cell = dates[row]
        # A footer such as "Average" is no fault; a priced row with a missing or broken date is.
        broken = cell == "" or any(map(str.isdigit, text_of(cell)[:40]))
        reason = "no date" if cell == "" else f"{quoted(cell)} is not a date"
        account.skip(firm.rows.lines[row], reason, fault=broken and bool(amount_of(prices[row])))


def _check_currencies(firm: Selection, price: Column, good: Integers, account: Account) -> None:
    cells = firm.rows.cells(price.position)
    signs = {amount.currency for row in good if (amount := amount_of(cells[row]))} - {""}
    if len(signs) > 1:
        message = f"The prices are marked {listing(sorted(signs))}. None was converted."
        account.warn("mixed_currencies", message)


def _check_enough(count: int, days: Stamps, firm: Selection, account: Account) -> None:
    if count >= max(account.unpriced, 1) and not account.faults:
        return
    faults, options = sorted(account.faults), firm.options
    examples = "; ".join(f"line {line}: {reason}" for line, reason in faults[:3])
    allowed = max(_FAULTS_ALWAYS_ALLOWED, _MAX_FAULTY_SHARE * (count + len(faults)))
    if not count and not faults and (options.start or options.end) and not np.isnat(days).all():
        raise InvalidInputError(
            "start" if options.start else "end",
            f"no price is in the range asked for; the file runs from {np.nanmin(days)} to "
            f"{np.nanmax(days)}",
        )
    if len(faults) > allowed or not count:
        raise InvalidInputError(
            "file",
            f"{len(faults)} rows cannot be read and {count} can ({examples or 'all are empty'}); "
            "fix them, or check `column`, `decimal` and `date_format`",
        )
    if faults:
        rows = "1 row was" if len(faults) == 1 else f"{len(faults)} rows were"
        account.warn("rows_skipped", f"{rows} skipped as faulty ({examples}).")
    elif account.unpriced > count:
        account.warn(
            "rows_skipped",
            f"{account.unpriced:,} dates have no price in this column and only {count:,} "
            "have one. Check `column`.",
        )
