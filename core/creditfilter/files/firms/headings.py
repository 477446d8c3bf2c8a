"""Which column of a table of firms holds which figure, and in what unit."""

import re
from typing import NamedTuple

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import MAX_NAME_LENGTH, Cell, Row, listing, text_of
from creditfilter.files.cells.headings import fold, word_set

UNITS = {"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
FRACTION_UNITS = {"%": 0.01, "pct": 0.01, "percent": 0.01, "bp": 1e-4, "bps": 1e-4}
UNIT_WORDS = {
    word: unit
    for unit, words in {
        1e3: "k thousand thousands 000 000s tsd teur tusd",
        1e6: "m mm mn mln mil mill mio million millions millionen millones musd meur",
        1e9: "b bn bln bil billion billions mrd md mds milliarden milliards busd",
        1e12: "t tn trillion",
    }.items()
    for word in words.split()
}

# A heading is known whole, once its unit, its currency and its period are set aside: "Net debt"
# and "Debt / EBITDA" are no debt. A semicolon starts names that count only if no earlier one does.
_NAMES = {
    "ticker": """ticker tickers symbol tickersymbol stocksymbol stockticker tic symbole simbolo
        bbgticker bloombergticker equityticker tickerregion; ric stockcode code instrument
        identifier permno gvkey stkcd; firm id security stock isin cusip sedol wkn; company issuer
        name companyname obligor counterparty entity unternehmen firma societe empresa""",
    "name": """name companyname firmname issuername securityname longname shortname conm comnam
        companycommonname; company issuer firm obligor counterparty entity unternehmen societe""",
    "date": "date asof asofdate valuationdate datadate datum stichtag fecha; reportdate periodend",
    "debt": """debt totaldebt debttotal grossdebt totalgrossdebt financialdebt totalfinancialdebt
        borrowings totalborrowings debtoutstanding totaldebtoutstanding shortandlongtermdebt
        shortlongtermdebttotal totdebt ffdebt iqtotaldebt interestbearingdebt schulden
        finanzschulden gesamtschulden finanzverbindlichkeiten dette dettes dettetotale deuda
        deudatotal debito divida; dt""",
    "long_term_debt": "longtermdebt ltdebt dltt bsltborrow noncurrentdebt ffdebtlt",
    "short_term_debt": "shorttermdebt stdebt dlc bsstborrow currentdebt ffdebtst",
    "market_cap": """marketcap mktcap mcap marketcapitalization marketcapitalisation curmktcap
        companymarketcap companymarketcapitalization equitymarketcap marketvalueequity
        equitymarketvalue marketequity mkvalt mkvaltq ffmktval iqmarketcap marktkapitalisierung
        borsenwert capitalisationboursiere capitalizacionbursatil capitalizzazione; equityvalue
        capitalization capitalisation capitalizacion cap mve; marketvalue mv""",
    "debt_per_share": "debtpershare totaldebtpershare debtshare",
    "liabilities": """liabilities totalliabilities liabilitiestotal totalliab totliab bstotliab2
        totalliabilitiesnetminorityinterest ffliabs iqtotalliab verbindlichkeiten
        gesamtverbindlichkeiten passif pasivo pasivos; lt ltq""",
    "usd_rate": "rate fxrate torate",
    "currency": "currency ccy crncy curcd wahrung devise moneda",
    "exposure": """exposure exposures ead exposureatdefault exposureamount creditexposure
        totalexposure netexposure; grossexposure currentexposure; notional notionalamount""",
    "recovery": "recovery recoveryrate recoveryatdefault",
    "loss_given_default": "lgd lossgivendefault",
    "default_probability": """pd pd1y 1ypd pd1year 1yearpd oneyearpd ownpd internalpd
        defaultprobability defaultprob defaultprobability1y 1ydefaultprobability
        probabilitydefault owndefaultprobability""",
    "sector": "sector sectorname gicssector gicssectorname branche secteur; industry industrygroup",
    "region": "region",
    "country": "country countryrisk countrydomicile countrycode domicile land pays pais",
    "agency_rating": """agencyrating creditrating issuerrating externalrating ltrating rating;
        sprating ratingsp sp spissuerrating splticrm; moodysrating ratingmoodys moodys;
        fitchrating ratingfitch fitch""",
}
_FIELDS: dict[str, list[tuple[str, int]]] = {}
for _field, _ranks in _NAMES.items():
    for _rank, _names in enumerate(_ranks.split(";")):
        for _name in _names.split():
            _FIELDS.setdefault(_name, []).append((_field, _rank))
FRACTIONS = ("recovery", "loss_given_default", "default_probability")
# Two columns for one of these cannot be told apart. Of any other, the first is read.
_ONLY_ONE = (
    "debt", "long_term_debt", "short_term_debt", "market_cap", "debt_per_share", "liabilities",
    "usd_rate", "quote_5y_bp",
)  # fmt: skip
_COMPUSTAT_MILLIONS = frozenset(("dt", "dltt", "dlc", "mkvalt", "mkvaltq", "lt", "ltq"))

_WORD = re.compile(r"%|\d+|[^\W\d_]+")
_LETTER = re.compile(r"[^\W\d_]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_CURRENCIES = word_set("eur gbp chf jpy cad aud cny hkd inr sek nok dkk brl krw mxn zar sgd")
_ASIDES = _CURRENCIES | word_set("""
    in en de of us usd dollars euros s tr mrq ttm ltm fy fq latest last intraday optional
""")
_QUOTE_WORDS = frozenset(("cds", "quote", "spread", "5"))
_QUOTE_ASIDES = word_set("y yr year years par mid market quoted bp bps basis points % pct")
_FIVE_YEARS = re.compile(r"(?<!\d)5 ?(?:y|yr|year)")
_TITLE_UNIT = re.compile(r"\b(?:in|en) (?:\W|usd|eur|gbp|us)* ?(\w{2,10})|[$€£] ?(\w{1,10})\b")


class Heading(NamedTuple):
    position: int
    text: str
    unit: float | None
    """What its figures are to be multiplied by, if it says. For a quote, to be basis points."""
    rank: int = 0
    """0 for one of the surest names of its field."""


def find_columns(header: Row) -> dict[str, list[Heading]]:
    """For each figure, the columns that are best named for it."""
    found: dict[str, dict[int, list[Heading]]] = {}
    for position, cell in enumerate(header.cells):
        text = " ".join(text_of(cell)[:MAX_NAME_LENGTH].split())
        if not has_a_word(text):
            continue
        for field, rank, unit in _senses(text):
            heading = Heading(position, text, unit, rank)
            found.setdefault(field, {}).setdefault(rank, []).append(heading)
    columns = {field: ranks[min(ranks)] for field, ranks in found.items()}
    if "ticker" not in columns and header.cell(0) == "" and columns:
        columns["ticker"] = [Heading(0, "", None)]  # As pandas writes an index.
    return columns


def has_a_word(cell: Cell) -> bool:
    return isinstance(cell, str) and _LETTER.search(cell) is not None


def only_columns(columns: dict[str, list[Heading]]) -> dict[str, Heading]:
    for field, candidates in columns.items():
        if len(candidates) > 1 and field in _ONLY_ONE:
            raise InvalidInputError(
                "file",
                f"{listing(each.text for each in candidates)} could each be the "
                f"{field.replace('_', ' ')}; keep one, or rename the others",
            )
    return {field: candidates[0] for field, candidates in columns.items()}


def _senses(heading: str) -> list[tuple[str, int, float | None]]:
    words = _WORD.findall(fold(_CAMEL_HUMP.sub(" ", heading)))
    is_quote = _QUOTE_WORDS.intersection(words) and words != ["5"]
    if is_quote and (_QUOTE_WORDS | _QUOTE_ASIDES | _ASIDES).issuperset(words):
        unit = 100.0 if {"%", "pct"} & set(words) else None
        unit = 1.0 if {"bp", "bps", "basis"} & set(words) else unit
        return [("quote_5y_bp", 0 if _FIVE_YEARS.search(" ".join(words)) else 1, unit)]
    if fraction := _fraction(words):
        return fraction
    name = "".join(words)
    if name not in _FIELDS:
        name = "".join(
            word
            for word in words
            if word not in _ASIDES and word not in UNIT_WORDS and not _is_year(word)
        )
    unit = 1e6 if name in _COMPUSTAT_MILLIONS else unit_in(heading)
    fields = _FIELDS.get(name, [])
    # Only "USD rate" and its like: a plain rate could be anything.
    return [(f, rank, unit) for f, rank in fields if f != "usd_rate" or "usd" in words]


def _fraction(words: list[str]) -> list[tuple[str, int, float | None]]:
    unit = next((FRACTION_UNITS[word] for word in words if word in FRACTION_UNITS), None)
    name = "".join(word for word in words if word not in FRACTION_UNITS and word not in _ASIDES)
    return [(field, rank, unit) for field, rank in _FIELDS.get(name, []) if field in FRACTIONS]


def _is_year(word: str) -> bool:
    return len(word) == 4 and word.startswith("20")


def unit_in(text: str) -> float | None:
    """The unit that a heading, or a cell under it, names."""
    words = _WORD.findall(fold(_CAMEL_HUMP.sub(" ", text)))
    return next((UNIT_WORDS[word] for word in words if word in UNIT_WORDS), None)


def currency_in(heading: str) -> str:
    """The currency other than the dollar that a heading names, or nothing."""
    words = re.findall(r"[€£¥]|[a-z]+", heading.lower())
    return next((word.upper() for word in words if word in _CURRENCIES or word in "€£¥"), "")


def unit_of_note(row: Row) -> float | None:
    """The unit that a title or footnote such as "All figures in USD millions" names."""
    text = fold(" ".join(map(text_of, row.cells[:10]))[:MAX_NAME_LENGTH])
    named = {UNIT_WORDS.get(word) for pair in _TITLE_UNIT.findall(text) for word in pair}
    if not any(map(str.isdigit, re.sub(r"\b(?:20\d\d|q\d|000)", "", text))):
        named |= {UNITS[word] for word in UNITS if word in text}
    elif re.search(r"\d ?(?:[mb]n|[mb]illion)", text):
        return None
    return named.pop() if len(named := named - {None}) == 1 else None
