"""Tables of firms: a ticker, a debt and a market cap on each row, as people save them.

Start at `reader`. `headings` finds the columns, `amounts` reads their figures in one unit, and
`joining` makes one row of a firm's several. A row that cannot be read carries its own error, and
spoils no other.
"""

from creditfilter.files.firms.reader import read_firms
from creditfilter.files.firms.schemas import FirmRow, FirmTable

__all__ = ["FirmRow", "FirmTable", "read_firms"]
