"""Names of months and weekdays, from the Unicode locale data in Babel."""

import functools
from collections.abc import Collection
from typing import TYPE_CHECKING

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing
from creditfilter.files.cells.headings import fold

if TYPE_CHECKING:
    from babel import Locale

_LANGUAGES = (
    *("en", "de", "de_AT", "fr", "es", "pt", "it", "nl", "ca", "sv", "da", "nb", "fi", "pl", "cs"),
    *("sk", "sl", "hr", "hu", "ro", "tr", "ru", "uk", "bg", "el", "id", "ms", "he", "ar"),
)
# What spreadsheets write and the locale data lacks.
_EXTRA = {"en": {"sept": 9}, "de": {"mrz": 3, "maerz": 3}, "es": {"set": 9}, "nl": {"mrt": 3}}
_CONTEXTS = ("format", "stand-alone")


def _locale(language: str) -> "Locale":
    from babel import Locale  # Slow to import, and most dates are all digits.

    return Locale.parse(language)


@functools.cache
def _months(language: str) -> dict[str, int]:
    names = _locale(language).months
    months = {
        fold(name).removeprefix("de ").removeprefix("d’").strip("."): number
        for context in _CONTEXTS
        for width in ("wide", "abbreviated")
        for number, name in names[context][width].items()
    }
    for name, number in list(months.items()):
        if all(other == number for word, other in months.items() if word[:3] == name[:3]):
            months[name[:3]] = number
    return months | _EXTRA.get(language, {})


@functools.cache
def _weekdays(language: str) -> frozenset[str]:
    names = _locale(language).days["format"]
    return frozenset(
        fold(name).strip(".").removesuffix("-feira")
        for width in ("wide", "abbreviated", "short")
        for name in names[width].values()
    )


@functools.lru_cache(maxsize=4096)
def is_month(word: str) -> bool:
    return any(word in _months(language) for language in _LANGUAGES)


@functools.lru_cache(maxsize=4096)
def is_weekday(word: str) -> bool:
    return any(word in _weekdays(language) for language in _LANGUAGES)


def month_numbers(words: Collection[str]) -> dict[str, int]:
    """Number the month names of one column together: `lip` is July in Polish, June in Croatian."""
    if all(word in _months("en") for word in words):
        return _months("en")
    languages = [_months(language) for language in _LANGUAGES]
    fitting = [months for months in languages if all(word in months for word in words)] or languages
    numbers = {word: {months[word] for months in fitting if word in months} for word in words}
    if unclear := sorted(word for word in words if len(numbers[word]) > 1):
        raise InvalidInputError(
            "file",
            f"{listing(unclear)} can name different months in different languages; "
            "save the dates as YYYY-MM-DD",
        )
    return {word: numbers[word].pop() for word in words}
