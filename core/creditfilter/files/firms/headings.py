"""Which column of a table of firms holds which figure, in what unit and currency."""

import functools
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from creditfilter.files.cells.amounts import FRACTION_UNITS, SPREAD_UNITS, UNIT_WORDS, UNITS
from creditfilter.files.cells.cell import MAX_NAME_LENGTH, Cell, Row, text_of
from creditfilter.files.cells.currencies import CURRENCY_WORDS, apart_from_units, currency_in
from creditfilter.files.cells.headings import fold, same_name, word_set
from creditfilter.files.readings import headings_of

# A heading is known whole, once its unit, its currency and its period are set aside: "Net debt"
# and "Debt / EBITDA" are no debt. A semicolon starts names that count only if no earlier one does.
_NAMES = {
    "ticker": """ticker tickers symbol tickersymbol stocksymbol stockticker tic symbole simbolo
        bbgticker bloombergticker equityticker tickerregion exchangeticker tickerexchange
        primaryticker spticker spexchangeticker nsecode nsesymbol; ric identifierric stockcode
        bsecode code instrument identifier permno gvkey stkcd; firm id security stock isin cusip
        sedol wkn; company issuer name companyname obligor counterparty entity entityname
        unternehmen firma societe empresa spentityname referenceentity""",
    "name": """name companyname firmname issuername securityname longname conm comnam entityname
        spentityname companycommonname commonname referenceentity; shortname; company issuer firm
        obligor counterparty entity unternehmen societe""",
    "date": """date asof asofdate valuationdate datadate datum stichtag fecha; reportdate periodend
        periodenddate fiscalperiodend balancesheetdate balancesheetperiodenddate""",
    "debt": """debt totaldebt debttotal grossdebt totalgrossdebt financialdebt totalfinancialdebt
        borrowings totalborrowings debtoutstanding totaldebtoutstanding shortandlongtermdebt
        shortlongtermdebttotal totdebt ffdebt iqtotaldebt fdebttot interestbearingdebt schulden
        finanzschulden gesamtschulden finanzverbindlichkeiten dette dettes dettetotale deuda
        deudatotal debito divida; dt totaldebtinclleases totaldebtincludingleases debtinclleases""",
    "long_term_debt": """longtermdebtandcapitalleaseobligation; longtermdebt ltdebt dltt dlttq
        bsltborrow noncurrentdebt ffdebtlt longtermdebttotal totallongtermdebt debtlongtermtotal
        longtermborrowings ltborrowings iqltdebt longtermdebtnoncurrent""",
    # Only the names of the last rank leave out the current part of the long-term debt.
    "short_term_debt": """currentdebtandcapitalleaseobligation; dlc dlcq bsstborrow currentdebt
        ffdebtst debtcurrentliabilities debtcurrentliabilitiestotal debtcurrent
        shorttermdebtcurrentportionlongtermdebt shorttermdebtandcurrentportionlongtermdebt;
        shorttermdebt stdebt shorttermborrowings stborrowings iqstdebt notespayable
        notespayableshorttermdebt""",
    "current_long_term_debt": """currentportionlongtermdebt currentportionltdebt currentportiondebt
        currportltdebt currentportltdebtcapitalleases currentmaturitieslongtermdebt cpltd
        currentlongtermdebt longtermdebtcurrent longtermdebtdueoneyear iqcurrentportdebt""",
    "market_cap": """marketcap mktcap mcap marketcapitalization marketcapitalisation curmktcap
        companymarketcap companymarketcapitalization equitymarketcap marketvalueequity marcap
        equitymarketvalue marketequity mkvalt mkvaltq ffmktval iqmarketcap spmarketcap
        marketvaluetotal marketvaluetotalfiscal marktkapitalisierung borsenwert
        capitalisationboursiere capitalizacionbursatil capitalizzazione; equityvalue capitalization
        capitalisation capitalizacion mve; marketvalue mv cap""",
    "shares": """sharesoutstanding outstandingshares sharesout commonsharesoutstanding
        totalcommonsharesoutstanding ordinarysharesnumber csho cshoq cshoc shrout eqyshout
        iqsharesoutstanding; shares numbershares noshares sharecount""",
    "share_price": """shareprice stockprice prccf prccq prccd prccm currentprice priceclose
        closeprice daycloseprice pxlast pxprice priceclosefiscal; price prccc prc close
        regularmarketprice cmp""",
    "debt_per_share": "debtpershare totaldebtpershare debtshare",
    "liabilities": """liabilities totalliabilities liabilitiestotal totalliab totliab bstotliab2
        totalliabilitiesnetminorityinterest ffliabs iqtotalliab ftotliab verbindlichkeiten
        gesamtverbindlichkeiten passif pasivo pasivos; lt ltq""",
    "usd_rate": "rate fxrate torate exchangerate fxto",
    "per_usd": "per rateper fxper fxrateper",
    "currency": """currency ccy crncy curncy curcd curcdq currencycode isocurrencycode wahrung
        devise moneda""",
    "accounts_currency": """financialcurrency reportingcurrency reportedcurrency filingcurrency
        debtcurrency balancesheetcurrency accountscurrency eqyfundcrncy""",
    "market_currency": """marketcurrency marketcapcurrency tradingcurrency pricecurrency
        listingcurrency quotecurrency curcdd""",
    "exposure_currency": "exposurecurrency exposureccy notionalcurrency",
    "exposure": """exposure exposures ead exposureatdefault exposureamount creditexposure
        totalexposure netexposure; grossexposure currentexposure; notional notionalamount""",
    "recovery": "recovery recoveryrate recoveryatdefault",
    "loss_given_default": "lgd lossgivendefault",
    "default_probability": """pd pd1y 1ypd pd1year 1yearpd oneyearpd ownpd internalpd
        defaultprobability defaultprob defaultprobability1y 1ydefaultprobability
        probabilitydefault owndefaultprobability""",
    "quote_5y_bp": "",
    "sector": """sector sectorname gicssector gicssectorname primarysector gsector branche secteur
        trbceconomicsector trbceconomicsectorname""",
    "industry": """industry industrygroup industryname primaryindustry gicsindustry gicsindustryname
        gicsindustrygroup gicssubindustry trbcindustryname; ggroup gind gsubind""",
    "region": "region",
    "country": """country countryrisk countrydomicile countrycode domicile countryheadquarters land
        pays pais loc; countryincorporation countryregionincorporation fic""",
    "agency_rating": """agencyrating creditrating issuerrating externalrating ltrating rating
        avrating; sprating ratingsp sp spissuerrating splticrm
        spentitycreditratingissuercreditratinglocalltrating
        spentitycreditratingissuercreditratinglocalcurrencylt; moodysrating ratingmoodys moodys;
        fitchrating ratingfitch fitch""",
    "industry_format": "indfmt",
    "data_format": "datafmt",
}  # fmt: skip
FIELDS = tuple(_NAMES)
_BY_NAME: dict[str, list[tuple[str, int]]] = {}
for _field, _ranks in _NAMES.items():
    for _rank, _names in enumerate(_ranks.split(";")):
        for _name in _names.split():
            _BY_NAME.setdefault(_name, []).append((_field, _rank))
