"""CSV in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

from creditfilter.files.cells.cell import printable

# A spreadsheet runs a cell that starts with one of these as a formula. Where it splits rows at
# semicolons, it pays no heed to quotes that start elsewhere, so a cell can start after any.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[-=+@])")


def csv_text(columns: Mapping[str, Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_as_text, cells) for cells in columns.values()), strict=True))
    return text.getvalue()


def _as_text(cell: object) -> object:
    return _FORMULA.sub(r"\1'", printable(cell)) if isinstance(cell, str) else cell
