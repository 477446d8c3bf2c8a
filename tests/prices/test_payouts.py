"""A large payout that the file shows is undone once, and is never taken for a split."""

import io

import pandas as pd
import pytest

from creditfilter import read_prices
from creditfilter.files import read_price_table
from tests.prices.made_up import DAYS, SPLIT_AT, WVY, ZQX, assert_reads, file_of, once, rows
from tests.prices.test_workbooks import workbook
from tests.support.answers import codes

PAID = ["payout_adjusted"]
CRSP = ("PERMNO,date,PRC,RET,DIVAMT,CFACPR", "1,{d},{raw},{ret:.8f},{paid},1")
VENDORS = {
    "CRSP": CRSP,
    "CRSP amount": ("PERMNO,date,PRC,DIVAMT", "1,{d},-{raw},{paid}"),
    "CRSP return and factor": ("PERMNO,date,PRC,RET,CFACPR", "1,{d},{raw},{ret:.8f},1"),
    "CRSP return and shares": ("PERMNO,date,PRC,RET,SHROUT", "1,{d},{raw},{ret:.8f},900"),
    "CRSP returns": ("PERMNO,date,PRC,RET,RETX", "1,{d},{raw},{ret:.8f},{bare:.8f}"),
    "CRSP spin-off": ("PERMNO,date,PRC,DIVAMT,CFACPR", "1,{d},{raw},{paid},{factor}"),
    "Compustat": ("gvkey,datadate,ajexdi,prccd,divd", "001,{d},1,{raw},{paid}"),
    "Compustat factor": ("gvkey,datadate,prccd,trfd", "001,{d},{raw},{rising}"),
    "in per cent": ("Date,Close,Total Return (%),Split", "{d},{raw},{percent:.6f},"),
    "yfinance": ("Date,Close,Dividends,Stock Splits", "{d},{raw},{or_zero},0.0"),
    "yfinance, two rows": ("Price,Close,Dividends\nTicker,D,D\nDate,,", "{d},{raw},{or_zero}"),
    "Tiingo": ("date,close,divCash,splitFactor", "{d},{raw},{or_zero},1.0"),
    "Alpha Vantage": ("date,4. close,7. dividend amount", "{d},{raw},{or_zero}"),
    "Quandl": ("Date,Close,Ex-Dividend,Split Ratio", "{d},{raw},{or_zero},1.0"),
    "by hand": ("Date,Close,Special dividend ($)", "{d},{raw},{paid}"),
}


def lines_of(template, share=0.28, prices=ZQX, **more):
    """`p` is the total return, and `raw` the price of a firm that pays out this `share` of it."""
    ratio = 1 / (1 - share)
    amount = round(prices[SPLIT_AT] * (ratio - 1), 8)
    cells = {
        "paid": once(amount, ""),
        "or_zero": once(amount, 0.0),
        "bare": lambda row: (1 + row.ret) / (ratio if row.i == SPLIT_AT else 1) - 1,
        "percent": lambda row: 100 * row.ret,
        "rising": lambda row: 3 / row.factor,
    }
    return rows(template, prices, ratio=ratio, **cells | more)


def paying(header, template, share=0.28, prices=ZQX, **more):
    return file_of(header, *lines_of(template, share, prices, **more))


def unadjusted(share):
    return [price / (1 - share) if at < SPLIT_AT else price for at, price in enumerate(ZQX)]


# A fifth, a third and a half leave the ratios of common splits.
@pytest.mark.parametrize("share", [0.1, 0.2, 0.28, 1 / 3, 0.5])
@pytest.mark.parametrize("vendor", VENDORS)
def test_the_total_return_is_read(vendor, share):
    series = assert_reads(paying(*VENDORS[vendor], share), warnings=PAID, splits="all")
    assert str(DAYS[SPLIT_AT]) in series.warnings[0].message
    assert f"{share:.0%} of the price" in series.warnings[0].message


@pytest.mark.parametrize("share", [0.1, 0.5])
@pytest.mark.parametrize("vendor", VENDORS)
def test_a_payout_is_never_undone_twice(vendor, share):
    header, template = VENDORS[vendor]
    assert_reads(paying(header, template.replace("{raw}", "{p}"), share))


@pytest.mark.parametrize("share", [0.01, 1 - 1 / 1.05, 0.07])
@pytest.mark.parametrize("vendor", sorted(VENDORS.keys() - {"CRSP spin-off"}))
def test_an_ordinary_dividend_changes_nothing(vendor, share):
    assert_reads(paying(*VENDORS[vendor], share), unadjusted(share))


