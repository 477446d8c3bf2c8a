"""From a price file and options to a curve, with every refusal in the command line's own terms."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from numba.core import event
from pydantic import BaseModel, ValidationError

import creditfilter
from creditfilter import Curve, CurveRequest, InvalidInputError, Model, StartingModelRequest
from creditfilter.files.model_file import SavedModel, dump_model, load_model
from creditfilter.files.prices import PriceSeries, ReadOptions, read_prices
from creditfilter.schema import Notice
from creditfilter.validation import explain_errors
from creditfilter_service.settings import StartError, read_settings

Options = dict[str, Any]
Checked = TypeVar("Checked", bound=BaseModel)

_OPTIONS = {*ReadOptions.model_fields, *StartingModelRequest.model_fields} - {"trajectory"}
_OPTIONS |= {"model", "tenors", "conditioning"}


@dataclass(frozen=True)
class Report:
    series: PriceSeries
    model: Model
    assumptions: list[str]
    curve: Curve
    warnings: list[Notice]
    """Those of the file, the model and the curve together."""


def make_report(
    file: Path, model_file: Path | None, reading: Options, starting: Options, pricing: Options
) -> Report:
    if model_file is None and "debt_per_share" not in starting:
        raise StartError("give --debt-per-share X to build a model, or --model FILE to use one")
    if model_file is not None and starting:
        flags = " and ".join(map(_flag, starting))
        raise StartError(f"--model gives the whole model; leave out {flags}, or --model")
    try:
        with _explaining_a_wait():
            return _compute(file, model_file, reading, starting, pricing)
    except InvalidInputError as error:
        source = str(file) if error.field in ("file", "trajectory") else _flag(error.field)
        raise StartError(printable(f"{source}: {_with_flags(error.problem)}")) from None


def _compute(
    file: Path, model_file: Path | None, reading: Options, starting: Options, pricing: Options
) -> Report:
    settings, store = read_settings(), creditfilter.DictStore()
    if "tenors" in pricing:
        pricing = pricing | {"tenors": _tenors(pricing["tenors"])}
    saved = load_model(_read(model_file)) if model_file else None
    if saved and saved.first_date:
        reading = {"start": saved.first_date} | reading
    options = _checked(ReadOptions, reading)
    series = read_prices(_read(file), options, max_unpacked_bytes=settings.max_unpacked_bytes)
    prices = {"trajectory": {"dates": series.dates, "prices": series.prices}}
    if saved:
        model, assumptions, doubts = saved.model, [], _check_start(saved, series)
    else:
        built = creditfilter.build_starting_model(
            _checked(StartingModelRequest, prices | starting),
            store=store,
            max_work=settings.work_budget,
        )
        model, assumptions, doubts = built.model, built.assumptions, built.warnings
    request = _checked(CurveRequest, prices | pricing | {"model": model})
    curve = creditfilter.compute_curve(request, store=store, max_work=settings.work_budget)
    warnings = [
        Notice(code=notice.code, message=_with_flags(notice.message))
        for notice in dict.fromkeys(series.warnings + doubts + curve.warnings)
    ]
    return Report(series, model, assumptions, curve, warnings)


def save(report: Report, path: Path, *, prices: Path) -> None:
    if path.resolve() == prices.resolve():
        raise StartError("--save-model names the price file; choose another name")
    try:
        path.write_text(dump_model(report.model, report.series.dates[0], report.assumptions))
    except OSError as error:
        raise StartError(f"cannot write {path}: {error.strerror}") from None


def printable(text: str) -> str:
    """A file's own text must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def _read(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise StartError(f"cannot read {path}: {error.strerror}") from None


def _tenors(text: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InvalidInputError("tenors", "give years with commas, as in 0.5,1,5") from None


def _checked(schema: type[Checked], fields: Options) -> Checked:
    try:
        return schema.model_validate(fields)
    except ValidationError as error:
        first = explain_errors(error.errors(), schema).errors[0]
        raise InvalidInputError(first.field.partition("[")[0], first.message) from None


def _check_start(saved: SavedModel, series: PriceSeries) -> list[Notice]:
    if saved.first_date in (None, series.dates[0]):
        return []
    message = (
        f"The model's initial value is as of {saved.first_date}, but the prices start on "
        f"{series.dates[0]} and it was applied there. Use prices from {saved.first_date} on, or "
        "build the model again."
    )
    return [Notice(code="first_date_differs", message=message)]


def _flag(field: str) -> str:
    return f"--{field.replace('_', '-')}" if field in _OPTIONS else field


def _with_flags(message: str) -> str:
    """`date_format=dmy` becomes --date-format dmy."""

    def as_flag(match: re.Match[str]) -> str:
        return f"{_flag(match[1])} {match[2] or ''}".strip() if match[1] in _OPTIONS else match[0]

    return re.sub(r"`(\w+)(?:=(\w+))?`", as_flag, message)


@contextmanager
def _explaining_a_wait() -> Iterator[None]:
    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said and sys.stderr.isatty():
                print("Compiling the numerical kernels. Only a first run waits.", file=sys.stderr)
            self.said = True

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
