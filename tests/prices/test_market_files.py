"""Files of quotes, rates and the credit index, in their sources' layouts but made up."""

import io
import math
from datetime import date, datetime

import openpyxl
import pytest

from creditfilter import InvalidInputError, read_market_data
from tests.support.answers import codes

DAY = date(2024, 12, 31)
MARKIT = """CDS Composites by Convention / Copyright /  /
"Date","Ticker","ShortName","Tier","Ccy","DocClause","Spread6m","Spread1y","Spread5y","Recovery",\
"Rating5y","CompositeDepth5y" /
"31-Dec-24","ZQX","Zqx Corp","SUBLT2","USD","XR14","","0.9%","2.5%","20%","BB","3" /
"31-Dec-24","ZQX","Zqx Corp","SNRFOR","USD","XR14","","0.45%","1.2%","35%","BBB","7" /
"31-Dec-24","WVY","Wvy, Inc.","SNRFOR","USD","XR14","1%","2%","3%","40%","BB","4\"""".replace(
    " /\n", " / "
)
TREASURY = (
    'Date,"1 Mo","1.5 Month","3 Mo","6 Mo","1 Yr","2 Yr","5 Yr","10 Yr","30 Yr" / '
    "01/02/2025,9,9,9,9,9,9,9,9,9 / 12/31/2024,4.40,,4.37,4.24,4.16,4.25,4.38,4.58,4.78 / "
    "12/30/2024,1,1,1,1,1,1,1,1,1"
)


def read(date=DAY, ticker=None, **texts):
    files = {
        name: text.replace(" / ", "\n").encode() if isinstance(text, str) else text
        for name, text in texts.items()
    }
    return read_market_data(date=date, ticker=ticker, **files)


def spreads(market):
    return {quote.maturity: quote.par_spread_bp for quote in market.quotes}


def factor(market, day, today=DAY):
    return math.exp(market.discount.log_factors(today, (day - today).days)[-1])


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        (MARKIT, []),
        ("ticker,1Y,5Y,recovery / ZQX,45,120,0.35 / WVY,1,2,0.4", []),
        ("Name;CDS 1Y (%);CDS 5Y (%);Recovery (%) / ZQX US Equity;0,45;1,2;35", []),
        ("ticker,date,1,3,5,recovery / ZQX,20241231,45,,120,35", []),
        ("ticker,tenor,bp,recovery / zqx,1Y,45,35% / ZQX.,5Y,120,35%", []),
        (
            "Reference Entity,Term,CDS (decimal),RR / Zqx,P1Y,.0045,.35 / Zqx,P5Y,.012,.35",
            [],
        ),
        ("tenor,spread (bp),recovery / 1Y,45,35% / 5 years,120,35%", []),
        ("Spreads in per cent / Maturity,Mid,RR / 12M,0.45,.35 / 5,1.2,.35", []),
        (
            "date,ticker,tier,primarycurve,runningcoupon,tenor,parspread,convspreard,upfront,"
            "cdsrealrecovery,cdsassumedrecovery / 2024-12-31,ZQX,SNRFOR,Y,0.01,1Y,0.0045,0.004,0,"
            "0.35,0.4 / 2024-12-31,ZQX,SNRFOR,Y,0.01,5Y,0.012,0.011,0.01,0.35,0.4 / "
            "2024-12-31,ZQX,SNRFOR,N,0.05,5Y,0.013,0.011,0.01,0.35,0.4 / "
            "2024-12-30,ZQX,SNRFOR,Y,0.01,5Y,0.02,0.02,0,0.35,0.4",
            ["unit_assumed"],
        ),
        (
            workbook(
                ["Date", "1Y", "5Y", "Recovery"], [datetime(2024, 12, 31), 0.0045, 0.012, 0.35]
            ),
            ["unit_assumed"],
        ),
    ],
)
def test_one_curve_written_in_many_ways(text, warnings):
    market = read(quotes=text, ticker="ZQX")
    assert (spreads(market), market.recovery) == ({"1Y": 45, "5Y": 120}, 0.35)
    assert (market.quotes_date, codes(market)) == (None, warnings)


def test_a_firm_is_found_by_its_name_and_the_reading_shows_each_column():
    market = read(quotes=MARKIT, ticker="WVY Inc")
    assert spreads(market) == {"6M": 100, "1Y": 200, "5Y": 300}
    columns = {each.heading: (each.field, each.unit) for each in market.reading[0].columns}
    assert columns["Spread5y"] == ("par_spread_5y", "per cent")
    assert columns["CompositeDepth5y"] == (None, None)


