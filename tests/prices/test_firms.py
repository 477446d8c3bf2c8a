"""Tables of firms as people save them."""

from datetime import date

import pytest

from creditfilter.files import read_firms
from tests.prices.made_up import refusal
from tests.support.answers import codes


def read(text, **options):
    return read_firms(text.replace(" / ", "\n").encode(), **options)


@pytest.mark.parametrize(
    "text",
    [
        "ticker,debt,market_cap / ZQX,1200500000,3400000000",
        "Symbol,Name,Market Cap,Total Debt,Net Debt,Debt/Equity / ZQX,Z,3.4B,1.2005B,9,0.35",
        'Ticker,Debt ($m),Market cap ($bn) / ZQX,"1,200.5",3.4',
        'Ticker,Debt (USD millions),Mkt Cap (USD mm) / ZQX,"$1,200.50","$3,400"',
        "Ticker,Debt ('000),MarketCap ('000) / ZQX,1200500,3.4E+06",
        "ticker,debt_usd_m,mcap_usd_m / ZQX,1200.5,3400",
        "symbol,totalDebt,marketCap / ZQX,1200500000.0,3400000000.0",
        "Ticker;Schulden (Mio.);Marktkapitalisierung (Mio.) / ZQX;1.200,5;3.400",
        "Ticker\tDette\tCapitalisation boursière / ZQX\t1 200,5 M\t3,4 Md",
        "Our book /  / Figures in USD millions / Ticker,Debt,Market cap / ZQX,1200.5,3400",
        "Ticker,Debt,Market cap / ,$m,$m / ZQX,1200.5,3400 / Total,1200.5,3400",
        "Ticker,Debt,Market cap / ZQX,1200.5,3400 /  / All amounts in $ millions / Source: us",
        "Security,SHORT_AND_LONG_TERM_DEBT,CUR_MKT_CAP / ZQX,1200500000,3400000000",
        "Instrument,TR.TotalDebt,TR.CompanyMarketCap / ZQX,1200500000,3400000000",
        "gvkey,tic,dltt,dlc,mkvalt / 001,ZQX,1000,200.5,3400",
        ",debt,market cap / ZQX,1200500000,3400000000",
        '"ticker","debt","market.cap" / "1","ZQX",1200500000,3.4e+09',
        "| Ticker | Debt | Market value of equity | / |---|---|---| / | ZQX | 1200.5m | 3.4 bn |",
        '```csv / Ticker,Name,Debt,Market cap / ZQX,"Z\nInc",1200500000,3400000000 / ```',
        "Ticker   Total debt   Market cap / ZQX      1200500000   3400000000",
        "Ticker Debt Market cap / ZQX 1200500000 3400000000",
        " TICKER , DEBT , MARKET CAP ,, /  zqx , 1200500000 , 3400000000 ,, / ,,,,",
    ],
)
def test_one_firm_written_in_many_ways(text):
    firms = read(text)
    (firm,) = firms.rows
    assert (firm.ticker.upper(), firm.debt, firm.market_cap) == ("ZQX", 1.2005e9, 3.4e9)
    assert (firm.error, firms.warnings) == (None, [])


