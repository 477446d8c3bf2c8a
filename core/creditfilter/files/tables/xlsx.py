"""An .xlsx workbook, through openpyxl, which reads a row at a time and so can stop at a limit."""

import io
import warnings

from creditfilter.files.tables.table import Limits, SheetReader, Table, chosen_sheets


def read_xlsx(content: bytes, wanted: str | None, limits: Limits) -> list[Table]:
    import openpyxl  # Slow to import, and most files are text.

    reader, tables = SheetReader(limits), []
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        sheets = book.worksheets
        visible = [sheet.sheet_state == "visible" for sheet in sheets]
        for position in chosen_sheets([sheet.title for sheet in sheets], visible, wanted):
            sheet = sheets[position]
            sheet.reset_dimensions()  # Writers often state a wrong size, which would cut rows off.
            rows = reader.rows(sheet.iter_rows(values_only=True))
            tables.append(Table(rows, sheet=sheet.title, epoch=book.epoch))
    return tables
