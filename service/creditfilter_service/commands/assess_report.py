"""From a price file and options to an assessment, with refusals in the command line's own terms."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import creditfilter
from creditfilter import Assessment, AssessmentRequest, InvalidInputError, MarketData, PriceSeries
from creditfilter.hosting import Notice, TableReading, checked_options
from creditfilter_service.commands.assess_flags import request_fields
from creditfilter_service.commands.flags import Flags
from creditfilter_service.commands.options import READING, Options
from creditfilter_service.commands.terminal import explaining_a_wait
from creditfilter_service.commands.user_files import read_given, read_series
from creditfilter_service.operations.assessments import coefficients_of
from creditfilter_service.settings import Settings, StartError, read_settings

_FIELDS = {*READING, *AssessmentRequest.model_fields, "amounts_in"} - {"trajectory"}


class MarketFiles(NamedTuple):
    quotes: Path | None
    ticker: str | None
    """The firm's among those quotes."""
    rates: Path | None
    credit_index: Path | None


@dataclass(frozen=True)
class Report:
    series: PriceSeries
    request: AssessmentRequest
    assessment: Assessment
    """Its warnings include the files'."""
    readings: list[TableReading]


def make_report(file: Path, reading: Options, given: Options, files: MarketFiles) -> Report:
    _check_flags(given, files)
    settings = read_settings()
    flags = Flags(
        _FIELDS,
        balance_sheets="--balance-sheet",
        quotes="--quotes" if files.quotes else "--quote",
        bonds="--bond",
        discount="--rates" if files.rates else "--rate",
        credit_index="--index",
    )
    sources = [flags.of("quotes")] * bool(files.quotes or "quotes" in given)
    sources += ["--bond"] * ("bonds" in given)
    with (
        flags.refusing(file=file, trajectory=file, quotes=" or ".join(sources)),
        explaining_a_wait(),
    ):
        fields, doubts = request_fields(given)
        series = read_series(file, reading, settings)
        ticker = files.ticker or reading.get("ticker") or _only(series.tickers)
        market = _read_market(files, series, ticker, file.stem, fields, settings)
        doubts += series.warnings + market.warnings + _check_recovery(fields, market)
        if market.quotes:
            fields["quotes"] = [*market.quotes, *fields.get("quotes", ())]
            fields.pop("quotes_date", None)
        fields = market.request_fields() | fields
        request = checked_options(AssessmentRequest, {"trajectory": series} | fields)
        answer = creditfilter.assess(
            request, max_work=settings.work_budget, coefficients=coefficients_of(settings)
        )
    worded = {
        "warnings": flags.warnings(doubts + answer.warnings),
        "assumptions": list(map(flags.reword, answer.assumptions)),
    }
    return Report(series, request, answer.model_copy(update=worded), market.reading)


def _check_flags(given: Options, files: MarketFiles) -> None:
    has_totals = "market_cap" in given and ("debt" in given or "balance_sheets" in given)
    if not has_totals and "debt_per_share" not in given:
        raise StartError("give --debt X with --market-cap X, or else --debt-per-share X")
    if files.rates and "discount" in given:
        raise StartError("--rates stands in place of --rate; give one or the other")
    if files.quotes and "quotes" in given:
        raise StartError("--quotes stands in place of --quote; give one or the other")
    if files.ticker and not files.quotes:
        raise StartError("--quotes-ticker picks a firm from --quotes; give that file too")


def _only(tickers: list[str]) -> str | None:
    return tickers[0] if len(tickers) == 1 else None


def _read_market(
    files: MarketFiles,
    series: PriceSeries,
    ticker: str | None,
    file_name: str,
    fields: Options,
    settings: Settings,
) -> MarketData:
    contents = read_given(quotes=files.quotes, rates=files.rates, index=files.credit_index)

    def read(name: str | None) -> MarketData:
        return creditfilter.read_market_data(
            **contents,
            date=series.dates[-1],
            ticker=name,
            quotes_date=fields.get("quotes_date") if files.quotes else None,
            max_unpacked_bytes=settings.max_unpacked_bytes,
        )

    flags = Flags(("quotes", "rates", "index", "quotes_date"), ticker="--quotes-ticker")
    with flags.refusing():
        try:
            return read(ticker)
        except InvalidInputError as error:
            if ticker or error.field != "ticker":
                raise
            return read(file_name)  # A download is often named after its ticker.


def _check_recovery(fields: Options, market: MarketData) -> list[Notice]:
    if market.recovery is None or fields.get("recovery", market.recovery) == market.recovery:
        return []
    message = f"The quotes state a recovery of {market.recovery:g}, and `recovery` took its place."
    return [Notice(code="contract_assumed", message=message)]
