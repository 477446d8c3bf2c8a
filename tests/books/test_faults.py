"""Made-up tables that are easy to misread. Each must give the rows of a plain table in dollars."""

from pathlib import Path

import pytest

from tests.books.example import ranked

FAULTS = Path(__file__).with_name("faults")
FIRST, SECOND = "KORV,4.2e9,9e9 MELD,0.35e9,2e9", "OSKA,4.2e9,9e9 PRUL,0.35e9,2e9"
WITH_LIABILITIES = "KORV,4.2e9,9e9,6.1e9 MELD,0.35e9,2e9,0.9e9"
OWN_PRICES = {"dates_across", "firm_named_total", "ticker_prefix_b"}


def book_of(name, table=None, **options):
    prices = f"{name}_prices" if name in OWN_PRICES and not table else f"prices_{name[-1]}"
    prices = FAULTS / f"{prices if (FAULTS / f'{prices}.csv').exists() else 'prices_a'}.csv"
    lines = table and ["ticker,debt,market cap,liabilities", *table.split()]
    return ranked(lines or FAULTS / f"{name}.csv", prices, **options)


def all_warnings(book):
    return [*book.warnings, *(notice for row in book.rows for notice in row.warnings)]


@pytest.mark.parametrize(
    ("name", "plain", "options"),
    [
        ("compustat_a", WITH_LIABILITIES, {}),
        ("compustat_b", SECOND, {}),
        ("compustat_rows", FIRST, {}),
        (
            "crore_a",
            "KORV,2e9,3e9 MELD,0.3e9,1e9",
            {"amounts_in": "crore", "usd_rates": {"INR": 1 / 86}},
        ),
        ("crore_b", "OSKA,2e9,3e9 PRUL,0.3e9,1e9", {"amounts_in": "crore", "usd_rate": 1 / 86}),
        ("currency_missed_a", "KORV,2e9,3e9 MELD,0.5e9,1.5e9", {"usd_rate": 1 / 157}),
        (
            "currency_missed_blank_rate",
            "KORV,2e9,3e9 MELD,0.52e9,1.56e9",
            {"usd_rates": {"SEK": 1 / 11}},
        ),
        ("dates_across", FIRST, {}),
        ("debt_part_dropped_a", "KORV,4.3e9,2.4e9 MELD,2e9,5e9", {}),
        ("name_with_number_a", WITH_LIABILITIES, {}),
        ("not_a_5y_quote_a", "KORV,5.2e9,6.24e9 MELD,1.4e9,15.55e9 TAVN,3e9,9.48e9", {}),
        ("split_at_spaces_a", FIRST, {}),
        ("ticker_prefix_a", FIRST, {}),
        ("ticker_prefix_b", SECOND, {}),
        (
            "two_currencies_a",
            "KORV,5e9,11e9 MELD,8e9,42e9 TAVN,2.5e9,9e9",
            {"usd_rates": f"CNY={1 / 7.3},DKK={1 / 7.2}"},
        ),
        ("two_currencies_pence", "KORV,3.875e9,3e9 MELD,1.125e9,1.875e9", {}),
        ("vendor_headings_a", FIRST, {}),
        ("vendor_headings_b", SECOND, {"amounts_in": "millions"}),
    ],
)
def test_it_gives_the_rows_of_the_plain_table(name, plain, options):
    book, expected = book_of(name, **options), book_of(name, plain)
    for row, other in zip(book.rows, expected.rows, strict=True):
        assert other.ticker in row.ticker
        figures = (row.par_spread_5y_bp, row.leverage)
        assert figures == pytest.approx((other.par_spread_5y_bp, other.leverage), rel=1e-9)
    doubts = {notice.code for notice in all_warnings(book)}
    assert doubts == ({"column_unused"} if name == "not_a_5y_quote_a" else set())


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("crore_a", "implausible_sizes", "crore. If they are not in US dollars"),
        ("currency_missed_a", "foreign_currency", "JPY"),
        ("currency_missed_blank_rate", "foreign_currency", "SEK"),
        ("currency_rate_upside_down", "implausible_exchange_rate", "upside down: 0.09091"),
        ("debt_in_thousands_a", "suspect_amounts", "in thousands"),
        ("not_a_5y_quote_a", "column_unused", '"Quote" holds the share prices'),
    ],
)
def test_what_a_table_leaves_open_is_named(name, code, words):
    assert any(words in each.message for each in all_warnings(book_of(name)) if each.code == code)


def test_totals_in_two_currencies_with_no_rate_are_their_rows_error():
    errors = {row.ticker: row.error for row in book_of("two_currencies_a").rows}
    assert "the market cap is in USD and the debt in CNY" in errors["KORV"]
    assert errors["TAVN"] is None


def test_a_firm_may_be_called_total():
    rows = book_of("firm_named_total").rows
    assert {row.ticker: row.error for row in rows} == dict.fromkeys(("OSKA", "TOTAL", "PRUL"))
