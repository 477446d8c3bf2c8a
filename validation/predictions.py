"""Refitting on one side of a split, and asking the product about each case on the other.

Each table is the scored cases with more columns. `OURS` holds the product's main figure, and each
baseline's name its own.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from creditfilter import Assessment, Coefficients, assess
from creditfilter.assessment.estimates import GRADES
from validation import baselines
from validation.fit import fit_market
from validation.market import Panel
from validation.regressions import fit_grade_limits
from validation.splits import Split

OURS, OURS_WITHOUT_SIZE = "creditfilter", "Without size"
STALE_MONTHS = (1, 3, 6)
# Monthly pairs overlap, so one in three tells almost as much.
_STALE_STEP = 3
# What each table needs to have been fitted, if nothing of the package's own fit is to leak in.
TABLES = {
    "spreads": {"spreads"},
    "curves": {"spreads", "curves"},
    "stale": {"spreads", "moves"},
    "defaults": {"defaults"},
    "ratings": {"spreads", "ratings"},
}
# These touch a table only slightly, so the package's own fit may stand in for them.
_ALSO_USED = {"stale": {"curves"}, "defaults": {"spreads", "ratings"}}
_ENDS = ["1Y", "5Y", "10Y"]


def predict(split: Split, tables: Iterable[str], every: int = 1) -> dict[str, pd.DataFrame]:
    """The tables that the split has cases for. Of the quotes, one in `every` is scored."""
    past, scored, whole = split
    rows = np.arange(len(scored.spreads))
    panels = {
        "spreads": scored.spreads.where(rows % every == 0),
        "curves": scored.spreads.whole_curves(),
        "stale": scored.spreads.where(rows % (_STALE_STEP * every) == 0),
        "defaults": scored.defaults,
        "ratings": scored.ratings,
    }
    tables = [name for name in tables if len(panels[name])]
    needed = frozenset().union(*(TABLES[name] for name in tables))
    fit = fit_market(past, needed.union(*(_ALSO_USED.get(name, ()) for name in tables)))
    coefficients = fit.coefficients
    makers: dict[str, Callable[[Panel], pd.DataFrame]] = {
        "spreads": lambda panel: _spreads(past.spreads, panel, coefficients),
        "curves": lambda panel: _curves(panel, coefficients),
        "stale": lambda panel: _stale(whole.spreads, panel, coefficients),
        "defaults": lambda panel: _defaults(past.defaults, panel, coefficients),
        "ratings": lambda panel: _ratings(past.spreads, past.ratings, panel, coefficients),
    }
    return {name: makers[name](panels[name]) for name in tables if TABLES[name] <= fit.fitted}


def _assess_all(panel: Panel, coefficients: Coefficients, **options: Any) -> Iterable[Assessment]:
    options = {"maturities": ["5Y"]} | options
    for case in panel.cases.itertuples():
        yield assess(panel.request(case, **options), coefficients=coefficients)


def _with_band(name: str, answers: Iterable[Assessment]) -> dict[str, Any]:
    rows = [(*a.par_spread_bp, *a.par_spread_low_bp, *a.par_spread_high_bp) for a in answers]
    columns = np.array(rows, dtype=float).reshape(-1, 3).T
    return dict(zip((name, f"{name} low", f"{name} high"), columns, strict=True))


def _real_world(answers: list[Assessment]) -> dict[str, Any]:
    return {
        f"default {tenor:g}": [answer.real_world.default_probability[index] for answer in answers]
        for index, tenor in enumerate(answers[0].real_world.tenors)
    }


def _spreads(past: Panel, panel: Panel, coefficients: Coefficients) -> pd.DataFrame:
    return panel.cases.assign(
        **_with_band(OURS, _assess_all(panel, coefficients)),
        **_with_band(OURS_WITHOUT_SIZE, _assess_all(panel, coefficients, sized=False)),
        **baselines.spreads_bp(past, panel),
    )


def _curves(panel: Panel, coefficients: Coefficients) -> pd.DataFrame:
    answers = list(_assess_all(panel, coefficients, maturities=_ENDS))
    columns = {
        f"{maturity} {name}": [getattr(answer, field)[index] for answer in answers]
        for index, maturity in enumerate(_ENDS)
        for name, field in (
            ("ours", "par_spread_bp"),
            ("low", "par_spread_low_bp"),
            ("high", "par_spread_high_bp"),
        )
    }
    return panel.cases.assign(**columns)


def _stale(quotes: Panel, scored: Panel, coefficients: Coefficients) -> pd.DataFrame:
    """Fit to an earlier 5Y quote, and let the prices since move it on."""
    tables = []
    for months in STALE_MONTHS:
        pairs = quotes.pairs(months).merge(scored.cases[["firm", "date"]]).assign(months=months)
        pairs = pairs[pairs.price_date_then < pairs.price_date]
        answers = (
            assess(
                quotes.request(
                    case,
                    since=case.price_date_then,
                    maturities=["5Y"],
                    quotes=[{"maturity": "5Y", "par_spread_bp": quote}],
                    quotes_date=case.price_date_then.date(),
                ),
                coefficients=coefficients,
            )
            for case, quote in zip(pairs.itertuples(), pairs["5Y_then"], strict=True)
        )
        move = coefficients.price_elasticity * (pairs.log_price_then - pairs.log_price)
        tables.append(
            pairs.assign(**_with_band(OURS, answers), Beta=pairs["5Y_then"] * np.exp(move))
        )
    return pd.concat(tables)


def _defaults(past: Panel, panel: Panel, coefficients: Coefficients) -> pd.DataFrame:
    answers = list(_assess_all(panel, coefficients))
    return panel.cases.assign(
        **{OURS: [answer.real_world.default_probability[0] for answer in answers]},
        **_real_world(answers),
        grade=[answer.rating for answer in answers],
        **baselines.default_probabilities(past, panel),
    )


def _ratings(
    past_quotes: Panel, past: Panel, panel: Panel, coefficients: Coefficients
) -> pd.DataFrame:
    answers = list(_assess_all(panel, coefficients))
    columns: dict[str, Any] = {
        OURS: [answer.par_spread_bp[0] for answer in answers],
        f"{OURS} grade": [GRADES.index(answer.rating) for answer in answers],
        **_real_world(answers),
    }
    earlier = baselines.spreads_bp(past_quotes, past)
    for name, spreads in baselines.spreads_bp(past_quotes, panel).items():
        limits = fit_grade_limits(earlier[name], past.cases.notch)
        columns |= {name: spreads, f"{name} grade": limits.searchsorted(spreads, "right")}
    return panel.cases.assign(**columns)
