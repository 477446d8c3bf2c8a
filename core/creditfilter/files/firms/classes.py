"""A firm's sector, region and rating, in the words that tables use for them."""

import functools
import re
from typing import Any, get_args

import babel

from creditfilter.assessment.ratings import AgencyRating
from creditfilter.assessment.requests import Region, Sector
from creditfilter.files.cells.cell import listing, quoted
from creditfilter.files.cells.headings import fold
from creditfilter.files.firms.schemas import FirmRow
from creditfilter.schema import Notice

_IN_DEFAULT = "D"
# They stand for banks, insurers and others alike, which are assessed differently.
_FINANCIALS = "financials financial financialservices finance 40"
# In the words of GICS, Yahoo, Markit and Refinitiv, and by GICS's codes.
_SECTORS: dict[Sector, str] = {
    "bank": "banks banking banksdiversified banksregional diversifiedbanks regionalbanks 4010",
    "insurer": "insurers insurance 4030",
    "other_financial": "otherfinancials diversifiedfinancials capitalmarkets consumerfinance 4020",
    "real_estate": "reit reits property 60",
    "utilities": "utility 55",
    "energy": "oilgas 10",
    "materials": "basicmaterials basicresources chemicals metalsmining mining 15",
    "industrials": "industrial capitalgoods transportation 20",
    "consumer_discretionary": """consumercyclical consumercyclicals consumerservices retail autos
        25""",
    "consumer_staples": """consumerdefensive consumernoncyclical consumernoncyclicals consumergoods
        30""",
    "health_care": "health pharmaceuticals 35",
    "technology": "informationtechnology tech it 45",
    "communications": """communicationservices communication telecommunications telecom telecoms
        telecommunicationservices telecommunicationsservices media 50""",
}
# Countries go by name and by ISO 3166 code. One that is not listed here is in `other`.
_REGIONS: dict[Region, str] = {
    "north_america": """namer northamerican us usa unitedstates unitedstatesamerica ca can canada
        bm bmu bermuda""",
    "europe": """eu emea westerneurope uk gb gbr unitedkingdom greatbritain ie irl ireland fr fra
        france de deu germany nl nld netherlands be bel belgium lu lux luxembourg ch che switzerland
        at aut austria it ita italy es esp spain pt prt portugal gr grc greece se swe sweden no nor
        norway dk dnk denmark fi fin finland is isl iceland pl pol poland cz cze czechia
        czechrepublic hu hun hungary je jey jersey eeur easterneurope gg ggy im imn gi gib mc mco
        li lie mt mlt cy cyp ro rou bg bgr hr hrv si svn sk svk ee est lv lva lt ltu rs srb ua
        ukr""",
    "asia_pacific": """asia apac oceania jp jpn japan cn chn china hk hkg hongkong tw twn taiwan kr
        kor korea southkorea sg sgp singapore in ind india id idn indonesia my mys malaysia th tha
        thailand ph phl philippines vn vnm vietnam au aus australia nz nzl newzealand mo mac macau
        pk pak bd bgd lk lka kh khm mn mng pg png""",
    "other": """latam latamer latinamerica southamerica africa middleeast mx mex mexico br bra
        brazil ar arg argentina cl chl chile co col colombia pe per peru za zaf southafrica ng nga
        nigeria eg egy egypt il isr israel tr tur turkey turkiye sa sau saudiarabia ae are uae
        unitedarabemirates qa qat qatar ru rus russia kz kaz kazakhstan offshore caribbean
        cym vgb pan ury kwt mar""",
}
_RATINGS = {name.casefold(): name for name in reversed(get_args(AgencyRating))}
_RATINGS |= dict.fromkeys(("d", "sd", "rd"), _IN_DEFAULT)
# An outlook or a watch may follow, as in `BBB- *-`, `Baa3 (neg)` and `BBB+/Stable/A-2`.
_RATING = re.compile(r"(?:\(p\))?([a-drs]{1,3}[1-3+-]?)u?(?:[ /(*].*)?")
_UNRATED = re.compile(r"n\.?r\.?|wr|wd|unrated|not rated")


