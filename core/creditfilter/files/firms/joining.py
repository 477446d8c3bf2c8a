"""From a firm's rows to one: those of the date that counts, with their exposures added up."""

import dataclasses
import datetime
import math
from collections.abc import Sequence

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing, quoted
from creditfilter.files.cells.tickers import spaced
from creditfilter.files.firms.schemas import FirmOptions, FirmRow
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.schema import Notice

# A firm has one of each, which any of its rows may give.
_OF_THE_FIRM = (
    "debt", "market_cap", "debt_per_share", "liabilities", "usd_rate", "quote_5y_bp",
    "default_probability", "sector", "region", "agency_rating",
)  # fmt: skip


def one_row_each(rows: list[FirmRow], options: FirmOptions) -> tuple[list[FirmRow], list[Notice]]:
    by_ticker: dict[object, list[FirmRow]] = {}
    for row in rows:
        by_ticker.setdefault(spaced(row.ticker) or row.line, []).append(row)
    # Only in a history does a later first row mean that the firm was not yet in the book.
    is_history = any(len({row.date for row in own}) > 1 for own in by_ticker.values())
    firms, later, superseded = [], [], []
    for own in by_ticker.values():
        if not (current := _in_force(own, options.end if is_history else None)):
            later.append(own[0].ticker)
            continue
        firm = _complete(_joined(current))
        if options.since and (then := _in_force(own, options.since)) and then != current:
            firm.earlier = _complete(_joined(then))
        firms.append(firm)
        if len(current) < len(own) and any(row.exposure for row in own):
            superseded.append(firm.ticker)
    if not firms:
        first = min(row.date for row in rows if row.date)
        raise InvalidInputError("end", f"the table of firms starts on {first}; choose a later date")
    warnings = []
    if later:
        names = listing(later, most=5)
        message = f"Left out, as their first row is dated after {options.end}: {names}."
        warnings.append(Notice(code="firms_left_out", message=message))
    if superseded:
        message = (
            f"Rows of several dates were read as a history, so only the latest exposures count for "
            f"{listing(superseded, most=5)}. If they are all held now, give them one date."
        )
        warnings.append(Notice(code="earlier_exposures_unused", message=message))
    return firms, warnings


def _in_force(rows: list[FirmRow], date: datetime.date | None) -> list[FirmRow]:
    """The latest up to that date. One with no date could be the latest too."""
    dates = [row.date for row in rows if row.date and not (date and row.date > date)]
    latest = max(dates, default=None)
    return [row for row in rows if row.date in (latest, None)]


def _joined(rows: Sequence[FirmRow]) -> FirmRow:
    first, *others = rows
    if not others:
        return first
    held = [row for row in rows if row.exposure is not None]
    exposure = math.fsum(row.exposure or 0.0 for row in held) if held else None
    if error := next((row.error for row in rows if row.error), None):
        return _failed(first, error, exposure)
    firm = dataclasses.replace(first, exposure=exposure)
    firm.warnings = tuple(dict.fromkeys(notice for row in rows for notice in row.warnings))
    for field in ("name", "date", "sector_name", *_OF_THE_FIRM):
        given = [row for row in rows if getattr(row, field) is not None] or [first]
        setattr(firm, field, value := getattr(given[0], field))
        other = next((row for row in given if getattr(row, field) != value), None)
        if other and field in _OF_THE_FIRM:
            error = (
                f"lines {given[0].line} and {other.line} of the firms are both "
                f"{quoted(first.ticker)}, and differ in the {field.replace('_', ' ')}; keep one"
            )
            return _failed(first, error, exposure)
    if exposure and any(row.recovery is not None for row in held):
        recovered = math.fsum((row.exposure or 0.0) * recovery_of(row) for row in held)
        firm.recovery = min(recovered / exposure, 1.0)
    return firm


def recovery_of(row: FirmRow) -> float:
    return STANDARD_RECOVERY if row.recovery is None else row.recovery


def _complete(firm: FirmRow) -> FirmRow:
    """With one form of its debt, or else with the reason why its share prices are of no use."""
    if firm.error:
        return firm
    if firm.debt is not None and firm.market_cap is not None:
        firm.debt_per_share = None
    elif firm.debt_per_share is not None:
        firm.debt = firm.market_cap = firm.liabilities = None
    elif firm.debt is None:
        firm.unlisted = firm.unlisted or "the debt is missing; write 0 if there is none"
    else:
        firm.unlisted = firm.unlisted or "the market cap is missing; add it"
    if firm.unlisted and not firm.needs_no_prices:
        return _failed(firm, f"line {firm.line} of the firms: {firm.unlisted}", firm.exposure)
    return firm


def _failed(row: FirmRow, error: str, exposure: float | None) -> FirmRow:
    return FirmRow(row.ticker, row.line, row.name, row.date, error=error, exposure=exposure)
