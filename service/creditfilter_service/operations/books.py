"""A book from its files: every firm ranked, or one firm's request."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from creditfilter import (
    AssessmentRequest,
    BookOptions,
    InvalidInputError,
    RankedBook,
    rank_book,
)
from creditfilter.hosting import (
    MOST_JOINED,
    Book,
    BookTerms,
    Notice,
    ReadOptions,
    Schema,
    as_list,
    read_limited_book,
)
from creditfilter_service.operations.assessments import coefficients_of
from creditfilter_service.operations.files import File, MarketFiles, decoded, encoded
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context

_TAG = "Portfolios"


class BookFiles(MarketFiles, BookTerms):
    """A book's files, as their owner saved them, and what holds for every firm."""

    prices: File
    """A wide or long table of share prices, as text or a workbook: the file's bytes in Base64."""
    firms: File
    """A table of each firm's ticker, debt and market cap, and optionally its exposure, sector,
    rating or 5Y quote: the file's bytes in Base64."""
    join: Annotated[list[File], Field(max_length=MOST_JOINED), BeforeValidator(as_list)] = Field(
        default_factory=list
    )
    """Tables with more columns for the firms, by ticker: each file's bytes in Base64."""
    reading: ReadOptions = ReadOptions()
    """Options for reading the table of prices, as for `/v1/trajectories` but without `start`, `end`
    and `ticker`."""

    @field_validator("reading")
    @classmethod
    def _reads_every_firm(cls, reading: ReadOptions) -> ReadOptions:
        if reading.ticker or reading.start or reading.end:
            raise ValueError(
                "leave out `ticker`, `start` and `end`; a book has every firm, up to its own `end`"
            )
        return reading


class BookRequest(BookFiles):
    """The files and options of a book of firms to assess."""

    include_csv: bool = Field(default=False, strict=True)
    """Whether to add the rows as CSV, and any curves too."""
    include_ore: bool = Field(default=False, strict=True)
    """Whether to add the curves as files for Open Source Risk Engine. It sets `include_curves`."""


class BookAnswer(RankedBook):
    """The assessments of every firm in a book, with any files that were asked for."""

    csv: str | None
    """With `include_csv`, what `creditfilter portfolio --format csv` prints."""
    curves_csv: str | None = None
    """With `include_csv` and `include_curves`, what `--curves` writes."""
    ore: dict[str, str] | None = None
    """With `include_ore`, the text of each file that `--ore` writes, by its name."""


class BookFirmRequest(BookFiles):
    """A book's files, and the ticker of one firm. To reproduce the firm's row, send that row's
    `market_level`, which is otherwise taken as 1."""

    ticker: str = Field(min_length=1, max_length=1000)
    """The ticker, as in the firm's row."""


class BookFirm(Schema):
    """One firm of a book, ready to assess."""

    request: AssessmentRequest
    """A body for `/v1/assessments`, with all the firm's prices. It gives the row's numbers."""
    warnings: list[Notice]
    """The warnings from reading the firm's prices."""


_EXAMPLE = {
    "prices": encoded(
        "Date,ACME,BOLT",
        *(
            f"2024-{month:02}-{day:02},{50 + day % 4},{40 - 2 * month + day % 3}"
            for month in range(1, 13)
            for day in (7, 14, 21, 28)
        ),
    ),
    "firms": encoded("Ticker,Debt,Market cap", "ACME,4000,22000", "BOLT,3500,1900"),
    "amounts_in": "millions",
}


_WITH_EXPOSURES = encoded(
    "Ticker,Debt,Market cap,Exposure,Sector,Rating",
    *("ACME,4000,22000,25,Utilities,", "BOLT,3500,1900,10,Energy,", "CORE,,,15,Energy,BB+"),
)


@operation(
    "/v1/books",
    tag=_TAG,
    is_long=True,
    examples={
        "Two firms": _EXAMPLE | {"price_shock": -0.3},
        "With exposures, and a firm that has only a rating": _EXAMPLE
        | {
            "firms": _WITH_EXPOSURES,
            "probabilities": "long_run",
            "horizon": 2,
            "since": "2024-09-28",
        },
    },
)
def book(request: BookRequest, context: Context) -> BookAnswer:
    """Assess and rank a book of firms from its files.

    Gives the rows of `creditfilter portfolio`, for as many firms as a batch may have. A firm that
    cannot be assessed gets a row with an `error`, and does not affect the others. If the firms have
    exposures, the answer has the book's `losses`.
    """
    if request.include_ore:
        request = request.model_copy(update={"include_curves": True})
    settings = context.settings
    tables = _read(request, context, settings.max_batch_items)
    ranked = rank_book(tables, coefficients=coefficients_of(settings), max_work=context.max_work)
    for row in ranked.rows:
        context.count_answer(row)
    has_curves = request.include_csv and tables.options.include_curves
    return BookAnswer(
        **dict(ranked),
        csv=ranked.to_csv() if request.include_csv else None,
        curves_csv=ranked.curves_to_csv() if has_curves else None,
        ore=ranked.to_ore() if request.include_ore else None,
    )


@operation(
    "/v1/books/firm", tag=_TAG, is_long=True, examples={"One of two": _EXAMPLE | {"ticker": "BOLT"}}
)
def book_firm(request: BookFirmRequest, context: Context) -> BookFirm:
    """Extract one firm of a book, as a request for /v1/assessments.

    Use it to see the whole assessment behind one row of `/v1/books`.
    """
    from creditfilter.hosting.books import firm_request

    tables = _read(request, context)
    firm = next((each for each in tables.firms.rows if each.ticker == request.ticker), None)
    if firm is None:
        raise InvalidInputError("ticker", "the table of firms has no such row; copy it from one")
    if firm.error:
        raise InvalidInputError("ticker", f"its row has an error: {firm.error}")
    try:
        own, warnings = firm_request(tables, firm, request.market_level or 1.0)
    except InvalidInputError as error:
        raise InvalidInputError(
            "ticker", f"it cannot be assessed from prices: {error.problem}"
        ) from None
    return BookFirm(request=own, warnings=warnings)


def _read(request: BookFiles, context: Context, max_firms: int | None = None) -> Book:
    terms = {name: getattr(request, name) for name in BookTerms.model_fields}
    joined = [decoded("join", text) for text in request.join]
    options = BookOptions(**terms, **request.market_files(), join=joined)
    reading: dict[str, Any] = request.reading.model_dump(exclude_unset=True)
    try:
        return read_limited_book(
            decoded("prices", request.prices),
            decoded("firms", request.firms),
            options,
            reading,
            context.settings.max_unpacked_bytes,
            max_firms,
        )
    except InvalidInputError as error:
        if error.field in BookFiles.model_fields:
            raise
        raise InvalidInputError(f"reading.{error.field}", error.problem) from None
