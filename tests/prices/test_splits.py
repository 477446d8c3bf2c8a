"""A split is applied once where the file states it, and flagged where it only shows."""

import json
import re

import pytest
from pydantic import ValidationError

from creditfilter import Trajectory, read_prices
from tests.prices.made_up import DAYS, SPLIT_AT, ZQX, assert_reads, file_of, once, rows, table, walk
from tests.support.answers import codes

# A header, and a row in which `x` stands for the price.
VENDORS = {
    "CRSP factor": ("PERMNO,date,PRC,CFACPR", "1,{d:%Y%m%d},x,{factor}"),
    "CRSP factor with a later split": ("permno,date,prc,cfacpr", "1,{d},x,{twice}"),
    "CRSP distribution": ("PERMNO,date,FACPR,PRC", "1,{d},{less_one},x"),
    "CRSP return": ("PERMNO,date,PRC,RET", "1,{d},-x,{coded_return}"),
    "CRSP shares": ("PERMNO,date,PRC,SHROUT", "1,{d},x,{shares}"),
    "CRSP version 2": ("PERMNO,DlyCalDt,DlyPrc,DlyFacPrc,DlyRet", "1,{d},x,{or_one},{ret:.6f}"),
    "Compustat daily": ("gvkey,iid,datadate,ajexdi,prccd,trfd", "001,01,{d},{factor},x,1.2"),
    "Compustat in percent": ("gvkey,datadate,prccm,trt1m", "001,{d},x,{percent:.4f}"),
    "yfinance": ("Date,Close,Dividends,Stock Splits", "{d} 00:00:00-05:00,x,0.0,{or_zero}"),
    "yfinance, two header rows": (
        "Price,Close,Stock Splits\nTicker,ZQX,ZQX\nDate,,",
        "{d},x,{or_zero}",
    ),
    "Tiingo": ("date,close,divCash,splitFactor", "{d},x,0.0,{or_one}"),
    "Alpha Vantage": ("timestamp,close,dividend_amount,split_coefficient", "{d},x,0,{or_one}"),
    "Alpha Vantage, numbered": ("date,4. close,8. split coefficient", "{d},x,{or_one}"),
    "Quandl": ("Date,Close,Ex-Dividend,Split Ratio", "{d},x,0.0,{or_one}"),
    "J-Quants": ("Date,Code,Close,AdjustmentFactor", "{d},99910,x,{inverse}"),
    "Tushare factor": ("ts_code,trade_date,close,adj_factor", "9.SZ,{d:%Y%m%d},x,{rising}"),
    "Tushare": ("ts_code,trade_date,close,pre_close", "9.SZ,{d:%Y%m%d},x,{restated}"),
    "CSMAR": ("Stkcd,Trddt,Clsprc,Dretwd", "009991,{d},x,{ret:.6f}"),
    "Bloomberg market cap": ("Dates,PX_LAST,CUR_MKT_CAP", "{d},x,{cap:.2f}"),
    "Datastream": ("Code,9X(UP),9X(AF)", "{d},x,{shrinking}"),
    "a running split factor": ("Date,Close,Split Factor", "{d},x,{factor}"),
    "written out": ("Date,Close,Split", "{d},x,{written}"),
    "dated a day early": ("Date,Close,Stock Splits", "{d},x,{early}"),
}


def vendor_file(name, price, ratio, prices=ZQX):
    header, template = VENDORS[name]
    return table(
        header,
        re.sub(r"(?<=[,-])x\b", price, template),
        prices=prices,
        ratio=ratio,
        twice=lambda row: 2 * row.factor,
        less_one=once(ratio - 1, ""),
        or_one=once(ratio, 1.0),
        or_zero=once(ratio, 0.0),
        early=once(ratio, 0.0, SPLIT_AT - 1),
        inverse=once(1 / ratio, 1.0),
        written=once(f"{10 * ratio:g}:10", ""),
        coded_return=lambda row: f"{row.ret:.6f}" if row.i else "C",
        percent=lambda row: 100 * row.ret,
        rising=lambda row: 7 / row.factor,
        shrinking=lambda row: 1 / row.factor,
        restated=lambda row: row.before * row.factor,
        cap=lambda row: 24 * row.p,
    )


@pytest.mark.parametrize("ratio", [4, 1.5, 0.1])
@pytest.mark.parametrize("vendor", VENDORS)
def test_a_stated_split_is_applied(vendor, ratio):
    series = assert_reads(vendor_file(vendor, "{raw}", ratio), warnings=["split_adjusted"])
    assert str(DAYS[SPLIT_AT]) in series.warnings[0].message


