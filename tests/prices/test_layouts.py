"""The same three made-up prices, written as vendors and spreadsheets write them."""

from datetime import date

import pytest

from creditfilter.files.prices import ReadOptions, read_prices

DATES = [date(2024, 3, 12), date(2024, 3, 13), date(2024, 3, 14)]
PRICES = [998.5, 1001.25, 1010.0]


def lines(header, row, *, newest_first=False, prices=("998.5", "1001.25", "1010")):
    rows = [row.format(d=day, p=price) for day, price in zip(DATES, prices, strict=True)]
    return "\n".join([*filter(None, [header]), *(rows[::-1] if newest_first else rows)]) + "\n"


GROUPED = ("998.50", "1,001.25", "1,010.00")
GERMAN = ("998,5", "1.001,25", "1.010")
FRENCH = ("998,50", "1\u202f001,25", "1\xa0010,00")

LAYOUTS = {
    "adjusted close preferred": (
        lines("Date,Open,High,Low,Close,Adj Close,Volume", "{d},1,2,1,1500,{p},900"),
        "Adj Close",
    ),
    "offsets that change": (
        lines("Date,Close,Dividends,Stock Splits", "{d} 00:00:00-0{d.day}:00,{p},0.0,0.0")
        .replace("-012:", "-05:")
        .replace("-013:", "-04:")
        .replace("-014:", "+09:"),
        "Close",
    ),
    "three header rows, dates under Price": (
        lines("Price,Close,High,Volume\nTicker,ZZZ,ZZZ,ZZZ\nDate,,,", "{d},{p},2000,900"),
        "Close",
    ),
    "ticker row above the fields": (
        lines("Ticker,ZZZ,ZZZ\nPrice,Open,Close\nDate,,", "{d},5,{p}"),
        "Close",
    ),
    "dollars, N/A and newest first": (
        lines("Date,Close,Volume,Open", '{d:%m/%d/%Y},${p},"1,200,300",N/A', newest_first=True),
        "Close",
    ),
    "a space after each comma": (
        lines("Date, Close/Last, Volume", "{d:%m/%d/%Y}, ${p}, 900").replace("\n", "\r\n"),
        "Close/Last",
    ),
    "all quoted, with a byte-order mark": (
        lines(
            '\ufeff"Date","Price","Open","Vol.","Change %"',
            '"{d:%m/%d/%Y}","{p}","1,000.00","14.09K","-0.3%"',
            prices=GROUPED,
        ).rstrip(),
        "Price",
    ),
    "under a title": (
        lines(
            '"ZZZ - Price and Volume"\n\n"No warranty, ""as is"", at any price"\n\ndate,open,close',
            "{d},5,{p}",
        ),
        "close",
    ),
    "under a dated title, over a footer": (
        lines("Exported,2024-04-01,17\nDate,Close", "{d},{p}") + "\nAverage,1003.25\nSource: us\n",
        "Close",
    ),
    "under a title wider than the table": (
        lines("Exported,by,us,2024-04-01\nDate,Close", "{d},{p}"),
        "Close",
    ),
    "German": (
        lines("Datum;Erster;Schlusskurs;Stuecke", "{d};5,00;{p};3.592.032", prices=GERMAN) + "\n\n",
        "Schlusskurs",
    ),
    "French": (
        lines("Date\tOuverture\tClôture", "{d:%d/%m/%Y}\t5,00 €\t{p} €", prices=FRENCH),
        "Clôture",
    ),
    "Swiss": (
        lines("Datum;Kurs", "{d:%d.%m.%y};CHF {p}", prices=("998.50", "1'001.25", "1’010.–")),
        "Kurs",
    ),
    "Japanese": (lines("日付,始値,終値,調整後終値", "{d:%Y年%m月%d日},5,6,{p}"), "調整後終値"),
    "tags and compact dates": (
        lines("<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>", "Z,D,{d:%Y%m%d},000000,5,{p},9"),
        "<CLOSE>",
    ),
    "a terminal's export": (
        lines(
            "Security,ZZZ US Equity\nStart Date,3/12/2024\n\nDate,PX_LAST,PX_VOLUME", "{d},{p},9"
        ),
        "PX_LAST",
    ),
    "pasted from a web page": (
        lines(
            "Date\tOpen\tClose Close price adjusted for splits.\tAdj Close Adjusted close price "
            "adjusted for splits and dividend and/or capital gain distributions.\tVolume",
            "{d:%b %d, %Y}\t5\t1500\t{p}\t1,200,300",
            prices=GROUPED,
        ),
        "Adj Close Adjusted close price adjusted for splits and dividend and/or capital gain "
        "distributions.",
    ),
    "adjusted, in other words": (
        lines("Date,Close,Split-adjusted close", "{d},1500,{p}"),
        "Split-adjusted close",
    ),
    "unadjusted first": (lines("date,unadjClose,adjClose", "{d},1500,{p}"), "adjClose"),
    "previous close is no close": (lines("Date,Prev Close,Last", "{d},5,{p}"), "Last"),
    "header cut in two": (lines(",,Adj\nDate,Close,Close", "{d},1500,{p}"), "Close Adj"),
    "row names with no heading": (lines('"Z.Open" "Z.Close"', '"{d}" 5 {p}'), "Z.Close"),
    "an index column": (lines(",Date,ZZZ", "{d.day},{d},{p}"), "ZZZ"),
    "no header": (lines("", "{d},{p}"), "2"),
    "price before date": (lines("", "{p};{d}"), "1"),
    "aligned text": (
        lines("Date          Adj Close    Volume", "{d:%d %b %Y}   {p:>9}   9"),
        "Adj Close",
    ),
    "single spaces": (lines("Date Close Adj Close", "{d:%d %B %Y} 1500 {p}"), "Adj Close"),
    "a Markdown table": (lines("| Date | Close |\n|---|---|", "| {d} | {p} |"), "Close"),
    "a declared separator": (lines("sep=;\nDate;Close", "{d};{p}"), "Close"),
    "whole lines quoted": (lines('"Date,Close"', '"{d},{p}"'), "Close"),
    "old Mac line ends": (lines("Date,Close", "{d},{p}").replace("\n", "\r"), "Close"),
    "a note over two lines": (lines("Date,Note,Close", '{d},"a\nb",{p}'), "Close"),
    "formula guards": (lines("Date,Close", '="{d}",="{p}"'), "Close"),
    "an unquoted comma in the date": (lines("Date,Close", "{d:%b %d, %Y},{p}"), "Close"),
}


