"""Which column holds the prices, which their dates, and which rows are the firm's."""

from collections import Counter

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.headings import Meaning, is_only_date, same_name
from creditfilter.files.cells.numbers import amount_of
from creditfilter.files.prices.layout import Column, Layout
from creditfilter.files.prices.schemas import ReadOptions
from creditfilter.files.tables.table import Row, listing, quoted, text_of
from creditfilter.schema import Notice


def column_names(layout: Layout) -> list[str]:
    """For each column, the shortest name that picks it alone; its position if there is none."""
    headings = Counter(column.heading.casefold() for column in layout.columns)
    full_names = Counter(column.full_name.casefold() for column in layout.columns)

    def name(column: Column) -> str:
        if column.heading and headings[column.heading.casefold()] == 1:
            return column.heading
        if column.full_name and full_names[column.full_name.casefold()] == 1:
            return column.full_name
        return str(column.index + 1)

    return list(map(name, layout.columns))


def may_hold_prices(layout: Layout) -> bool:
    return any(
        column.meaning is Meaning.UNKNOWN or column.meaning >= Meaning.PRICE
        for column in layout.number_columns
    )


def price_column(layout: Layout, options: ReadOptions) -> tuple[Column, list[Notice]]:
    names = column_names(layout)
    numeric = layout.number_columns
    if options.ticker and (own := [c for c in numeric if _mentions(c, options.ticker)]):
        numeric = own
    elif options.ticker and _ticker_column(layout) is None:
        raise InvalidInputError(
            "ticker", f"no heading or column of tickers has {quoted(options.ticker)}; leave it out"
        )
    if options.column:
        candidates = _named(layout, options.column, "column")
        candidates = [column for column in candidates if column in numeric] or candidates
        if len(candidates) > 1:
            candidates = _best(candidates) or candidates
        if len(candidates) == 1 and candidates[0] not in layout.number_columns:
            raise InvalidInputError(
                "column",
                f"{quoted(options.column)} holds no prices; choose from "
                f"{listing(names[column.index] for column in numeric)}",
            )
    else:
        unknown = [
            c for c in numeric if c.meaning is Meaning.UNKNOWN and not _counts_rows(layout, c)
        ]
        candidates = _best(numeric) or unknown
    if len(candidates) != 1:
        cause = "several columns could be the price" if candidates else "no column is a close"
        if layout.header is None:
            cause = "the file has no header, so it does not say which column is the price"
        raise InvalidInputError(
            "column",
            f"{cause}; set `column` to one of "
            f"{listing(names[column.index] for column in candidates or numeric)}",
        )
    return candidates[0], [] if options.column else _doubts(layout, candidates[0], names, numeric)


def _best(columns: list[Column]) -> list[Column]:
    best = max((column.meaning for column in columns), default=Meaning.UNKNOWN)
    return [column for column in columns if column.meaning is best >= Meaning.PRICE]


def _doubts(
    layout: Layout, chosen: Column, names: list[str], numeric: list[Column]
) -> list[Notice]:
    name = quoted(names[chosen.index])
    filled = {column.index for column in layout.number_columns} | set(layout.date_columns)
    empty = [c for c in layout.columns if c.meaning > max(chosen.meaning, Meaning.LAST)]
    if empty := [column for column in empty if column.index not in filled]:
        message = f"{quoted(names[empty[0].index])} holds no numbers, so {name} was read."
    elif chosen.meaning is Meaning.UNKNOWN and any(c.meaning for c in numeric):
        message = f"{name} was read, as the only column that could be the price. Check that it is."
    else:
        return []
    return [Notice(code="column_assumed", message=message)]


def _mentions(column: Column, ticker: str) -> bool:
    words = column.heading.replace(".", " ").replace("_", " ").split()
    return any(same_name(name, ticker) for name in (column.heading, *column.qualifiers, *words))


def _named(layout: Layout, wanted: str, option: str) -> list[Column]:
    columns, names = layout.columns, column_names(layout)
    for matches in (
        [c for c in columns if wanted.strip() in (c.heading, c.full_name)],
        [c for c in columns if same_name(c.heading, wanted) or same_name(c.full_name, wanted)],
        [c for c in columns if wanted.strip() == str(c.index + 1)],
        [c for c in columns if any(same_name(name, wanted) for name in c.qualifiers)],
    ):
        if matches:
            return matches
    raise InvalidInputError(
        option, f"there is no column {quoted(wanted)}; the file has {listing(names)}"
    )