FRACTIONS = ("recovery", "loss_given_default", "default_probability")
QUOTE = "quote_5y_bp"
WITHOUT_CURRENT_PART = 2
_VAGUE_NAMES = frozenset(("marketvalue", "mv", "cap"))
_VENDORS_UNITS = dict.fromkeys(
    word_set("dt dltt dlttq dlc dlcq mkvalt mkvaltq lt ltq csho cshoq eqyshout"), 1e6
) | {"shrout": 1e3, "cshoc": 1.0}

_WORD = re.compile(r"%|\d+|[^\W\d_]+")
_LETTER = re.compile(r"[^\W\d_]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_PERIOD = re.compile(r"(?<![a-z])(?:f[yqi]|q|cy) ?-?\d{1,4}(?!\d)|(?<!\d)20\d\d(?!\d)")
ASIDES = CURRENCY_WORDS | word_set("""
    in en de of s tr mrq ttm ltm lf fy fq latest last intraday optional quarter annual reported
""")
_ASIDES_IN_BRACKETS = word_set("historical today rate spot rating a c r p ric ticker")
# In brackets, these make it another figure: "Debt (net)", "Market cap (% change)".
_CHANGES_MEANING = word_set("""
    net % pct percent ratio x per share change chg growth to long short current lt st term prior
    previous average avg secured unsecured senior float equity ebitda assets rank
""")
_QUOTE_WORDS = frozenset(("cds", "quote", "spread", "5"))
_QUOTE_ASIDES = word_set("y yr year years par mid market quoted bp bps basis points % pct")
_FIVE_YEARS = re.compile(r"(?<!\d)5 ?(?:y|yr|year)")
_TITLE_UNIT = re.compile(
    rf"\b(?:in|en) (?:\W|{'|'.join(sorted(CURRENCY_WORDS, key=len, reverse=True))})* ?(\w{{2,10}})"
    r"|(?:[$€£¥₹]|\b(?:usd|eur|gbp|jpy|rs)\b\.?) ?(\w{1,10})\b"
)
_DEBT_WORDS = word_set("""
    debt debts borrowing borrowings loans bonds debentures lease leases overdraft overdrafts
    schulden dette deuda
""")
_NO_AMOUNT_OF_DEBT = word_set("""
    net to ratio % pct x per equity ebitda ebit assets capitalization cost rating issuance issued
    repayment repaid change growth coverage service yield maturity currency date
""")


class Heading(NamedTuple):
    position: int
    text: str
    unit: float | None
    """What its figures are to be multiplied by, if it says. For a quote, to be basis points."""
    rank: int = 0
    """0 for one of the surest names of its field."""
    is_guess: bool = False
    """Whether a column so headed often holds something else."""
    currency: str = ""
    is_chosen: bool = False
    """Whether the user named it."""


def find_columns(header: Row, chosen: Mapping[str, str]) -> dict[str, list[Heading]]:
    """For each field, the columns that are best named for it. `chosen` are the user's own."""
    texts = headings_of(header)
    positions = ((field, position_of(name, texts)) for field, name in chosen.items() if name)
    named = {field: position for field, position in positions if position is not None}
    found: dict[str, dict[tuple[bool, int], list[Heading]]] = {}
    for position, text in enumerate(texts):
        if not has_a_word(text) or position in named.values():
            continue
        for field, heading in _senses(text):
            if chosen.get(field) != "":
                rank = heading.is_guess, heading.rank
                ranks = found.setdefault(field, {})
                ranks.setdefault(rank, []).append(heading._replace(position=position))
    columns = {field: ranks[min(ranks)] for field, ranks in found.items()}
    for field, at in named.items():
        heading = _heading(field, texts[at], WITHOUT_CURRENT_PART * (field == "short_term_debt"))
        columns[field] = [heading._replace(position=at, is_chosen=True)]
    if "ticker" not in columns and header.cell(0) == "" and columns:
        columns["ticker"] = [Heading(0, "", None)]  # As pandas writes an index.
    return columns


def position_of(name: str, headings: list[str]) -> int | None:
    """That of a column that the user names by its heading, or by its position from 1."""
    if name in headings:
        return headings.index(name)
    if name.isdecimal() and len(name) < 6 and 0 < int(name) <= len(headings):
        return int(name) - 1
    return next((at for at, heading in enumerate(headings) if same_name(heading, name)), None)


def has_a_word(cell: Cell) -> bool:
    return isinstance(cell, str) and _LETTER.search(cell) is not None


def looks_like_debt(heading: str) -> bool:
    words = set(words_in(heading))
    is_ratio = "/" in heading and not words & {"notes", "lease", "leases"}
    return bool(words & _DEBT_WORDS) and not (words & _NO_AMOUNT_OF_DEBT or is_ratio)


def words_in(text: str) -> list[str]:
    return _WORD.findall(apart_from_units(fold(_CAMEL_HUMP.sub(" ", text))))


@functools.lru_cache(maxsize=4096)
def _senses(text: str) -> list[tuple[str, Heading]]:
    words = words_in(text)
    is_quote = _QUOTE_WORDS.intersection(words) and words != ["5"]
    if is_quote and (_QUOTE_WORDS | _QUOTE_ASIDES | ASIDES).issuperset(words):
        has_tenor = bool(_FIVE_YEARS.search(" ".join(words)))
        is_sure = "cds" in words or (
            has_tenor and bool({"quote", "spread", "bp", "bps"} & {*words})
        )
        return [(QUOTE, _heading(QUOTE, text, rank=not has_tenor, is_guess=not is_sure))]
    for name, is_guess in _names_in(text):
        # Only "USD rate" and its like: a plain rate could be anything.
        fields = [f for f in _BY_NAME.get(name, []) if "usd" not in f[0] or "usd" in words]
        if "%" in words or "bp" in words or "bps" in words:
            fields = [each for each in fields if each[0] in FRACTIONS]
        if fields:
            is_guess = is_guess or name in _VAGUE_NAMES
            return [(field, _heading(field, text, rank, is_guess)) for field, rank in fields]
    return []


def _names_in(text: str) -> Iterator[tuple[str, bool]]:
    """The heading with more and more set aside, and whether that makes it a guess."""

    def essential(part: str) -> list[str]:
        words = words_in(_PERIOD.sub(" ", fold(_CAMEL_HUMP.sub(" ", part))))
        return [w for w in words if not (w in ASIDES or w in UNIT_WORDS or w in FRACTION_UNITS)]

    words = words_in(text)
    yield "".join(words), False
    yield "".join(word for word in words if word not in FRACTION_UNITS), False
    yield "".join(essential(text)), False
    inside = set(essential(" ".join(_BRACKETS.findall(text)))) - _ASIDES_IN_BRACKETS
    if not inside & _CHANGES_MEANING:
        is_known = all(word in _BY_NAME for word in inside)
        yield "".join(essential(_BRACKETS.sub(" ", text))), not is_known


def _heading(field: str, text: str, rank: int, is_guess: bool = False) -> Heading:
    words = words_in(text)
    units = SPREAD_UNITS | {"basis": 1} if field == QUOTE else FRACTION_UNITS
    if field == QUOTE or field in FRACTIONS:
        unit = next((units[word] for word in reversed(words) if word in units), None)
        return Heading(0, text, unit, rank, is_guess)
    vendors = (_VENDORS_UNITS.get(name) for name in ("".join(words), *words[:1] * ("(" in text)))
    unit = unit_in(text) or next(filter(None, vendors), None)
    return Heading(0, text, unit, rank, is_guess, stated_currency(text, unit))


def unit_in(text: str) -> float | None:
    """The unit that a heading, or a cell under it, names."""
    return next((UNIT_WORDS[word] for word in words_in(text) if word in UNIT_WORDS), None)


def stated_currency(text: str, unit: float | None) -> str:
    return currency_in(text) or ("INR" if unit in (UNITS["lakh"], UNITS["crore"]) else "")


def measure_of_note(row: Row) -> tuple[float | None, str]:
    """The unit and the currency of a title or footnote such as "All figures in USD millions"."""
    written = " ".join(map(text_of, row.cells[:10]))[:MAX_NAME_LENGTH]
    text = apart_from_units(fold(written))
    named = {UNIT_WORDS.get(word) for pair in _TITLE_UNIT.findall(text) for word in pair}
    if not any(map(str.isdigit, re.sub(r"\b(?:20\d\d|q\d|000)", "", text))):
        named |= {UNITS[word] for word in UNITS if word in text}
    elif re.search(r"\d ?(?:[mb]n|[mb]illion)", text):
        return None, ""
    unit = named.pop() if len(named := named - {None}) == 1 else None
    # "The EUR book" says nothing of its firms' accounts.
    is_about_amounts = unit or re.search(r"\b(?:in|en|currency|amounts|figures)\b", text)
    return unit, stated_currency(written, unit) if is_about_amounts else ""