@pytest.mark.parametrize(
    ("heading", "cell", "warnings"),
    [
        *((name, "125", []) for name in ("CDS 5Y (bp)", "quote_5y_bp", "cds5y")),
        *((name, "125", ["column_assumed"]) for name in ("5Y", "quote")),
        ("5-year CDS spread", "125 bps", []),
        ("5Y quote", "1.25%", []),
        ("5Y CDS (%)", "1.25", []),
        ("Spread5y", "0.0125", ["unit_assumed"]),
    ],
)
def test_a_quote(heading, cell, warnings):
    firms = read(f"ticker,debt,mcap,1Y CDS,{heading},Liabilities / A,1,2,9,{cell},3 / B,1,2,9,N/A,")
    assert [(firm.quote_5y_bp, firm.liabilities) for firm in firms.rows] == [(125, 3), (None, None)]
    assert codes(firms) == warnings


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("BAD,,5.5", "debt is missing; write 0"),
        ("BAD,5.5", "market cap is missing"),
        ("BAD", "debt is missing"),
        ("BAD,lots,5.5", '"lots" under "debt" is not a number'),
        ("BAD,(3),5.5", "must be 0 or more"),
        ("BAD,3,0", "must be above 0"),
        ("BAD,3,1e999", "not a number"),
        ("BAD,1,200,5.5", "4 cells where 3"),
        ('BAD,"1,5",5.5', "another decimal mark"),
        ('BAD,"3,5.5', "line 3"),
        (",3,5.5", "no ticker"),
        ("BAD,3,5.5 / bad,4,5.5", "lines 3 and 4"),
    ],
)
def test_a_bad_row_spoils_no_other(row, cause):
    first, bad, last = read(f"ticker,debt,market cap / NA,0,2.5 / {row} / =A1,3.5,4").rows
    assert cause in bad.error
    assert bad.debt is bad.market_cap is None
    assert [(firm.ticker, firm.debt) for firm in (first, last)] == [("NA", 0), ("=A1", 3.5)]


def test_each_firm_has_its_latest_row_up_to_the_end():
    text = "firm,date,debt,mcap / A,2024-06-30,2,9 / A,2023-06-30,1,9 / B,2024-06-30,3,9"
    assert [firm.debt for firm in read(text).rows] == [2, 3]
    earlier = read(text, end="2023-12-31")
    assert [(firm.debt, firm.date) for firm in earlier.rows] == [(1, date(2023, 6, 30))]
    assert codes(earlier) == ["firms_left_out"]


def test_units():
    plain = "ticker,debt,market cap / A,2,3B"
    assert not read("ticker,debt,market cap / A,2,3").unit_stated
    assert [(f.debt, f.market_cap) for f in read(plain, amounts_in="millions").rows] == [(2e6, 3e9)]
    for debt in ("900", "900000000"):
        firms = read(f"ticker,debt,market cap (m) / A,{debt},3000")
        assert (firms.rows[0].debt, codes(firms)) == (9e8, ["unit_assumed"])
    firms = read("ticker,debt,market cap / A,900,3B")
    assert (firms.rows[0].debt, codes(firms)) == (9e8, ["unit_assumed"])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("ticker,long-term debt,market cap / A,1,2", "column_assumed"),
        ("ticker,debt,market cap,currency / A,1,2,JPY", "foreign_currency"),
        ("ticker,debt,market cap / A,€1,€2", "foreign_currency"),
        ("ticker,debt (JPY m),market cap (JPY m) / A,1,2", "foreign_currency"),
        ("ticker;debt;market cap / A;1,200;3,400", "decimal_assumed"),
        ("ticker,debt,market cap,date / A,1,2,01/02/2024", "dates_ignored"),
    ],
)
def test_a_doubt_is_flagged(text, code):
    assert codes(read(text)) == [code]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ticker,net debt,market cap / A,1,2", '.debt` to one of "ticker", "net debt"'),
        ("ticker,debt,equity / A,1,2", "is the market cap"),
        ("A,1,2 / B,3,4", "ticker or the debt or the market cap"),
        ("ticker,debt,market cap", "no firm"),
        ("ticker,debt 2023,debt 2024,market cap / A,1,2,3", "could each be the debt"),
        ("ticker,debt,market cap,5Y / A,1,2,1.25", 'add "(%)"'),
    ],
)
def test_a_refusal_names_the_cause(text, cause):
    assert cause in refusal(text, read).problem


def test_a_reading_names_each_field_in_words():
    (reading,) = read("Ticker,Debt,Market cap,5Y CDS (bp),LGD / ZQX,1B,3B,120,0.6").readings
    assert '"5Y CDS (bp)" is the 5Y CDS quote, in basis points' in reading.describe()
    assert '"LGD" is the LGD' in reading.describe()