def _counts_rows(layout: Layout, column: Column) -> bool:
    """Whether a column before the dates only numbers the rows, as pandas and R do."""
    if column.index > layout.date_columns[0]:
        return False
    cells = [text_of(row.cell(column.index)) for row in layout.dated_rows]
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    first = int(cells[0])
    counts = all(int(cell) == first + step for step, cell in enumerate(cells))
    return (counts and first <= 1) or (layout.header is not None and not column.heading)


def date_column(layout: Layout, price: Column, wanted: str | None) -> Column:
    names = column_names(layout)
    candidates = [layout.columns[index] for index in layout.date_columns]
    choices = listing(names[column.index] for column in candidates)
    if wanted:
        candidates = [c for c in _named(layout, wanted, "date_column") if c in candidates]
        if not candidates:
            raise InvalidInputError(
                "date_column", f"{quoted(wanted)} holds no dates; choose from {choices}"
            )
    if len(candidates) == 1:
        return candidates[0]
    candidates = [column for column in candidates if is_only_date(column.heading)] or candidates
    before = [column for column in candidates if column.index < price.index]
    # Series side by side each have their own dates, under the same heading, on their left.
    if before and len({column.heading for column in candidates}) == 1 and layout.header:
        return before[-1]
    cells = {c: tuple(row.cell(c.index) for row in layout.dated_rows) for c in candidates}
    candidates = [column for column in candidates if len(set(cells[column])) > 1] or candidates
    if len({cells[column] for column in candidates}) > 1:
        raise InvalidInputError(
            "date_column", f"several columns hold dates; set `date_column` to one of {choices}"
        )
    return candidates[0]


def _ticker_column(layout: Layout) -> Column | None:
    """The column that tells firms apart: by its heading, or as text that makes dates unique."""
    rows = layout.dated_rows

    def values(column: Column) -> set[str]:
        return {text_of(row.cell(column.index)).casefold() for row in rows} - {""}

    headed = [column for column in layout.columns if column.meaning is Meaning.TICKER]
    headed = [column for column in headed if column.index not in layout.date_columns]
    # `Stock` or `ACME Company` may as well head the prices, which are not whole numbers.
    headed = [c for c in headed if all(v.isdecimal() or not amount_of(v) for v in values(c))]
    if headed:
        return next((column for column in headed if len(values(column)) > 1), headed[0])
    days = [row.cell(layout.date_columns[0]) for row in rows]
    if len(set(days)) > 0.75 * len(days):
        return None
    taken = {column.index for column in layout.number_columns} | set(layout.date_columns)
    for column in layout.columns[:20]:
        if column.index not in taken and not column.meaning and len(values(column)) > 1:
            pairs = {(day, row.cell(column.index)) for day, row in zip(days, rows, strict=True)}
            if len(pairs) == len(rows) and not any(":" in value for value in values(column)):
                return column
    return None


def rows_of_firm(layout: Layout, price: Column, ticker: str | None) -> list[Row]:
    """The body without the rows of other tickers."""
    column = _ticker_column(layout)
    if column is None or column is price or (ticker and _mentions(price, ticker)):
        return layout.body
    tickers = {row.line: text_of(row.cell(column.index)) for row in layout.dated_rows}
    names = {name.casefold(): name for name in tickers.values() if name}
    if ticker is None and len(names) <= 1:
        return layout.body
    whole = (ticker or "").casefold().strip()
    wanted = {whole} if whole in names else {name.strip() for name in whole.split(",")}
    if not wanted <= names.keys():
        cause = f"there is no {quoted(ticker)}" if ticker else "the file has several tickers"
        raise InvalidInputError(
            "ticker", f"{cause}; set `ticker` to one of {listing(names.values())}"
        )
    return [
        row
        for row in layout.body
        if row.line not in tickers or tickers[row.line].casefold() in wanted
    ]
