"""The `creditfilter` command, and the list of its subcommands.

A command's module imports what is slow, the core included, inside its function: `--help` stays
quick, and numba is told where to cache before it loads.
"""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from creditfilter_service.commands import assess, curve, portfolio, serve, worker
from creditfilter_service.settings import StartError
from creditfilter_service.workers.kernel_cache import choose_cache_folder

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(assess.assess)
app.command()(portfolio.portfolio)
app.command()(curve.curve)
app.command()(serve.serve)
app.command()(worker.worker)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"creditfilter {version('creditfilter')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Credit curves and PDs from share prices: a structural model under partial information."""


def main() -> None:
    choose_cache_folder()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A letter that the terminal lacks must not cost the answer.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="creditfilter")
    except StartError as error:
        sys.exit(f"creditfilter: {error}")
