"""Price files as vendors and spreadsheets save them.

Bytes become a `Table` (`text`, `workbook`), whose header and columns are found (`layout`,
`columns`), whose cells are read a whole column at a time (`dates`, `numbers`), and whose rows
become one price a day (`reader`). What the file does not settle is refused, never guessed.
"""

from creditfilter.files.prices.reader import read_prices
from creditfilter.files.prices.schemas import PriceSeries, ReadOptions

__all__ = ["PriceSeries", "ReadOptions", "read_prices"]
