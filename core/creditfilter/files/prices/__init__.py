"""Price files as vendors and spreadsheets save them.

Start at `reader`. A table's dated rows are found (`layout`) and its columns named (`header`). A
`PriceFile` picks one firm's rows (`grouping`, `panels`) and its price (`columns`), and `series`
makes those one price a day (`days`), adjusted for `splits` and `payouts`, and put through `checks`.
`price_table` does so for many firms from one parse. What a file leaves open is refused or flagged.
"""

from creditfilter.files.prices.price_table import PriceTable, read_price_table
from creditfilter.files.prices.reader import read_prices
from creditfilter.files.prices.schemas import PriceSeries, ReadOptions

__all__ = ["PriceSeries", "PriceTable", "ReadOptions", "read_price_table", "read_prices"]
