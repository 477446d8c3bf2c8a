"""The columns from which a split's ratio can be had, by their headings."""

import enum

from creditfilter.files.cells.headings import words_of
from creditfilter.files.cells.vendors import datastream_code, field_name


class Evidence(enum.IntEnum):
    """What a column holds, the surest first."""

    RATIO = 1
    """On the day of a split, the new shares for each old one; else 0, 1 or nothing."""
    RATIO_LESS_ONE = 2
    RATIO_EITHER_WAY = 3
    FACTOR = 4
    """What each day's price is to be divided by."""
    FACTOR_EITHER_WAY = 5
    RETURN = 6
    PREVIOUS_CLOSE = 7
    """Restated for the day's split, as Chinese exchanges give it."""
    SHARES = 8
    MARKET_CAP = 9


_NAMES = {
    Evidence.RATIO: "stocksplits splitfactor splitcoefficient splitratio dlyfacprc",
    Evidence.RATIO_LESS_ONE: "facpr disfacpr",
    Evidence.FACTOR: "cfacpr dlycumfacpr mthcumfacpr ajexdi ajexm ajexq ajex adjex",
    Evidence.FACTOR_EITHER_WAY: """cfacshr dlycumfacshr adjfactor adjustfactor sdqadjfactor
    ratioadjustingfactor factor af 复权因子""",
    Evidence.RETURN: """ret retx dlyret dlyretx mthret mthretx trt1m dretwd dretnd changeratio
    sdqpctchange chgpct1d pctchg daytodaytotreturngrossdvds""",
    Evidence.PREVIOUS_CLOSE: "preclose precloseprice sdqpreclose",
    Evidence.SHARES: "shrout cshoc cshom cshoq eqyshout nosh shares",
    Evidence.MARKET_CAP: "dlycap mthcap curmktcap dsmvtll mktcap totalmv",
}
_FIELDS = {name: evidence for evidence, names in _NAMES.items() for name in names.split()}
_DATASTREAM_TYPES = {"af": _FIELDS["af"], "nosh": Evidence.SHARES, "mv": Evidence.MARKET_CAP}


def evidence_of(heading: str) -> Evidence | None:
    if datastream_code(heading):
        return _DATASTREAM_TYPES.get(field_name(heading.partition("(")[2].split(")")[0]))
    if evidence := _FIELDS.get(field_name(heading).lstrip("0123456789")):
        return evidence
    words = words_of(heading)
    if "factor" in words and words & {
        "adj",
        "adjustment",
        "adjust",
        "cumulative",
        "split",
    }:
        return Evidence.FACTOR_EITHER_WAY
    if words & {"split", "splits"} and not words & {"close", "price", "adjusted", "date"}:
        return Evidence.RATIO_EITHER_WAY
    if words & {"return", "returns"} or (words & {"change", "chg"} and words & {"%", "pct"}):
        return Evidence.RETURN
    if "shares" in words and words & {"outstanding", "out", "issued"}:
        return Evidence.SHARES
    is_cap = words & {"market", "mkt"} and words & {"cap", "capitalization", "capitalisation"}
    return Evidence.MARKET_CAP if is_cap or "marketcap" in words else None
