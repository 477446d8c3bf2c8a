"""Tables of firms as vendors give them, and the account of how each was read."""

import csv
import io
from datetime import date

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from creditfilter.files import read_firms
from tests.prices.made_up import refusal
from tests.prices.test_firms import read
from tests.support.answers import codes

PIECES = st.sampled_from(
    [
        *("Phillips 66", "May 5", "Mar", "3M", "1,200", "2024", "Total", "Debt", "Market cap"),
        *("in millions", "EUR", "$", "%", "N/A", "sep=;", "#", "---", "```", "=1+1"),
        *"\"',;|\t \n\r\\",
        "  ",
    ]
)
NAMES = st.lists(PIECES | st.text(st.characters(exclude_categories=["Cs", "Cc"])), max_size=5)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    names=st.lists(NAMES.map("".join), min_size=1, max_size=4),
    separator=st.sampled_from(",;\t|"),
    place=st.integers(0, 4),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
@example(names=["Phillips 66", "May 5"], separator=",", place=1, quoting=csv.QUOTE_MINIMAL)
def test_a_valid_table_is_read_as_it_stands_whatever_its_names(names, separator, place, quoting):
    totals = [(f"F{n}", 2024 + n, 9000 + n, 6100 + n) for n in range(len(names))]
    rows = [["Ticker", "Debt", "Market cap", "Liabilities"], *map(list, totals)]
    for row, name in zip(rows, ["Name", *names], strict=True):
        row.insert(place, name)
    csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting).writerows(rows)
    firms = read_firms(text.getvalue().encode()).rows
    assert [(f.ticker, f.debt, f.market_cap, f.liabilities) for f in firms] == totals


@pytest.mark.parametrize(
    "text",
    [
        "tic,dlcq,dlttq,cshoq,prccq / ZQX,200.5,1000,100,34",
        "Ticker,Debt ($m),Shares outstanding (m),Share price / ZQX,1200.5,100,34",
        "symbol,totalDebt,sharesOutstanding,currentPrice / ZQX,1200500000,100000000,34",
        "Exchange:Ticker,Total Debt [LTM] ($USDmm),Market Capitalization [Latest] ($USDmm) / "
        "ZQX,1200.5,3400",
        'Identifier (RIC),"Total Debt\n(FY0, USD)","Company Market Cap\n(Millions, USD)" / '
        "ZQX,1200500000,3400",
        "SP_EXCHANGE_TICKER,IQ_TOTAL_DEBT,SP_MARKETCAP / ,FY2023,Current / ,($000),($M) / "
        "ZQX,1200500,3400",
        "tic,datafmt,dt,mkvalt / ZQX,SUMM_STD,1300,3400 / ZQX,STD,1200.5,3400",
        "Ticker,ZQX / Total Debt,1200500000 / Market Cap,3400000000",
        "Ticker,ST Debt,Current Portion of LT Debt,LT Debt,Market cap / ZQX,2e8,5e5,1e9,3.4e9",
    ],
)
def test_a_vendors_table(text):
    (firm,) = read(text).rows
    assert (firm.ticker, firm.debt, firm.market_cap, firm.error) == ("ZQX", 1.2005e9, 3.4e9, None)


@pytest.mark.parametrize(
    ("text", "rates", "debt", "market_cap", "usd_rate"),
    [
        ("ticker,debt (CNY),market cap (USD) / A,700,50", {"CNY": 0.14}, 98, 50, 1),
        ("ticker,debt,market cap / A,€100,£50", {"EUR": 1.1, "GBP": 1.25}, 88, 50, 1.25),
        ("In EUR millions / ticker,debt,market cap / A,1,2", {"EUR": 1.1}, 1e6, 2e6, 1.1),
        ("ticker,debt (£),market cap (pence) / A,3,200", {"GBP": 1.25}, 3, 2, 1.25),
        ("ticker,debt (Rs Cr),market cap (Rs Cr) / A,1,2", {"INR": 0.012}, 1e7, 2e7, 0.012),
        ("ticker,debt,market cap,currency,per USD / A,1,2,SEK,10", {}, 1, 2, 0.1),
    ],
)
def test_a_stated_currency_is_heeded(text, rates, debt, market_cap, usd_rate):
    firms = read(text, usd_rates=rates)
    (firm,) = firms.rows
    assert (firm.debt, firm.market_cap, firm.usd_rate) == pytest.approx(
        (debt, market_cap, usd_rate)
    )
    assert (firms.warnings, firm.warnings) == ([], ())


