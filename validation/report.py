"""The scores of each table of `predictions`, as Markdown."""

import math
from collections.abc import Callable, Iterable

import pandas as pd

from creditfilter.assessment.estimates import GRADES
from creditfilter.assessment.published_rates import PUBLISHED_RATES, PUBLISHED_TENORS
from validation import scores
from validation.predictions import OURS, OURS_WITHOUT_SIZE
from validation.regressions import letter_grades

_SPREAD_BASELINES = ("Regression", "E2C, level fitted", "CreditGrades")
_WIDE_BP, _WIDE_STALE_BP = 500, 250


def spreads_section(cases: pd.DataFrame) -> str:
    names = (OURS, OURS_WITHOUT_SIZE, *_SPREAD_BASELINES)
    cases = cases.assign(month=cases.date.dt.year * 12 + cases.date.dt.month)
    wide = cases[cases["5Y"] > _WIDE_BP]
    rows = {
        "Within a factor of 2": [
            _cell(scores.within_factor_of_2, cases, name, "5Y", style=".0%") for name in names
        ],
        f"The same, for the {len(wide):,} quotes over {_WIDE_BP} bp": [
            _cell(scores.within_factor_of_2, wide, name, "5Y", style=".0%") for name in names
        ],
        "Median of model over market": [
            _cell(scores.median_ratio, cases, name, "5Y") for name in names
        ],
        "Rank correlation within a month": [
            _cell(scores.rank_correlation_within, cases, "month", name, "5Y") for name in names
        ],
        "Quotes inside the band": [_inside(cases, name, "5Y") for name in names[:2]],
    }
    return _table(f"5Y spreads: {_count(cases, 'quotes')}", names, rows)


def curves_section(cases: pd.DataFrame) -> str:
    rows = {
        maturity: [
            _cell(scores.median_ratio, cases, f"{maturity} ours", "5Y ours"),
            _cell(scores.median_ratio, cases, maturity, "5Y"),
            _inside(cases, maturity, maturity),
        ]
        for maturity in ("1Y", "10Y")
    }
    headings = ("Median ratio to 5Y", "The market's", "Quotes inside the band")
    return _table(f"Shape: {_count(cases, 'curves')}", headings, rows)


def stale_section(cases: pd.DataFrame) -> str:
    rows = {}
    for months, pairs in cases.groupby("months"):
        wide = pairs[pairs["5Y_then"] > _WIDE_STALE_BP]
        for label, some in (("all", pairs), (f"over {_WIDE_STALE_BP} bp", wide)):
            rows[f"{months} month{'s' * (months > 1)}, {label} ({len(some):,})"] = [
                _cell(scores.rms_log_error, some, "5Y_then", "5Y"),
                _cell(scores.error_ratio, some, OURS, "5Y_then", "5Y"),
                _cell(scores.error_ratio, some, "Beta", "5Y_then", "5Y"),
                _inside(some, OURS, "5Y"),
            ]
    headings = (
        "RMS log error of the stale quote",
        "Ours over that",
        "A fitted beta to the share, over that",
        "Quotes inside the band",
    )
    return _table("Age of the 5Y quote", headings, rows)


def defaults_section(cases: pd.DataFrame) -> str:
    names = (OURS, "Naive distance to default")
    rows = {
        "AUC": [
            _cell(scores.area_under_curve, cases, name, "default", style=".3f") for name in names
        ],
        "Foreseen over seen": [
            _cell(scores.foreseen_over_seen, cases, name, "default") for name in names
        ],
        "Brier score over a constant's": [
            _cell(scores.brier_ratio, cases, name, "Constant", "default") for name in names
        ],
    }
    for year in (2, 3):
        later = _in_a_later_year(cases, year)
        label = f"Foreseen over the {later['default'].sum():.0f} seen in year {year}"
        rows[label] = [_cell(scores.foreseen_over_seen, later, "foreseen", "default")]
    title = f"Bankruptcies: {cases['default'].sum():.0f} in {_count(cases, 'firm-years')}"
    return _table(title, names, rows) + "\n\n" + _by_our_grade(cases)


