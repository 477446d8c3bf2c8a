"""`creditfilter portfolio`: its options. The work is in `portfolio_report`."""

from pathlib import Path
from typing import Annotated

import typer

from creditfilter_service.commands.options import (
    Format,
    FormatOption,
    Options,
    given,
    option,
    reads_prices,
)
from creditfilter_service.settings import StartError

_BOOK, _SERVICE = "The book", "On a service"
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
            help="A table of ticker, debt and market cap; liabilities and a 5Y quote if known.",
        ),
    ],
    reading: Options,
    end: Annotated[
        str | None, option(_BOOK, "YYYY-MM-DD", "The date of the book. Default: the last price's.")
    ] = None,
    amounts_in: Annotated[
        str | None,
        option(_BOOK, "UNIT", "units, thousands, millions or billions, where FIRMS does not say."),
    ] = None,
    firms_sheet: Annotated[
        str | None, option(_BOOK, "NAME", "The sheet of FIRMS, by name or position from 1.")
    ] = None,
    firms_encoding: Annotated[
        str | None, option(_BOOK, "NAME", "The encoding of FIRMS, such as cp1251.")
    ] = None,
    usd_rate: Annotated[
        float | None, option(_BOOK, "X", "US dollars for one of the totals' currency. Default: 1.")
    ] = None,
    market_level: Annotated[
        float | None,
        option(_BOOK, "X", "A factor on unquoted spreads. Default: from the quotes, or else 1."),
    ] = None,
    price_shock: Annotated[
        float | None, option(_BOOK, "X", "Show each firm after this move: -0.3 is a fall of 30%.")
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
    """Assess every firm of a book, and print them riskiest first."""
    from creditfilter_service.commands import portfolio_output, portfolio_report

    options = given(
        end=end,
        amounts_in=amounts_in,
        firms_sheet=firms_sheet,
        firms_encoding=firms_encoding,
        usd_rate=usd_rate,
        market_level=market_level,
        price_shock=price_shock,
    )
    book = portfolio_report.make_report(prices, firms, options, reading, url, api_key)
    portfolio_output.PRINTERS[output](book)
    if all(row.error for row in book.rows):
        raise StartError("no firm could be assessed; each row says why")
    if strict and any(row.error for row in book.rows):
        raise typer.Exit(_SOME_FIRM_FAILED)
