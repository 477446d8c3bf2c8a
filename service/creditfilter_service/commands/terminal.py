"""What the commands print alike. Data go to standard output, and all else to standard error."""

import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from numba.core import event
from rich.cells import cell_len

from creditfilter import PriceSeries
from creditfilter.hosting import Notice, TableReading

_SKIPPED_SHOWN = 3
_LONGEST_NAME = 24


def printable(text: str) -> str:
    """A file's own text must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def short_name(text: str) -> str:
    name = one_line(text)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."


def tell(text: str) -> None:
    sys.stdout.flush()
    print(printable(text), file=sys.stderr)


def print_warnings(warnings: Iterable[Notice]) -> None:
    for notice in warnings:
        tell(f"Warning ({notice.code}): {notice.message}")


def print_assumptions(assumptions: Sequence[str]) -> None:
    _print_list("Assumptions", assumptions)


def print_readings(readings: Sequence[TableReading]) -> None:
    _print_list("How the files were read", [one_line(each.describe()) for each in readings])


def _print_list(title: str, items: Sequence[str]) -> None:
    if items:
        print(f"\n{title}")
    for item in items:
        print(textwrap.fill(item, 80, initial_indent="- ", subsequent_indent="  "))


def tell_readings(readings: Iterable[TableReading]) -> None:
    for reading in readings:
        tell(one_line(reading.describe()))


def print_columns(rows: Sequence[Sequence[str]], alignment: str) -> None:
    """Headings, a rule and rows. `alignment` has a < or a > for each column.

    Rich's tables take a millisecond a row for each column: longer than a book's assessments.
    """
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
        sides = zip(cells, gaps, alignment, strict=True)
        return "  ".join(cell + gap if side == "<" else gap + cell for cell, gap, side in sides)

    headings, *body = (line(row).rstrip() for row in rows)
    print(headings, "-" * cell_len(headings), *body, sep="\n")


def basis_points(spread: float | None, sign: str = "") -> str:
    return "" if spread is None else f"{spread:{sign}z,.0f}"


def percentage(probability: float | None) -> str:
    if probability is None:
        return ""
    return "<0.01%" if probability < 1e-4 else f"{probability:.2%}"


def describe_prices(series: PriceSeries) -> str:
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


def describe_file(series: PriceSeries) -> dict[str, Any]:
    """How the file was read, for JSON."""
    reading = series.model_dump(mode="json", exclude={"dates", "prices", "warnings"})
    return {"observations": len(series.prices), **reading}


@contextmanager
def explaining_a_wait() -> Iterator[None]:
    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said and sys.stderr.isatty():
                tell("Compiling the numerical kernels. Only a first run waits.")
            self.said = True

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
