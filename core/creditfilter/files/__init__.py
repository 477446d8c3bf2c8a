"""Price files, tables of firms, market data and models, as vendors and spreadsheets save them.

`tables` turns bytes into rows of cells, and `cells` says what a cell or a column of them means. On
those stand the readers: `prices`, `firms` and `market`. `readings` is how the last two say what
they read. `model_file` is the format of a saved model.
"""

from creditfilter.files.firms import FirmRow, FirmTable, read_firms
from creditfilter.files.market import MarketData, read_market_data
from creditfilter.files.prices import (
    PriceSeries,
    PriceTable,
    ReadOptions,
    read_price_table,
    read_prices,
)

__all__ = [
    "FirmRow",
    "FirmTable",
    "MarketData",
    "PriceSeries",
    "PriceTable",
    "ReadOptions",
    "read_firms",
    "read_market_data",
    "read_price_table",
    "read_prices",
]