@pytest.mark.parametrize(
    ("day", "spread", "quotes_date", "warnings"),
    [
        ("2024-12-31", 130, date(2024, 12, 20), []),
        ("2024-12-20", 130, None, []),
        ("2024-12-02", 120, date(2024, 11, 15), []),
        ("2024-12-18", 130, None, ["later_figures"]),
    ],
)
def test_the_last_quotes_up_to_the_date_count(day, spread, quotes_date, warnings):
    market = read(day, quotes="date,5Y / 2024-12-20,130 / 2024-11-15,120 / 2025-03-03,999")
    assert (spreads(market)["5Y"], market.quotes_date) == (spread, quotes_date)
    assert codes(market) == warnings


def test_conventional_spreads_go_with_their_coupon():
    headings = "maturity,ConvSpread,Coupon,RealRecovery,AssumedRecovery"
    market = read(quotes=f"{headings} / 2029-12-20,900,5%,.3,.4")
    (quote,) = market.quotes
    assert (quote.maturity, market.recovery) == ("2029-12-20", 0.4)
    assert (quote.quoted_spread_bp, quote.coupon_bp, quote.par_spread_bp) == (900, 500, None)


@pytest.mark.parametrize("coupon", ["", "N/A", "0"])
def test_a_conventional_spread_that_lacks_its_coupon_is_flagged(coupon):
    rows = f"ZQX,1Y,700,500 / ZQX,5Y,900,{coupon} / WVY,5Y,120,100"
    quotes = f"ticker,tenor,conventional spread,coupon / {rows}"
    market = read(quotes=quotes, ticker="ZQX")
    assert [quote.par_spread_bp for quote in market.quotes] == [None, 900]
    assert codes(market) == ["column_assumed"]
    assert "at 5Y have no usable coupon" in market.warnings[0].message
    assert codes(read(quotes=quotes, ticker="WVY")) == []


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"quotes": "tenor,conventional spread / 5Y,900"}, "column_assumed"),
        ({"quotes": "ticker,tier,5Y / ZQX,SUBLT2,250"}, "contract_assumed"),
        ({"quotes": "ticker,ccy,5Y / ZQX,USD,250 / ZQX,EUR,240"}, "contract_assumed"),
        ({"quotes": "ticker,5Y / WVY,250", "ticker": "ZQX"}, "contract_assumed"),
        ({"quotes": "date,5Y / 12/11/2024,250"}, "date_order_assumed"),
        ({"quotes": "tenor,spread / 1Y,#DIV/0! / 5Y,120"}, "rows_skipped"),
        ({"rates": "tenor,rate / 1Y,0.04"}, "column_assumed"),
        ({"rates": "tenor,zero rate / 1Y,0.1 / 5Y,0.9"}, "implausible_rate"),
        ({"rates": "date,zero 5Y / 2024-06-28,0.04"}, "stale_rates"),
        ({"index": "DATE,BAMLH0A0HYM2 / 2024-12-31,2.92"}, "implausible_index"),
        ({"index": "date,OAS (bp) / 2024-12-31,0.82"}, "unit_assumed"),
    ],
)
def test_a_doubt_is_flagged(files, code):
    assert codes(read(**files)) == [code]


def test_the_treasurys_curve_reprices_its_bills_and_notes():
    market = read(rates=TREASURY)
    assert codes(market) == []
    for end, rate in ((date(2025, 1, 31), 4.40), (date(2025, 6, 30), 4.24)):
        repaid = 1 + rate / 100 * (end - DAY).days / 365
        assert repaid * factor(market, end) == pytest.approx(1, abs=1e-10)
    for years, rate in ((1, 4.16), (2, 4.25), (5, 4.38), (10, 4.58), (30, 4.78)):
        days = [date(2025 + year, *day) for year in range(years) for day in ((6, 30), (12, 31))]
        price = sum(rate / 2 * factor(market, day) for day in days) + 100 * factor(market, days[-1])
        assert price == pytest.approx(100, abs=1e-7)


def test_the_treasurys_yields_are_per_cent_even_when_all_are_under_one():
    market = read(rates="Date,1 Mo,1 Yr,2 Yr / 12/31/2024,0.05,0.09,0.16")
    assert (market.discount.zero_rates[-1], codes(market)) == (pytest.approx(0.0016, rel=0.01), [])


def test_freds_constant_maturities_are_the_same_par_yields():
    fred = "observation_date,DGS6MO,DGS2,DGS10 / 2024-12-31,4.24,4.25,4.58 / 2025-01-01,,,"
    same = ("Date,6 Mo,2 Yr,10 Yr / 12/31/2024,4.24,4.25,4.58", "tenor,par yield / 6M,.0424 / ")
    expected = read(rates=same[0]).discount
    assert read(rates=fred).discount == expected
    assert read(rates=same[1] + "2Y,.0425 / 10Y,.0458").discount == expected


ONE_YEAR, TWO_YEARS = math.exp(0.005), math.exp(-0.06)


