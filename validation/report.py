"""The scores of each table of `predictions`, by period and by kind of firm, as Markdown."""

import math
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from creditfilter.assessment.ratings import GRADES
from validation import baselines, scores
from validation.outcome_fits import letter_grades
from validation.predictions import (
    FILTER_ALONE,
    NO_EXTRAS,
    NO_INDEX,
    NO_RATING,
    NO_SIZE,
    ONE_PRICE,
    OURS,
    RATING_ALONE,
)
from validation.splits import LAST_FITTED_YEAR

Groups = dict[str, pd.DataFrame]

_WIDE_BP, _CRASH_YEAR = 400, 2020
_INPUTS = (OURS, NO_RATING, NO_EXTRAS, NO_SIZE)


def spreads_section(cases: pd.DataFrame) -> str:
    cases = cases.assign(month=cases.date.dt.year * 12 + cases.date.dt.month)
    recent = cases[cases.date.dt.year > LAST_FITTED_YEAR]
    banks = cases[(cases.sector == "bank") & (cases.region == "europe")]
    is_foreign = cases.region.notna() & (cases.region != "north_america")
    groups = _periods(cases) | _present(
        {
            f"{_CRASH_YEAR}": cases[cases.date.dt.year == _CRASH_YEAR],
            f"Banks and insurers since {LAST_FITTED_YEAR + 1}": recent[recent.is_bank_or_insurer],
            "European banks": banks,
            "Other firms outside North America": cases[is_foreign].drop(banks.index),
            "Wide names": cases[np.sqrt(cases[OURS] * cases["5Y"]) > _WIDE_BP],
        }
    )
    names = (*_INPUTS, *baselines.SPREADS)
    within = {
        _labelled(label, some): [
            _cell(scores.within_factor_of_2, some, name, "5Y", style=".0%") for name in names
        ]
        for label, some in groups.items()
    }
    others = {
        label: [
            _cell(scores.median_ratio, some, OURS, "5Y"),
            _cell(scores.rank_correlation_within, some, "month", OURS, "5Y"),
            *(_inside(some, name, "5Y") for name in (OURS, NO_EXTRAS)),
        ]
        for label, some in groups.items()
    }
    headings = (
        "Median of predicted / observed",
        "Rank correlation within a month",
        "Quotes inside the 80% prediction interval",
        f"The same, from {NO_EXTRAS.lower()}",
    )
    tables = [
        markdown_table("5Y spreads within a factor of 2 (quotes, firms)", names, within),
        markdown_table(f"5Y spreads: {_count(cases, 'quotes')}", headings, others),
        *map(_rated_firms, _periods(cases.dropna(subset=baselines.CROSS_SECTION)).values()),
    ]
    return "\n\n".join(tables)


def _rated_firms(cases: pd.DataFrame) -> str:
    names = (OURS, NO_RATING, RATING_ALONE, baselines.CROSS_SECTION)
    rows = {
        "Within a factor of 2": [
            _cell(scores.within_factor_of_2, cases, name, "5Y", style=".0%") for name in names
        ],
        "RMS log error": [_cell(scores.rms_log_error, cases, name, "5Y") for name in names],
        "Rank correlation within a month": [
            _cell(scores.rank_correlation_within, cases, "month", name, "5Y") for name in names
        ],
    }
    return markdown_table(f"Rated firms: {_count(cases, 'quotes')}", names, rows)


def curves_section(cases: pd.DataFrame) -> str:
    rows = {
        f"{maturity}, {_labelled(label, some)}": [
            _cell(scores.median_ratio, some, f"{OURS} {maturity}", f"{OURS} 5Y"),
            _cell(scores.median_ratio, some, maturity, "5Y"),
            _inside(some, f"{OURS} {maturity}", maturity),
        ]
        for maturity in ("1Y", "10Y")
        for label, some in _periods(cases).items()
    }
    headings = (
        "Median ratio to 5Y, predicted",
        "Observed",
        "Quotes inside the 80% prediction interval",
    )
    return markdown_table("Shape (curves, firms)", headings, rows)


def stale_section(cases: pd.DataFrame) -> str:
    names = (OURS, NO_INDEX, FILTER_ALONE, *baselines.BETAS)
    rows = {
        f"{months} month{'s' * (months > 1)}, {_labelled(label, some)}": [
            _cell(scores.rms_log_error, some, "5Y_then", "5Y"),
            *(_cell(scores.error_ratio, some, name, "5Y_then", "5Y") for name in names),
            *(_inside(some, name, "5Y") for name in (OURS, NO_INDEX)),
        ]
        for months, pairs in cases.groupby("months")
        for label, some in _periods(pairs).items()
    }
    headings = (
        "RMS log error of the old quote",
        *(f"Error ratio: {name}" for name in names),
        "Quotes inside the 80% prediction interval",
        "The same, with no index",
    )
    return markdown_table("Age of the 5Y quote (pairs, firms)", headings, rows)


