"""Firms one above another are told apart, and never made one series."""

import itertools
import re

import pytest

from creditfilter import read_prices
from tests.prices.made_up import DAYS, WVY, ZQX, assert_reads, file_of, refusal, rows

EARLY, LATE = slice(None, 25), slice(25, None)
# A header, and the rows of two firms.
PANELS = [
    ("Date,Ticker,Close", "{d},ZQX,{p}", "{d},WVY,{p}"),
    ("Date,Papier,Schluss", "{d},Zorquex AG,{p}", "{d},Wavery SE,{p}"),
    ("id,date,value", "17,{d},{p}", "23,{d},{p}"),
    ("date,close,volume,kypermno", "{d},{p},{volume},10001.0", "{d},{p},{volume},10002.0"),
    ("Stkcd\tTrddt\tClsprc", "000001\t{d}\t{p:.3f}", "000002\t{d}\t{p:.3f}"),
    ("Exchange,Asset,Date,Close", "XNYS,ZQX,{d},{p}", "XNYS,WVY,{d},{p}"),
    ("Code,Contract,Date,Close", "EQ,ZQX,{d},{p}", "EQ,WVY,{d},{p}"),
    ("Symbol,Exchange,Date,Close", "ZQX,XNYS,{d},{p}", "ZQX,XLON,{d},{p}"),
    ("gvkey,iid,datadate,prccd", "001,01,{d},{p}", "001,02,{d},{p}"),
    ("PERMNO,date,TICKER,PRC", "99001,{d},ZQX,{p}", "99002,{d},ZQX,{p}"),
    ("PERMNO,date,TICKER,COMNAM,PRC", "99001,{d},ZQX,Z INC,{p}", "99002,{d},,W INC,{p}"),
    ("Name,Date,Close", '"Zorquex, Inc.",{d},{p}', '"Wavery, Ltd",{d},{p}'),
    ("Date,Ticker,Close", "{d},NA,{p}", "{d},TRUE,{p}"),
    ("Date,Ticker,Close", "{d},ZQX,{p}", "{d},,{p}"),
    ("Date,Line,Close", "{d} 16:00:01,ZQX,{p}", "{d} 16:00:07,WVY,{p}"),
    ("Date,Line,Close", "{d},XNYS:ZQX,{p}", "{d},XNYS:WVY,{p}"),
    ("Date,Time,Line,Last", "{d},16:00,ZQX,{p}", "{d},16:00,WVY,{p}"),
    ("Ticker,Date,Close", "ZQX,{d:%d/%m/%y},{p}", "WVY,{d:%d/%m/%y},{p}"),
]


@pytest.mark.parametrize(("header", "first", "second"), PANELS)
@pytest.mark.parametrize("by_date", [False, True])
def test_each_firm_is_offered_and_read_alone(header, first, second, by_date):
    both = rows(first), rows(second, WVY)
    content = file_of(header, *itertools.chain(*(zip(*both, strict=True) if by_date else both)))
    for options in ({}, {"duplicates": "first"}):
        error = refusal(content, **options)
        assert error.field == "ticker"
    offered = re.findall(r'"(.*?)"', error.problem)
    found = [read_prices(content, ticker=name) for name in offered]
    assert sorted(series.prices for series in found) == [WVY, ZQX]
    assert all(each.dates == DAYS and each.tickers == offered for each in found)
    assert refusal(content, ticker=",".join(offered), duplicates="last").field == "ticker"


def test_a_merged_cell_names_the_rows_below_it():
    first, second = rows(",{d},{p}"), rows(",{d},{p}", WVY)
    content = file_of(
        "Ticker,Date,Close", f"ZQX{first[0]}", *first[1:], f"WVY{second[0]}", *second[1:]
    )
    assert_reads(content, WVY, ticker="WVY")


