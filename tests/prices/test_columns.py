"""One word inside a heading does not make it the price."""

import re
from datetime import timedelta

import pytest

from creditfilter import read_prices
from tests.prices.made_up import WVY, ZQX, assert_reads, refusal, table
from tests.support.answers import codes

# The price's heading, then others that a reader of single words could take for it.
FIELDS = [
    "PX_LAST,PX_CLOSE_1D,PX_CLOSE_5D,PX_YEST_CLOSE,PREV_CLOSE_VALUE_REALTIME",
    "PX_LAST,EQY_BETA_ADJ,IS_ADJUSTED_EBITDA,ADJ_NET_INCOME,EQY_DVD_ADJ_FUND",
    "Last Price,Closing Price 1 Day Ago,Price Earnings Ratio (P/E),Price to Sales Ratio",
    "TRDPRC_1,HST_CLOSE,OPEN_PRC,HIGH_1,ACVOL_UNS",
    "Price Close,Price Open,Price Target - Mean,Price To Book Value Per Share",
    "TR.PriceClose,TR.PriceHigh,TR.Price52WeekHigh",
    "P_PRICE,P_PRICE_OPEN,P_VOLUME",
    "IQ_CLOSEPRICE,IQ_OPENPRICE,IQ_VOLUME",
    "Close Price,Spread Close-Open,Prev Close,Last Price,Average Price",
    "CLOSE_PRICE,PREV_CLOSE,LAST_PRICE,AVG_PRICE",
    "ClsPric,PrvsClsgPric,LastPric,SttlmPric",
    "prccd,prchd,prcod,prcstd",
    "DlyPrc,DlyPrevPrc,DlyPrcVol,DlyHigh",
    "Adjprcwd,Clsprc,Adjprcnd,PreClosePrice",
    "S_DQ_ADJCLOSE,S_DQ_CLOSE,S_DQ_ADJPRECLOSE,S_DQ_ADJOPEN",
    "closeadj,close,closeunadj",
    "adjClose,adjOpen,adjVolume,close,changeOverTime",
    "Adj. Close,Adj. Open,Adj. Volume,Close",
    "5. adjusted close,4. close,1. open",
    "Close,Close_lag1,Close MA 20,Close-Open,Close/Open,Days to close,Adj Factor",
    "Close,Adjusted EPS,Adjusted Revenue,Adj Shares",
    "close,preClose,after_hours_close,close_pct",
    "Price,Closing bid,Close time,Adjusted beta",
    "Schlusskurs,Schlusskurs Vortag,Eröffnungskurs",
    "收盘价,前收盘,开盘价",
    "ZQX.Adjusted,ZQX.Close,ZQX.Volume",
]


