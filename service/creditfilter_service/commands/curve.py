"""`creditfilter curve`: its options. The work is in `curve_report`."""

import enum
from pathlib import Path
from typing import Annotated, Any

import typer

_MODEL, _FILE = "The model", "The price file"


class Format(enum.StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


def _option(panel: str | None, metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def curve(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Prices as CSV, TSV, text or .xlsx; - for stdin."),
    ],
    debt_per_share: Annotated[
        float | None,
        _option(_MODEL, "X", "Debt per share at the last date. A starting model is built from it."),
    ] = None,
    model: Annotated[
        Path | None, _option(_MODEL, "FILE", "A model as JSON, instead of --debt-per-share.")
    ] = None,
    transparency: Annotated[
        float | None,
        _option(_MODEL, "X", "Correlation of the price with the firm's value. Default: 0.8."),
    ] = None,
    rate: Annotated[float | None, _option(_MODEL, "X", "Risk-free rate. Default: 0.03.")] = None,
    barrier_fraction: Annotated[
        float | None, _option(_MODEL, "X", "The barrier as a fraction of the debt. Default: 0.5.")
    ] = None,
    price_volatility: Annotated[
        float | None, _option(_MODEL, "X", "Per year; 0.3 is 30%. Default: from the prices.")
    ] = None,
    save_model: Annotated[
        Path | None, _option(_MODEL, "FILE", "Write the model here, for --model.")
    ] = None,
    start: Annotated[str | None, _option(_FILE, "YYYY-MM-DD", "The first date to use.")] = None,
    end: Annotated[str | None, _option(_FILE, "YYYY-MM-DD", "The last date to use.")] = None,
    column: Annotated[
        str | None, _option(_FILE, "NAME", "The price column, by heading or position from 1.")
    ] = None,
    date_format: Annotated[
        str | None, _option(_FILE, "FORMAT", "dmy, mdy, ymd, excel, unix, or as in %d/%m/%Y.")
    ] = None,
    date_column: Annotated[
        str | None, _option(_FILE, "NAME", "The date column, by heading or position from 1.")
    ] = None,
    decimal: Annotated[str | None, _option(_FILE, "point|comma", "The decimal mark.")] = None,
    ticker: Annotated[
        str | None, _option(_FILE, "NAME", "The name to read from a file of several.")
    ] = None,
    duplicates: Annotated[
        str | None, _option(_FILE, "first|last", "The row to keep where a date has two prices.")
    ] = None,
    sheet: Annotated[
        str | None, _option(_FILE, "NAME", "A workbook's sheet, by name or position from 1.")
    ] = None,
    encoding: Annotated[
        str | None, _option(_FILE, "NAME", "A text file's encoding, such as cp1251.")
    ] = None,
    tenors: Annotated[
        str | None, _option(None, "LIST", "Years, with commas. Default: 0.25,0.5,1,2,3,5,7,10.")
    ] = None,
    conditioning: Annotated[
        str | None, _option(None, "survival|prices_only", "Default: survival, for a live name.")
    ] = None,
    output: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="What to print.")
    ] = Format.TABLE,
) -> None:
    """Print the spread curve of a price file. No server is needed."""
    from creditfilter_service.commands import curve_output, curve_report

    reading = {
        "start": start,
        "end": end,
        "column": column,
        "date_format": date_format,
        "date_column": date_column,
        "decimal": decimal,
        "ticker": ticker,
        "duplicates": duplicates,
        "sheet": sheet,
        "encoding": encoding,
    }
    starting = {
        "debt_per_share": debt_per_share,
        "transparency": transparency,
        "rate": rate,
        "barrier_fraction": barrier_fraction,
        "price_volatility": price_volatility,
    }
    pricing = {"tenors": tenors, "conditioning": conditioning}
    report = curve_report.make_report(
        file, model, _given(reading), _given(starting), _given(pricing)
    )
    if save_model is not None:
        curve_report.save(report, save_model, prices=file)
    curve_output.PRINTERS[output](report)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
