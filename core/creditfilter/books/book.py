"""The two tables of a book, each parsed once."""

from dataclasses import dataclass
from typing import Any

from creditfilter.books.schemas import BookOptions
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmTable, PriceTable, read_firms, read_price_table
from creditfilter.files.source import Source


@dataclass(frozen=True)
class Book:
    prices: PriceTable
    firms: FirmTable
    options: BookOptions


def read_book(
    prices: Source,
    firms: Source,
    options: BookOptions | None = None,
    *,
    max_unpacked_bytes: int = 32 * 2**20,
    **reading: Any,
) -> Book:
    """Read both tables. `reading` has the options of `read_prices`, for the prices alone.

    Raises `InvalidInputError` if a table cannot be read at all. Its `field` is `prices`, `firms`,
    or the option that settles the matter.
    """
    options = options or BookOptions()
    table = _read_firms(firms, options, max_unpacked_bytes)
    if options.end:
        reading["end"] = options.end
    try:
        history = read_price_table(prices, max_unpacked_bytes=max_unpacked_bytes, **reading)
    except InvalidInputError as error:
        field = "prices" if error.field == "file" else error.field
        raise InvalidInputError(field, error.problem) from None
    return Book(history, table, options)


def _read_firms(source: Source, options: BookOptions, max_unpacked_bytes: int) -> FirmTable:
    try:
        return read_firms(
            source,
            end=options.end,
            amounts_in=options.amounts_in,
            sheet=options.firms_sheet,
            encoding=options.firms_encoding,
            max_unpacked_bytes=max_unpacked_bytes,
        )
    except InvalidInputError as error:
        # In a book, `sheet` and `encoding` are those of the prices.
        fields = (error.field, f"firms_{error.field}")
        field = next((each for each in fields if each in BookOptions.model_fields), "firms")
        raise InvalidInputError(field, error.problem) from None
