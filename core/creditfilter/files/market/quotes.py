"""A file of CDS quotes: for each name and date, a curve of spreads with its recovery."""

import bisect
import contextlib
import datetime
import functools
import statistics
from collections.abc import Iterable
from typing import NamedTuple

from creditfilter.assessment.price_history import WEEK
from creditfilter.calibration.schemas import Quote
from creditfilter.errors import InvalidInputError
from creditfilter.files.cells import amounts
from creditfilter.files.cells.cell import Row, cited, label_of, listing, quoted
from creditfilter.files.cells.dates import dates_of
from creditfilter.files.cells.headings import fold, word_set
from creditfilter.files.cells.tickers import TickerIndex, spaced
from creditfilter.files.firms.headings import find_columns
from creditfilter.files.market.sheet import figure_of, read_sheet, unit_name
from creditfilter.files.market.terms import Terms, Vocabulary, tenor_name, tenor_of
from creditfilter.files.readings import Use
from creditfilter.files.source import Source
from creditfilter.files.tables.table import Limits
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.schema import Notice

_PAR, _CONVENTIONAL = "par_spread", "quoted_spread"
_WORDS = Vocabulary(
    {
        _PAR: word_set("par parspread parspreadmid"),
        _CONVENTIONAL: word_set("""
            conv conventional quoted convspread convspreard conventionalspread quotedspread
        """),
    },
    word_set("cds spread spreads cdsspread midspread mid quote value px last sr senior s running"),
)
_EXPECTED = (
    'a column of spreads for each tenor, headed as "5Y" or "Spread5y", or else columns headed '
    '"tenor" and "spread"'
)
_RECOVERY = ("recovery", "recoveryrate", "realrecovery", "cdsrealrecovery", "rr")
_ASSUMED_RECOVERY = ("assumedrecovery", "cdsassumedrecovery")
# What tells a name's curves apart, each with the values to prefer.
_CONTRACT = {
    "tier": (("tier", "seniority"), word_set("snrfor senior sr snr seniorunsecured")),
    "primary_curve": (("primarycurve",), word_set("y yes true 1")),
    "currency": (("ccy", "currency"), frozenset[str]()),
    "clause": (("docclause", "restructuring", "restructuringtype"), frozenset[str]()),
    "primary_coupon": (("primarycoupon",), word_set("y yes true 1")),
}
_MOST_BP, _MOST_QUOTES = 1e6, 50


class QuotedCurve(NamedTuple):
    quotes: tuple[Quote, ...]
    date: datetime.date | None = None
    """None for quotes of the day that was asked for."""
    recovery: float | None = None
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def at_five_years(cls, spread_bp: float) -> "QuotedCurve":
        return cls((Quote(maturity="5Y", par_spread_bp=spread_bp),))

    @property
    def five_year_bp(self) -> float | None:
        spreads = (q.par_spread_bp or q.quoted_spread_bp for q in self.quotes if q.maturity == "5Y")
        return next(spreads, None)

    @property
    def recovery_or_standard(self) -> float:
        return STANDARD_RECOVERY if self.recovery is None else self.recovery

    def at_standard_recovery(self, spread_bp: float) -> float:
        """On one credit curve, a par spread goes as the loss given default."""
        if self.recovery is None:
            return spread_bp
        return spread_bp * (1 - STANDARD_RECOVERY) / (1 - self.recovery)


