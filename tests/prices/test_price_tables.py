"""Many firms' prices from one parse, where one firm's faults are its own."""

import pickle

import pytest

from creditfilter import InvalidInputError
from creditfilter.files import read_price_table
from tests.prices.made_up import DAYS, WVY, ZQX, file_of, refusal, rows, table
from tests.prices.test_workbooks import workbook
from tests.support.answers import codes


def long(header, first, second):
    return file_of(header, *rows(first), *rows(second, WVY))


TABLES = {
    "wide": table("date,ZQX,LOW", "{d},{p},{other}"),
    "wide, lower case": table(",zqx,low", "{d},{p},{other}"),
    "wide, German": table("Datum;ZQX;LOW", "{d};{p};{other}").replace(b".", b","),
    "yfinance": table(
        "Price,Close,Close,Volume,Volume\nTicker,ZQX,LOW,ZQX,LOW\nDate,,,,", "{d},{p},{other},5,6"
    ),
    "yfinance by ticker": table(
        "Ticker,ZQX,ZQX,LOW,LOW\nPrice,Open,Close,Open,Close\nDate,,,,", "{d},5,{p},6,{other}"
    ),
    "Bloomberg": table(
        ",ZQX US Equity,,LOW US Equity,\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME",
        "{d},{p},5,{other},6",
    ),
    "Bloomberg, own dates": table(
        "ZQX UN Equity,,,LOW UN Equity,\nDate,PX_LAST,,Date,PX_LAST", "{d},{p},,{d},{other}"
    ),
    "Reuters": table("Date,ZQX.O,LOW.N", "{d},{p},{other}"),
    "FactSet": table("Date,ZQX-US,LOW-US", "{d},{p},{other}"),
    "quantmod": table("Index,ZQX.Close,ZQX.Volume,LOW.Close,LOW.Volume", "{d},{p},5,{other},6"),
    "flattened": table("Date,Close_ZQX,Close_LOW,Open_ZQX,Open_LOW", "{d},{p},{other},5,6"),
    "Quandl": table("Date,WIKI/ZQX - Adj. Close,WIKI/LOW - Adj. Close", "{d},{p},{other}"),
    "Datastream": table("Name,ZORQUEX,LOWLY\nCode,U:ZQX(P),U:LOW(P)", "{d},{p},{other}"),
    "long": long("date,ticker,close", "{d},ZQX,{p}", "{d},LOW,{p}"),
    "long, unknown headings": long("k,date,x", "ZQX,{d},{p}", "LOW,{d},{p}"),
    "Stooq": long("<TICKER>,<DATE>,<CLOSE>", "ZQX.US,{d:%Y%m%d},{p}", "LOW.US,{d:%Y%m%d},{p}"),
    "CRSP": long("PERMNO,date,TICKER,PRC", "1,{d},ZQX,-{p}", "2,{d},LOW,{p}"),
    "a sheet a firm": workbook(
        ZQX=[["Date", "Close"], *zip(DAYS, ZQX, strict=True)],
        LOW=[["Date", "Close"], *zip(DAYS, WVY, strict=True)],
    ),
}


@pytest.mark.parametrize("content", TABLES.values(), ids=TABLES)
def test_each_firm_has_its_own_prices(content):
    prices = pickle.loads(pickle.dumps(read_price_table(content)))
    assert [prices.series(name).prices for name in prices.tickers] == [ZQX, WVY]
    for name, expected in (("ZQX", ZQX), ("low", WVY)):
        series = prices.series(name)
        assert (series.dates, series.prices, series.warnings) == (DAYS, expected, [])
    with pytest.raises(InvalidInputError, match='no prices for "ZQXX"'):
        prices.series("ZQXX")


