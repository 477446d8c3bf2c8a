"""A curve as a table, as JSON or as CSV."""

import csv
import json
import sys

from rich import box
from rich.console import Console
from rich.table import Table

from creditfilter_service.commands.curve_report import Report
from creditfilter_service.commands.terminal import (
    describe_file,
    describe_prices,
    print_assumptions,
    print_warnings,
    tell,
)

_CSV_ARRAYS = ("survival", "default_probability", "spread_bp", "spread_error_bp", "hazard_rate")


def print_table(report: Report) -> None:
    curve = report.curve
    # A narrow terminal would otherwise cut digits off.
    console = Console(markup=False, highlight=False, emoji=False, width=100)
    console.print(describe_prices(report.series), soft_wrap=True)
    low, median, high = (curve.posterior.quantiles[level] for level in ("0.05", "0.5", "0.95"))
    console.print(
        f"Asset value: median {median:.5g}, 90% between {low:.5g} and {high:.5g}; barrier "
        f"{report.model.barrier:.5g}."
    )
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("Tenor (years)", "Survival", "Default", "Spread (bp)", "Error (bp)"):
        table.add_column(heading, justify="right")
    for index, tenor in enumerate(curve.tenors):
        spread, error = curve.spread_bp[index], curve.spread_error_bp[index]
        table.add_row(
            f"{tenor:g}",
            f"{curve.survival[index]:.4%}",
            f"{curve.default_probability[index]:.4%}",
            "infinite" if spread is None else f"{spread:,.2f}",
            "unknown" if error is None else "<0.01" if error < 0.01 else f"{error:,.2f}",
        )
    console.print(table)
    console.print("Spreads are at zero recovery. The error is numerical only.")
    print_assumptions(report.assumptions)
    print_warnings(report.warnings)


def print_json(report: Report) -> None:
    document = report.curve.model_dump(mode="json", exclude={"cache"}) | {
        "warnings": [notice.model_dump() for notice in report.warnings],
        "model": report.model.model_dump(mode="json"),
        "assumptions": report.assumptions,
        "first_date": report.series.dates[0].isoformat(),
        "last_date": report.series.dates[-1].isoformat(),
        "file": describe_file(report.series),
    }
    print(json.dumps(document, indent=2))
    print_warnings(report.warnings)


def print_csv(report: Report) -> None:
    arrays = [getattr(report.curve, name) for name in _CSV_ARRAYS]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(("tenor", *_CSV_ARRAYS))
    writer.writerows(zip(report.curve.tenors, *arrays, strict=True))
    tell(describe_prices(report.series))
    print_warnings(report.warnings)


PRINTERS = {"table": print_table, "json": print_json, "csv": print_csv}