def defaults_section(cases: pd.DataFrame) -> str:
    banks, cases = cases[cases.is_bank_or_insurer], cases[~cases.is_bank_or_insurer]
    names, years = (OURS, ONE_PRICE, NO_SIZE, baselines.NAIVE_DISTANCE), cases.date.dt.year
    groups = {"All": cases}
    if _CRASH_YEAR in set(years):
        groups[f"All but {_CRASH_YEAR}"] = cases[years != _CRASH_YEAR]
    groups |= {f"{year}": some for year, some in cases.groupby(years)}
    if banks["default"].any():
        groups["Banks and insurers, never fitted"] = banks
    rows = {
        f"{measure}: {label} ({some['default'].sum():.0f} in {len(some):,})": [
            _cell(score, some, name, "default", style=style) for name in names
        ]
        for measure, score, style in (
            ("AUC", scores.area_under_curve, ".3f"),
            ("Predicted / observed", scores.predicted_over_observed, ".2f"),
        )
        for label, some in groups.items()
    }
    rows["Brier score / that of a constant PD"] = [
        _cell(scores.brier_ratio, cases, name, baselines.CONSTANT, "default") for name in names
    ]
    for year in (2, 3):
        later = _in_a_later_year(cases, year)
        label = f"Predicted / observed in year {year} ({later['default'].sum():.0f} filings)"
        rows[label] = [_cell(scores.predicted_over_observed, later, "predicted", "default")]
    title = f"Bankruptcies: {_count(cases, 'firm-years')}"
    return markdown_table(title, names, rows) + "\n\n" + _by_our_grade(cases)


def ratings_section(cases: pd.DataFrame) -> str:
    names = (OURS, NO_EXTRAS, *baselines.RATINGS)
    letters = {f"{name} letter": letter_grades(cases[name]) for name in (*names, "notch")}
    cases, rows = cases.assign(**letters), {}
    for _, some in sorted(cases.groupby("folder"), key=lambda group: group[1].date.min()):
        label = _labelled(_years(some), some)
        rows[f"The same letter: {label}"] = [
            _cell(scores.within(0), some, f"{name} letter", "notch letter", style=".0%")
            for name in names
        ]
        rows[f"Within two notches: {label}"] = [
            _cell(scores.within(2), some, name, "notch", style=".0%") for name in names
        ]
    rows["Rank correlation"] = [
        _cell(scores.rank_correlation, cases, name, "notch") for name in names
    ]
    return markdown_table("Ratings (ratings, firms)", names, rows)


SECTIONS = {
    "spreads": spreads_section,
    "curves": curves_section,
    "stale": stale_section,
    "defaults": defaults_section,
    "ratings": ratings_section,
}


def _present(groups: Groups) -> Groups:
    return {label: cases for label, cases in groups.items() if len(cases)}


def _periods(cases: pd.DataFrame) -> Groups:
    return {_years(some): some for _, some in cases.groupby(cases.date.dt.year > LAST_FITTED_YEAR)}


def _in_a_later_year(cases: pd.DataFrame, year: int) -> pd.DataFrame:
    """The firms that are still in the panel when that year starts, and what became of them."""
    survival = [1 - cases[f"default {tenor}"] for tenor in (year - 1, year)]
    earlier = cases[["firm"]].assign(
        month=cases.date.dt.to_period("M") + 12 * (year - 1),
        predicted=1 - survival[1] / survival[0],
    )
    outcomes = cases[["firm", "default"]].assign(month=cases.date.dt.to_period("M"))
    return earlier[cases["default"] == 0].merge(outcomes)


def _by_our_grade(cases: pd.DataFrame) -> str:
    groups = {grade: cases[cases.grade == grade] for grade in GRADES}
    rows = {
        "Firm-years": [f"{len(group):,}" for group in groups.values()],
        "Filings predicted": [f"{group[OURS].sum():.1f}" for group in groups.values()],
        "Filings observed": [f"{group['default'].sum():.0f}" for group in groups.values()],
    }
    return markdown_table("By implied rating", GRADES, rows)


def _inside(cases: pd.DataFrame, name: str, quote: str) -> str:
    return _cell(scores.share_inside, cases, f"{name} low", f"{name} high", quote, style=".0%")


def _cell(
    measure: Callable[..., float], cases: pd.DataFrame, *columns: str, style: str = ".2f"
) -> str:
    value, low, high = scores.with_interval(measure, cases.firm, *(cases[name] for name in columns))
    if not math.isfinite(value):
        return ""
    return f"{value:{style}} ({format(low, style).rstrip('%')}–{format(high, style).rstrip('%')})"


def _years(cases: pd.DataFrame) -> str:
    first, last = cases.date.min().year, cases.date.max().year
    return f"{first}" if first == last else f"{first}–{last}"


def _labelled(label: str, cases: pd.DataFrame) -> str:
    return f"{label} ({len(cases):,}, {cases.firm.nunique():,})"


def _count(cases: pd.DataFrame, noun: str) -> str:
    return f"{len(cases):,} {noun} of {cases.firm.nunique():,} firms, {_years(cases)}"


def markdown_table(title: str, headings: Iterable[str], rows: dict[str, list[str]]) -> str:
    head = [title, *headings]
    body = [[label, *cells, *[""] * (len(head) - 1 - len(cells))] for label, cells in rows.items()]
    return "\n".join(f"| {' | '.join(line)} |" for line in [head, ["---"] * len(head), *body])
