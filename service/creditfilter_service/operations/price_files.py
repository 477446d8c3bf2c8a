"""Reading a price file in a worker."""

from creditfilter import read_prices
from creditfilter.hosting import ReadOptions, unpacked_size
from creditfilter_service.workers.context import Context

# In the core's units of work, which are about a nanosecond each.
_WORK_PER_BYTE = 500


def read_price_file(context: Context, content: bytes, options: ReadOptions) -> bytes:
    context.expect_work(_WORK_PER_BYTE * unpacked_size(content))
    series = read_prices(content, options, max_unpacked_bytes=context.settings.max_unpacked_bytes)
    context.count_answer(series)
    return series.model_dump_json().encode()