@pytest.mark.parametrize("ratio", [2, 0.1])
@pytest.mark.parametrize("vendor", sorted(VENDORS.keys() - {"Tushare"}))
def test_a_split_is_never_applied_twice(vendor, ratio):
    assert_reads(vendor_file(vendor, "{p}", ratio), splits="all")


@pytest.mark.parametrize("vendor", VENDORS)
def test_a_halving_that_the_file_bears_out_is_no_split(vendor):
    crash = [price / (2 if at >= SPLIT_AT else 1) for at, price in enumerate(ZQX)]
    assert read_prices(vendor_file(vendor, "{p}", 1, crash)).prices == crash


def test_a_stock_dividend_is_applied_to_raw_prices_and_not_to_adjusted_ones():
    wild = walk(40.0, 3, volatility=0.04)
    assert_reads(vendor_file("CRSP factor", "{raw}", 1.05, wild), wild, ["split_adjusted"])
    assert_reads(vendor_file("yfinance", "{p}", 1.05, wild), wild)


def test_a_large_dividend_is_no_split():
    prices = [price * (0.89 if at >= SPLIT_AT else 1) for at, price in enumerate(ZQX)]
    paid = {"total": lambda row: (1 + row.ret) / (0.89 if row.i == SPLIT_AT else 1) - 1}
    content = table("date,PRC,RET", "{d},{p},{total:.8f}", prices=prices, **paid)
    assert_reads(content, [0.89 * price for price in ZQX], ["payout_adjusted"])


def test_a_ticker_that_spells_a_factor_is_none():
    crash = [price / (3 if at >= SPLIT_AT else 1) for at, price in enumerate(ZQX)]
    content = table("Price,Open,Close\nTicker,AF,AF\nDate,,", "{d},{p},{p}", prices=crash)
    assert read_prices(content).prices == crash


def test_the_adjusted_close_is_left_alone_beside_a_raw_one():
    content = table(
        "Date,Close,Adj Close,Split Ratio,Return",
        "{d},{raw},{p},{split},{naive:.5f}",
        ratio=4,
        split=once(4, 1),
        naive=lambda row: (1 + row.ret) / (4 if row.i == SPLIT_AT else 1) - 1,
    )
    assert_reads(content)
    assert_reads(content, warnings=["split_adjusted"], column="Close")


def test_a_split_may_have_a_row_of_its_own_with_no_price():
    lines = rows("{d},{raw},0", ratio=3)
    lines.insert(SPLIT_AT, "2024-04-07,,3")
    assert_reads(file_of("Date,Close,Stock Splits", *lines[::-1]), warnings=["split_adjusted"])


def test_a_return_across_missing_rows_is_no_split():
    prices = [price / (2 if at >= SPLIT_AT else 1) for at, price in enumerate(ZQX)]
    lines = rows("{d},{p},{ret:.6f}", prices)
    del lines[SPLIT_AT - 8 : SPLIT_AT + 1]
    assert read_prices(file_of("Date,Close,Return", *lines)).prices[0] == ZQX[0]


def test_prices_are_in_the_shares_of_the_last_date_read():
    content = vendor_file("CRSP factor", "{raw}", 4)
    assert read_prices(content, end=DAYS[SPLIT_AT - 1]).prices[0] == 4 * ZQX[0]
    assert read_prices(content, splits="none").prices[0] == 4 * ZQX[0]


@pytest.mark.parametrize("ratio", [2, 3, 7, 20, 1 / 2, 1 / 10, 1 / 35, 1 / 150])
def test_a_jump_alone_is_flagged_and_applied_on_request(ratio):
    content = table("Date,Close", "{d},{raw}", ratio=ratio)
    series = read_prices(content)
    assert (codes(series), series.prices[0]) == (["suspect_split"], pytest.approx(ratio * ZQX[0]))
    assert_reads(content, warnings=["split_adjusted"], splits="all")
    offered = json.loads(re.search(r"\[.*\]", series.warnings[0].message)[0])
    adjusted = Trajectory(dates=DAYS[::-1], prices=series.prices[::-1], splits=offered)
    assert adjusted.prices == pytest.approx(ZQX[::-1], rel=1e-5)
    assert Trajectory.model_validate_json(adjusted.model_dump_json()) == adjusted


def test_a_trajectory_is_not_adjusted_twice():
    with pytest.raises(ValidationError, match="adjusted already"):
        Trajectory(dates=DAYS, prices=ZQX, splits=[{"date": DAYS[9], "ratio": 2}])
    with pytest.raises(ValidationError, match="need `dates`"):
        Trajectory(times=[0, 1], prices=[4, 2], splits=[{"date": DAYS[9], "ratio": 2}])
    outside = [{"date": "2020-01-02", "ratio": 2}, {"date": "2030-01-02", "ratio": 2}]
    assert Trajectory(dates=DAYS, prices=ZQX, splits=outside).prices == ZQX
