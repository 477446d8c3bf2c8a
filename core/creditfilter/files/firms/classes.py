"""A firm's sector, region and rating, in the words that tables use for them."""

import functools
import re
from typing import Any, get_args

from creditfilter.assessment.ratings import AgencyRating
from creditfilter.assessment.requests import Region, Sector
from creditfilter.files.cells.headings import fold

IN_DEFAULT = "D"
# They stand for banks, insurers and others alike, which are assessed differently.
_FINANCIALS = "financials financial financialservices finance"
_SECTORS: dict[Sector, str] = {
    "bank": "banks banking banksdiversified banksregional diversifiedbanks regionalbanks",
    "insurer": "insurers insurance",
    "other_financial": "otherfinancials diversifiedfinancials capitalmarkets consumerfinance",
    "real_estate": "reit reits property",
    "utilities": "utility",
    "energy": "oilgas",
    "materials": "basicmaterials basicresources chemicals metalsmining mining",
    "industrials": "industrial capitalgoods transportation",
    "consumer_discretionary": "consumercyclical consumercyclicals consumerservices retail autos",
    "consumer_staples": "consumerdefensive consumernoncyclical consumernoncyclicals",
    "health_care": "health pharmaceuticals",
    "technology": "informationtechnology tech it",
    "communications": """communicationservices communication telecommunications telecom telecoms
        telecommunicationservices telecommunicationsservices media""",
}
# Countries go by name and by ISO 3166 code, of two letters and of three.
_REGIONS: dict[Region, str] = {
    "north_america": """namer northamerican us usa unitedstates unitedstatesamerica ca can canada
        bm bmu bermuda""",
    "europe": """eu emea westerneurope uk gb gbr unitedkingdom greatbritain ie irl ireland fr fra
        france de deu germany nl nld netherlands be bel belgium lu lux luxembourg ch che switzerland
        at aut austria it ita italy es esp spain pt prt portugal gr grc greece se swe sweden no nor
        norway dk dnk denmark fi fin finland is isl iceland pl pol poland cz cze czechia
        czechrepublic hu hun hungary je jey jersey""",
    "asia_pacific": """asia apac oceania jp jpn japan cn chn china hk hkg hongkong tw twn taiwan kr
        kor korea southkorea sg sgp singapore in ind india id idn indonesia my mys malaysia th tha
        thailand ph phl philippines vn vnm vietnam au aus australia nz nzl newzealand""",
    "other": """latam latamer latinamerica southamerica africa middleeast mx mex mexico br bra
        brazil ar arg argentina cl chl chile co col colombia pe per peru za zaf southafrica ng nga
        nigeria eg egy egypt il isr israel tr tur turkey turkiye sa sau saudiarabia ae are uae
        unitedarabemirates qa qat qatar ru rus russia kz kaz kazakhstan""",
}
_RATINGS = {name.casefold(): name for name in reversed(get_args(AgencyRating))}
_RATINGS |= dict.fromkeys(("d", "sd", "rd"), IN_DEFAULT)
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


def sector_of(text: str) -> Sector | None:
    sector: Sector | None = _SECTOR_OF.get(_word(text))
    return sector


def is_financials(text: str) -> bool:
    return _word(text) in _FINANCIALS.split()


def region_of(text: str) -> Region | None:
    region: Region | None = _REGION_OF.get(_word(text))
    return region


def rating_of(text: str) -> Any:
    """An `AgencyRating`, `IN_DEFAULT`, or None if unrated. Raises `KeyError` for other text."""
    key = re.sub("[−–]", "-", text.casefold())
    if _UNRATED.fullmatch(key):
        return None
    match = _RATING.fullmatch(key)
    return _RATINGS[match[1] if match else key]
