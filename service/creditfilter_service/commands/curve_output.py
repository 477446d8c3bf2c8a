"""A curve as a table, as JSON or as CSV."""

import csv
import json
import sys
import textwrap

from rich import box
from rich.console import Console
from rich.table import Table

from creditfilter_service.commands.curve_report import Report, printable

_CSV_ARRAYS = ("survival", "default_probability", "spread_bp", "spread_error_bp", "hazard_rate")
_SKIPPED_SHOWN = 3


def print_table(report: Report) -> None:
    curve = report.curve
    # A narrow terminal would otherwise cut digits off.
    console = Console(markup=False, highlight=False, emoji=False, width=100)
    console.print(_describe_prices(report), soft_wrap=True)
    low, median, high = (curve.posterior.quantiles[level] for level in ("0.05", "0.5", "0.95"))
    console.print(
        f"Firm value {median:.5g} (90% between {low:.5g} and {high:.5g}); "
        f"barrier {report.model.barrier:.5g}."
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
    console.print("Spreads are at zero recovery. The error is numerical, not the model's.")
    if report.assumptions:
        console.print("\nAssumptions", style="bold")
    for assumption in report.assumptions:
        console.print(textwrap.fill(assumption, 80, initial_indent="- ", subsequent_indent="  "))
    _print_warnings(report)


def print_json(report: Report) -> None:
    series = report.series.model_dump(mode="json", exclude={"dates", "prices", "warnings"})
    document = report.curve.model_dump(mode="json", exclude={"cache"}) | {
        "warnings": [notice.model_dump() for notice in report.warnings],
        "model": report.model.model_dump(mode="json"),
        "assumptions": report.assumptions,
        "first_date": report.series.dates[0].isoformat(),
        "last_date": report.series.dates[-1].isoformat(),
        "file": {"observations": len(report.series.prices), **series},
    }
    print(json.dumps(document, indent=2))
    _print_warnings(report)


def print_csv(report: Report) -> None:
    arrays = [getattr(report.curve, name) for name in _CSV_ARRAYS]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(("tenor", *_CSV_ARRAYS))
    writer.writerows(zip(report.curve.tenors, *arrays, strict=True))
    print(_describe_prices(report), file=sys.stderr)
    _print_warnings(report)


PRINTERS = {"table": print_table, "json": print_json, "csv": print_csv}


def _describe_prices(report: Report) -> str:
    series = report.series
    sheet = f' of sheet "{series.sheet}"' if series.sheet else ""
    text = (
        f'Prices: {len(series.prices):,} from column "{series.column}"{sheet}, {series.dates[0]} '
        f"to {series.dates[-1]} (last {series.prices[-1]:.6g})."
    )
    if series.rows_skipped:
        shown = [f"line {row.line}: {row.reason}" for row in series.skipped[:_SKIPPED_SHOWN]]
        shown += ["--format json lists more"] * (series.rows_skipped > _SKIPPED_SHOWN)
        text += f"\nRows skipped: {series.rows_skipped:,} ({'; '.join(shown)})."
    return printable(text)


def _print_warnings(report: Report) -> None:
    sys.stdout.flush()
    for notice in report.warnings:
        print(printable(f"Warning ({notice.code}): {notice.message}"), file=sys.stderr)