def _by_word(classes: dict[Any, str]) -> dict[str, Any]:
    named = {word: name for name, words in classes.items() for word in words.split()}
    return named | {name.replace("_", ""): name for name in classes}


_SECTOR_OF, _REGION_OF = _by_word(_SECTORS), _by_word(_REGIONS)


@functools.lru_cache(maxsize=1024)
def _word(text: str) -> str:
    words = re.findall(r"[^\W_]+", fold(text))
    return "".join(word for word in words if word not in ("and", "of", "the"))


def add_classes(firm: FirmRow, values: dict[str, Any]) -> None:
    """An unknown word is no error, since a column of that name may hold something else."""
    if name := values.get("sector"):
        firm.sector_name, firm.sector = name, _sector_of(name, values.get("industry", ""))
    if places := [values[field] for field in ("country", "region") if field in values]:
        regions = (_region_of(place) for place in places)
        firm.region = "north_america" if places == ["NA"] else next(filter(None, regions), None)
    if places and not firm.region:
        message = (
            f"{quoted(places[0])} was not used, as it is no known country, nor one of "
            f"{', '.join(get_args(Region))}."
        )
        firm.warnings += (Notice(code="unknown_region", message=message),)
    if "agency_rating" in values:
        _add_rating(firm, values["agency_rating"])


def sector_warnings(firms: list[FirmRow]) -> list[Notice]:
    unknown = list(dict.fromkeys(f.sector_name for f in firms if f.sector_name and not f.sector))
    if not unknown:
        return []
    remedy = f"Its sectors are {', '.join(get_args(Sector))}."
    if all(_word(name) in _FINANCIALS.split() for name in unknown):
        remedy = (
            "Write bank, insurer or other_financial, or add a column of industries, since they are "
            "assessed differently."
        )
    message = (
        f"The regression has no sector called {listing(unknown, most=5)}. Such firms are assessed "
        "as if they had no sector, though each of these sectors has its own factor in the losses. "
        f"{remedy}"
    )
    return [Notice(code="unknown_sector", message=message)]


@functools.lru_cache(maxsize=1024)
def _sector_of(sector: str, industry: str) -> Sector | None:
    """The industry tells a bank from an insurer."""
    word, within = _word(sector), _word(industry)
    if word in _FINANCIALS.split() and within:
        return _financial(within) or _SECTOR_OF.get(within[:4], "other_financial")
    found: Sector | None = _SECTOR_OF.get(word) or _SECTOR_OF.get(within) or _financial(word)
    return found


def _financial(word: str) -> Sector | None:
    if re.search("broker|investmentbank|custody", word):
        return "other_financial"
    return "bank" if "bank" in word else "insurer" if "insurance" in word else None


@functools.lru_cache(maxsize=1024)
def _region_of(text: str) -> Region | None:
    word = _word(text)
    if word not in _REGION_OF and (code := _country_codes().get(word)):
        word = code if code in _REGION_OF else "other"
    region: Region | None = _REGION_OF.get(word)
    return region


@functools.cache
def _country_codes() -> dict[str, str]:
    """By each country's English name, and by the code itself."""
    names = babel.Locale("en").territories.items()
    countries = {code.lower(): name for code, name in names if code.isalpha() and code != "ZZ"}
    return {word: code for code, name in countries.items() for word in (code, _word(name))}


def _add_rating(firm: FirmRow, text: str) -> None:
    key = re.sub("[−–]", "-", text.casefold())
    if _UNRATED.fullmatch(key):
        return
    match = _RATING.fullmatch(key)
    if (rating := _RATINGS.get(match[1] if match else key)) is None:
        message = (
            f"{quoted(text)} was not used, as it is no long-term rating on S&P's or Moody's scale, "
            "such as BBB- or Baa3."
        )
        firm.warnings += (Notice(code="unknown_rating", message=message),)
    elif rating == _IN_DEFAULT:
        message = "The firm is rated as in default, so its own default probability is taken as 1."
        firm.warnings += (Notice(code="in_default", message=message),)
        firm.default_probability = 1.0
    else:
        firm.agency_rating = rating
