"""Files of market data: CDS quotes, a risk-free curve and the credit index.

Start at `reader`. `sheet` finds a file's header and dates, and `terms` its figures by tenor,
whether those run across or down. `quotes`, `rates` and `index` say what the figures mean.
"""

from creditfilter.files.market.reader import MarketData, read_market_data

__all__ = ["MarketData", "read_market_data"]
