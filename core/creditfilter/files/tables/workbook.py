"""An .xlsx workbook to one table a sheet, within a limit on its unpacked size."""

import datetime
import io
import warnings
import zipfile
from typing import Any

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.dates import DateFormat
from creditfilter.files.tables.decoding import SAVE_AS
from creditfilter.files.tables.table import (
    Cell,
    Row,
    Table,
    check_size,
    listing,
    quoted,
    text_of,
    tidy,
)
from creditfilter.files.tables.text import split_lines

_MAX_SHEETS = 200


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpacked_size(content: bytes) -> int:
    """The size that a zip archive states for its contents; 0 if it is damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return 0


def read_sheets(
    content: bytes, sheet: str | None, form: DateFormat, max_unpacked_bytes: int
) -> list[Table]:
    """The sheet asked for, or else every visible one."""
    import openpyxl  # Slow to import, and most files are text.

    try:
        _check_archive(content, max_unpacked_bytes)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            sheets = _read_rows(_chosen(book.worksheets, sheet))
    except InvalidInputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InvalidInputError(
            "file", f"the workbook is damaged or cut short; download it again, or {SAVE_AS}"
        ) from error
    return [_table(name, rows, book.epoch, form) for name, rows in sheets.items()]


def _check_archive(content: bytes, max_unpacked_bytes: int) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if not any(member.filename.endswith("workbook.xml") for member in members):
            raise InvalidInputError(
                "file",
                "it is a zip archive but no .xlsx workbook (.ods, .xlsb and .numbers are not "
                f"read); unpack it, or {SAVE_AS}",
            )
        if (size := unpacked_size(content)) > max_unpacked_bytes:
            raise InvalidInputError(
                "file",
                f"the workbook unpacks to {size:,} bytes and the limit is {max_unpacked_bytes:,}; "
                "save the sheet with the prices as CSV",
            )
        # A stated size can be false. Reading in pieces stops at it and then fails the checksum.
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("a workbook is stored or deflated")
            with archive.open(member) as stream:
                while stream.read(1 << 20):
                    pass


def _chosen(worksheets: list[Any], wanted: str | None) -> list[Any]:
    if wanted is None:
        visible = [sheet for sheet in worksheets if sheet.sheet_state == "visible"]
        if len(visible) > _MAX_SHEETS:
            raise InvalidInputError("sheet", f"there are {len(visible)} sheets; name one")
        return visible
    names = [sheet.title.casefold().strip() for sheet in worksheets]
    names += [str(position + 1) for position in range(len(worksheets))]
    if wanted.casefold().strip() not in names:
        raise InvalidInputError(
            "sheet",
            f"there is no sheet {quoted(wanted)}; the workbook has "
            f"{listing(sheet.title for sheet in worksheets)}",
        )
    return [worksheets[names.index(wanted.casefold().strip()) % len(worksheets)]]


def _read_rows(worksheets: list[Any]) -> dict[str, list[Row]]:
    sheets: dict[str, list[Row]] = {}
    cells = 0
    for sheet in worksheets:
        sheet.reset_dimensions()  # Writers often state a wrong size, which would cut rows off.
        rows = sheets[sheet.title] = []
        for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells += len(values) + 1
            # Formatting alone can make a sheet a million rows long, so only filled rows count.
            if values.count(None) < len(values):
                row = Row(line, [_cell(value) for value in values])
                rows.append(Row(line, row.cells[: row.width]))
                check_size(len(rows), len(rows[-1].cells))
            check_size(0, 0, cells)
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidy(str(value))


def _table(name: str, rows: list[Row], epoch: datetime.datetime, form: DateFormat) -> Table:
    if not rows or any(len(row.cells) > 1 for row in rows):
        return Table(rows, sheet=name, epoch=epoch)
    # A CSV opened in a locale with another separator lands whole in the first column.
    pasted = split_lines([" ".join(text_of(row.cell(0)).splitlines()) for row in rows], form)
    renumbered = [Row(rows[row.line - 1].line, row.cells) for row in pasted.rows]
    return Table(renumbered, pasted.separator, name, epoch, pasted.prefers_point)
