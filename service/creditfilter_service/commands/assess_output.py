"""An assessment as a table, as JSON or as CSV."""

import csv
import json
import sys

from creditfilter import Assessment, AssessmentRequest
from creditfilter.hosting import AssessmentHistory
from creditfilter_service.commands.assess_report import Report
from creditfilter_service.commands.terminal import (
    basis_points,
    describe_file,
    describe_prices,
    percentage,
    print_assumptions,
    print_columns,
    print_readings,
    print_warnings,
    tell,
    tell_readings,
)

_SPREADS = ("par_spread_bp", "par_spread_low_bp", "par_spread_high_bp")


def print_table(report: Report) -> None:
    answer = report.assessment
    print(f"Implied rating {answer.rating_notch} on {answer.date}.\n")
    _print_curve(answer, report.request)
    _print_probabilities(answer, report.request)
    _print_drivers(answer)
    if answer.history:
        _print_history(answer, answer.history)
    print(f"\n{describe_prices(report.series)}")
    print(f"Assessed by creditfilter {answer.version}.")
    print_readings(report.readings)
    print_assumptions(answer.assumptions)
    print_warnings(answer.warnings)


def print_json(report: Report) -> None:
    document = report.assessment.model_dump(mode="json") | {"file": describe_file(report.series)}
    if report.readings:
        document["reading"] = [reading.model_dump(mode="json") for reading in report.readings]
    print(json.dumps(document, indent=2))
    print_warnings(report.assessment.warnings)


def print_csv(report: Report) -> None:
    """A row for each maturity, and with a history for each date too."""
    answer, writer = report.assessment, csv.writer(sys.stdout, lineterminator="\n")
    probabilities = [f"default_probability_{tenor:g}y" for tenor in answer.real_world.tenors]
    last = "warnings", "rating_notch", "version"
    writer.writerow(("date", "maturity", *_SPREADS, "rating", *probabilities, *last))
    history = answer.history or _one_date(answer)
    assert history.rating_notch
    for index, date in enumerate(history.dates):
        curves = (getattr(history, name)[index] for name in _SPREADS)
        rest = " ".join(history.warnings[index]), history.rating_notch[index], answer.version
        writer.writerows(
            (date, *swap, history.rating[index], *history.default_probability[index], *rest)
            for swap in zip(answer.maturities, *curves, strict=True)
        )
    tell(describe_prices(report.series))
    tell_readings(report.readings)
    print_warnings(answer.warnings)


PRINTERS = {"table": print_table, "json": print_json, "csv": print_csv}


def _one_date(answer: Assessment) -> AssessmentHistory:
    return AssessmentHistory(
        maturities=answer.maturities,
        tenors=answer.real_world.tenors,
        dates=[answer.date],
        rating=[answer.rating],
        rating_notch=answer.rating_notch and [answer.rating_notch],
        default_probability=[answer.real_world.default_probability],
        warnings=[list(dict.fromkeys(notice.code for notice in answer.warnings))],
        **{name: [getattr(answer, name)] for name in _SPREADS},
    )


def _shock_label(request: AssessmentRequest) -> str:
    return f"Share at {100 * (request.price_shock or 0):+.4g}%"


def _print_curve(answer: Assessment, request: AssessmentRequest) -> None:
    print(f"Risk-neutral CDS par spreads in bp, at {100 * request.recovery:g}% recovery")
    rows = [
        [label, *map(basis_points, getattr(answer, name))]
        for label, name in zip(("Spread", "80% low", "80% high"), _SPREADS, strict=True)
    ]
    if answer.shocked:
        rows.append([_shock_label(request), *map(basis_points, answer.shocked.par_spread_bp)])
    print_columns([["Maturity", *answer.maturities], *rows], "<" + ">" * len(answer.maturities))
    print("Low and high bound the 80% prediction interval for the market's quote.")
    if residuals := [abs(each) for each in answer.residuals_bp or () if each is not None]:
        print(f"Quotes fitted: {len(residuals)}, to within {max(*residuals, 0.01):.2f} bp.")


def _print_probabilities(answer: Assessment, request: AssessmentRequest) -> None:
    print("\nDefault probabilities (PD) under the physical measure")
    tenors, long_run = answer.real_world.tenors, answer.long_run
    rows = [
        [label, *map(percentage, source.default_probability)]
        for label, source in (
            ("Point-in-time PD", answer.real_world),
            (_shock_label(request), answer.shocked),
            (f"Long-run PD, {long_run and long_run.rating}", long_run),
        )
        if source
    ]
    print_columns(
        [["Within", *(f"{tenor:g}Y" for tenor in tenors)], *rows], "<" + ">" * len(tenors)
    )


def _print_drivers(answer: Assessment) -> None:
    drivers = answer.drivers
    print(f"\nFactors on a typical firm's 5Y spread of {drivers.typical_spread_bp:.0f} bp")
    rows = [["Driver", "This firm", "Typical", "Factor"]]
    for label, kind in (
        ("Sector", drivers.sector),
        ("Region", drivers.region),
        ("Agency's rating", drivers.agency_rating),
    ):
        if kind:
            rows.append([label, kind.value, "", f"{kind.spread_factor:.2f}"])
    for label, driver, unit, form in (
        ("Leverage", drivers.leverage, 1, ",.2f"),
        ("Share volatility", drivers.volatility, 1, ".0%"),
        ("Market cap, $ million", drivers.size, 1e6, ",.0f"),
        ("Credit index, bp", drivers.credit_index, 1, ",.4g"),
        ("Market level", drivers.market_level, 1, ".2f"),
    ):
        if driver:
            figures = (format(figure / unit, form) for figure in (driver.value, driver.typical))
            rows.append([label, *figures, f"{driver.spread_factor:.2f}"])
    if quotes := drivers.quotes:
        weight, factor = f"weight {quotes.weight:.0%}", f"{quotes.spread_factor:.2f}"
        rows.append([f"Quotes of {answer.model.as_of}", weight, "", factor])
    print_columns(rows, "<>>>")


def _print_history(answer: Assessment, history: AssessmentHistory) -> None:
    print(
        "\nHistory: the implied rating, the point-in-time PD and the spreads in bp,"
        "\nat each month's last price (CSV and JSON have every date)"
    )
    month_ends = {(date.year, date.month): index for index, date in enumerate(history.dates)}
    rows = [
        [
            str(history.dates[index]),
            (history.rating_notch or history.rating)[index],
            percentage(history.default_probability[index][0]),
            *map(basis_points, history.par_spread_bp[index]),
            " ".join(history.warnings[index]),
        ]
        for index in month_ends.values()
    ]
    headings = ["Date", "Rating", "1Y PD", *answer.maturities, "Warnings"]
    print_columns([headings, *rows], "<<>" + ">" * len(answer.maturities) + "<")
