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
        option(
            _MODEL,
            "X",
            "The debt per share at the last date, to build a model by the CreditGrades recipe.",
        ),
    ] = None,
    model: Annotated[
        Path | None,
        option(_MODEL, "FILE", "A structural model as JSON, in place of --debt-per-share."),
    ] = None,
    transparency: Annotated[
        float | None,
        option(_MODEL, "X", "The equity-asset correlation. Default: 0.8."),
    ] = None,
    rate: Annotated[float | None, option(_MODEL, "X", "The risk-free rate. Default: 0.03.")] = None,
    barrier_fraction: Annotated[
        float | None, option(_MODEL, "X", "The barrier as a fraction of the debt. Default: 0.5.")
    ] = None,
    price_volatility: Annotated[
        float | None,
        option(
            _MODEL,
            "X",
            "The share's annualised volatility; 0.3 is 30%. Default: estimated from the prices.",
        ),
    ] = None,
    save_model: Annotated[
        Path | None, option(_MODEL, "FILE", "Write the model to this file, for --model.")
    ] = None,
    tenors: Annotated[
        str | None,
        option(
            None,
            "LIST",
            "The tenors in years, with commas between them. Default: 0.25,0.5,1,2,3,5,7,10.",
        ),
    ] = None,
    conditioning: Annotated[
        str | None,
        option(
            None,
            "survival|prices_only",
            "Condition on the prices and on no default so far (survival, the default), or on the "
            "prices alone, as the paper does.",
        ),
    ] = None,
    method: Annotated[
        str | None,
        option(
            None,
            "paper",
            "Use Callegaro and Sagna's optimal quantization and Monte Carlo. Default: a faster "
            "uniform grid.",
        ),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Filter a firm's asset value from its share prices, and print the credit curve.

    The structural model is your own (--model), or is built by the CreditGrades recipe
    (--debt-per-share), which uses no market data. For spreads at the market's level, use
    `creditfilter assess`.
    """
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
