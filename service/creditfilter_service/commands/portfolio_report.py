"""From two files and options to a ranked book, in the command line's own terms."""

import functools
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from creditfilter import BookOptions, RankedBook, rank_book, read_book
from creditfilter.hosting import BookRow, checked_options
from creditfilter_service.commands.flags import Flags
from creditfilter_service.commands.options import READING, Options
from creditfilter_service.commands.portfolio_job import JobAssessor
from creditfilter_service.commands.portfolio_processes import ProcessAssessor
from creditfilter_service.commands.progress import Progress
from creditfilter_service.commands.service_client import ServiceClient
from creditfilter_service.commands.terminal import explaining_a_wait
from creditfilter_service.commands.user_files import read_bytes, read_given, write_text
from creditfilter_service.operations.assessments import coefficients_of
from creditfilter_service.settings import StartError, read_settings

_FLAGS = Flags(
    {*READING, *BookOptions.model_fields} - {"start", "ticker"},
    credit_index="--index",
    discount="--rates",
    include_curves="--curves",
)


@dataclass(frozen=True)
class Files:
    prices: Path
    firms: Path
    join: list[Path]
    quotes: Path | None
    rates: Path | None
    index: Path | None
    curves: Path | None
    ore: Path | None


def make_report(
    files: Files, options: Options, reading: Options, url: str | None, key: str | None
) -> RankedBook:
    settings = read_settings()
    client = None if url is None else ServiceClient(url, key)
    with (
        _FLAGS.refusing(prices=files.prices, firms=files.firms),
        closing(Progress()) as progress,
        explaining_a_wait(),
    ):
        options = options | {"include_curves": bool(files.curves or files.ore)}
        options |= read_given(quotes=files.quotes, rates=files.rates, index=files.index)
        options["join"] = list(map(read_bytes, files.join))
        checked = checked_options(BookOptions, options)
        progress.show("Reading the files")
        book = read_book(
            files.prices if files.prices.is_dir() else read_bytes(files.prices),
            read_bytes(files.firms),
            checked,
            max_unpacked_bytes=settings.max_unpacked_bytes,
            **reading,
        )
        rank = functools.partial(
            rank_book, book, coefficients=coefficients_of(settings), max_work=settings.work_budget
        )
        if client:
            ranked = rank(JobAssessor(book, client, progress))
        else:
            with closing(ProcessAssessor(book, settings, progress)) as assessor:
                ranked = rank(assessor)
    rows, warnings = list(map(_reworded, ranked.rows)), _FLAGS.warnings(ranked.warnings)
    return ranked.model_copy(update={"rows": rows, "warnings": warnings})


def write_curves(book: RankedBook, files: Files) -> None:
    texts = {files.curves: book.curves_to_csv()} if files.curves else {}
    if files.ore:
        texts |= {files.ore / name: text for name, text in book.to_ore().items()}
        with suppress(OSError):  # Writing will say why.
            files.ore.mkdir(parents=True, exist_ok=True)
    read = files.prices, files.firms, *files.join, files.quotes, files.rates, files.index
    inputs = {path.resolve() for path in read if path}
    if taken := next((path for path in texts if path.resolve() in inputs), None):
        raise StartError(f"{taken} is one of the inputs; write the curves under another name")
    for path, text in texts.items():
        write_text(path, text)


def _reworded(row: BookRow) -> BookRow:
    if not (row.error or row.warnings):
        return row
    error = row.error and _FLAGS.reword(row.error)
    return row.model_copy(update={"error": error, "warnings": _FLAGS.warnings(row.warnings)})
