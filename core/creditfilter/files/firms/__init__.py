"""Tables of firms: a ticker, a debt and a market cap on each row, as vendors and people save them.

Start at `reader`. `headings` and `layout` find a table's columns and rows, and `records` says what
each row holds, once `number_columns` has found their units. `joining` makes one record of a firm's
several, and `totals` and `classes` make its row. A row that cannot be read carries its own error,
and spoils no other.
"""

from creditfilter.files.firms.reader import read_firms
from creditfilter.files.firms.schemas import FirmRow, FirmTable

__all__ = ["FirmRow", "FirmTable", "read_firms"]
