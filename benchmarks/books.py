"""`creditfilter portfolio` on simulated tables, for `make bench`.

A book has two years of daily prices for each firm, and a quote for one firm in twenty. Each run is
a new process that imports everything and assesses the example book before its clock starts.
"""

import contextlib
import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path
from types import FrameType

import numpy as np
import psutil

from creditfilter.files.prices.layout import find_layout
from creditfilter_service.commands.cli import app
from creditfilter_service.workers.worker import SINGLE_THREADED

_EXAMPLE = Path(__file__).parents[1] / "examples" / "book"


def write_book(folder: Path, firms: int, days: int = 504, *, quoted: bool = True) -> Path:
    folder.mkdir()
    random, tickers = np.random.default_rng(firms), [f"F{number}" for number in range(firms)]
    volatilities = random.uniform(0.15, 0.7, firms)
    steps = volatilities / np.sqrt(252) * random.standard_normal((days, firms))
    dates = np.busday_offset("2024-12-31", np.arange(1 - days, 1))
    with (folder / "prices.csv").open("w") as file:
        print("Date", *tickers, sep=",", file=file)
        for date, prices in zip(dates, 50 * np.exp(steps.cumsum(axis=0)), strict=True):
            print(date, *(f"{price:.5g}" for price in prices.tolist()), sep=",", file=file)
    caps = np.exp(random.normal(np.log(8e9), 1, firms))
    debts = caps * np.exp(random.normal(-1, 1, firms))
    with (folder / "firms.csv").open("w") as file:
        print("Ticker,Debt,Market cap,5Y CDS (bp)", file=file)
        for number, ticker in enumerate(tickers):
            is_quoted = quoted and not number % 20
            quote = f"{1200 * volatilities[number] ** 2 + 20:.0f}" * is_quoted
            print(f"{ticker},{debts[number]:.0f},{caps[number]:.0f},{quote}", file=file)
    return folder


def measure(what: str, book: Path) -> float:
    """The figure of one of `_MEASURES`, from a process of its own."""
    return float(subprocess.check_output(_command(what, book), env=os.environ | SINGLE_THREADED))


def peak_memory(book: Path) -> int:
    """Of the command and its workers together, in bytes. On Linux, shared pages count once."""
    files = (book / "prices.csv", book / "firms.csv")
    command = [sys.executable, "-m", "creditfilter_service", "portfolio", *files, "--format", "csv"]
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            sizes = [each.memory_full_info() for each in (process, *process.children())]
            peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        time.sleep(0.02)
    if process.returncode:
        raise RuntimeError("the command failed")
    return peak


def _command(what: str, book: Path) -> list[str]:
    return [sys.executable, "-m", "benchmarks.books", what, str(book)]


def _run(book: Path) -> None:
    """From the two files to the last line of CSV. It fails if any firm has an error."""
    words = ["portfolio", str(book / "prices.csv"), str(book / "firms.csv"), "--strict"]
    with (
        Path(os.devnull).open("w") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
    ):
        if app([*words, "--format", "csv"], standalone_mode=False):
            raise RuntimeError("some firm has an error")


def _command_seconds(book: Path) -> float:
    started = time.perf_counter()
    _run(book)
    return time.perf_counter() - started


def _reads_of_prices(book: Path) -> float:
    """How often any process of the command parses the table of prices."""
    reads = multiprocessing.get_context("fork").Value("i", 0)

    def count(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and frame.f_code is find_layout.__code__:
            with reads.get_lock():
                reads.value += 1

    # Forked workers inherit the hook.
    sys.setprofile(count)
    _run(book)
    sys.setprofile(None)
    return reads.value


_MEASURES = {
    "command": _command_seconds,
    "reads": _reads_of_prices,
}

if __name__ == "__main__":
    _run(_EXAMPLE)
    print(_MEASURES[sys.argv[1]](Path(sys.argv[2])))
