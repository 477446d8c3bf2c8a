"""Reading and writing the files that a command names."""

import datetime
import sys
from pathlib import Path

from creditfilter import Model, PriceSeries, read_prices
from creditfilter.hosting import Version, dump_model
from creditfilter_service.commands.options import Options
from creditfilter_service.settings import Settings, StartError


def read_bytes(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise StartError(f"cannot read {path}: {error.strerror}") from None


def read_series(path: Path, reading: Options, settings: Settings) -> PriceSeries:
    return read_prices(read_bytes(path), max_unpacked_bytes=settings.max_unpacked_bytes, **reading)


def read_given(**paths: Path | None) -> dict[str, bytes]:
    return {name: read_bytes(path) for name, path in paths.items() if path}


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
