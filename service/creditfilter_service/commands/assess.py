"""`creditfilter assess`: its options. The work is in `assess_report`."""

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
    PriceFile,
    given,
    option,
    reads_prices,
)

_FIRM, _MARKET = "The firm", "The market"


@reads_prices()
def assess(
    file: PriceFile,
    reading: Options,
    debt: Annotated[
        str | None, option(_FIRM, "X", "All financial debt at the last date, as in 6.5B or 6.5e9.")
    ] = None,
    market_cap: Annotated[
        str | None, option(_FIRM, "X", "The value of all shares then, in the same currency.")
    ] = None,
    liabilities: Annotated[
        str | None, option(_FIRM, "X", "All liabilities, debt included. Optional.")
    ] = None,
    debt_per_share: Annotated[
        float | None, option(_FIRM, "X", "In place of --debt and --market-cap; the band is wider.")
    ] = None,
    balance_sheet: Annotated[
        list[str] | None,
        option(
            _FIRM,
            "DATE=DEBT[,ALL]",
            "In place of --debt and --liabilities, from the day they became public; repeat it.",
        ),
    ] = None,
    amounts_in: Annotated[
        str | None, option(_FIRM, "UNIT", f"{UNITS_HELP}, for totals that name none.")
    ] = None,
    usd_rate: Annotated[
        float | None,
        option(_FIRM, "X", "US dollars for one of the totals' currency. Default: 1."),
    ] = None,
    price_volatility: Annotated[
        float | None, option(_FIRM, "X", "Per year; 0.3 is 30%. Default: from the prices.")
    ] = None,
    sector: Annotated[
        str | None,
        option(_FIRM, "NAME", "As in bank, insurer, energy or health_care. Banks need it."),
    ] = None,
    region: Annotated[
        str | None, option(_FIRM, "NAME", "north_america, europe, asia_pacific or other.")
    ] = None,
    agency_rating: Annotated[
        str | None, option(_FIRM, "RATING", "On S&P's or Moody's scale, as in BBB- or Baa3.")
    ] = None,
    quote: Annotated[
        list[str] | None,
        option(
            _MARKET,
            "5Y=BP",
            "A CDS quote to fit; repeat it for more. 5Y=140 is a par spread. With a coupon of 500, "
            "5Y=900@500 is a quoted spread and 5Y=12%@500 an upfront.",
        ),
    ] = None,
    bond: Annotated[
        list[str] | None,
        option(
            _MARKET,
            "DATE=PRICE@BP",
            "A bond's clean price to fit, with its coupon in bp; repeat it for more, and give "
            "--rates. Other terms follow commas, as in 2030-03-15=97.5@450,frequency=1.",
        ),
    ] = None,
    quotes: Annotated[Path | None, option(_MARKET, "FILE", QUOTES_HELP)] = None,
    quotes_ticker: Annotated[
        str | None, option(_MARKET, "NAME", "The firm's in that file. Default: the share's.")
    ] = None,
    quotes_date: Annotated[
        str | None, option(_MARKET, "YYYY-MM-DD", "The quotes' date. Default: the last price's.")
    ] = None,
    index: Annotated[Path | None, option(_MARKET, "FILE", INDEX_HELP)] = None,
    market_level: Annotated[
        float | None, option(_MARKET, "X", "A factor on the estimated 5Y spread. Default: 1.")
    ] = None,
    recovery: Annotated[
        float | None, option(_MARKET, "X", "The fraction recovered at default. Default: 0.4.")
    ] = None,
    rate: Annotated[float | None, option(_MARKET, "X", "Risk-free rate. Default: 0.03.")] = None,
    rates: Annotated[Path | None, option(_MARKET, "FILE", RATES_HELP)] = None,
    maturities: Annotated[
        str | None, option(None, "LIST", "Tenors or dates, with commas. Default: 6M to 10Y.")
    ] = None,
    price_shock: Annotated[
        float | None, option(None, "X", "Add the answer after this move in the share, as in -0.3.")
    ] = None,
    history: Annotated[
        bool, typer.Option("--history", help="Add each earlier date, from what was known then.")
    ] = False,
    include_curve: Annotated[
        bool, typer.Option("--include-curve", help="Add the hazard rates, with --format json.")
    ] = False,
    save_model: Annotated[
        Path | None, option(None, "FILE", "Write the model here, for `curve --model`.")
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Assess a firm from its share prices and debt: CDS curve, rating and default probability."""
    from creditfilter_service.commands import assess_output, assess_report, user_files
    from creditfilter_service.settings import StartError

    if include_curve and output is not Format.JSON:
        raise StartError("--include-curve adds hazard rates to the JSON; give --format json too")
    fields = given(
        debt=debt,
        market_cap=market_cap,
        liabilities=liabilities,
        debt_per_share=debt_per_share,
        balance_sheets=balance_sheet or None,
        amounts_in=amounts_in,
        usd_rate=usd_rate,
        price_volatility=price_volatility,
        sector=sector,
        region=region,
        agency_rating=agency_rating,
        quotes=quote or None,
        bonds=bond or None,
        quotes_date=quotes_date,
        market_level=market_level,
        recovery=recovery,
        discount=None if rate is None else {"rate": rate},
        maturities=None if maturities is None else maturities.replace(",", " ").split(),
        price_shock=price_shock,
        history=history,
        include_curve=include_curve,
    )
    market = assess_report.MarketFiles(quotes, quotes_ticker, rates, index)
    report = assess_report.make_report(file, reading, fields, market)
    if save_model is not None:
        answer = report.assessment
        date = answer.model.as_of or answer.date
        user_files.save_model(
            save_model, answer.model, date, answer.assumptions, answer.version, prices=file
        )
    assess_output.PRINTERS[output](report)
