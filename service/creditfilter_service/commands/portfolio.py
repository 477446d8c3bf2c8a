"""`creditfilter portfolio`: its options. The work is in `portfolio_report`."""

from pathlib import Path
from typing import Annotated

import typer

from creditfilter_service.commands.options import (
    INDEX_HELP,
    QUOTES_HELP,
    RATES_HELP,
    UNITS_HELP,
    Format,
    FormatOption,
    Options,
    given,
    option,
    reads_prices,
)
from creditfilter_service.settings import StartError

_BOOK, _MARKET, _LOSSES = "The book", "The market", "Default losses"
_CURVES, _SERVICE = "Credit curves", "On a service"
_SOME_FIRM_FAILED = 3


@reads_prices(without=("start", "end", "ticker"))
def portfolio(
    prices: Annotated[
        Path,
        typer.Argument(
            metavar="PRICES",
            help=("Share prices: a wide or long table, or a folder with a file for each firm."),
        ),
    ],
    firms: Annotated[
        Path,
        typer.Argument(
            metavar="FIRMS",
            help=(
                "A table of each firm's ticker, debt and market cap, and optionally its exposure, "
                "sector, rating or 5Y quote."
            ),
        ),
    ],
    reading: Options,
    end: Annotated[
        str | None,
        option(
            _BOOK, "YYYY-MM-DD", "The date to assess the book on. Default: that of the last price."
        ),
    ] = None,
    amounts_in: Annotated[
        str | None,
        option(_BOOK, "UNIT", f"The unit of amounts, where FIRMS does not say: {UNITS_HELP}."),
    ] = None,
    firms_sheet: Annotated[
        str | None, option(_BOOK, "NAME", "The sheet of FIRMS, by name or position from 1.")
    ] = None,
    firms_encoding: Annotated[
        str | None, option(_BOOK, "NAME", "The encoding of FIRMS, such as cp1251.")
    ] = None,
    firms_column: Annotated[
        list[str] | None,
        option(
            _BOOK,
            "FIELD=HEADING",
            "Which column of FIRMS holds a field, as in debt=Borrowings; repeat it for more.",
        ),
    ] = None,
    join: Annotated[
        list[Path] | None,
        option(
            _BOOK,
            "FILE",
            "A table with more columns for the firms, matched by ticker; repeat it for more.",
        ),
    ] = None,
    usd_rate: Annotated[
        float | None,
        option(
            _BOOK, "X", "The value in US dollars of one unit of the amounts' currency. Default: 1."
        ),
    ] = None,
    usd_rates: Annotated[
        list[str] | None,
        option(
            _BOOK,
            "CODE=X",
            "The value in US dollars of each currency in FIRMS, as in CNY=0.137,DKK=0.139.",
        ),
    ] = None,
    quotes: Annotated[Path | None, option(_MARKET, "FILE", QUOTES_HELP)] = None,
    rates: Annotated[Path | None, option(_MARKET, "FILE", RATES_HELP)] = None,
    index: Annotated[Path | None, option(_MARKET, "FILE", INDEX_HELP)] = None,
    market_level: Annotated[
        float | None,
        option(
            _MARKET,
            "X",
            "A factor on the estimated spreads of firms with no quote. Default: the median ratio "
            "of quote to estimate, or else 1.",
        ),
    ] = None,
    price_shock: Annotated[
        float | None,
        option(
            _BOOK,
            "X",
            "Also show each firm after this move in its share price; -0.3 is a fall of 30%.",
        ),
    ] = None,
    since: Annotated[
        str | None, option(_BOOK, "YYYY-MM-DD", "Show what has moved each spread since this date.")
    ] = None,
    probabilities: Annotated[
        str | None,
        option(
            _LOSSES,
            "KIND",
            "The PDs to use: point_in_time (the default), long_run or risk_neutral.",
        ),
    ] = None,
    correlation: Annotated[
        str | None,
        option(
            _LOSSES,
            "prices|basel|X",
            "The asset correlation within a sector: estimated from the prices (the default), by "
            "Basel's formula, or one number.",
        ),
    ] = None,
    sector_correlation: Annotated[
        float | None, option(_LOSSES, "X", "The correlation between sector factors. Default: 0.75.")
    ] = None,
    confidence: Annotated[
        list[str] | None,
        option(
            _LOSSES,
            "X,Y",
            "The confidence levels of the value at risk and the expected shortfall. Default: "
            "0.99,0.999.",
        ),
    ] = None,
    horizon: Annotated[
        float | None, option(_LOSSES, "YEARS", "The horizon of the losses. Default: 1.")
    ] = None,
    curves: Annotated[
        Path | None,
        option(_CURVES, "FILE", "Write each firm's par spreads, survival and hazard rates as CSV."),
    ] = None,
    ore: Annotated[
        Path | None,
        option(
            _CURVES, "FOLDER", "Write the credit curves as input files for Open Source Risk Engine."
        ),
    ] = None,
    url: Annotated[
        str | None,
        option(
            _SERVICE,
            "SERVICE",
            "Run the assessments as a job on this service, as in http://127.0.0.1:8000.",
        ),
    ] = None,
    api_key: Annotated[
        str | None,
        option(_SERVICE, "KEY", "The service's API key.", envvar="CREDITFILTER_CLIENT_KEY"),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 3 if any firm has an error.")
    ] = False,
    output: FormatOption = Format.TABLE,
) -> None:
    """Assess every firm of a book, riskiest first, with default losses on any exposures."""
    from creditfilter_service.commands import portfolio_output, portfolio_report

    options = given(
        end=end,
        amounts_in=amounts_in,
        firms_sheet=firms_sheet,
        firms_encoding=firms_encoding,
        firms_column=firms_column or None,
        usd_rate=usd_rate,
        usd_rates=usd_rates or None,
        market_level=market_level,
        price_shock=price_shock,
        since=since,
        probabilities=probabilities,
        correlation=correlation,
        sector_correlation=sector_correlation,
        confidence=_levels(confidence) if confidence else None,
        horizon=horizon,
    )
    files = portfolio_report.Files(prices, firms, join or [], quotes, rates, index, curves, ore)
    book = portfolio_report.make_report(files, options, reading, url, api_key)
    portfolio_output.PRINTERS[output](book)
    if all(row.error for row in book.rows):
        raise StartError("no firm could be assessed; each row says why")
    portfolio_report.write_curves(book, files)
    if strict and any(row.error for row in book.rows):
        raise typer.Exit(_SOME_FIRM_FAILED)


def _levels(texts: list[str]) -> list[float]:
    try:
        return [float(level) for text in texts for level in text.split(",")]
    except ValueError:
        raise StartError("--confidence: give fractions, as in 0.99,0.999") from None
