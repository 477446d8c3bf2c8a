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

_BOOK, _MARKET, _LOSSES = "The book", "The market", "Its losses"
_CURVES, _SERVICE = "Its curves", "On a service"
_SOME_FIRM_FAILED = 3


@reads_prices(without=("start", "end", "ticker"))
def portfolio(
    prices: Annotated[
        Path,
        typer.Argument(
            metavar="PRICES", help="A wide or long table of prices, or a folder of one file a firm."
        ),
    ],
    firms: Annotated[
        Path,
        typer.Argument(
            metavar="FIRMS",
            help="A table of ticker, debt and market cap; any exposure, sector, rating or quote.",
        ),
    ],
    reading: Options,
    end: Annotated[
        str | None, option(_BOOK, "YYYY-MM-DD", "The date of the book. Default: the last price's.")
    ] = None,
    amounts_in: Annotated[
        str | None,
        option(_BOOK, "UNIT", f"{UNITS_HELP}, where FIRMS does not say."),
    ] = None,
    firms_sheet: Annotated[
        str | None, option(_BOOK, "NAME", "The sheet of FIRMS, by name or position from 1.")
    ] = None,
    firms_encoding: Annotated[
        str | None, option(_BOOK, "NAME", "The encoding of FIRMS, such as cp1251.")
    ] = None,
    firms_column: Annotated[
        list[str] | None,
        option(_BOOK, "FIELD=HEADING", "Name a column, as in debt=Borrowings; repeat it for more."),
    ] = None,
    join: Annotated[
        list[Path] | None,
        option(_BOOK, "FILE", "More columns for the firms, by ticker; repeat it for more."),
    ] = None,
    usd_rate: Annotated[
        float | None, option(_BOOK, "X", "US dollars for one of the totals' currency. Default: 1.")
    ] = None,
    usd_rates: Annotated[
        list[str] | None,
        option(_BOOK, "CODE=X", "The same for each currency, as in CNY=0.137,DKK=0.139."),
    ] = None,
    quotes: Annotated[Path | None, option(_MARKET, "FILE", QUOTES_HELP)] = None,
    rates: Annotated[Path | None, option(_MARKET, "FILE", RATES_HELP)] = None,
    index: Annotated[Path | None, option(_MARKET, "FILE", INDEX_HELP)] = None,
    market_level: Annotated[
        float | None,
        option(_MARKET, "X", "A factor on unquoted spreads. Default: from the quotes, or else 1."),
    ] = None,
    price_shock: Annotated[
        float | None, option(_BOOK, "X", "Show each firm after this move: -0.3 is a fall of 30%.")
    ] = None,
    since: Annotated[
        str | None, option(_BOOK, "YYYY-MM-DD", "Show what has moved each spread since this date.")
    ] = None,
    probabilities: Annotated[
        str | None,
        option(_LOSSES, "KIND", "point_in_time (the default), long_run or risk_neutral."),
    ] = None,
    correlation: Annotated[
        str | None,
        option(_LOSSES, "prices|basel|X", "Each firm's with its sector. Default: prices."),
    ] = None,
    sector_correlation: Annotated[
        float | None, option(_LOSSES, "X", "Between sectors' factors. Default: 0.75.")
    ] = None,
    confidence: Annotated[
        list[str] | None, option(_LOSSES, "X,Y", "The levels of the tail. Default: 0.99,0.999.")
    ] = None,
    horizon: Annotated[
        float | None, option(_LOSSES, "YEARS", "For a default to count. Default: 1.")
    ] = None,
    curves: Annotated[
        Path | None,
        option(_CURVES, "FILE", "Write par spreads, survival and hazard rates as CSV."),
    ] = None,
    ore: Annotated[
        Path | None, option(_CURVES, "FOLDER", "Write them for Open Source Risk Engine.")
    ] = None,
    url: Annotated[
        str | None, option(_SERVICE, "SERVICE", "Run as a job there, as in http://127.0.0.1:8000.")
    ] = None,
    api_key: Annotated[
        str | None, option(_SERVICE, "KEY", "Its API key.", envvar="CREDITFILTER_CLIENT_KEY")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 3 if any firm has an error.")
    ] = False,
    output: FormatOption = Format.TABLE,
) -> None:
    """Assess every firm of a book, riskiest first, with the losses on any exposures."""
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
