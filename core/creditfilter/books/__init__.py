"""A book: a table of prices and a table of firms, to one ranked row for each firm.

A row is the firm's own assessment, with a second one a month earlier. Firms with a CDS quote go
first, as their quotes set the market level for the rest. A firm that cannot be assessed gets a row
with an error, and spoils no other.

Start at `ranking.rank_book`. `book` reads the tables, `rows` makes one firm's requests and turns
their answers into its row, and `summary` says what holds for the whole book. Who answers the
requests, whether this process, several or a service, is up to the caller.
"""

from creditfilter.books.book import Book, read_book
from creditfilter.books.ranking import rank_book
from creditfilter.books.schemas import BookOptions, BookRow, RankedBook

__all__ = ["Book", "BookOptions", "BookRow", "RankedBook", "rank_book", "read_book"]
