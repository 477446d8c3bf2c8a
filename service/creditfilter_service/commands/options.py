"""Options that several commands share."""

import enum
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Options = dict[str, Any]
Command = Callable[..., None]

# Each field of the reader's `ReadOptions`, which is too slow to import for `--help`.
READING = {
    "start": ("YYYY-MM-DD", "The first date to use."),
    "end": ("YYYY-MM-DD", "The last date to use."),
    "column": ("NAME", "The price column, by heading or position from 1."),
    "splits": (
        "stated|all|none",
        "The share splits to adjust for: those that the file states (the default), all suspected "
        "ones too, or none.",
    ),
    "date_format": (
        "FORMAT",
        "How dates are written: dmy, mdy, ymd, excel, unix, or a pattern such as %d/%m/%Y.",
    ),
    "date_column": ("NAME", "The date column, by heading or position from 1."),
    "decimal": ("point|comma", "The decimal mark."),
    "ticker": ("NAME", "The firm to read from a file of several."),
    "duplicates": ("first|last", "The row to keep where a date has two prices."),
    "sheet": ("NAME", "A workbook's sheet, by name or position from 1."),
    "encoding": ("NAME", "A text file's encoding, such as cp1251."),
}


class Format(enum.StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


PriceFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help=("Share prices as CSV, text or a workbook; - for stdin.")),
]
QUOTES_HELP = (
    "A file of CDS quotes, with a column for each tenor as in Markit's file, or a row for each."
)
RATES_HELP = (
    "A file of risk-free rates: the US Treasury's par yields as downloaded, zero rates or "
    "discount factors."
)
INDEX_HELP = (
    "A file of the credit index (ICE BofA US Corporate): FRED's BAMLC0A0CM, or dates and spreads "
    "in bp."
)
UNITS_HELP = "units, thousands, millions, billions, lakh or crore"
FormatOption = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="The format of the output.")
]


def option(panel: str | None, metavar: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, **more
    )


def given(**options: Any) -> Options:
    return {name: value for name, value in options.items() if value is not None}


def reads_prices(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Give a command the reader's options. It gets those that were set as `reading`."""
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, option("The price file", *texts)],
        )
        for name, texts in READING.items()
        if name not in without
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**arguments: Any) -> None:
            reading = given(**{each.name: arguments.pop(each.name) for each in added})
            command(reading=reading, **arguments)

        own = inspect.signature(command).parameters.values()
        parameters = [*(each for each in own if each.name != "reading"), *added]
        # Typer reads both.
        gather.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        gather.__annotations__ = {each.name: each.annotation for each in parameters}
        return gather

    return decorate