class QuoteFile:
    """Only the rows that are asked for are parsed. `near` settles ambiguous dates."""

    def __init__(self, source: Source, near: datetime.date, limits: Limits) -> None:
        headless = tenor_of, ("tenor", "spread")
        sheet = read_sheet("quotes", source, limits, _WORDS.merit, headless, _EXPECTED)
        self._sheet = sheet
        self._contract = {
            use: (at, preferred)
            for use, (names, preferred) in _CONTRACT.items()
            if (at := sheet.find(names, use)) is not None
        }
        recoveries = [sheet.find(names, "recovery") for names in (_RECOVERY, _ASSUMED_RECOVERY)]
        date = sheet.date_column()
        named = find_columns(sheet.header, {})
        labels = {f: named[f][0].position for f in ("name", "ticker") if f in named}
        labels = {f: at for f, at in labels.items() if at not in sheet.uses and sheet.headings[at]}
        sheet.uses |= {at: Use(field) for field, at in labels.items()}
        self._terms = terms = Terms.of(sheet, _WORDS)
        if terms.tenor_column is None and not all(terms.columns.values()):
            raise sheet.refusal(f"no column gives the tenors; give {_EXPECTED}")
        self._coupon = self._coupon_column()
        # Conventional spreads go with the assumed recovery, and par spreads with the expected one.
        found = [at for at in recoveries[:: 1 if self._coupon is None else -1] if at is not None]
        self._recovery = found[0] if found else None
        for unused in found[1:]:
            del sheet.uses[unused]
        self._unit = self._spread_unit()
        dates = [near] * len(sheet.rows) if date is None else sheet.dates(date, near)
        self._is_dated = date is not None
        self._rows: dict[str, dict[datetime.date, list[int]]] = {}
        by_name, spellings = dict[tuple[str, str], None](), dict[str, str]()
        for at, (row, day) in enumerate(zip(sheet.rows, dates, strict=True)):
            ticker, name = (_text(row, labels.get(field)) for field in ("ticker", "name"))
            firm = spellings.setdefault(_key(ticker or name), ticker or name)
            self._rows.setdefault(firm, {}).setdefault(day, []).append(at)
            by_name[_plain_name(name or ticker), firm] = None
        self.tickers = list(self._rows)
        """One empty text, if the file names no firm."""
        self._by_ticker = TickerIndex((ticker, ticker) for ticker in self._rows)
        self._by_name = TickerIndex(by_name)
        self.reading, self.warnings = sheet.reading(), sheet.warnings

    def find(self, ticker: str, name: str | None = None) -> str | None:
        """The file's own ticker for a firm."""
        found = self._by_ticker.find(ticker) or self._by_name.find(_plain_name(name or ticker))
        return found[0] if len(found) == 1 and found[0] else None

    def curve(self, ticker: str, date: datetime.date) -> QuotedCurve:
        """The last on or before that date. Failing a fresh one, that of the week after will do."""
        by_date = self._rows[ticker]
        dates = sorted(by_date)
        known = bisect.bisect(dates, date) if self._is_dated else 1
        is_fresh = known and (not self._is_dated or (date - dates[known - 1]).days <= WEEK)
        if not is_fresh and known < len(dates) and (dates[known] - date).days <= WEEK:
            message = f"The quotes are of {dates[known]}, and were taken as those of {date}."
            curve = self._curve(by_date[dates[known]])
            later = Notice(code="later_figures", message=message)
            return curve._replace(warnings=(*curve.warnings, later))
        if not known:
            raise self._sheet.refusal(
                f"the first are of {dates[0]}, and the last price of {date}; give prices up to "
                "that day, or earlier quotes"
            )
        day = dates[known - 1] if self._is_dated else date
        return self._curve(by_date[dates[known - 1]])._replace(date=day if day < date else None)

    def curve_of_week(self, ticker: str, date: datetime.date) -> QuotedCurve | None:
        """Only one that the file dates in the week up to that day."""
        week = (date - datetime.timedelta(days) for days in range(WEEK + 1))
        rows = next(filter(None, map(self._rows[ticker].get, week)), None)
        return self._curve(rows) if rows and self._is_dated else None

    def _coupon_column(self) -> int | None:
        if self._terms.kind != _CONVENTIONAL:
            return None
        found = self._sheet.find(("coupon", "runningcoupon", "couponrate"), "coupon")
        if found is None:
            message = (
                "The quotes are conventional spreads with no coupon, so they were read as par "
                "spreads. The two differ where a curve is steep: add a column of coupons."
            )
            self._sheet.warnings.append(Notice(code="column_assumed", message=message))
        return found

    def _spread_unit(self) -> float:
        sheet, columns = self._sheet, list(self._terms.columns)
        figures = sheet.keep_rows_with_figures(columns)
        values, stated = sheet.bare_values(figures), sheet.stated_unit(columns)
        heading = sheet.headings[columns[len(columns) // 2]]
        basis_points, notices = amounts.spread_unit(heading, stated and 1e4 * stated, values)
        sheet.warnings += notices
        field = _PAR if self._coupon is None else _CONVENTIONAL
        self._terms.name_columns(field, unit_name(figures, basis_points / 1e4))
        return basis_points / 1e4

    def _curve(self, positions: list[int]) -> QuotedCurve:
        rows, warnings = self._of_one_contract([self._sheet.rows[at] for at in positions])
        quotes: dict[str, tuple[Quote, int]] = {}
        for row in rows:
            for years, spread in self._terms.figures(row, self._unit):
                quote = self._quote(row, years, spread)
                first, line = quotes.setdefault(quote.maturity, (quote, row.line))
                if first != quote and first.coupon_bp == quote.coupon_bp:
                    raise self._sheet.refusal(
                        f"lines {line} and {row.line} differ in the {quote.maturity} spread of one "
                        "firm and date; keep one, or add a column of tickers or dates"
                    )
        if len(quotes) > _MOST_QUOTES:
            raise self._sheet.refusal(
                f"a curve has over {_MOST_QUOTES} tenors; keep the liquid ones"
            )
        kept = tuple(quote for quote, _ in quotes.values())
        warnings += self._coupon_warnings(kept)
        return QuotedCurve(kept, None, self._recovery_of(rows), warnings)

    def _coupon_warnings(self, quotes: Iterable[Quote]) -> tuple[Notice, ...]:
        """A file with no column of coupons has one warning for all its curves."""
        lacking = [quote.maturity for quote in quotes if quote.coupon_bp is None]
        if self._coupon is None or not lacking:
            return ()
        message = (
            f"The conventional spreads at {', '.join(lacking)} have no usable coupon, so they were "
            "read as par spreads. The two differ where a curve is steep: fill in the coupons."
        )
        return (Notice(code="column_assumed", message=message),)

    def _quote(self, row: Row, years: float | None, spread: float) -> Quote:
        if years is None:
            maturity = self._maturity_date(row)
        elif (maturity := tenor_name(years))[-1] == "D" or round(12 * years) % 3 or years > 50:
            raise self._sheet.refusal(
                f"line {row.line} has a tenor of {maturity}; give whole quarters up to 50 years, "
                "such as 6M or 5Y"
            )
        if not 0 < (spread := amounts.scaled(spread, 1e4)) <= _MOST_BP:
            raise self._sheet.refusal(
                f"line {row.line} has a {maturity} spread of {spread:g} bp; correct it, or leave "
                "it blank"
            )
        coupon = None if self._coupon is None else self._sheet.number(row, self._coupon, 1.0)
        if not coupon or not 0 < coupon <= _MOST_BP:
            return Quote(maturity=maturity, par_spread_bp=spread)
        # Standard coupons run from 25 to 1,000 bp, so each shows its unit.
        coupon = amounts.scaled(coupon, 1e4 if coupon <= 0.1 else 100 if coupon <= 10 else 1)
        return Quote(maturity=maturity, quoted_spread_bp=spread, coupon_bp=coupon)

    def _maturity_date(self, row: Row) -> str:
        column = self._terms.tenor_column or 0
        with contextlib.suppress(InvalidInputError):
            if date := dates_of([row], column, self._sheet.table.epoch)[0][0]:
                return str(date)
        cell = cited(row.cell(column), row.line)
        raise self._sheet.refusal(f"{cell} is no tenor; write it as 5Y, or as YYYY-MM-DD")

    def _recovery_of(self, rows: list[Row]) -> float | None:
        if (column := self._recovery) is None:
            return None
        found = []
        for row in rows:
            if (value := self._sheet.number(row, column, 1.0)) is not None:
                figure = figure_of(row.cell(column))
                found.append(value / 100 if value >= 1 and figure and not figure.unit else value)
                if not 0 <= found[-1] < 1:
                    cell = cited(row.cell(column), row.line)
                    raise self._sheet.refusal(f"{cell} is no recovery; write it as 0.4 or 40%")
        return statistics.median_low(found) if found else None

    def _of_one_contract(self, rows: list[Row]) -> tuple[list[Row], tuple[Notice, ...]]:
        """The senior and primary one, and among equals that with the most quotes."""
        contracts: dict[tuple[str, ...], list[Row]] = {}
        for row in rows:
            terms = tuple(_text(row, at) for at, _ in self._contract.values())
            contracts.setdefault(terms, []).append(row)

        def merits(terms: Iterable[str]) -> list[bool]:
            pairs = zip(terms, self._contract.values(), strict=True)
            return [_key(term).replace(" ", "") in liked for term, (_, liked) in pairs]

        def count(terms: tuple[str, ...]) -> int:
            cells = (row.cell(at) for row in contracts[terms] for at in self._terms.columns)
            return sum(map(bool, map(figure_of, cells)))

        best = max(contracts, key=lambda terms: (merits(terms), count(terms)))
        name = quoted(" ".join(filter(None, best)))
        if equals := [t for t in contracts if t != best and merits(t) == merits(best)]:
            others = listing((" ".join(filter(None, terms)) for terms in equals), most=3)
            message = f"The quotes of {name} were used, and not those of {others}. Keep one curve."
        elif "tier" in self._contract and best[0] and not merits(best)[0]:
            message = f"The only quotes are of {name}, so the spreads are not those of senior debt."
        else:
            return contracts[best], ()
        return contracts[best], (Notice(code="contract_assumed", message=message),)


_LEGAL_FORMS = word_set("inc corp corporation co company plc ltd limited ag sa nv se the")


@functools.lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return spaced(fold(text)).rstrip(".")


@functools.lru_cache(maxsize=4096)
def _plain_name(name: str) -> str:
    words = _key(name.replace(".", "").replace(",", " ")).split()
    return "".join(word for word in words if word not in _LEGAL_FORMS)


def _text(row: Row, column: int | None) -> str:
    return "" if column is None else label_of(row.cell(column))
