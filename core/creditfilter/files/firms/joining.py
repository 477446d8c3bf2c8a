"""From a firm's records to one: those of the date that counts, from each of its tables."""

import dataclasses
import datetime
from collections.abc import Sequence

from creditfilter.files.cells.cell import quoted
from creditfilter.files.cells.tickers import spaced
from creditfilter.files.firms.records import CURRENCIES, Record
from creditfilter.files.readings import in_words
from creditfilter.schema import Notice

# Its rows may differ in these. Of any other field a firm has one, which any of its rows may give.
_OF_THE_ROW = frozenset(("name", "exposure", "recovery", "industry", *CURRENCIES))
_DEBT, _EQUITY = {"debt", "long_term_debt", "debt_per_share"}, {"market_cap", "shares"}
_OLD_ACCOUNTS_DAYS = 550


def by_firm(records: Sequence[Record]) -> list[list[Record]]:
    groups: dict[object, list[Record]] = {}
    for record in records:
        groups.setdefault(spaced(record.ticker) or record.line, []).append(record)
    return list(groups.values())


def is_history(groups: Sequence[list[Record]]) -> bool:
    return any(len(own) > 1 and len({record.date for record in own}) > 1 for own in groups)


def in_force(records: list[Record], date: datetime.date | None) -> Record | None:
    """The latest up to that date, as one. A record with no date could be the latest too."""
    if len(records) == 1 and not date:
        return records[0]
    dates = {each.date for each in records if each.date and not (date and each.date > date)}
    latest = max(dates, default=None)
    if not (current := [each for each in records if each.date in (latest, None)]):
        return None
    found = _joined(current)
    if len(dates) < 2 or found.error or found.holdings:
        return found
    # A vendor's last row is often there before all its figures are.
    known = [each for each in records if each.date in dates and not each.error]
    best = max(known, key=lambda each: (_completeness(each), each.date))
    if _completeness(best) <= _completeness(found):
        return found
    earlier = _joined([each for each in records if each.date in (best.date, None)])
    message = (
        f"The row of {latest} lacks the debt or the market cap, so that of {best.date} was read."
    )
    notice = Notice(code="stale_figures", message=message)
    return dataclasses.replace(earlier, warnings=(*earlier.warnings, notice))


def _completeness(record: Record) -> int:
    return (not _DEBT.isdisjoint(record.values)) + (not _EQUITY.isdisjoint(record.values))


def _joined(records: Sequence[Record]) -> Record:
    """Rows of one table, whose exposures add up."""
    if len(records) == 1:
        return records[0]
    firm, conflict = _combined(records)
    if conflict and not firm.error:
        field, first, other = conflict
        firm.error = (
            f"lines {first.line} and {other.line} of {first.table} are both "
            f"{quoted(first.ticker)}, and differ in the {in_words(field)}; keep one"
        )
    return firm


def merged(records: Sequence[Record]) -> Record:
    """From several tables, of which the first that gives a figure counts."""
    if len(records) == 1:
        return records[0]
    firm, conflict = _combined(records)
    holders = [each for each in records if each.holdings]
    firm.holdings = holders[0].holdings if holders else ()
    if len(holders) > 1 and holders[0].holdings != holders[1].holdings:
        conflict = "exposure", holders[0], holders[1]
    if conflict:
        field, first, other = conflict
        message = (
            f"{first.place.capitalize()} and {other.place} differ in the "
            f"{in_words(field)}, and the first was read."
        )
        firm.warnings += (Notice(code="tables_differ", message=message),)
    # The date that matters is the market cap's.
    equity, debt = (
        next((r for r in records if kind & r.values.keys()), firm) for kind in (_EQUITY, _DEBT)
    )
    if debt.date and equity.date and (equity.date - debt.date).days > _OLD_ACCOUNTS_DAYS:
        message = f"The debt is of {debt.date}, and the market cap of {equity.date}. Update it."
        firm.warnings += (Notice(code="stale_figures", message=message),)
    firm.date = equity.date
    return firm


def _combined(records: Sequence[Record]) -> tuple[Record, tuple[str, Record, Record] | None]:
    """With the first field on which two of them disagree."""
    firm, conflict = dataclasses.replace(records[0], values={}), None
    sources: dict[str, Record] = {}
    for record in records:
        for field, value in record.values.items():
            first = sources.setdefault(field, record)
            if not _agree(firm.values.setdefault(field, value), value) and field not in _OF_THE_ROW:
                conflict = conflict or (field, first, record)
    firm.date = next((each.date for each in records if each.date), None)
    firm.holdings = tuple(holding for each in records for holding in each.holdings)
    firm.warnings = tuple(dict.fromkeys(notice for each in records for notice in each.warnings))
    firm.error = next((each.error for each in records if each.error), None)
    return firm, conflict


def _agree(first: object, second: object) -> bool:
    if isinstance(first, str) and isinstance(second, str):
        return spaced(first) == spaced(second)
    return first == second