def test_rates_that_nothing_uses_are_mentioned():
    assert codes(read("ticker,debt,mcap / A,1,2", usd_rates="EUR=1.1")) == ["foreign_currency"]


def test_the_reading_accounts_for_every_column_and_row():
    firms = read("Ticker,Debt (€m),Cap (€m),Bonds,Beta / A,1,2,3,4 / Total,1,2,3,4", usd_rate=1.1)
    (reading,) = firms.readings
    assert [(c.heading, c.field, c.unit, c.currency) for c in reading.columns] == [
        ("Ticker", "ticker", None, None),
        ("Debt (€m)", "debt", "millions", "EUR"),
        ("Cap (€m)", "market_cap", "millions", "EUR"),
        ("Bonds", None, None, None),
        ("Beta", None, None, None),
    ]
    assert (reading.rows, [row.line for row in reading.skipped]) == (1, [3])
    assert codes(firms) == ["column_assumed", "column_unused"]


def test_any_column_can_be_named_or_left_out():
    text = "Who,Owes (m),Debt,Worth (m),5Y / A,1,9,2,300"
    chosen = ["ticker=1", "debt=owes (m)", "market-cap=Worth (m)", "quote="]
    (firm,) = read(text, firms_column=chosen).rows
    assert (firm.ticker, firm.debt, firm.market_cap, firm.quote_5y_bp) == ("A", 1e6, 2e6, None)
    for wrong, words in (("debt=Nowhere", '"Nowhere"'), ("size=Debt", "no field"), ("x", "FIELD=")):
        error = refusal("ticker,debt,mcap / A,1,2", read, firms_column=wrong)
        assert (error.field, words in error.problem) == ("firms_column", True)


def test_tables_are_joined_by_ticker_and_no_row_is_lost_unmentioned():
    caps = b"Symbol,Market cap ($bn),Sector\nBRK-B,3,Energy\nA US Equity,2,\nC,9,"
    firms = read("ticker,debt ($m) / A Inc. (NYSE:A),100 / BRK.B,200 / D,5", join=[caps])
    assert [(f.debt, f.market_cap) for f in firms.rows[:2]] == [(1e8, 2e9), (2e8, 3e9)]
    assert "market cap is missing" in firms.rows[2].error
    assert [row.reason for row in firms.readings[1].skipped] == ['no firm is "C"']


def test_dated_rows_are_a_history_whose_last_whole_row_counts():
    text = (
        "tic,datadate,dltt,dlc,mkvalt / A,2022-12-31,1,1,5 / A,2023-12-31,2,1,6 / A,2024-12-31,,,"
    )
    (firm,) = read(text, since=date(2023, 6, 30)).rows
    assert (firm.debt, firm.earlier.debt, codes(firm)) == (3e6, 2e6, ["stale_figures"])


@pytest.mark.parametrize(
    ("cells", "sector", "region"),
    [
        ("Information Technology,,Japan", "technology", "asia_pacific"),
        ("Consumer Cyclical,Auto Parts,DEU", "consumer_discretionary", "europe"),
        ("Financial Services,Banks - Regional,United States", "bank", "north_america"),
        ("Financials,Insurance,Switzerland", "insurer", "europe"),
        ("Telecommunications Services,,Colombia", "communications", "other"),
        ("Basic Materials,,N.Amer", "materials", "north_america"),
    ],
)
def test_sectors_and_countries_in_vendors_words(cells, sector, region):
    (firm,) = read(f"ticker,debt,mcap,Sector,Industry,Country / A,1,2,{cells}").rows
    assert (firm.sector, firm.region) == (sector, region)
