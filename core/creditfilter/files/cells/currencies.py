"""Currencies as cells, headings and titles name them, and roughly what each is worth.

A currency is an ISO 4217 code, a minor unit such as `GBp`, or a sign that several codes share.
The empty text is none.
"""

import functools
import re

from creditfilter.files.cells.headings import fold

USD = "USD"
MINOR_UNITS = {"GBp": "GBP", "ZAc": "ZAR", "ILa": "ILS"}
"""Each is a hundredth."""

# US dollars for one unit: generous bounds for the years since 2005. They only check a given rate.
_BOUNDS = {
    "USD": (1, 1), "EUR": (0.95, 1.7), "GBP": (1, 2.2), "CHF": (0.7, 1.5), "CAD": (0.6, 1.11),
    "AUD": (0.5, 1.11), "NZD": (0.45, 0.95), "SGD": (0.55, 0.95), "JPY": (0.004, 0.015),
    "CNY": (0.1, 0.2), "HKD": (0.11, 0.15), "TWD": (0.025, 0.045), "KRW": (4e-4, 0.0013),
    "INR": (0.007, 0.03), "IDR": (4e-5, 1.4e-4), "MYR": (0.18, 0.4), "THB": (0.02, 0.04),
    "PHP": (0.012, 0.03), "VND": (2e-5, 8e-5), "SEK": (0.07, 0.2), "NOK": (0.07, 0.22),
    "DKK": (0.12, 0.23), "PLN": (0.17, 0.55), "CZK": (0.03, 0.08), "HUF": (0.0018, 0.008),
    "RON": (0.15, 0.5), "RUB": (0.005, 0.05), "TRY": (0.005, 0.9), "ILS": (0.2, 0.42),
    "ZAR": (0.035, 0.2), "SAR": (0.22, 0.3), "AED": (0.22, 0.3), "QAR": (0.22, 0.3),
    "KWD": (2.8, 4), "BRL": (0.12, 0.7), "MXN": (0.03, 0.11), "CLP": (7e-4, 0.0025),
    "COP": (1.5e-4, 7e-4), "PEN": (0.2, 0.42), "ARS": (1e-4, 0.4),
}  # fmt: skip
_SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "CLP", "COP", "ARS"),
    "¥": ("JPY", "CNY"),
    "kr": ("SEK", "NOK", "DKK"),
}
_SPELLINGS = {
    "USD": "us$|us $|$us|u$s|us dollar|u.s. dollar",
    "CAD": "c$|ca$|can$|canadian dollar",
    "AUD": "a$|au$|australian dollar",
    "NZD": "nz$",
    "SGD": "s$|singapore dollar",
    "HKD": "hk$|hong kong dollar",
    "TWD": "nt$",
    "MXN": "mx$",
    "BRL": "r$|reais",
    "EUR": "€|euro",
    "GBP": "£|pound|sterling",
    "JPY": "円|jp¥|yen",
    "CNY": "元|cn¥|rmb|cnh|yuan|renminbi",
    "INR": "₹|rs|rupee",
    "KRW": "₩|원",
    "CHF": "sfr|swiss franc",
    "ILS": "₪",
    "RUB": "₽|руб",
    "PLN": "zł",
    "GBp": "gbx|pence",
    "ZAc": "zac|zax",
    "ILa": "ila",
    "$": "$|dollar",
    "¥": "¥",
    "kr": "kr",
}
_NAMED = {name: code for code, names in _SPELLINGS.items() for name in names.split("|")}
_NAMED |= {code.lower(): code for code in _BOUNDS}
_NAME = re.compile(
    "|".join(
        "(?<![a-z])" * name[0].isalpha() + re.escape(name) + "s?(?![a-z])" * name[-1].isalpha()
        for name in sorted(_NAMED, key=len, reverse=True)
    )
)
CURRENCY_WORDS = frozenset(re.findall("[a-z]{2,}", " ".join(_NAMED))) | {"euros", "dollars"}
# Codes that are words too count only in capitals.
_ALSO_WORDS = re.compile(r"\b(?:[Tt]ry|[Pp]en|[Cc]op|[Rr]on|[Rr]ub|[Aa]rs|[Ii]la)\b")
_PENCE = re.compile(r"(?<![A-Z])GBp|\(p\)")
# As in USDmm and MSEK.
_MAJOR = "usd|eur|gbp|chf|jpy|cad|aud|cny|hkd|inr|sek|nok|dkk|pln|czk"
_UNIT_AFTER = re.compile(rf"(?<![a-z])({_MAJOR})(mm|mn|m|bn|k)(?![a-z])")
_UNIT_BEFORE = re.compile(rf"(?<![a-z])([tkmb])({_MAJOR})(?![a-z])")


def apart_from_units(folded: str) -> str:
    """With `usdmm` as `usd mm`, and `teur` as `k eur`."""
    spaced = _UNIT_BEFORE.sub(lambda found: f"{found[1].replace('t', 'k')} {found[2]}", folded)
    return _UNIT_AFTER.sub(r"\1 \2", spaced)


def currency_in(text: str) -> str:
    """The one that a heading or a title names. None if it names several."""
    text = apart_from_units(fold(_PENCE.sub(" pence ", _ALSO_WORDS.sub("", text))))
    named = [_NAMED.get(name) or _NAMED[name[:-1]] for name in _NAME.findall(text)]
    settled = {narrowed(each, *named) for each in named}
    settled -= {MINOR_UNITS.get(each) for each in settled}
    return settled.pop() if len(settled) == 1 else ""


@functools.lru_cache(maxsize=1024)
def currency_of(cell: str) -> str:
    """The one that a cell holds, alone or beside a number. Any three letters may be a code."""
    if cell == "p":
        return "GBp"
    return currency_in(cell) or (cell.upper() if re.fullmatch("[A-Za-z]{3}", cell) else "")


def narrowed(*statements: str) -> str:
    """The first that is stated. If that is a shared sign, a later one may say whose it is."""
    first = next(filter(None, statements), "")
    if codes := _SHARED_SIGNS.get(first):
        return next((each for each in statements if each in codes), first)
    return first


def codes_of(currency: str) -> tuple[str, ...]:
    """Those that it may stand for. A dollar that nothing narrows is the US one."""
    return (USD,) if currency in ("", "$") else _SHARED_SIGNS.get(currency, (currency,))


def doubt_about_rate(currency: str, rate: float) -> str:
    """Why that is hardly the worth of one unit in US dollars, or nothing."""
    codes = _SHARED_SIGNS.get(currency, (currency,))
    bounds = [_BOUNDS[code] for code in codes if code in _BOUNDS]
    bounds = bounds or [(1e-6, _BOUNDS["KWD"][1])]

    def fits(value: float) -> bool:
        return any(low <= value <= high for low, high in bounds)

    if fits(rate):
        return ""
    unit = f"one {currency}" if currency else "one unit of any currency"
    doubt = f"{rate:g} US dollars is an unlikely value for {unit}"
    if fits(1 / rate) and (currency or rate < 1000):
        return f"{doubt}, and looks upside down: {1 / rate:.4g} would be"
    # A rate may also carry the unit of the totals.
    return "" if any(fits(rate / scale) for scale in (1e3, 1e6, 1e7, 1e9)) else doubt
