"""A book: a table of prices and a table of firms, to a ranked row for each firm, and its losses.

A row is the firm's own assessment, with a second one a month earlier. Firms with a CDS quote go
first, as their quotes set the market `levels` for the rest. A firm that cannot be assessed gets a
row with an error, and spoils no other.

Start at `ranking.ranked_book`. `book` reads the files, and `listed` and `quotes` join a firm to its
prices and its quotes. `rows` makes the firms' `questions` and turns the answers into rows, with any
`changes` since an earlier date; `unlisted` does so for firms that have no prices. `risk` adds the
losses, and `assumptions` and `checks` say what holds for the whole book. Who answers the questions,
whether this process, several or a service, is up to the caller.
"""

from typing import TYPE_CHECKING

from creditfilter.assessment import Coefficients, load_coefficients
from creditfilter.books.book import Book, read_book
from creditfilter.books.options import BookOptions
from creditfilter.books.results import BookRow, RankedBook
from creditfilter.budget import DEFAULT_MAX_WORK

if TYPE_CHECKING:
    from creditfilter.books.ranking import AssessFirms

__all__ = ["Book", "BookOptions", "BookRow", "RankedBook", "rank_book", "read_book"]


def rank_book(
    book: Book,
    assess_firms: "AssessFirms | None" = None,
    *,
    coefficients: Coefficients | None = None,
    max_work: float = DEFAULT_MAX_WORK,
) -> RankedBook:
    """Assess every firm, in this process unless `assess_firms` has another way.

    `max_work` is for each firm, and for the losses. Raises `InvalidInputError` for an option that
    does not fit the book.
    """
    # Only a process that prices a swap pays for loading QuantLib.
    from creditfilter.books.ranking import ranked_book

    return ranked_book(book, assess_firms, coefficients or load_coefficients(), max_work)
