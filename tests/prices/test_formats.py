"""The same table as .xls, .ods and Parquet, under the limits of any other file."""

import io
import sys
from datetime import date

import pandas as pd
import pytest
import xlwt
from odf import opendocument, table, text

from creditfilter.files import read_firms, read_price_table
from tests.prices.made_up import DAYS, WVY, ZQX, assert_reads, refusal
from tests.prices.test_workbooks import workbook

ROWS = [["A title"], [], ["Date", "Open", "Close"], *map(list, zip(DAYS, WVY, ZQX, strict=True))]


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def xls(**sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(line, column, value, *[dated] * isinstance(value, date))
    return saved(book.save)


def ods_cell(value, **more):
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=str(value), **more)
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value, **more)
    cell = table.TableCell(valuetype="string", **more)
    cell.addElement(text.P(text=value))
    return cell


def ods(last=None, **sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for cell in list(map(ods_cell, values)) or [table.TableCell()]:
                row.addElement(cell)
        if last:
            sheet.addElement(row := table.TableRow(numberrowsrepeated=1_000_000))
            row.addElement(last)
    return saved(book.write)


@pytest.mark.parametrize("write", [xls, ods])
def test_a_workbook(write):
    content = write(Notes=[["About"]], Prices=ROWS)
    assert assert_reads(content).sheet == "Prices"
    assert "damaged" in refusal(content[: len(content) // 3]).problem
    assert "the limit is 1,000" in refusal(content, max_unpacked_bytes=1000).problem
    twice = write(A=ROWS, B=[["Date", "Close"], *zip(DAYS, WVY, strict=True)])
    assert refusal(twice).field == "sheet"
    assert_reads(twice, WVY, sheet="2")


@pytest.mark.parametrize("write", [xls, ods, workbook])
def test_one_workbook_may_hold_a_whole_book(write):
    content = write(
        Firms=[["Ticker", "Debt", "Market cap"], [7203, 5, 9.5]],
        Prices=[["Date", 7203, "WVY"], *zip(DAYS, ZQX, WVY, strict=True)],
    )
    (firm,) = read_firms(content).rows
    assert (firm.ticker, firm.debt, firm.market_cap) == ("7203", 5, 9.5)
    assert read_price_table(content).series(firm.ticker).prices == ZQX


def test_formatting_to_the_end_of_a_sheet_costs_nothing_but_values_there_are_refused():
    assert_reads(ods(table.TableCell(numbercolumnsrepeated=1024), Prices=ROWS))
    filled = ods(ods_cell(1, numbercolumnsrepeated=1024), Prices=ROWS)
    assert "over 250,000 rows" in refusal(filled).problem
    far_apart = xls(Prices=[*ROWS, *[[]] * 60_000, [1] * 250])
    assert "over 4,000,000 cells" in refusal(far_apart).problem


FRAME = pd.DataFrame({"Open": WVY, "Close": ZQX}, pd.to_datetime(DAYS))
FRAMES = {
    "an unnamed index": FRAME,
    "single precision": FRAME.astype("float32").rename_axis("Date"),
    "midnight in Sydney": FRAME.tz_localize("Australia/Sydney"),
    "dates as text": FRAME.assign(date=list(map(str, DAYS)), ticker="ZQX").reset_index(drop=True),
    "two header rows": pd.concat({"ZQX": FRAME}, axis=1).swaplevel(axis=1),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_parquet(frame):
    assert assert_reads(frame.to_parquet()).prices == ZQX


def test_parquet_says_what_to_install(monkeypatch):
    content = FRAME.to_parquet()
    assert "damaged" in refusal(content[:-20]).problem
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "creditfilter[parquet]" in refusal(content).problem
