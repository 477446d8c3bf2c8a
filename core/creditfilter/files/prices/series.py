"""A firm's column to one price a day, with an account of every row that gave none."""

import numpy as np
from numpy.typing import NDArray

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import Cell, listing, quoted, text_of
from creditfilter.files.cells.numbers import amount_of, is_blank
from creditfilter.files.cells.vendors import SIGNED_PRICES, Meaning, field_name
from creditfilter.files.prices import checks
from creditfilter.files.prices.account import Account
from creditfilter.files.prices.days import DateColumn, Stamps, one_a_day
from creditfilter.files.prices.header import Column
from creditfilter.files.prices.schemas import MAX_LISTED_ROWS, PriceSeries, SkippedRow
from creditfilter.files.prices.selection import Selection
from creditfilter.files.prices.splits import adjusted_for_splits
from creditfilter.models.suspect_prices import stale_price_warnings, suspect_price_warnings
from creditfilter.schema import Floats, Integers, Notice

Mask = NDArray[np.bool_]

# Past this share of faulty rows, the reading is more likely wrong than the rows.
_MAX_FAULTY_SHARE = 0.25
_FAULTS_ALWAYS_ALLOWED = 3


def read_series(
    firm: Selection,
    price: Column,
    date: DateColumn,
    doubts: list[Notice],
    *,
    lists_gaps: bool = True,
    last_days: int | None = None,
) -> PriceSeries:
    """A table of many firms is full of gaps, which are then not worth listing."""
    layout, options, lines = firm.layout, firm.options, firm.rows.lines
    stamps, date_notices = date.of(firm.rows)
    days = stamps.astype("datetime64[D]")
    account = Account(warnings=[*doubts, *date_notices])
    values, currencies = firm.read(price)
    if _is_signed(firm, price):
        values = np.where(values == 0, np.nan, np.abs(values))
    wanted = _in_range(days, values, firm, last_days)
    checks.refuse_negative_adjustment(firm, price, days[wanted], values[wanted])
    incomplete = _incomplete_rows(firm, price)
    good = np.flatnonzero(wanted & (values > 0) & ~incomplete)
    if good.size < len(lines):
        bad = wanted & ~((values > 0) & ~incomplete)
        _skip_unpriced(firm, price, days, values, bad, incomplete, account, lists_gaps)
        _skip_undated(firm, price, date.position, np.flatnonzero(np.isnat(days)), account)
    if lists_gaps:
        account.skipped += [(line, "empty") for line in layout.blank_lines]
    if len(currencies) > 1:
        _check_currencies(firm, price, good, account)
    _check_enough(good.size, days, firm, account)
    kept = good[one_a_day(stamps[good], values[good], lines[good], options.duplicates, account)]
    account.warnings += [
        *checks.date_gap(days[kept], lines[kept]),
        *checks.time_zone_shift(days[kept]),
        *checks.early_end(firm, price, days, wanted, days[kept[-1]]),
    ]
    prices = adjusted_for_splits(firm, price, days, kept, values[kept], account)
    dates, log_prices = days[kept].tolist(), np.log(prices)
    return PriceSeries(
        dates=dates,
        prices=prices.tolist(),
        column=layout.names[price.position],
        columns=[
            layout.names[column.position]
            for column in (layout.number_columns if lists_gaps else firm.columns)
        ],
        sheet=layout.table.sheet,
        rows_skipped=len(account.skipped),
        skipped=[
            SkippedRow(line=line, reason=reason)
            for line, reason in sorted(account.skipped)[:MAX_LISTED_ROWS]
        ],
        warnings=[
            *account.warnings,
            *suspect_price_warnings(log_prices, dates),
            *(
                stale_price_warnings(log_prices, dates)
                or checks.no_trading(firm, days, kept, prices)
            ),
        ],
    )


def _is_signed(firm: Selection, price: Column) -> bool:
    if field_name(price.heading) in SIGNED_PRICES:
        return True
    is_plain_price = Meaning.PRICE <= price.meaning <= Meaning.CLOSE
    return is_plain_price and any(c.heading.lower() == "permno" for c in firm.layout.columns[:20])


def _in_range(days: Stamps, values: Floats, firm: Selection, last_days: int | None) -> Mask:
    wanted = ~np.isnat(days)
    if start := firm.options.start:
        wanted &= days >= np.datetime64(start)
    if end := firm.options.end:
        wanted &= days <= np.datetime64(end)
    if last_days is not None and (priced := days[wanted & (values > 0)]).size:
        wanted &= days >= priced.max() - np.timedelta64(last_days, "D")
    return wanted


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
    cells, lines = firm.rows.cells(price.position), firm.rows.lines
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
            f"{len(faults)} rows cannot be read and {count} can "
            f"({examples or 'all are empty'}); mend them, or check `column`, `decimal` and "
            "`date_format`",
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
