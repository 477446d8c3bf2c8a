import io
import struct
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from creditfilter import InvalidInputError
from creditfilter.files.prices import ReadOptions, read_prices

DATES = [date(2024, 3, 12), date(2024, 3, 13)]
ROWS = [["Date", "Close"], [DATES[0], 5.5], [DATES[1], 6]]


def workbook(epoch=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def repacked(content, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, change(part) if name.endswith("sheet1.xml") else part)
    return packed.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["A title"], [], *([None, *row] for row in ROWS)],
        [["Date", "Close"], [45363, 5.5], [45364, 6]],
        [["Date", "Close"], [datetime(2024, 3, 12, 16), "5,5"], ["13.03.2024", 6]],
        [["Date,Close"], ["2024-03-12,5.5"], ["2024-03-13,6"]],
        [*ROWS, [date(2024, 3, 14), "#N/A"]],
    ],
    ids=["plain", "title", "serial days", "text among values", "CSV in one column", "error cell"],
)
def test_sheet(rows):
    series = read_prices(workbook(Notes=[["About"]], Prices=rows))
    assert (series.dates, series.prices, series.sheet) == (DATES, [5.5, 6], "Prices")


def test_serial_days_from_1904():
    rows = [["Date", "Close"], [45363 - 1462, 5.5], [45364 - 1462, 6]]
    assert read_prices(workbook(CALENDAR_MAC_1904, Prices=rows)).dates == DATES


def test_several_sheets_of_prices_need_a_choice():
    content = workbook(A=ROWS, B=[ROWS[0], [DATES[0], 9]])
    with pytest.raises(InvalidInputError, match='set `sheet` to one of "A", "B"'):
        read_prices(content)
    assert read_prices(content, ReadOptions(sheet="b")).prices == [9]


def test_a_wrong_stated_size_cuts_no_rows():
    content = repacked(workbook(A=ROWS), lambda part: part.replace(b"A1:B3", b"A1:A1"))
    assert read_prices(content).prices == [5.5, 6]


def test_the_unpacked_size_is_limited_even_if_understated():
    content = repacked(workbook(A=ROWS), lambda part: part + b" " * 2_000_000)
    assert read_prices(content).prices == [5.5, 6]
    with pytest.raises(InvalidInputError, match="the limit is 1,000,000"):
        read_prices(content, max_unpacked_bytes=1_000_000)
    size = max(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    understated = content.replace(struct.pack("<I", size), struct.pack("<I", 1000))
    with pytest.raises(InvalidInputError, match="damaged"):
        read_prices(understated, max_unpacked_bytes=1_000_000)


def test_xml_entities_are_not_expanded():
    declaration = b'<!DOCTYPE x [<!ENTITY a "7">]><worksheet'
    content = repacked(
        workbook(A=ROWS),
        lambda part: part.replace(b"<worksheet", declaration, 1).replace(b"5.5", b"&a;"),
    )
    with pytest.raises(InvalidInputError, match="damaged"):
        read_prices(content)