def test_a_folder(tmp_path):
    for name, cell in (("ZQX.csv", "p"), ("WVY Historical Data (1).csv", "other")):
        (tmp_path / name).write_bytes(table("Date,Close", f"{{d}},{{{cell}}}"))
    (tmp_path / "BAD.csv").write_text("Too many requests")
    (tmp_path / "._ZQX.csv").write_bytes(b"\0\5\26\7")
    prices = read_price_table(tmp_path, end=DAYS[-2])
    assert prices.tickers == ["BAD", "WVY", "ZQX"]
    assert [prices.series(name).prices for name in ("zqx", "WVY")] == [ZQX[:-1], WVY[:-1]]
    with pytest.raises(InvalidInputError, match=r"BAD\.csv: no row has a date"):
        prices.series("BAD")


def test_faults_and_gaps_are_a_firms_own():
    content = table(
        "Date,ZQX,NEW,BAD,NONE,SPLIT",
        "{d},{p},{late},oops{i},,{raw}",
        ratio=4,
        late=lambda row: row.other if row.i > 29 else "",
    )
    prices = read_price_table(content)
    assert (prices.series("NEW").prices, prices.series("NEW").warnings) == (WVY[30:], [])
    assert prices.series("ZQX", last_days=7).dates == DAYS[-6:]
    assert codes(prices.series("SPLIT")) == ["suspect_split"]
    for name in ("BAD", "NONE"):
        with pytest.raises(InvalidInputError, match=name):
            prices.series(name)


def test_firms_whose_names_spell_fields():
    names = ["Zorquex", "Wavery", "Target", "Close Brothers", "Open Text", "Toyota Motor Company"]
    names += ["Alpha", "Gamma", "Delta"]
    cells = ",".join(f"{{i}}{place}1" for place in range(len(names)))
    prices = read_price_table(table(f"Date,{','.join(names)}", f"{{d}},{cells}"))
    assert prices.tickers == names
    assert [prices.series(name).prices[1] for name in names] == [101 + 10 * n for n in range(9)]


def test_a_firm_keeps_its_history_under_an_old_ticker_and_its_own_splits():
    renamed = {"name": lambda row: "OLD" if row.i < 9 else "ZQX"}
    lines = rows("1,{d},{name},{raw},{factor}", ratio=2, **renamed) + rows("2,{d},W,{p},1", WVY)
    prices = read_price_table(file_of("PERMNO,date,TICKER,PRC,CFACPR", *lines))
    assert (prices.series("ZQX").prices, codes(prices.series("ZQX"))) == (ZQX, ["split_adjusted"])
    assert prices.series("W").prices == WVY


@pytest.mark.parametrize(
    ("heading", "wanted", "is_found"),
    [
        *(("BRK-B", name, True) for name in ("BRK.B", "brk/b", "BRK B", "BRK/B US Equity")),
        ("000001", "1", True),
        ("IBM", "IBM US Equity", True),
        ("IBM.N", "IBM US", True),
        ("BA", "BA.L", False),
        ("BA.L", "BA", False),
        ("BRK.B", "BRK", False),
        ("BRK.B", "BRK.A", False),
        ("AB", "A.B", False),
    ],
)
def test_another_spelling_of_a_ticker_but_not_another_firm(heading, wanted, is_found):
    prices = read_price_table(table(f"Date,{heading},X,Y,Z", "{d},{p},1,2,3"))
    if is_found:
        assert prices.series(wanted).prices == ZQX
    else:
        with pytest.raises(InvalidInputError, match="no prices for"):
            prices.series(wanted)


@pytest.mark.parametrize(
    ("content", "field"),
    [
        (table("Date,Open,Close", "{d},1,{p}"), "file"),
        (file_of("Date,A,B", "01/02/2024,5,6", "02/02/2024,5,6"), "date_format"),
        (long("Ticker,Date,x,y", "A,{d},{p},1", "B,{d},{p},1"), "column"),
    ],
)
def test_what_every_firm_would_suffer_is_said_once(content, field):
    assert refusal(content, read_price_table).field == field
