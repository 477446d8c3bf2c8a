"""Files of quotes, rates and the credit index, as the fields of an assessment."""

from creditfilter import InvalidInputError, MarketData, read_market_data
from creditfilter.hosting import MarketOptions
from creditfilter_service.operations.files import MarketFiles, encoded
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context


class MarketDataRequest(MarketFiles, MarketOptions):
    """One or more files of market data, as they were downloaded or saved."""


_EXAMPLE = {
    "date": "2024-12-27",
    "quotes": encoded("Ticker,Spread1y,Spread5y,Recovery", "ACME,0.45%,1.20%,40%"),
    "rates": encoded("Date,3 Mo,1 Yr,5 Yr", "12/27/2024,4.31,4.20,4.45"),
}


@operation("/v1/market-data", tag="Assessments", is_long=True, examples={"Two files": _EXAMPLE})
def market_data(request: MarketDataRequest, context: Context) -> MarketData:
    """Read files of quotes, rates and the credit index.

    The answer's fields go into a request for `/v1/assessments`, and `reading` says how each file
    was read.
    """
    if not (files := request.market_files()):
        raise InvalidInputError("body", "it has no file; send `quotes`, `rates` or `index`")
    return read_market_data(
        **files,
        date=request.date,
        ticker=request.ticker,
        quotes_date=request.quotes_date,
        max_unpacked_bytes=context.settings.max_unpacked_bytes,
    )
