"""A Parquet file, through pyarrow, which the `parquet` extra installs."""

import io
import itertools
import re
from typing import Any

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import Cell
from creditfilter.files.tables.decoding import SAVE_AS
from creditfilter.files.tables.table import ColumnRows, Limits, Table, cell_of

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def read_parquet(content: bytes, limits: Limits) -> Table:
    """The column names are line 1, as in a CSV."""
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InvalidInputError(
            "file",
            f"it is a Parquet file; {SAVE_AS}, or install the reader with: "
            "pip install 'creditfilter[parquet]'",
        ) from None
    try:
        metadata = parquet.read_metadata(io.BytesIO(content))
        height, width = metadata.num_rows, metadata.num_columns
        limits.check(height, width, height * width)
        limits.check_unpacked(_stated_size(metadata))
        fields = metadata.schema.to_arrow_schema()
        names = [field.name for field in fields if not pyarrow.types.is_nested(field.type)]
        # Text stays a dictionary, so that a long value which every row shares is unpacked once.
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=names)
        table = file.read(names, use_threads=False)
        columns = [_cells(column) for column in table.columns]
    except InvalidInputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise InvalidInputError(
            "file", f"the Parquet file is damaged or cut short; download it again, or {SAVE_AS}"
        ) from error
    is_filled = np.zeros(height + 1, np.bool_)
    for name, cells in zip(table.column_names, columns, strict=True):
        cells.insert(0, cell_of(_UNNAMED_INDEX.sub("", name)))
        is_filled |= np.fromiter((cell != "" for cell in cells), np.bool_, height + 1)
    if not is_filled.all():
        columns = [list(itertools.compress(cells, is_filled)) for cells in columns]
    return Table(ColumnRows(columns, np.flatnonzero(is_filled) + 1))


def parquet_size(content: bytes) -> int:
    """The size that the file states for its contents; its own, if that cannot be read."""
    try:
        from pyarrow import parquet

        return _stated_size(parquet.read_metadata(io.BytesIO(content)))
    except (ImportError, OSError, ValueError):
        return len(content)


def _stated_size(metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    unpacked: int = sum(group.total_byte_size for group in groups)
    return max(unpacked, int(metadata.num_rows * metadata.num_columns))


def _cells(column: Any) -> list[Cell]:
    import pyarrow

    kind = column.type
    if pyarrow.types.is_timestamp(kind):
        column = column.cast(pyarrow.timestamp("s", kind.tz), safe=False)
    elif pyarrow.types.is_float32(kind):  # Through text, or 40.77 would be 40.770000457763672.
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    cells: list[Cell] = []
    for chunk in column.chunks:
        coded = chunk if pyarrow.types.is_dictionary(chunk.type) else chunk.dictionary_encode()
        values = list(map(cell_of, coded.dictionary.to_pylist()))
        cells += ["" if code is None else values[code] for code in coded.indices.to_pylist()]
    return cells
