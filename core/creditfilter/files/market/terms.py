"""Figures by tenor: a column for each tenor, or a row for each."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from creditfilter.files.cells.cell import (
    MAX_NAME_LENGTH,
    Cell,
    Row,
    cited,
    listing,
    quoted,
    text_of,
)
from creditfilter.files.cells.currencies import CURRENCY_WORDS
from creditfilter.files.cells.headings import fold, word_set
from creditfilter.files.cells.numbers import amount_of
from creditfilter.files.firms.headings import has_a_word, words_in
from creditfilter.files.market.sheet import UNIT_ASIDES, Sheet, name_of
from creditfilter.files.readings import Use
from creditfilter.schema import Notice

_YEARS = {"y": 1.0, "m": 1 / 12, "w": 7 / 365, "d": 1 / 365}
_TENOR = re.compile(
    r"(?<![\d.])(\d{1,5}(?:[.,]\d{1,12})?)[ _-]?"
    r"(y(?:ears?|rs?)?|m(?:onths?|os?|ths?)?|w(?:eeks?|ks?)?|d(?:ays?)?)(?![a-z])"
)
_OVERNIGHT = re.compile(r"o/?n|overnight")
_NUMBER = re.compile(r"\d{1,5}(?:[.,]\d{1,17})?")
# ISO 8601's periods, and PX5 for five years.
_CODES = ((re.compile(r"^p(\d+[ymwd])$"), r"\1"), (re.compile(r"^px(\d+)$"), r"\1y"))
# Constant maturities at FRED and in H.15, and the Federal Reserve's own curve.
_SERIES = (
    (re.compile(r"^riflgfc([ym])(\d+)_n\.b$"), r"par \2\1"),
    (re.compile(r"^dgs(\d+)mo$"), r"par \1m"),
    (re.compile(r"^(?:dgs|svenpy)(\d+)$"), r"par \1y"),
    (re.compile(r"^sveny(\d+)$"), r"zero \1y"),
)
# With the years in one unit of a bare number under each.
_TENOR_HEADINGS = dict.fromkeys(
    """tenor tenors term tenoryears tenory termyears maturityyears maturityy years year t time
    timeyears ttm timetomaturity maturity maturities pillar laufzeit maturitydate enddate
    pillardate""".split(),  # noqa: SIM905
    1.0,
)
_TENOR_HEADINGS |= dict.fromkeys(("months", "tenormonths", "termmonths", "maturitymonths"), 1 / 12)
_TENOR_HEADINGS |= dict.fromkeys(("days", "tenordays", "termdays", "maturitydays"), 1 / 365)
_NEVER_A_RATE = word_set("upfront price points forward fwd change chg bid ask offer")
_LONGEST_YEARS = 100


class Vocabulary(NamedTuple):
    """The words that head one file's figures."""

    kinds: Mapping[str, frozenset[str]]
    """Those that mark each kind of figure, the best kind first."""
    plain: frozenset[str]
    """Those that say nothing of the kind."""

    def kind_of(self, words: Sequence[str]) -> str | None:
        """The empty text for a figure of no stated kind, and None for anything else."""
        rest = set(words) - self.plain - UNIT_ASIDES - CURRENCY_WORDS
        if not rest:
            return ""
        return next((kind for kind, marks in self.kinds.items() if rest <= marks), None)

    def rank(self, kind: str) -> int:
        """A plain figure comes second: beside conventional spreads, it is a par spread."""
        best, *others = self.kinds
        return [best, "", *others].index(kind)

    def merit(self, cells: Sequence[Cell]) -> int:
        """Several tenors show a header more surely than words do, which notes may also have."""
        texts = [text_of(cell)[:MAX_NAME_LENGTH] for cell in cells]
        if len(filled := list(filter(None, texts))) < 2 and not any(map(tenor_of, filled)):
            return 0
        has_numbers = any(_NUMBER.fullmatch(text.rstrip("%")) for text in texts)
        if len(columns := _tenor_columns(texts, self)[1]) > 2 or (columns and not has_numbers):
            return min(len(columns), 2)
        names = [name_of(text) for text in filter(has_a_word, texts)]
        is_down = any(name in _TENOR_HEADINGS for name in names)
        has_kind = any(self.kind_of(words_in(text)) for text in filled)
        return len(names) > 1 and not has_numbers and (is_down or has_kind)


def tenor_of(cell: Cell) -> float | None:
    """In years, of a cell that holds nothing else."""
    found = _tenor_in(text_of(cell)[:MAX_NAME_LENGTH])
    return found[0] if found and not found[1] else None


def tenor_name(years: float) -> str:
    months = 12 * years
    if abs(months - round(months)) > 0.02 or not round(months):
        return f"{round(365 * years)}D"
    return f"{round(months)}M" if round(months) % 12 else f"{round(years)}Y"