@pytest.mark.parametrize("fields", FIELDS)
@pytest.mark.parametrize("step", [1, -1])
def test_the_price_is_known_whole(fields, step):
    names = fields.split(",")
    cells = ["{p}", *["{other}"] * (len(names) - 1)]
    content = table(",".join(["Date", *names[::step]]), ",".join(["{d}", *cells[::step]]))
    series = read_prices(content)
    assert (series.column, series.prices) == (names[0], ZQX)
    assert set(codes(series)) <= {"column_assumed"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("t,o,h,l,c,v,n,vw", "{d}T05:00:00Z,1,2,1,{p},{volume},80,{other}"),
        ("c,h,l,o,s,t,v", "{p},2,1,1,ok,{unix},{volume}"),
        ("ticker,volume,open,close,window_start", "ZQX,{volume},1,{p},{unix}000000000"),
        ("Date,Code,O,H,L,C,UL,LL,Vo", "{d},99910,1,2,1,{p},0,0,{volume}"),
        ("Name,ZORQUEX - MARKET VALUE,ZORQUEX\nCode,9X(MV),9X(P)", "{d},{other},{p}"),
        (",ZQX US Equity,\n,Last Price,Volume\nDates,PX_LAST,PX_VOLUME", "{d},{p},{volume}"),
        ("Price,Open,Close\nTicker,VAR,VAR\nDate,,", "{d},{other},{p}"),
        ("<TICKER>,<DTYYYYMMDD>,<OPEN>,<CLOSE>", "ZQX,{d:%Y%m%d},{other},{p}"),
        ("<DATE>\t<TIME>\t<CLOSE>\t<TICKVOL>", "{d:%Y.%m.%d}\t00:00:00\t{p}\t{volume}"),
        ("<TICKER>,<DATE>,<TIME>,<CLOSE>", "ZQX,{d:%d%m%y},000000,{p}"),
        ("Date,Close,Adjusted close from the vendor", "{d},{double},{p}"),
        (
            "PERMNO,date,NAMEENDT,SHRCD,SICCD,NCUSIP,TICKER,COMNAM,SHRCLS,PERMCO,DCLRDT,PAYDT,"
            "DLPRC,BIDLO,ASKHI,PRC,VOL,RET,SHROUT,CFACPR,OPENPRC,vwretd,sprtrn",
            "99001,{d:%Y%m%d},20241231,11,7370,12345E10,ZQX,ZORQUEX INC,A,555,,,,1,2,{p},{volume},"
            "{ret:.6f},25000,1,{other},0.001,0.002",
        ),
        (
            "PERMNO,SecInfoStartDt,HdrCUSIP,Ticker,YYYYMMDD,DlyCalDt,DlyPrc,DlyPrevDt,DlyClose",
            "99001,2020-01-02,00012345,ZQX,{d:%Y%m%d},{d},{p},{eve},{other}",
        ),
        (
            "Zorquex | Price History\nZQX.N\nInterval: Daily\nHistory Period: 04-Mar-2024 - "
            "26-Apr-2024\n\nVAP: Total\nPrice,Volume,%Volume\n40.00 - 42.00,900,10%\n\n"
            "ZQX.N Statistics\nPrice,,,Volume\nHigh,44.1,12-Mar-2024,Max,9100,05-Mar-2024\n"
            "Low,39.1,19-Mar-2024,Min,9000,06-Mar-2024\nAvg,41.2,,Avg,9050\n\n"
            "ZQX.N Price History\nExchange Date,Close,Net,%Chg,Open,Volume,Turnover - USD,Flow",
            "{d:%d-%b-%Y},{p},+0.1,+0.2%,{other},{volume},5,6",
        ),
        (
            "Instrument,Date,Price Close,Company Market Cap,TR.PriceClose.currency",
            "ZQX.N,{d}T00:00:00Z,{p},{double},USD",
        ),
        (
            "ticker,date,open,close,volume,closeadj,closeunadj,lastupdated",
            "ZQX,{d},1,{other},{volume},{p},{double},2024-05-01",
        ),
        ("DATE,CLOSE,MACD,ADX,OBV", "{d},{p},1,2,3"),
        ("Dato,Luk,Åbn,Høj", "{d},{p},1,2"),
    ],
)
def test_a_vendors_layout(header, row):
    def eve(row):
        return row.d - timedelta(1)

    noon = {"unix": lambda row: (row.d.toordinal() - 719163) * 86400 + 43200}
    assert_reads(table(header, row, double=lambda row: 2 * row.p, eve=eve, **noon))


@pytest.mark.parametrize(
    "names",
    [
        *(f"ZQX,{word},WVY" for word in ("LUK", "PX", "NAV", "ADJ", "SON", "LOW", "CODE", "TIME")),
        *("zqx,luk,wvy", "ZQX.N,PX.N,WVY.O", "ZQX,LUK,LOW", "ZQX,LAST,WVY", "ZQX,LUK"),
        "ZQX US Equity,PX US Equity,WVY LN Equity",
        "Zorquex,Close Brothers,Wavery Holdings",
        "Zorquex,T Rowe Price,Wavery",
        "ZQX.Close,LUK.Close",
        "Close_ZQX,Close_LOW",
        "A,PRC,B,C,D,E,F,G,H,J,K,L,M,O",
    ],
)
def test_a_firm_named_like_a_price_is_not_silently_read(names):
    first, second, *others = names.split(",")
    content = table(f"Date,{names}", "{d},{p},{other}" + ",7" * len(others))
    try:
        assert codes(read_prices(content)) == ["column_assumed"]
    except ValueError as error:
        assert f'"{first}"' in str(error)
    assert_reads(content, column=first)
    assert_reads(content, WVY, column=second)
    assert_reads(content, WVY, ticker=second)


def test_a_rival_that_was_passed_over_is_named():
    series = assert_reads(table("Date,Close,Close.1", "{d},{p},{other}"), ZQX, ["column_assumed"])
    assert '"Close.1"' in series.warnings[0].message


@pytest.mark.parametrize(
    "header",
    [
        "Date,Zorquex Amalgamated Holdings and Sons Class B Ordinary,Wavery",
        ",ZQX US Equity,WVY US Equity\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST",
        'Date,"Zorquex, Inc.",Wavery\xa0 Ltd',
        "Date,Close,Close",
        "Date,3,2",
        "Date,BRK.B,BRK-B",
    ],
)
def test_every_name_offered_can_be_typed_back(header):
    content = table(header, "{d},{p},{other}")
    error = refusal(content)
    offered = re.findall(r'"(.*?)"', error.problem)
    assert [read_prices(content, **{error.field: name}).prices for name in offered] == [ZQX, WVY]
