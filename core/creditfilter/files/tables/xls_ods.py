"""An .xls or .ods workbook, through python-calamine.

That library lays out every sheet in full as it opens a file, and ends the process if memory runs
out. Two cells far apart are enough, so the sheets are measured first: see `extents`.
"""

import io

from creditfilter.files.tables.extents import check_ods, check_xls
from creditfilter.files.tables.table import Limits, SheetReader, Table, chosen_sheets


def read_xls(content: bytes, wanted: str | None, limits: Limits) -> list[Table]:
    limits.check_unpacked(len(content))
    check_xls(content, limits)
    return _read(content, wanted, limits)


def read_ods(content: bytes, wanted: str | None, limits: Limits) -> list[Table]:
    check_ods(content, limits)
    return _read(content, wanted, limits)


def _read(content: bytes, wanted: str | None, limits: Limits) -> list[Table]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    reader, tables = SheetReader(limits), []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        visible = [sheet.visible == SheetVisibleEnum.Visible for sheet in sheets]
        for position in chosen_sheets(names, visible, wanted):
            values = book.get_sheet_by_name(names[position]).to_python(skip_empty_area=False)
            tables.append(Table(reader.rows(values), sheet=names[position]))
    except BaseException as error:
        # A panic in Rust is no `Exception`, and its class cannot be imported.
        if type(error).__name__ == "PanicException":
            raise ValueError("the workbook cannot be parsed") from error
        raise
    return tables
