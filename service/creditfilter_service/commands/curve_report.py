"""From a price file and options to a curve, with every refusal in the command line's own terms."""

from dataclasses import dataclass
from pathlib import Path

import creditfilter
from creditfilter import (
    Curve,
    CurveRequest,
    InvalidInputError,
    Model,
    PriceSeries,
    StartingModelRequest,
)
from creditfilter.hosting import Notice, SavedModel, Version, checked_options, load_model
from creditfilter_service.commands.flags import Flags
from creditfilter_service.commands.options import READING, Options
from creditfilter_service.commands.terminal import explaining_a_wait
from creditfilter_service.commands.user_files import read_bytes, read_series
from creditfilter_service.settings import Settings, StartError, read_settings

_FLAGS = Flags(
    {*READING, *StartingModelRequest.model_fields, "model", "tenors", "conditioning", "method"}
    - {"trajectory"}
)


@dataclass(frozen=True)
class Report:
    series: PriceSeries
    model: Model
    assumptions: list[str]
    curve: Curve
    warnings: list[Notice]
    """Those of the file, the model and the curve together."""
    version: Version | None
    """That which made the model, where its file says."""


def make_report(
    file: Path, model_file: Path | None, reading: Options, starting: Options, pricing: Options
) -> Report:
    if model_file is None and "debt_per_share" not in starting:
        raise StartError("give --debt-per-share X to build a model, or --model FILE to use one")
    if model_file is not None and starting:
        flags = " and ".join(map(_FLAGS.of, starting))
        raise StartError(f"--model gives the whole model; leave out {flags}, or --model")
    with _FLAGS.refusing(file=file, trajectory=file), explaining_a_wait():
        return _compute(file, model_file, reading, starting, pricing)


def _compute(
    file: Path, model_file: Path | None, reading: Options, starting: Options, pricing: Options
) -> Report:
    settings, store = read_settings(), creditfilter.DictStore()
    if "tenors" in pricing:
        pricing = pricing | {"tenors": _tenors(pricing["tenors"])}
    if model_file:
        saved = load_model(read_bytes(model_file))
        series = _prices_for(saved, file, reading, settings)
        model, assumptions, doubts = saved.model, [], _check_start(saved, series)
        version = saved.made_by.version if saved.made_by else None
    else:
        series = read_series(file, reading, settings)
        built = creditfilter.build_starting_model(
            checked_options(StartingModelRequest, {"trajectory": series} | starting),
            store=store,
            max_work=settings.work_budget,
        )
        model, assumptions, doubts = built.model, built.assumptions, built.warnings
        version = None
    request = checked_options(CurveRequest, {"trajectory": series, "model": model} | pricing)
    curve = creditfilter.compute_curve(request, store=store, max_work=settings.work_budget)
    warnings = _FLAGS.warnings(series.warnings + doubts + curve.warnings)
    return Report(series, model, assumptions, curve, warnings, version)


def _tenors(text: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InvalidInputError("tenors", "give years with commas, as in 0.5,1,5") from None


def _prices_for(saved: SavedModel, file: Path, reading: Options, settings: Settings) -> PriceSeries:
    """From the model's own date on, unless --start says otherwise."""
    as_of = saved.model.as_of
    if as_of is None:
        start = {"start": saved.first_date} if saved.first_date else {}
        return read_series(file, start | reading, settings)
    series = read_series(file, reading, settings)
    if as_of not in series.dates:
        narrowed = " Check `start` and `end`." if {"start", "end"} & reading.keys() else ""
        raise InvalidInputError(
            "model",
            f"it is dated {as_of}, and the prices ({series.dates[0]} to {series.dates[-1]}) have "
            f"none on that date. Give prices that include it, or build the model again.{narrowed}",
        )
    first = series.dates.index(as_of)
    return series.model_copy(
        update={"dates": series.dates[first:], "prices": series.prices[first:]}
    )


def _check_start(saved: SavedModel, series: PriceSeries) -> list[Notice]:
    if saved.model.as_of or saved.first_date in (None, series.dates[0]):
        return []
    message = (
        f"The model's initial value is as of {saved.first_date}, but the prices start on "
        f"{series.dates[0]} and it was applied there. Use prices from {saved.first_date} on, or "
        "build the model again."
    )
    return [Notice(code="first_date_differs", message=message)]
