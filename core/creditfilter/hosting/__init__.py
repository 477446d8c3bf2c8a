"""What a service needs of the core besides its public names. This may change between releases.

The service imports the core through `creditfilter` and this package alone. `warm_up` is a module of
its own, since a process runs it to compile the kernels, and so is `books`.
"""

from creditfilter.assessment.results import AssessmentHistory, Version, this_release
from creditfilter.assessment.work import estimate_assessment_work
from creditfilter.books import Book, BookRow
from creditfilter.books.book import read_limited_book
from creditfilter.books.options import MOST_JOINED, BookTerms, as_list
from creditfilter.books.results import BookLosses
from creditfilter.budget import DEFAULT_MAX_WORK
from creditfilter.curves.work import estimate_work
from creditfilter.files import FirmRow, ReadOptions
from creditfilter.files.cells.amounts import AmountsIn, read_amount
from creditfilter.files.market.reader import MarketOptions
from creditfilter.files.model_file import SavedModel, dump_model, load_model
from creditfilter.files.readings import TableReading
from creditfilter.files.source import checked_options
from creditfilter.files.tables.formats import unpacked_size
from creditfilter.input_errors import explain_errors
from creditfilter.models.dating import since_model_date
from creditfilter.models.trajectory import Timeline
from creditfilter.private_names import has_private_names
from creditfilter.schema import Notice, Schema
from creditfilter.store import Arrays, Builder
from creditfilter.valuation.work import estimate_valuation_work

__all__ = [  # noqa: RUF022
    # Declaring requests, and refusing them in the caller's own terms
    "MOST_JOINED",
    "Notice",
    "Schema",
    "Timeline",
    "as_list",
    "checked_options",
    "explain_errors",
    # Knowing what a request costs before it runs
    "DEFAULT_MAX_WORK",
    "estimate_assessment_work",
    "estimate_valuation_work",
    "estimate_work",
    "since_model_date",
    "unpacked_size",
    # Storing tables
    "Arrays",
    "Builder",
    # Doing without a library's private names
    "has_private_names",
    # Files and what the commands print
    "AmountsIn",
    "AssessmentHistory",
    "Book",
    "BookLosses",
    "BookRow",
    "BookTerms",
    "FirmRow",
    "MarketOptions",
    "ReadOptions",
    "SavedModel",
    "TableReading",
    "Version",
    "this_release",
    "dump_model",
    "load_model",
    "read_amount",
    "read_limited_book",
]
