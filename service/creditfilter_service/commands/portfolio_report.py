"""From two files and options to a ranked book, in the command line's own terms."""

from contextlib import closing
from pathlib import Path

from creditfilter import BookOptions, RankedBook, rank_book, read_book
from creditfilter.hosting import BookRow, checked_options
from creditfilter_service.commands.flags import Flags
from creditfilter_service.commands.options import READING, Options
from creditfilter_service.commands.portfolio_job import JobAssessor
from creditfilter_service.commands.portfolio_processes import ProcessAssessor
from creditfilter_service.commands.progress import Progress
from creditfilter_service.commands.service_client import ServiceClient
from creditfilter_service.commands.user_files import read_bytes
from creditfilter_service.settings import read_settings

_FLAGS = Flags({*READING, *BookOptions.model_fields} - {"start", "ticker"})


def make_report(
    prices: Path, firms: Path, options: Options, reading: Options, url: str | None, key: str | None
) -> RankedBook:
    settings = read_settings()
    client = None if url is None else ServiceClient(url, key)
    with _FLAGS.refusing(prices=prices, firms=firms), closing(Progress()) as progress:
        checked = checked_options(BookOptions, options)
        progress.show("Reading the files")
        book = read_book(
            prices if prices.is_dir() else read_bytes(prices),
            read_bytes(firms),
            checked,
            max_unpacked_bytes=settings.max_unpacked_bytes,
            **reading,
        )
        if client:
            ranked = rank_book(book, JobAssessor(book, client, progress))
        else:
            with closing(ProcessAssessor(book, settings, progress)) as assessor:
                ranked = rank_book(book, assessor)
    rows = list(map(_reworded, ranked.rows))
    return ranked.model_copy(update={"rows": rows, "warnings": _FLAGS.warnings(ranked.warnings)})


def _reworded(row: BookRow) -> BookRow:
    if not (row.error or row.warnings):
        return row
    error = row.error and _FLAGS.reword(row.error)
    return row.model_copy(update={"error": error, "warnings": _FLAGS.warnings(row.warnings)})