def ratings_section(cases: pd.DataFrame) -> str:
    names, cases = (OURS, *_SPREAD_BASELINES), cases.assign(grade=letter_grades(cases.notch))
    rows = {
        "Rank correlation of the spread": [
            _cell(scores.rank_correlation, cases, name, "notch", style=".3f") for name in names
        ],
        "Rank correlation of the letter": [
            _cell(scores.rank_correlation, cases, f"{name} grade", "notch", style=".3f")
            for name in names
        ],
    }
    for label, most in (("The same letter", 0), ("Within one letter", 1)):
        rows[label] = [
            _cell(scores.within_letters(most), cases, f"{name} grade", "grade", style=".0%")
            for name in names
        ]
    return (
        _table(f"Ratings: {_count(cases, 'ratings')}", names, rows)
        + "\n\n"
        + _by_agency_grade(cases)
    )


SECTIONS = {
    "spreads": spreads_section,
    "curves": curves_section,
    "stale": stale_section,
    "defaults": defaults_section,
    "ratings": ratings_section,
}


def _in_a_later_year(cases: pd.DataFrame, year: int) -> pd.DataFrame:
    """The firms that are still in the panel when that year starts, and what became of them."""
    survival = [1 - cases[f"default {tenor}"] for tenor in (year - 1, year)]
    earlier = cases[["firm"]].assign(
        month=cases.date.dt.to_period("M") + 12 * (year - 1), foreseen=1 - survival[1] / survival[0]
    )
    outcomes = cases[["firm", "default"]].assign(month=cases.date.dt.to_period("M"))
    return earlier[cases["default"] == 0].merge(outcomes)


def _by_our_grade(cases: pd.DataFrame) -> str:
    groups = {grade: cases[cases.grade == grade] for grade in GRADES}
    rows = {
        "Firm-years": [f"{len(group):,}" for group in groups.values()],
        "Filings foreseen": [f"{group[OURS].sum():.1f}" for group in groups.values()],
        "Filings seen": [f"{group['default'].sum():.0f}" for group in groups.values()],
    }
    return _table("By our rating", GRADES, rows)


def _by_agency_grade(cases: pd.DataFrame) -> str:
    rows = {}
    for grade, rates in PUBLISHED_RATES.items():
        if len(rated := cases[cases.grade == GRADES.index(grade)]):
            rows[f"{grade} ({len(rated):,})"] = [
                f"{rated[f'default {tenor:g}'].mean():.2%} / {rate / 100:.2%}"
                for tenor, rate in zip(PUBLISHED_TENORS, rates, strict=True)
            ]
    title = "Mean real-world probability / S&P's default rate, by agency grade"
    return _table(title, [f"{tenor:g}Y" for tenor in PUBLISHED_TENORS], rows)


def _inside(cases: pd.DataFrame, name: str, quote: str) -> str:
    return _cell(scores.share_inside, cases, f"{name} low", f"{name} high", quote, style=".0%")


def _cell(
    measure: Callable[..., float], cases: pd.DataFrame, *columns: str, style: str = ".2f"
) -> str:
    value, low, high = scores.with_interval(measure, cases.firm, *(cases[name] for name in columns))
    if not math.isfinite(value):
        return ""
    return f"{value:{style}} ({format(low, style).rstrip('%')}–{format(high, style).rstrip('%')})"


def _count(cases: pd.DataFrame, noun: str) -> str:
    years = f"{cases.date.min().year}–{cases.date.max().year}"
    return f"{len(cases):,} {noun} of {cases.firm.nunique():,} firms, {years}"


def _table(title: str, headings: Iterable[str], rows: dict[str, list[str]]) -> str:
    head = [title, *headings]
    body = [[label, *cells, *[""] * (len(head) - 1 - len(cells))] for label, cells in rows.items()]
    return "\n".join(f"| {' | '.join(line)} |" for line in [head, ["---"] * len(head), *body])