def test_it_can_be_turned_off_and_needs_the_day_of_the_payout():
    assert_reads(paying(*CRSP), unadjusted(0.28), splits="none")
    before = read_prices(paying(*CRSP), end=DAYS[SPLIT_AT - 1])
    assert (before.prices, codes(before)) == (pytest.approx(unadjusted(0.28)[:SPLIT_AT]), [])


def test_a_close_that_may_be_adjusted_must_fall_by_the_whole_payout():
    fallen = [price * (0.94 if at >= SPLIT_AT else 1) for at, price in enumerate(ZQX)]
    assert_reads(paying("Date,Close,Dividends", "{d},{p},{or_zero}", 0.1, fallen), fallen)
    both = paying("Date,Close,Adj Close,Dividends", "{d},{raw},{p},{or_zero}", 0.1, fallen)
    assert_reads(both, fallen)
    assert_reads(both, fallen, PAID, column="Close")


@pytest.mark.parametrize("at", [10, SPLIT_AT, 33])
@pytest.mark.parametrize("column", ["DIVAMT,{amount}", "RET,{ret:.8f}"])
def test_a_split_before_with_or_after_a_payout(column, at):
    def factor(row):
        return 2 if row.i < at else 1

    heading, cell = column.split(",")
    content = paying(
        f"date,PRC,CFACPR,{heading}",
        "{d},{price},{running}," + cell,
        running=factor,
        price=lambda row: row.raw * factor(row),
        amount=once(ZQX[SPLIT_AT] * 0.28 / 0.72 * (2 if at >= SPLIT_AT else 1), ""),
    )
    assert_reads(content, warnings=["split_adjusted", *PAID])


def test_the_distributions_of_one_day_add_up():
    lines = lines_of("1,{d},{raw},{paid}", paid=once(ZQX[SPLIT_AT] / 4 - 1, ""), share=0.2)
    lines.insert(SPLIT_AT, f"1,{DAYS[SPLIT_AT]},{ZQX[SPLIT_AT]},1")
    assert_reads(file_of("PERMNO,date,PRC,DIVAMT", *lines[::-1]), warnings=PAID)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Dividend Yield", "{paid}"), ("Dividend", "15.5"), ("Excess return", "{ret:.8f}")],
)
def test_a_crash_beside_other_figures_stays(heading, cell):
    assert_reads(paying(f"Date,Close,{heading}", "{d},{raw}," + cell), unadjusted(0.28))


def test_a_fall_that_a_return_misses_for_another_cause_stays():
    crash = unadjusted(0.28)
    lines = rows("{d},{p},{ret:.8f}", crash)
    unpriced = [*lines[:SPLIT_AT], f"{DAYS[SPLIT_AT]},,", *lines[SPLIT_AT + 1 :]]
    missing = lines[: SPLIT_AT - 5] + lines[SPLIT_AT + 1 :]
    mistyped = rows("{d},{typed},{ret:.8f}", crash, typed=lambda row: row.p - 10 * (row.i == 9))
    for each in (unpriced, missing, mistyped):
        series = read_prices(file_of("date,PRC,RET", *each))
        assert (series.prices[0], codes(series)) == (crash[0], [])


LONG = file_of(
    "ticker,date,close,divCash", *lines_of("D,{d},{raw},{or_zero}"), *rows("WVY,{d},{p},0", WVY)
)
FRAME = pd.read_csv(io.BytesIO(LONG))
WIDE = "{d},{raw},{other},{or_zero},0"
TABLES = {
    "long": lambda: LONG,
    "Parquet": FRAME.to_parquet,
    "Excel": lambda: workbook(Prices=[list(FRAME), *FRAME.to_numpy().tolist()]),
    "wide": lambda: paying("Date,Close_D,Close_WVY,Dividends_D,Dividends_WVY", WIDE),
    "wide, two rows": lambda: paying(
        "Price,Close,Close,Dividends,Dividends\nTicker,D,WVY,D,WVY\nDate,,,,", WIDE
    ),
}


@pytest.mark.parametrize("layout", TABLES)
def test_each_firm_of_a_table_has_its_own_payouts(layout):
    content = TABLES[layout]()
    prices = read_price_table(content)
    for ticker, right, warnings in (("D", ZQX, PAID), ("WVY", WVY, [])):
        assert_reads(content, right, warnings, ticker=ticker)
        series = prices.series(ticker)
        assert (series.prices, codes(series)) == (pytest.approx(right), warnings)
