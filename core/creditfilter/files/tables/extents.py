"""How far the cells of an .xls or .ods workbook reach, found without laying them out."""

import io
import struct
import zipfile
from collections.abc import Iterator

from defusedxml.ElementTree import iterparse

from creditfilter.files.tables.table import Limits

# The records of an .xls that start with a cell's row and column, or (MULRK) a run of cells.
_CELL_RECORDS = frozenset((0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E, 0x00BD))
_MULRK, _DIMENSIONS, _BEGIN = 0x00BD, 0x0200, 0x0809
_XLS_ROWS, _XLS_COLUMNS = 65_536, 256
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64
_LAST_SECTOR = 0xFFFF_FFF9
_STREAM_NAMES = ("Workbook", "Book", "WORKBOOK", "BOOK")
_ODS_VALUES = ("value", "value-type", "formula")


def check_xls(content: bytes, limits: Limits) -> None:
    stream = _workbook_stream(content)
    earlier = rows = columns = at = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _BEGIN:
            earlier, rows, columns = earlier + rows * columns, 0, 0
        elif kind in _CELL_RECORDS:
            row, column = struct.unpack_from("<HH", stream, at + 4)
            run = (length - 6) // 6 if kind == _MULRK else 1
            rows, columns = max(rows, row + 1), max(columns, column + run)
            limits.check(rows, columns, earlier + rows * columns)
        elif kind == _DIMENSIONS:  # Room is set aside for the size that a sheet states.
            edges = struct.unpack_from("<IIHH" if length == 14 else "<HHHH", stream, at + 4)
            if max(edges[:2]) > _XLS_ROWS or max(edges[2:]) > _XLS_COLUMNS + 1:
                raise ValueError("a sheet states a size that the format does not allow")
        at += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    """An .xls is a small file system of chained sectors, in which one stream holds the sheets."""
    size = 1 << {9: 9, 12: 12}[content[30]]
    directory, small_table, _, more_tables = struct.unpack_from("<I8xIII", content, 48)
    sectors = content[size:]
    tables = _words(content[76:512])
    while more_tables <= _LAST_SECTOR and len(tables) * size < len(content):
        *listed, more_tables = _words(sectors[more_tables * size : (more_tables + 1) * size])
        tables += listed
    needed = tables[: len(content) // size // (size // 4) + 1]
    links = _words(b"".join(sectors[at * size : (at + 1) * size] for at in needed))
    entries = _chain(sectors, size, links, directory)
    for at in range(0, len(entries), 128):
        if entries[at : at + 64].decode("utf-16-le", "replace").split("\0")[0] in _STREAM_NAMES:
            first, length = struct.unpack_from("<II", entries, at + 116)
            if length >= _SMALL_STREAM:
                return _chain(sectors, size, links, first)[:length]
            small_sectors = _chain(sectors, size, links, _words(entries[116:120])[0])
            small_links = _words(_chain(sectors, size, links, small_table))
            return _chain(small_sectors, _SMALL_SECTOR, small_links, first)[:length]
    raise ValueError("the file holds no workbook")


def _chain(sectors: bytes, size: int, links: list[int], at: int) -> bytes:
    pieces: list[bytes] = []
    while at <= _LAST_SECTOR:
        if len(pieces) * size > len(sectors):
            raise ValueError("the sectors run in a circle")
        pieces.append(sectors[at * size : (at + 1) * size])
        at = links[at]
    return b"".join(pieces)


def _words(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def check_ods(content: bytes, limits: Limits) -> None:
    """One cell can stand for millions, through its counts of repeated rows and columns."""
    earlier = rows = columns = row = column = row_text = text = 0
    filled = False
    for name, repeats, letters in _ods_elements(content):
        if name in ("table-cell", "covered-table-cell"):
            column += repeats
            if letters:
                filled, columns, row_text = True, max(columns, column), row_text + repeats * letters
        elif name == "table-row":
            row += repeats
            if filled:
                rows, text = row, text + repeats * row_text
                limits.check(rows, columns, earlier + rows * columns)
                limits.check_unpacked(text)
            filled, column, row_text = False, 0, 0
        elif name == "table":
            earlier, rows, columns, row = earlier + rows * columns, 0, 0, 0


def _ods_elements(content: bytes) -> Iterator[tuple[str, int, int]]:
    """Each cell, row and table as it ends: its name, its repeats, and the length of its value."""
    spaces = 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            name = element.tag.rpartition("}")[2]
            given = {key.rpartition("}")[2]: value for key, value in element.items()}
            if name == "s":
                spaces += abs(int(given.get("c", 1)))
            elif name.endswith("table-cell"):
                values = [value for key, value in given.items() if key.endswith(_ODS_VALUES)]
                letters = spaces + sum(map(len, (*values, *element.itertext())))
                yield name, abs(int(given.get("number-columns-repeated", 1))), letters
                spaces = 0
                element.clear()
            elif name in ("table-row", "table"):
                yield name, abs(int(given.get("number-rows-repeated", 1))), 0
                element.clear()