@pytest.mark.parametrize("keep", ["first", "last"])
def test_two_unnamed_series_are_not_spliced(keep):
    first, second = rows("{d},{p}"), rows("{d},{p}", WVY)
    del first[7], second[30]
    assert "two series" in refusal(file_of("Date,Close", *first, *second), duplicates=keep).problem


def test_revised_prices_are_not_another_firm():
    revised = rows("{d},{p},final", span=slice(-2, None))
    early = rows("{d},{q},early", span=slice(-2, None), q=lambda row: row.p + 0.02)
    content = file_of("Date,Close,Status", *rows("{d},{p},final")[:-2], *early, *revised)
    assert refusal(content).field == "duplicates"
    assert_reads(content, duplicates="last")


@pytest.mark.parametrize("names", [("AM", "PM"), ("", "close")])
def test_two_sessions_a_day_are_one_firm(names):
    early = rows(f"{{d}} 11:30,{names[0]},{{q}}", q=lambda row: row.p + 0.3)
    content = file_of("Date,Session,Last", *early, *rows(f"{{d}} 15:00,{names[1]},{{p}}"))
    assert_reads(content, warnings=["intraday_prices"])


@pytest.mark.parametrize(
    ("header", "old", "new"),
    [
        ("PERMNO,TICKER", "99001,ZQX", "99001,ZRQ"),
        ("Ticker,ISIN", "ZQX,US01", "ZRQ,US01"),
        ("Name,Symbol", "Zorquex Inc,ZQX", "Zorquex Corp,ZQX"),
        ("Name,Currency", "Zorquex  Inc,USD", "ZORQUEX\xa0INC,USD"),
        ("Ticker,CUSIP", "ZQX,111", "ZQX,222"),
        ("Ticker,Exchange", "ZQX,NYSE", "ZQX,Nasdaq"),
    ],
)
def test_a_renamed_firm_is_one_series(header, old, new):
    lines = rows(old + ",{d},{p}", span=EARLY) + rows(new + ",{d},{p}", span=LATE)
    assert_reads(file_of(f"{header},Date,Close", *lines))


def test_two_tickers_in_turn_are_one_firm_only_if_nothing_says_otherwise():
    lines = rows("1,OLD,{d},{p}", span=EARLY) + rows("2,NEW,{d},{p}", span=LATE)
    content = file_of("Batch,Ticker,Date,Close", *lines)
    assert refusal(content).field == "ticker"
    assert_reads(content, ticker="OLD, NEW")
    assert "different firms" in str(
        refusal(file_of("PERMNO,Ticker,Date,Close", *lines), ticker="OLD,NEW")
    )


@pytest.mark.parametrize("header", ["PERMNO,Ticker", "Ticker,gvkey"])
def test_a_ticker_that_passed_to_another_firm_is_not_one_series(header):
    cells = ("1,ZQX", "2,ZQX") if header[0] == "P" else ("ZQX,1", "ZQX,2")
    lines = rows(cells[0] + ",{d},{p}", span=EARLY) + rows(cells[1] + ",{d},{p}", WVY, span=LATE)
    content = file_of(f"{header},Date,Close", *lines)
    assert 'one of "1", "2"' in refusal(content, ticker="ZQX").problem
    assert read_prices(content, ticker="2").prices == WVY[LATE]


def test_firms_in_turn_under_an_unknown_heading_are_told_apart():
    lines = rows("ZQX,{d},{p}", span=EARLY) + rows("WVY,{d},{p}", WVY, span=LATE)
    content = file_of("Papier,Date,Close", *lines)
    assert refusal(content).field == "ticker"
    assert read_prices(content, ticker="WVY").prices == WVY[LATE]


def test_a_broken_date_is_reported_for_its_own_firm():
    lines = [*rows("ZQX,{d},{p}"), "WVY,2024-02-31,5", *rows("WVY,{d},{p}", WVY)]
    content = file_of("Ticker,Date,Close", *lines)
    assert_reads(content, ticker="ZQX")
    assert_reads(content, WVY, ["rows_skipped"], ticker="WVY")
