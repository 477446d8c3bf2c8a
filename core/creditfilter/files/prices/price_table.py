"""The prices of many firms: a wide or a long table, a sheet a firm, or a folder of files."""

import abc
import os
import re
from pathlib import Path
from typing import Any

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing, quoted
from creditfilter.files.cells.tickers import TickerIndex
from creditfilter.files.prices.price_file import PriceFile
from creditfilter.files.prices.reader import read_layouts
from creditfilter.files.prices.schemas import PriceSeries, ReadOptions
from creditfilter.files.prices.series import Reading, Window
from creditfilter.files.source import Source, checked_options, content_of, path_of
from creditfilter.files.tables.table import DEFAULT_MAX_UNPACKED_BYTES, Limits
from creditfilter.schema import Notice

_LIMITS = Limits(rows=3_000_000, columns=16_384, cells=40_000_000)
_SUFFIXES = (".csv", ".tsv", ".txt", ".prn", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
# What downloads put around a ticker: `IBM Historical Data`, `daily_adjusted_IBM`, `ibm_us_d (1)`.
_AROUND_TICKER = re.compile(
    r"(?i)(?:(?:daily|weekly|adjusted|prices?|data|download|macrotrends|historical)[ _-]+)*(.+?)"
    r"(?:[ _-]+(?:us_[dw]|daily|weekly|stock|prices?|data|historical|history|quotes))*"
    r"(?: ?\(\d+\))?"
)


class PriceTable(abc.ABC):
    """Prices by ticker. A firm's are read when asked for, so its faults are its own."""

    tickers: list[str]
    """A name for each firm."""
    warnings: list[Notice]
    """About the table as a whole."""

    @abc.abstractmethod
    def read(self, ticker: str, window: Window) -> Reading:
        """Raises `InvalidInputError` if the firm has no prices that can be read."""

    def series(self, ticker: str, *, last_days: int | None = None) -> PriceSeries:
        """A firm's prices, as `read_prices` gives them but with no list of the empty cells.

        `last_days` keeps only those at most so many days before its last.
        """
        reading = self.read(ticker, Window(last_days))
        return reading.series(reading.firm.columns)


class _OneFile(PriceTable):
    """Each sheet has many firms, or is named after its one."""

    def __init__(self, files: list[PriceFile]) -> None:
        self._files = [file for file in files if file.tickers]
        self._sheets = TickerIndex((f.layout.table.sheet, f) for f in files if f.layout.table.sheet)
        unnamed = [file.layout.table.sheet for file in files if not file.tickers]
        named = [ticker for file in files for ticker in file.tickers]
        self.tickers = list(dict.fromkeys(named + list(filter(None, unnamed))))
        self.warnings = []
        if not self._files and len(files) == 1:
            raise InvalidInputError(
                "file",
                "it does not say whose prices it holds; give a column for each ticker, a column "
                "of tickers, or a folder with a file for each",
            )
        for file in self._files:
            file.check()

    def read(self, ticker: str, window: Window) -> Reading:
        files = [file for file in self._files if file.has(ticker)]
        if len(files) == 1:
            return files[0].read(ticker, window)
        sheets = [file for file in self._sheets.find(ticker) if len(file.tickers) <= 1]
        if len(sheets) == 1:
            return sheets[0].read(None, window)
        if files:
            names = listing(file.layout.table.sheet or "" for file in files)
            raise InvalidInputError(
                "sheet", f"several sheets have {quoted(ticker)}; set `sheet` to one of {names}"
            )
        hint = self._files[0].hint(ticker) if self._files else self._sheets.hint(ticker)
        raise _no_prices(ticker, hint)


class _Folder(PriceTable):
    """A file for each firm, named after it."""

    def __init__(self, folder: Path, options: ReadOptions, limits: Limits) -> None:
        self._options, self._limits = options, limits
        paths = [
            path
            for path in sorted(folder.iterdir())
            if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$"))
        ]
        if not paths:
            raise InvalidInputError(
                "file", f"{folder} has no price files; name each after its ticker, as in IBM.csv"
            )
        self._by_stem = TickerIndex((path.stem, path) for path in paths)
        tickers = [(_AROUND_TICKER.fullmatch(path.stem) or ["", path.stem])[1] for path in paths]
        self._by_ticker = TickerIndex(zip(tickers, paths, strict=True))
        self.tickers, self.warnings = list(dict.fromkeys(tickers)), []

    def read(self, ticker: str, window: Window) -> Reading:
        paths = self._by_ticker.find(ticker) or self._by_stem.find(ticker)
        if not paths:
            raise _no_prices(ticker, self._by_ticker.hint(ticker))
        if len(paths) > 1:
            names = listing(path.name for path in paths)
            raise InvalidInputError("file", f"{names} are all named for {quoted(ticker)}; keep one")
        try:
            files = _open(paths[0].read_bytes(), self._options, self._limits)
            if len(files) > 1 or (len(files[0].tickers) > 1 and files[0].has(ticker)):
                return _OneFile(files).read(ticker, window)
            return files[0].read(None, window)
        except OSError as error:
            raise InvalidInputError("file", f"{paths[0].name}: {error.strerror}") from None
        except InvalidInputError as error:
            raise InvalidInputError(error.field, f"{paths[0].name}: {error.problem}") from None


def read_price_table(
    source: Source, /, *, max_unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES, **given: Any
) -> PriceTable:
    """Parse the prices of many firms, once. The options are those of `read_prices`, but `ticker`.

    Raises `InvalidInputError` only for what is wrong with the whole table.
    """
    options = checked_options(ReadOptions, given)
    if options.ticker:
        raise InvalidInputError("ticker", "a table of many firms is read whole; leave it out")
    limits = _LIMITS._replace(unpacked_bytes=max_unpacked_bytes)
    if isinstance(source, str | os.PathLike) and (path := path_of(source)).is_dir():
        return _Folder(path, options, limits)
    return _OneFile(_open(content_of(source), options, limits))


def _open(content: bytes, options: ReadOptions, limits: Limits) -> list[PriceFile]:
    return [PriceFile(layout, options) for layout in read_layouts(content, options, limits)]


def _no_prices(ticker: str, hint: str) -> InvalidInputError:
    return InvalidInputError(
        "ticker", f"there are no prices for {quoted(ticker)}{hint}; add them, or check its spelling"
    )
