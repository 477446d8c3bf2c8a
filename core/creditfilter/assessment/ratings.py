"""The agencies' rating scale, and how often each grade has defaulted.

A notch is a position on the scale: 0 is AAA, 9 is BBB- and 20 is C.
"""

import functools
import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, cast, get_args

import numpy as np
from pydantic import WithJsonSchema

from creditfilter.numerics.elementwise import floor, maximum, minimum

Rating = Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]
Notch = Literal[
    "AAA", "AA+", "AA", "AA-", "A+", "A", "A-", "BBB+", "BBB", "BBB-",
    "BB+", "BB", "BB-", "B+", "B", "B-", "CCC+", "CCC", "CCC-",
]  # fmt: skip
MoodysRating = Literal[
    "Aaa", "Aa1", "Aa2", "Aa3", "A1", "A2", "A3", "Baa1", "Baa2", "Baa3",
    "Ba1", "Ba2", "Ba3", "B1", "B2", "B3", "Caa1", "Caa2", "Caa3", "Ca",
]  # fmt: skip
AgencyRating = Literal[Notch, "CC", "C", MoodysRating]


def as_pattern(names: Any) -> WithJsonSchema:
    """Client generators would give one name to `AA+` and `AA-` as members of an enumeration."""
    choices = "|".join(name.replace("+", "[+]") for name in get_args(names))
    return WithJsonSchema({"type": "string", "pattern": f"^({choices})$"})


RatingNotch = Annotated[Notch, as_pattern(Notch)]

GRADES: tuple[Rating, ...] = get_args(Rating)
IMPLIED_NOTCHES: tuple[Notch, ...] = get_args(Notch)
NOTCH_OF: dict[str, int] = {
    name: notch
    for scale in ((*IMPLIED_NOTCHES, "CC", "C"), get_args(MoodysRating))
    for notch, name in enumerate(scale)
}

TENORS = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0)
# Average cumulative default rates of global corporates in 1981–2024, in %. From table 24 of S&P
# Global Ratings, "2024 Annual Global Corporate Default And Rating Transition Study", as quoted by
# others. They count distressed exchanges and missed payments. CCC stands for CCC to C.
PUBLISHED_RATES: dict[Rating, tuple[float, ...]] = {
    "AAA": (0.00, 0.03, 0.13, 0.34, 0.49, 0.67),
    "AA": (0.02, 0.05, 0.11, 0.28, 0.45, 0.65),
    "A": (0.05, 0.11, 0.19, 0.39, 0.65, 1.03),
    "BBB": (0.14, 0.38, 0.67, 1.36, 2.00, 2.86),
    "BB": (0.56, 1.76, 3.12, 5.75, 7.94, 10.44),
    "B": (2.93, 6.93, 10.46, 15.60, 18.90, 22.02),
    "CCC": (26.12, 35.92, 41.32, 46.53, 48.61, 50.43),
}
# Where one letter ends and the next begins.
_BOUNDARIES = (0.5, 3.5, 6.5, 9.5, 12.5, 15.5)
# Beyond the outer limits, a notch is this much of the logarithm of the spread.
_OUTER_STEP = 0.3
_MIDDLES = [NOTCH_OF[grade] for grade in GRADES]
# No AAA firm has defaulted within a year, which does not make it impossible.
_LEAST_RATE = 1e-4
_LOG_RATES = [math.log(max(rates[0] / 100, _LEAST_RATE)) for rates in PUBLISHED_RATES.values()]


def grade_of(notch: int) -> Rating:
    return GRADES[min((notch + 2) // 3, len(GRADES) - 1)]


def long_run_grade(implied_notch: int, agency_notch: int | None) -> Rating:
    return grade_of(implied_notch if agency_notch is None else agency_notch)


def nearest_notch(position: float) -> int:
    return cast(int, minimum(maximum(floor(position + 0.5), 0), len(IMPLIED_NOTCHES) - 1))


def notch_at_spread(log_spread: float, limits_bp: Sequence[float]) -> float:
    """Where on the scale firms with this 5Y spread are. `limits_bp` are each letter's widest."""
    limits = [math.log(limit) for limit in limits_bp]
    outside = log_spread - minimum(maximum(log_spread, limits[0]), limits[-1])
    position: float = np.interp(log_spread, limits, _BOUNDARIES) + outside / _OUTER_STEP
    return position


def probability_at_notch(position: float) -> float:
    """The long-run rate of default within a year, from one letter's middle to the next."""
    return math.exp(np.interp(position, _MIDDLES, _LOG_RATES))


def notch_at_probability(probability: float) -> float:
    return float(np.interp(math.log(max(probability, _LEAST_RATE)), _LOG_RATES, _MIDDLES))


@functools.cache
def long_run_probabilities(grade: Rating) -> tuple[float, ...]:
    """So few AAA firms have defaulted that their later rates exceed AA's by chance. No grade gets
    more than the next worse one."""
    rows = [PUBLISHED_RATES[each] for each in GRADES[GRADES.index(grade) :]]
    return tuple(round(min(rates) / 100, 4) for rates in zip(*rows, strict=True))