@pytest.mark.parametrize(
    "text",
    [
        "tenor,zero rate / 1Y,-0.005 / 2Y,0.03",
        "Years;Zero rate (%) / 1;-0,500 / 2;3,000",
        "Maturity,Spot / 2025-12-31,-0.5% / 2026-12-31,3%",
        "days,zero_rate_bp / 365,-50 / 730,300",
        "Series,Compounding / Zero-coupon yield,Continuously Compounded /  / "
        "Date,SVENPY01,SVENY01,SVENY02,SVENF01 / 2024-12-31,9,-0.5,3,9",
        "Zero curve / 1Y,2Y / -0.5,3",
        f"tenor,zero rate (annual) / 1Y,{1 / ONE_YEAR - 1} / 2Y,{TWO_YEARS**-0.5 - 1}",
        f"date,discount factor / 2024-12-31,1 / 2025-12-31,{ONE_YEAR} / 2026-12-31,{TWO_YEARS}",
        f"date,DF / 2024-12-30,1 / 2025-12-30,{ONE_YEAR} / 2026-12-30,{TWO_YEARS}",
        f"Tenor,Date,Discount / 1Y,2025-12-31,{ONE_YEAR} / 2Y,2026-12-31,{TWO_YEARS}",
        "date,tenor,zero / 2024-12-31,1Y,-.005 / 2024-12-31,2Y,.03 / 2024-12-30,1Y,.1",
        workbook(["Tenor", "Zero rate"], ["1Y", -0.005], ["2Y", 0.03]),
    ],
)
def test_one_discount_curve_written_in_many_ways(text):
    market = read(rates=text)
    factors = [factor(market, date(year, 12, 31)) for year in (2025, 2026)]
    assert (factors, codes(market)) == (pytest.approx([ONE_YEAR, TWO_YEARS], abs=1e-12), [])


@pytest.mark.parametrize(
    "text",
    [
        "observation_date,BAMLC0A0CM / 2024-12-25, / 2024-12-30,0.82 / 2024-12-31,2.4",
        "DATE,BAMLH0A0HYM2,BAMLC0A0CM / 2024-12-25,.,. / 2024-12-30,3,0.82 / 2024-12-31,3,2.4",
        "date,ig_oas_bp / 12/31/2024,240 / 12/30/2024,82",
        "Datum;Index / 30.12.2024;0,82% / 31.12.2024;2,4%",
        "2024-12-30,82 / 2024-12-31,240",
        workbook(
            ["FRED Graph Observations"],
            ["BAMLC0A0CM", "ICE BofA US Corporate Index Option-Adjusted Spread, Percent, Daily"],
            ["observation_date", "BAMLC0A0CM"],
            [datetime(2024, 12, 30), 0.82],
            [datetime(2024, 12, 31), 2.4],
        ),
    ],
)
def test_one_index_written_in_many_ways(text):
    market = read(index=text)
    assert market.credit_index.dates == [date(2024, 12, 30), DAY]
    assert (market.credit_index.spreads_bp, codes(market)) == ([82, 240], [])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("quotes", "", "it is empty"),
        ("quotes", "tenor,spread", "no row"),
        ("quotes", "ticker,debt / A,1", 'headed as "5Y"'),
        ("quotes", "tenor,bid,ask / 5Y,1,2", 'head it "par spread"'),
        ("quotes", "tenor,upfront / 5Y,12", 'head it "par spread"'),
        ("quotes", "tenor,spread / 5Y,120 / 5Y,130", "lines 2 and 3 differ"),
        ("quotes", "1Y,5Y / abc,120", '"abc" on line 2, under "1Y", is no number'),
        ("quotes", "1Y,5Y / 0,120", "1Y spread of 0 bp"),
        ("quotes", "1M,5Y / 20,120", "whole quarters"),
        ("quotes", "5Y,recovery / 120,140", "no recovery"),
        ("quotes", "date,5Y / 2025-06-30,120", "the first are of 2025-06-30"),
        ("quotes", "name,1Y,5Y / Wvy, Inc,20,120", "holds a comma"),
        ("rates", "Date,1 Mo,5 Yr / 06/30/2025,4,4", "the first are of 2025-06-30"),
        ("rates", "date,zero rate / 2024-12-27,4.3 / 2024-12-30,4.4", "a tenor or a maturity"),
        ("rates", "tenor,discount factor / 1Y,96 / 2Y,92", "check the discount factors"),
        ("rates", "tenor,zero (decimal) / 1Y,4.2", "one reads as 420%"),
        ("rates", "tenor,zero / soon,0.04", '"soon" on line 2 is no tenor'),
        ("index", "date,a,b / 2024-12-31,1,2", "could each be"),
        ("index", "date,oas / 2024-12-31,1 / 2024-12-31,2", "is its second"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(name, text, words):
    with pytest.raises(InvalidInputError) as refused:
        read(**{name: text})
    assert (refused.value.field, words in refused.value.problem) == (name, True), refused.value


def test_quotes_of_several_firms_need_a_ticker():
    with pytest.raises(InvalidInputError, match='one of "ZQX", "WVY"'):
        read(quotes=MARKIT)
