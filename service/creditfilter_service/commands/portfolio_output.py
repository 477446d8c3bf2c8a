"""A ranked book as a table, as JSON or as CSV."""

import json
import sys
from collections import defaultdict

from creditfilter import RankedBook
from creditfilter.hosting import BookRow
from creditfilter_service.commands.portfolio_tables import print_changes, print_losses
from creditfilter_service.commands.terminal import (
    basis_points,
    one_line,
    percentage,
    print_assumptions,
    print_columns,
    print_readings,
    print_warnings,
    short_name,
    tell,
    tell_readings,
)


def print_table(book: RankedBook) -> None:
    if book.date:
        _print_ranking(book)
    if book.date and book.since:
        print_changes(book)
    if book.losses:
        print_losses(book.losses)
    if failed := [row for row in book.rows if row.error]:
        print("\nNot assessed")
        for row in failed:
            print(f"{_ticker(row)}: {one_line(row.error or '')}")
    print_readings(book.reading)
    print_assumptions(book.assumptions)
    _print_warnings(book)


def print_json(book: RankedBook) -> None:
    print(json.dumps(book.model_dump(mode="json"), indent=2))
    _print_summary(book)


def print_csv(book: RankedBook) -> None:
    # In UTF-8 whatever the locale, which may lack the letters of a name.
    sys.stdout.buffer.write(book.to_csv().encode())
    _print_summary(book)


PRINTERS = {"table": print_table, "json": print_json, "csv": print_csv}


def _print_ranking(book: RankedBook) -> None:
    rows = [row for row in book.rows if not row.error]
    print(f"{_count(book)} on {book.date}, riskiest first. Spreads are 5Y CDS, in bp.\n")
    columns = [
        ("Ticker", "<", [_ticker(row) for row in rows]),
        ("Rating", "<", [row.rating_notch or "" for row in rows]),
        ("Spread", ">", [basis_points(row.par_spread_5y_bp) for row in rows]),
        ("80% interval", ">", [_interval(row) for row in rows]),
        ("Month", ">", [basis_points(row.change_1m_bp, "+") for row in rows]),
        ("1Y PD", ">", [percentage(row.default_probability_1y) for row in rows]),
    ]
    if book.price_shock is not None:
        at = f"at {100 * book.price_shock:+.4g}%"
        spreads = [basis_points(row.shocked_par_spread_5y_bp) for row in rows]
        defaults = [percentage(row.shocked_default_probability_1y) for row in rows]
        columns += [(f"Spread {at}", ">", spreads), (f"PD {at}", ">", defaults)]
    if any(row.warnings for row in rows):
        codes = [" ".join(dict.fromkeys(each.code for each in row.warnings)) for row in rows]
        columns.append(("Warnings", "<", codes))
    headings, sides, cells = zip(*columns, strict=True)
    print_columns([headings, *zip(*cells, strict=True)], "".join(sides))
    print("\nRating is the implied rating, and PD is the point-in-time default probability.")
    print("The interval is the 80% prediction interval for the market's quote.")
    print("Month is the change in the spread over the last month.")
    print(f"Assessed by creditfilter {book.version}.")


def _print_summary(book: RankedBook) -> None:
    tell(" ".join([f"{_count(book)}.", *book.assumptions]))
    tell_readings(book.reading)
    _print_warnings(book)


def _print_warnings(book: RankedBook) -> None:
    """Each kind of the rows' warnings once, for its riskiest firm. The book's own come last."""
    by_code: dict[str, dict[str, str]] = defaultdict(dict)
    for row in book.rows:
        for notice in row.warnings:
            by_code[notice.code].setdefault(_ticker(row), notice.message)
    for code, messages in by_code.items():
        ticker, message = next(iter(messages.items()))
        others = f" and {len(messages) - 1:,} more (each is in CSV and JSON)" * (len(messages) > 1)
        tell(f"Warning ({code}) for {ticker}{others}: {message}")
    print_warnings(book.warnings)


def _count(book: RankedBook) -> str:
    assessed, total = sum(not row.error for row in book.rows), len(book.rows)
    share = "" if assessed == total else f"{assessed:,} of "
    return f"{share}{total:,} firm{'s' * (total != 1)} assessed"


def _interval(row: BookRow) -> str:
    if row.quote_5y_bp is not None and not row.quotes_date:
        return "quoted"
    return f"{basis_points(row.par_spread_5y_low_bp)}-{basis_points(row.par_spread_5y_high_bp)}"


def _ticker(row: BookRow) -> str:
    return short_name(row.ticker or "(no ticker)")
