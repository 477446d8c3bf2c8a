"""Reading and writing the files that a command names."""

import datetime
import sys
from pathlib import Path

from creditfilter import InvalidInputError, Model, PriceSeries, read_prices
from creditfilter.hosting import Notice, Version, dump_model
from creditfilter_service.commands.options import Options
from creditfilter_service.settings import Settings, StartError


def read_bytes(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise StartError(f"cannot read {path}: {error.strerror}") from None


def read_series(path: Path, reading: Options, settings: Settings) -> PriceSeries:
    return read_prices(read_bytes(path), max_unpacked_bytes=settings.max_unpacked_bytes, **reading)


def read_credit_index(file: Path, settings: Settings) -> tuple[Options, list[Notice]]:
    """It is read as a file of prices is, though with none of that file's options."""
    try:
        series = read_series(file, {}, settings)
    except InvalidInputError as error:
        cause = error.problem.partition(";")[0]
        remedy = "give a file with a column of dates, as YYYY-MM-DD, and one of spreads in bp"
        raise InvalidInputError("credit_index", f"{cause}; {remedy}") from None
    warnings = [each.reworded(f"In the index's file: {each.message}") for each in series.warnings]
    return {"dates": series.dates, "spreads_bp": series.prices}, warnings


def write_text(path: Path, text: str) -> None:
    try:
        path.write_bytes(text.encode())
    except OSError as error:
        raise StartError(f"cannot write {path}: {error.strerror}") from None


def save_model(
    path: Path,
    model: Model,
    first_date: datetime.date,
    assumptions: list[str],
    version: Version | None,
    *,
    prices: Path,
) -> None:
    if path.resolve() == prices.resolve():
        raise StartError("--save-model names the price file; choose another name")
    write_text(path, dump_model(model, first_date, assumptions, version))
