"""Which kind of file some bytes are. A file's name is never asked, since vendors' names mislead."""

import dataclasses
import io
import zipfile

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import text_of
from creditfilter.files.tables.decoding import SAVE_AS, decode
from creditfilter.files.tables.parquet import parquet_size, read_parquet
from creditfilter.files.tables.table import Limits, Table
from creditfilter.files.tables.text import RowTests, split_lines, split_text
from creditfilter.files.tables.xls_ods import read_ods, read_xls
from creditfilter.files.tables.xlsx import read_xlsx

_ZIP, _XLS, _PARQUET = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0", b"PAR1"


def read_tables(
    content: bytes, tests: RowTests, limits: Limits, *, sheet: str | None, encoding: str | None
) -> list[Table]:
    """The file's table; or the sheet asked for, or else every visible one."""
    # A typed cell takes several times the memory of one that stays text.
    typed = limits._replace(cells=min(limits.cells, Limits().cells))
    if content.startswith((*_ZIP, _XLS)):
        return [_unpasted(table, tests, typed) for table in _read_workbook(content, sheet, typed)]
    if sheet:
        raise InvalidInputError(
            "sheet", "the file is no workbook, so it has no sheets; leave it out"
        )
    if content.startswith(_PARQUET):
        return [read_parquet(content, typed)]
    return [split_text(decode(content, encoding), tests, limits)]


def unpacked_size(content: bytes) -> int:
    """The size that a file states for its contents; its own, if it is not packed or is damaged."""
    if content.startswith(_PARQUET):
        return parquet_size(content)
    if not content.startswith(_ZIP):
        return len(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return len(content)


def _read_workbook(content: bytes, sheet: str | None, limits: Limits) -> list[Table]:
    is_xls = content.startswith(_XLS)
    try:
        if is_xls:
            return read_xls(content, sheet, limits)
        limits.check_unpacked(unpacked_size(content))
        names = _checked_members(content)
        if any(name.endswith("workbook.xml") for name in names):
            return read_xlsx(content, sheet, limits)
        if "content.xml" in names:
            return read_ods(content, sheet, limits)
    except InvalidInputError:
        raise
    except Exception as error:  # The libraries have no one error for a damaged file.
        cause = "the workbook is damaged or cut short"
        if is_xls:
            cause = "it is an old .xls workbook that is damaged, or a workbook with a password"
        raise InvalidInputError("file", f"{cause}; download it again, or {SAVE_AS}") from error
    raise InvalidInputError(
        "file",
        "it is a zip archive but no .xlsx or .ods workbook (.xlsb and .numbers are not read); "
        f"unpack it, or {SAVE_AS}",
    )


def _checked_members(content: bytes) -> list[str]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # A stated size can be false. Reading in pieces stops at it and then fails the checksum.
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("a workbook is stored or deflated")
            with archive.open(member) as stream:
                while stream.read(1 << 20):
                    pass
        return archive.namelist()


def _unpasted(table: Table, tests: RowTests, limits: Limits) -> Table:
    """A CSV opened in a locale with another separator lands whole in the first column."""
    if not table.rows or any(len(row.cells) > 1 for row in table.rows):
        return table
    lines = [" ".join(text_of(row.cell(0)).splitlines()) for row in table.rows]
    pasted = split_lines(lines, [row.line for row in table.rows], tests, limits)
    return dataclasses.replace(pasted, sheet=table.sheet, epoch=table.epoch)
