"""The two tables of a book, each parsed once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from creditfilter.books.schemas import BookOptions
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmTable, PriceTable, ReadOptions, read_firms, read_price_table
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
    with _blaming("firms", but=("end", "amounts_in")):
        table = read_firms(
            firms,
            end=options.end,
            amounts_in=options.amounts_in,
            max_unpacked_bytes=max_unpacked_bytes,
        )
    if options.end:
        reading["end"] = options.end
    with _blaming("prices", but=tuple(ReadOptions.model_fields)):
        history = read_price_table(prices, max_unpacked_bytes=max_unpacked_bytes, **reading)
    return Book(history, table, options)


@contextmanager
def _blaming(table: str, *, but: tuple[str, ...]) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        if error.field in but:
            raise
        raise InvalidInputError(table, error.problem) from None
