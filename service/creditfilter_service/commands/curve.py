"""`creditfilter curve`: its options. The work is in `curve_report`."""

from pathlib import Path
from typing import Annotated

from creditfilter_service.commands.options import (
    Format,
    FormatOption,
    Options,
    PriceFile,
    given,
    option,
    reads_prices,
)

_MODEL = "The model"


@reads_prices()
def curve(
    file: PriceFile,
    reading: Options,
    debt_per_share: Annotated[
        float | None,
        option(_MODEL, "X", "Debt per share at the last date. A starting model is built from it."),
    ] = None,
    model: Annotated[
        Path | None, option(_MODEL, "FILE", "A model as JSON, instead of --debt-per-share.")
    ] = None,
    transparency: Annotated[
        float | None,
        option(_MODEL, "X", "Correlation of the price with the firm's value. Default: 0.8."),
    ] = None,
    rate: Annotated[float | None, option(_MODEL, "X", "Risk-free rate. Default: 0.03.")] = None,
    barrier_fraction: Annotated[
        float | None, option(_MODEL, "X", "The barrier as a fraction of the debt. Default: 0.5.")
    ] = None,
    price_volatility: Annotated[
        float | None, option(_MODEL, "X", "Per year; 0.3 is 30%. Default: from the prices.")
    ] = None,
    save_model: Annotated[
        Path | None, option(_MODEL, "FILE", "Write the model here, for --model.")
    ] = None,
    tenors: Annotated[
        str | None, option(None, "LIST", "Years, with commas. Default: 0.25,0.5,1,2,3,5,7,10.")
    ] = None,
    conditioning: Annotated[
        str | None, option(None, "survival|prices_only", "Default: survival, for a live name.")
    ] = None,
    method: Annotated[
        str | None,
        option(None, "paper", "The paper's quantization and Monte Carlo. Default: a faster grid."),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Print the spread curve of a price file, under your model or the CreditGrades recipe."""
    from creditfilter_service.commands import curve_output, curve_report, user_files

    starting = given(
        debt_per_share=debt_per_share,
        transparency=transparency,
        rate=rate,
        barrier_fraction=barrier_fraction,
        price_volatility=price_volatility,
    )
    pricing = given(tenors=tenors, conditioning=conditioning, method=method)
    report = curve_report.make_report(file, model, reading, starting, pricing)
    if save_model is not None:
        user_files.save_model(
            save_model,
            report.model,
            report.series.dates[0],
            report.assumptions,
            report.version,
            prices=file,
        )
    curve_output.PRINTERS[output](report)
