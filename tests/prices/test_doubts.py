"""What a file leaves open is refused with the option that settles it; what is odd is flagged."""

from datetime import date, timedelta

import pytest

from creditfilter import InvalidInputError
from creditfilter.files.prices import ReadOptions, read_prices
from tests.support.answers import codes


def read(text, **options):
    content = text if isinstance(text, bytes) else text.replace(" / ", "\n").encode()
    return read_prices(content, ReadOptions(**options))


def daily(count, start=date(2024, 1, 1)):
    return [f"{start + timedelta(days)},{50 + days % 7}" for days in range(count)]


@pytest.mark.parametrize(
    ("text", "option", "value", "first"),
    [
        ("Date,Close / 01/02/2024,5 / 01/03/2024,6", "date_format", "dmy", ("2024-02-01", 5)),
        ("Date,Close / 01/02/2024,5 / 01/03/2024,6", "date_format", "mdy", ("2024-01-02", 5)),
        ("Date,Close / 01/02/2024,5", "date_format", "DD/MM/YYYY", ("2024-02-01", 5)),
        ("Date;Close / 2024-01-02;1.234 / 2024-01-03;1.240", "decimal", "comma", (None, 1234)),
        ("Date;Close / 2024-01-02;1,234 / 2024-01-03;1,240", "decimal", "comma", (None, 1.234)),
        ("Date;Close / 2024-01-02;1.5 / 2024-01-03;1,6", "decimal", "point", (None, 1.5)),
        ("Date,AAA,BBB / 2024-01-02,5,7", "column", "bbb", (None, 7)),
        ("2024-01-02,5,7,4,6,900", "column", "5", (None, 6)),
        ("Date,Open,Volume / 2024-01-02,5,900", "column", "Open", (None, 5)),
        ("Price,Close,Close / Ticker,A,B / Date,, / 2024-01-02,5,7", "column", "B", (None, 7)),
        ("Date,Ticker,Close / 2024-01-02,A,5 / 2024-01-03,B,7", "ticker", "b", ("2024-01-03", 7)),
        ("Date,Close / 2024-01-02,5 / 2024-01-02,6", "duplicates", "last", (None, 6)),
        (
            "Booked,Settled,Close / 2024-01-02,2024-01-04,5 / 2024-01-03,2024-01-05,6",
            "date_column",
            "Settled",
            ("2024-01-04", 5),
        ),
    ],
)
def test_an_option_settles_it(text, option, value, first):
    with pytest.raises(InvalidInputError) as refusal:
        read(text)
    assert refusal.value.field == option
    assert f"`{option}" in refusal.value.problem
    series = read(text, **{option: value})
    assert (str(series.dates[0]), series.prices[0]) == (first[0] or "2024-01-02", first[1])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (b"", {}, "empty"),
        ("Date,Close", {}, "no row has a date and a price"),
        ("<!DOCTYPE html><p>Too many requests", {}, "web page"),
        ('{"chart": []}', {}, "JSON"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "old .xls"),
        (bytes(range(256)) * 4, {}, "neither text"),
        pytest.param("x" + "\r" * 300_000 + "x", {}, "over 250,000 rows", id="carriage returns"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        ("--x\r\nContent-Disposition: form-data\r\n\r\n2024-01-02,5", {}, "--data-binary"),
        ("Date,Close / 2024-01-02,998.5 / 2024-01-03,1,001.25", {}, "line 3 has 3 cells"),
        ("Date,Close, / 2024-01-02,998.5, / 2024-01-03,1,001.25,", {}, "line 3 has"),
        ("Date,Close,Volume / 2024-01-02,12,5,900 / 2024-01-03,12,7,800", {}, "line 2 has 4"),
        ("Date,Close / 13/01/2024,5 / 01/14/2024,6", {}, "more than one order"),
        ("Date,Close / 13/01/2024,5", {"date_format": "mdy"}, "date_format=dmy"),
        ("Date,Close / 2024-01-02,5", {"date_format": "soon"}, "not a date format"),
        ("Date,Close / 2024-01-02,5", {"column": "Last"}, 'the file has "Date", "Close"'),
        ("Date,Close / 2024-01-02,5", {"start": "2025-01-01"}, "runs from 2024-01-02"),
        ("Date,Close / 2024-01-02,5", {"encoding": "zlib"}, "no known encoding"),
        ("Date,Close / 2024-01-02,5", {"sheet": "Prices"}, "no workbook"),
        ("Date,Close / 2024-01-02,0 / 2024-01-03,-4", {}, "not above 0"),
        ("Date,Close / 2024-01-02,5 / Date,Volume,Close / 2024-01-03,900,6", {}, "second table"),
    ],
)
def test_a_refusal_names_the_cause(text, options, cause):
    with pytest.raises(InvalidInputError, match=cause):
        read(text, **options)


