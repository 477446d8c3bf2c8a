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
        str | None,
        option(_FIRM, "X", "The value of all shares at the last date, in the debt's currency."),
    ] = None,
    liabilities: Annotated[
        str | None, option(_FIRM, "X", "All liabilities, debt included. Optional.")
    ] = None,
    debt_per_share: Annotated[
        float | None,
        option(
            _FIRM,
            "X",
            "The debt per share, in place of --debt and --market-cap. The firm's size is then "
            "unknown, so the prediction interval is wider.",
        ),
    ] = None,
    balance_sheet: Annotated[
        list[str] | None,
        option(
            _FIRM,
            "DATE=DEBT[,ALL]",
            "The debt, and optionally all liabilities, from the day they became public. It "
            "replaces --debt and --liabilities; repeat it for more dates.",
        ),
    ] = None,
    amounts_in: Annotated[
        str | None, option(_FIRM, "UNIT", f"The unit of amounts that name none: {UNITS_HELP}.")
    ] = None,
    usd_rate: Annotated[
        float | None,
        option(
            _FIRM, "X", "The value in US dollars of one unit of the amounts' currency. Default: 1."
        ),
    ] = None,
    price_volatility: Annotated[
        float | None,
        option(
            _FIRM,
            "X",
            "The share's annualised volatility; 0.3 is 30%. Default: estimated from the prices.",
        ),
    ] = None,
    sector: Annotated[
        str | None,
        option(
            _FIRM,
            "NAME",
            "The firm's industry, such as bank, insurer, energy or health_care. Give it for a "
            "bank or an insurer.",
        ),
    ] = None,
    region: Annotated[
        str | None,
        option(
            _FIRM, "NAME", "Where the firm is based: north_america, europe, asia_pacific or other."
        ),
    ] = None,
    agency_rating: Annotated[
        str | None,
        option(
            _FIRM, "RATING", "The issuer's rating on S&P's or Moody's scale, as in BBB- or Baa3."
        ),
    ] = None,
    quote: Annotated[
        list[str] | None,
        option(
            _MARKET,
            "5Y=BP",
            "A CDS quote to fit; repeat it for more. 5Y=140 is a par spread in bp. With a coupon "
            "of 500 bp, 5Y=900@500 is a quoted spread and 5Y=12%@500 an upfront.",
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
        str | None,
        option(
            _MARKET,
            "NAME",
            "The firm's ticker in the --quotes file. Default: that of the share prices.",
        ),
    ] = None,
    quotes_date: Annotated[
        str | None,
        option(_MARKET, "YYYY-MM-DD", "The date of the quotes. Default: that of the last price."),
    ] = None,
    index: Annotated[Path | None, option(_MARKET, "FILE", INDEX_HELP)] = None,
    market_level: Annotated[
        float | None,
        option(
            _MARKET,
            "X",
            "A factor on the estimated 5Y spread; 1.2 is a market 20% wider. Default: 1.",
        ),
    ] = None,
    recovery: Annotated[
        float | None, option(_MARKET, "X", "The recovery rate, or 1 - LGD. Default: 0.4.")
    ] = None,
    rate: Annotated[
        float | None, option(_MARKET, "X", "A flat risk-free rate. Default: 0.03.")
    ] = None,
    rates: Annotated[Path | None, option(_MARKET, "FILE", RATES_HELP)] = None,
    maturities: Annotated[
        str | None,
        option(
            None,
            "LIST",
            "The CDS maturities, as tenors or dates with commas between them. Default: 6M to 10Y.",
        ),
    ] = None,
    price_shock: Annotated[
        float | None,
        option(
            None,
            "X",
            "Also show the spreads and PDs after this move in the share price; -0.3 is a fall of "
            "30%.",
        ),
    ] = None,
    history: Annotated[
        bool,
        typer.Option(
            "--history", help=("Also assess each earlier date, from what was known then.")
        ),
    ] = False,
    include_curve: Annotated[
        bool,
        typer.Option(
            "--include-curve", help=("Add the credit curve's hazard rates. It needs --format json.")
        ),
    ] = False,
    save_model: Annotated[
        Path | None,
        option(None, "FILE", "Write the structural model to this file, for `curve --model`."),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Estimate a firm's CDS curve, PDs and implied rating from its share prices and debt.

    The spreads' level comes from a regression on market quotes, or from the firm's own quotes if
    you give them. The structural model gives the curve's shape, and its filter updates the curve
    from later prices.
    """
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