def _tenor_in(text: str) -> tuple[float, list[str]] | None:
    """With the text's other words."""
    folded = fold(text)
    if _OVERNIGHT.fullmatch(folded):
        return _YEARS["d"], []
    for series, words in (*_CODES, *_SERIES):
        folded = series.sub(words, folded)
    if len(found := _TENOR.findall(folded)) != 1:
        return None
    ((count, unit),) = found
    return float(count.replace(",", ".")) * _YEARS[unit[0]], words_in(_TENOR.sub(" ", folded))


def _tenor_columns(headings: Sequence[str], words: Vocabulary) -> tuple[str, dict[int, float]]:
    """The best kind of figure that has a column for each tenor, and their tenors by position."""
    by_kind: dict[str, dict[int, float]] = {}
    for position, heading in enumerate(headings):
        if (found := _tenor_in(heading)) and (kind := words.kind_of(found[1])) is not None:
            by_kind.setdefault(kind, {})[position] = found[0]
    if by_kind:
        kind = min(by_kind, key=words.rank)
        return kind, by_kind[kind]
    bare = {at: text for at, text in enumerate(headings) if _NUMBER.fullmatch(text)}
    years = {at: float(text.replace(",", ".")) for at, text in bare.items()}
    steps = list(years.values())
    is_round = all((4 * each).is_integer() and 0 < each <= _LONGEST_YEARS for each in steps)
    is_named = any(name_of(text) in ("date", "ticker", "name") for text in headings)
    return "", years if is_round and is_named and steps == sorted(set(steps)) else {}


@dataclass(frozen=True)
class Terms:
    sheet: Sheet
    kind: str
    columns: Mapping[int, float | None]
    """Those of the figures, each with its tenor if its heading has one."""
    tenor_column: int | None

    @classmethod
    def of(cls, sheet: Sheet, words: Vocabulary) -> "Terms":
        kind, tenors = _tenor_columns(sheet.headings, words)
        if tenors:
            names = [tenor_name(years) for years in tenors.values()]
            if twice := [at for at, n in zip(tenors, names, strict=True) if names.count(n) > 1]:
                headings = listing(sheet.headings[at] for at in twice)
                raise sheet.refusal(f"{headings} share their tenors; keep one column for each")
            return cls(sheet, kind, tenors, None)
        tenor = sheet.find(list(_TENOR_HEADINGS), "tenor")
        if tenor is None and tenor_of(sheet.rows[0].cell(0)) and 0 not in sheet.uses:
            tenor, sheet.uses[0] = 0, Use("tenor")
        kind, position = _figure_column(sheet, words)
        return cls(sheet, kind, {position: None}, tenor)

    @property
    def is_a_known_series(self) -> bool:
        headings = (fold(self.sheet.headings[at]) for at in self.columns)
        return all(any(series.match(text) for series, _ in _SERIES) for text in headings)

    def name_columns(self, field: str, unit: str) -> None:
        for position, years in self.columns.items():
            name = f"{field}_{tenor_name(years).lower()}" if years else field
            self.sheet.uses[position] = Use(name, unit)

    def figures(self, row: Row, unit: float) -> Iterator[tuple[float | None, float]]:
        """Each with its tenor in years, unless the row gives a date for that."""
        for position, years in self.columns.items():
            if (value := self.sheet.number(row, position, unit)) is not None:
                yield years or self._tenor(row), value

    def _tenor(self, row: Row) -> float | None:
        if self.tenor_column is None:
            return None
        text = text_of(cell := row.cell(self.tenor_column))
        if amount := amount_of(cell):
            unit = _TENOR_HEADINGS.get(name_of(self.sheet.headings[self.tenor_column]), 1.0)
            # No tenor in years has thousands.
            years = unit * min(value for value in amount.values if value is not None)
            # A larger one may be a spreadsheet's serial day.
            return years if 0 <= years <= _LONGEST_YEARS else None
        if not any(map(str.isdigit, text)) and not tenor_of(cell):
            problem = f"{cited(cell, row.line)} is no tenor; write it as 6M or 5Y, or as a date"
            raise self.sheet.refusal(problem)
        return tenor_of(cell)


def _figure_column(sheet: Sheet, words: Vocabulary) -> tuple[str, int]:
    free = {at: words_in(text) for at, text in enumerate(sheet.headings) if at not in sheet.uses}
    kinds = {at: words.kind_of(own) for at, own in free.items() if own}
    ranks = {at: words.rank(kind) for at, kind in kinds.items() if kind is not None}
    best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) == 1:
        return kinds[best[0]] or "", best[0]
    others = [at for at, own in free.items() if own]
    if not best and len(others) == 1 and _NEVER_A_RATE.isdisjoint(free[others[0]]):
        message = (
            f"In the {sheet.name}, the values were taken from {quoted(sheet.headings[others[0]])}."
        )
        sheet.warnings.append(Notice(code="column_assumed", message=message))
        return "", others[0]
    names = listing(sheet.headings[at] for at in best or free if sheet.headings[at])
    heading = next(iter(words.kinds)).replace("_", " ")
    cause = f"{names} could each be" if best else f"no heading among {names} says which are"
    raise sheet.refusal(f'{cause} the {sheet.name}; keep one such column, and head it "{heading}"')