def test_a_short_last_row_with_a_line_end_was_not_cut():
    assert read("Date,Close,Volume / 2024-01-02,12.5,900 / 2024-01-03,12 / ").prices == [12.5, 12]


def test_one_row_settles_a_whole_column():
    series = read("Date;Close / 11/01/2024;1.234 / 12/01/2024;1.240 / 15/01/2024;1.251,5")
    assert series.dates == [date(2024, 1, 11), date(2024, 1, 12), date(2024, 1, 15)]
    assert series.prices == [1234, 1240, 1251.5]


def test_an_iso_date_says_nothing_of_the_order_of_the_others():
    with pytest.raises(InvalidInputError, match="ambiguous"):
        read("Date,Close / 2006-06-21,5 / 22/06/06,6 / 23/06/06,7")
    series = read("Date,Close / 2024-01-02,5 / 01/03/2024,6", date_format="mdy")
    assert series.dates == [date(2024, 1, 2), date(2024, 1, 3)]


def test_every_skipped_row_is_listed_and_only_faults_warn():
    rows = daily(8)
    rows[2], rows[4] = "2024-01-03,null", ""
    series = read("\n".join(["Date,Close", *rows, rows[-1]]))
    assert [row.line for row in series.skipped] == [4, 6, 10]
    assert (series.rows_skipped, len(series.prices), series.warnings) == (3, 6, [])

    rows[2], rows[4] = "2024-01-03,5O.2", "2024-02-30,51"
    series = read("\n".join(["Date,Close", *rows]))
    assert codes(series) == ["rows_skipped"]
    assert [row.reason for row in series.skipped] == [
        '"5O.2" is not a price',
        '"2024-02-30" is not a date',
    ]


@pytest.mark.parametrize(
    ("text", "code", "prices"),
    [
        ("Date,Close,Adj Close / 2024-01-02,5, / 2024-01-03,6,", "column_assumed", [5, 6]),
        ("Date,Wert,Volume / 2024-01-02,5,900", "column_assumed", [5]),
        ("Date;Close / 01.02.2024;5 / 02.02.2024;6", "date_order_assumed", [5, 6]),
        ("Date,Close / 2024-01-02,$5 / 2024-01-03,€6", "mixed_currencies", [5, 6]),
        ("Time,Last / 2024-01-02 16:00,6 / 2024-01-02 9:30,5", "intraday_prices", [6]),
        ("Date,Time,Last / 2024-01-02,4:00 PM,6 / 2024-01-02,9:30 AM,5", "intraday_prices", [6]),
        ("Date,Close,Volume / 2024-01-02,125.5,900 / 2024-01-03,12", "rows_skipped", [125.5]),
        ("2024-01-02,5 / 2024-01-03,510 / 2024-01-04,5.2", "suspect_price", [5, 510, 5.2]),
        (
            "Date,Close,Adj Close / 2024-01-02,5, / 2024-01-03,6, / 2024-01-04,7,6.9",
            "rows_skipped",
            [6.9],
        ),
    ],
)
def test_an_assumption_is_flagged(text, code, prices):
    series = read(text)
    assert (codes(series), series.prices) == ([code], prices)


def test_a_mistyped_year_does_not_quietly_become_the_last_date():
    rows = daily(30)
    rows[9] = rows[9].replace("2024", "2042")
    (warning,) = read("\n".join(rows)).warnings
    assert warning.code == "date_gap"
    assert "2042-01-10 (line 10)" in warning.message


def test_days_and_months_exchanged_by_a_spreadsheet_are_changed_back():
    days = [date(2024, 3, 1) + timedelta(count) for count in range(20)]
    cells = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day}" for day in days]
    series = read("\n".join(f"{cell},5" for cell in cells))
    assert (series.dates, codes(series)) == (days, ["dates_repaired"])


def test_months_take_a_pattern():
    text = "Month,Close / 2024-01,5 / 2024-02,6"
    with pytest.raises(InvalidInputError, match="date_format"):
        read(text)
    assert read(text, date_format="%Y-%m").dates == [date(2024, 1, 1), date(2024, 2, 1)]


def test_series_side_by_side_keep_their_own_dates():
    text = "Date,AAA,Date,BBB / 2024-01-02,5,2024-02-05,7 / 2024-01-03,6,2024-02-06,8"
    assert read(text, column="BBB").dates == [date(2024, 2, 5), date(2024, 2, 6)]
