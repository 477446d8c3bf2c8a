"""Price files, tables of firms and model files, as vendors and spreadsheets save them.

`tables` turns bytes into rows of cells, and `cells` says what a cell or a column of them means. On
those stand the two readers, `prices` and `firms`. `model_file` is the format of a saved model.
"""

from creditfilter.files.firms import FirmRow, FirmTable, read_firms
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
    "PriceSeries",
    "PriceTable",
    "ReadOptions",
    "read_firms",
    "read_price_table",
    "read_prices",
]
