"""Prices that are no longer the market's get a warning."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from creditfilter import read_prices
from creditfilter.files import read_price_table
from tests.prices.made_up import DAYS, ZQX, assert_reads, file_of, refusal, table
from tests.support.answers import codes


def test_a_price_that_stopped_moving():
    stale = ZQX[:30] + [ZQX[29]] * 10
    series = assert_reads(table("Date,Close", "{d},{p}", prices=stale), stale, ["stale_prices"])
    assert f"since {DAYS[29]}" in series.warnings[0].message
    holiday = ZQX[:37] + [ZQX[36]] * 3
    assert_reads(table("Date,Close", "{d},{p}", prices=holiday), holiday)


@pytest.mark.parametrize(
    ("step", "age", "warns"),
    [(1, 14, False), (1, 15, True), (7, 13, False), (7, 21, True), (30, 35, False), (30, 60, True)],
)
def test_prices_that_stop_long_before_the_end(step, age, warns):
    days = [DAYS[0] + timedelta(step * at) for at in range(len(ZQX))]
    lines = (f"{day},ZQX,{price}" for day, price in zip(days, ZQX, strict=True))
    content, end = file_of("Date,Ticker,Close", *lines), days[-1] + timedelta(age)
    for series in (read_prices(content, end=end), read_price_table(content, end=end).series("ZQX")):
        found = [
            (each.code, each.reason, str(days[-1]) in each.message) for each in series.warnings
        ]
        assert found == [("stale_prices", "old_last_price", True)] * warns


def test_a_halt_with_no_volume_shows_sooner():
    halted = ZQX[:36] + [ZQX[35]] * 4
    content = table(
        "Date,Close,Volume", "{d},{p},{v}", prices=halted, v=lambda row: 900 * (row.i < 36)
    )
    assert_reads(content, halted, ["stale_prices"])


@pytest.mark.parametrize("blank", ["", "null", "#N/A N/A", "0"])
@pytest.mark.parametrize("header", ["Close,Adj Close", "PX_LAST,PX_OFFICIAL_CLOSE"])
def test_a_preferred_column_that_ends_early(header, blank):
    content = table(f"Date,{header}", "{d},{p},{q}", q=lambda row: row.p if row.i < 38 else blank)
    warning = read_prices(content).warnings[-1]
    assert warning.code == "column_ends_early"
    assert_reads(content, column=warning.message.split("=")[-1].rstrip("`."))
    assert read_prices(content, end=DAYS[37]).warnings == []


@pytest.mark.parametrize("factor", [0.5, 2, 1 / 3, 0.1])
@pytest.mark.parametrize("where", [[20], [20, 21], [1], [38]])
def test_a_lone_halved_price(where, factor):
    prices = [price * (factor if at in where else 1) for at, price in enumerate(ZQX)]
    content = table("Date,Close", "{d},{p}", prices=prices)
    assert_reads(content, prices, ["suspect_price"] * len(where), splits="all")


@pytest.mark.parametrize(
    "zone", ["Australia/Sydney", "Asia/Tokyo", "Europe/Berlin", "Europe/London"]
)
@pytest.mark.parametrize("form", ["unix", "text"])
def test_local_midnight_saved_in_utc(zone, form):
    def stamp(row):
        moment = datetime(row.d.year, row.d.month, row.d.day, tzinfo=ZoneInfo(zone))
        return int(moment.timestamp()) if form == "unix" else moment.astimezone(UTC).isoformat()

    assert codes(read_prices(table("Date,Close", "{t},{p}", t=stamp))) == ["dates_shifted"]


def test_dates_a_day_late():
    content = table("Date,Close", "{late},{p}", late=lambda row: row.d + timedelta(1))
    assert "Tuesday to Saturday" in read_prices(content).warnings[0].message


@pytest.mark.parametrize(("step", "count"), [(1, 40), (7, 40), (30, 12), (31, 9), (91, 12)])
def test_other_calendars_are_not_shifted(step, count):
    for first in range(1, 8):
        lines = [f"{date(2024, 1, first) + timedelta(step * n)},{ZQX[n]}" for n in range(count)]
        assert read_prices(file_of(*lines)).warnings == []


@pytest.mark.parametrize("heading", ["PRC", "prc", "DlyPrc", "Price"])
def test_crsp_midpoints(heading):
    signed = {"q": lambda row: -row.p if row.i % 3 else row.p}
    assert_reads(table(f"PERMNO,date,{heading}", "1,{d},{q}", **signed))


def test_negative_adjusted_prices_are_refused_with_both_mends():
    lowered = {"q": lambda row: round(row.p - 45 * (row.i < 4), 2)}
    content = table("Date,Close,Adj Close", "{d},{p},{q}", **lowered)
    assert f"`column=Close`, or `start={DAYS[4]}`" in refusal(content).problem
    assert read_prices(content, start=DAYS[4]).prices == ZQX[4:]
