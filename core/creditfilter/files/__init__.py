"""Price files, tables of firms and model files."""

from creditfilter.files.prices import PriceSeries, ReadOptions, read_prices

__all__ = ["PriceSeries", "ReadOptions", "read_prices"]
