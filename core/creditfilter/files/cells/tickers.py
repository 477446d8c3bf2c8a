"""Finding a firm under another spelling of its ticker: BRK.B as BRK-B, IBM as IBM US Equity."""

import difflib
import re
from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

from creditfilter.files.cells.cell import listing
from creditfilter.files.cells.headings import fold, word_set

Key = TypeVar("Key", bound=Hashable)

_EQUITY = re.compile(r" equity$")
# As Capital IQ writes it: Acme Inc. (NYSE:ACME).
_AFTER_NAME = re.compile(r"^.+ \(([a-z]{1,12}:[^()]+)\)$")
# Bloomberg, FactSet, Reuters, Yahoo and Stooq put the market last, and Google and Quandl first.
# A and B are classes of shares.
_LISTED = re.compile(
    r"(?:(?P<before>[a-z]{1,12}(?=:)|wiki(?=/)|eod(?=/)|@)[:/]?)?(?P<stem>.+?)"
    r"(?:[ -](?P<after>[a-z]{2})|\.(?P<dotted>[a-z]{2,3}|[fhklnopstv]))?"
)
# Bloomberg's, Reuters', Datastream's, Capital IQ's and others' names for the US exchanges.
_AMERICAN = word_set("""
    us un uw uq ua ur n o oq k p u @ nyse nysemkt nyseam nyseamerican nysearca arca amex bats nasdaq
    nasdaqgs nasdaqgm nasdaqcm otcpk xnys xnas xase wiki eod
""")


def spaced(name: str) -> str:
    """A name whatever its case and its kinds of space."""
    return " ".join(name.casefold().split())


def _loose(name: str) -> str:
    # A spreadsheet drops the zeros of 000001, and pandas writes 10001.0.
    name = re.sub(r"^0+(?=\d)|(?<=\d)\.0$", "", _EQUITY.sub("", fold(spaced(name))))
    return re.sub(r"[ ./_-]+", ".", name).rstrip(".")


def _parts(name: str) -> tuple[str, str]:
    """A ticker without its market, and the market."""
    match = _LISTED.fullmatch(_AFTER_NAME.sub(r"\1", _EQUITY.sub("", spaced(name))))
    if match is None:
        return "", ""
    return _loose(match["stem"]), match["before"] or match["after"] or match["dotted"] or ""


class TickerIndex(Generic[Key]):
    """What each name stands for. A looser spelling counts only where no closer one is found."""

    def __init__(self, names: Iterable[tuple[str, Key]]) -> None:
        self._keys: dict[str, dict[Key, None]] = {}
        for name, key in names:
            self._keys.setdefault(name, {})[key] = None
        self._looser: list[dict[str, list[str]]] = []

    def find(self, wanted: str) -> list[Key]:
        keys = (key for name in self.spellings(wanted) for key in self._keys[name])
        return list(dict.fromkeys(keys))

    def spellings(self, wanted: str) -> list[str]:
        """The names that `wanted` stands for."""
        if wanted in self._keys:
            return [wanted]
        by_case, by_marks, by_stem = self._indexes()
        if names := by_case.get(spaced(wanted)) or by_marks.get(_loose(wanted)):
            return names
        stem, market = _parts(wanted)
        if not market:
            return by_stem.get(stem, [])
        # BA.L is not BA, whatever else the table lacks.
        alike = [name for name in by_stem.get(stem, []) if _parts(name)[1] in _AMERICAN]
        return by_marks.get(stem, alike) if market in _AMERICAN else []

    def hint(self, wanted: str) -> str:
        """A clause that offers the nearest names, or nothing."""
        stem, (by_case, by_marks, by_stem) = _parts(wanted)[0], self._indexes()
        near = by_marks.get(stem) or by_stem.get(stem)
        if not near:
            # Only those with the same first letter, or a book of misses would take minutes.
            alike = [name for name in by_case if name[:1] == stem[:1]][:200]
            close = difflib.get_close_matches(spaced(wanted), alike, n=3, cutoff=0.8)
            near = [by_case[name][0] for name in close]
        return f" (the nearest: {listing(near, most=3)})" if near else ""

    def _indexes(self) -> list[dict[str, list[str]]]:
        if not self._looser:
            by_case: dict[str, list[str]] = {}
            by_marks: dict[str, list[str]] = {}
            by_stem: dict[str, list[str]] = {}
            parts = {name: _parts(name) for name in self._keys}
            bare = sum(not market for _, market in parts.values())
            for name, (stem, market) in parts.items():
                by_case.setdefault(spaced(name), []).append(name)
                by_marks.setdefault(_loose(name), []).append(name)
                # Among bare tickers, one with a foreign market is so marked to tell it from others.
                if market in _AMERICAN or (market and 3 * bare <= 2 * len(parts)):
                    by_stem.setdefault(stem, []).append(name)
            self._looser = [by_case, by_marks, by_stem]
        return self._looser