@pytest.mark.parametrize(("text", "column"), LAYOUTS.values(), ids=LAYOUTS)
def test_layout(text, column):
    series = read_prices(text.encode())
    assert (series.dates, series.prices, series.column) == (DATES, PRICES, column)
    assert series.warnings == []


@pytest.mark.parametrize(
    "spelling",
    [
        *("2024/3/{}", "2024.03.{}", "{}.03.2024", "{}-03-2024", "3/{}/2024", "{}-Mar-2024"),
        *("{}MAR2024", "March {}th, 2024", "Tue, {} Mar 2024 16:00:00 GMT", "{}. März 2024"),
        *("{} mars 2024", "{} de marzo de 2024", "{} марта 2024 г.", "2024. 3. {}.", "{}/3/24"),
        *("2024-03-{}T23:30:00.000Z", "3/{}/2024 4:00:00 PM", "2024년 3월 {}일", "{}-Mar-24"),
    ],
)
def test_date_spelling(spelling):
    text = lines("Date;Close", spelling.replace("{}", "{d.day}") + ";{p}")
    assert read_prices(text.encode()).dates == DATES


@pytest.mark.parametrize(
    ("first", "step"), [(45363, 1), (1710253800, 86400), (1710253800000, 864e5)]
)
def test_counted_dates(first, step):
    text = "Date,Close\n" + "".join(f"{first + i * step:.0f},{p}\n" for i, p in enumerate(PRICES))
    assert read_prices(text.encode()).dates == DATES


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *[(name, "Date;Open;Close") for name in ("utf-16", "utf-16-be", "utf-16-le", "utf-32")],
        ("cp1252", "Date;Ouverture;Clôture"),
        ("mac_roman", "Date;Ouverture;Clôture"),
        ("cp1250", "Data;Otwarcie;Zamknięcie"),
        ("cp1251", "Дата;Открытие;Закрытие"),
        ("cp1254", "Tarih;Açılış;Kapanış"),
        ("shift_jis", "日付;始値;終値"),
        ("gbk", "日期;开盘价;收盘价"),
        ("euc_kr", "날짜;시가;종가"),
    ],
)
def test_encoding(encoding, header):
    series = read_prices(lines(header, "{d};5;{p}").encode(encoding))
    assert (series.prices, series.column) == (PRICES, header.split(";")[-1])


def test_start_and_end_are_inclusive():
    content = lines("Date,Close", "{d},{p}").encode()
    assert read_prices(content, ReadOptions(start="2024-03-13")).prices == PRICES[1:]
    assert read_prices(content, ReadOptions(end="2024-03-13")).prices == PRICES[:2]
