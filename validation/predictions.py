"""Refitting on one side of a split, and asking the product about each case on the other.

Each table is the scored cases with more columns. `OURS` holds what `assess` said, given all that is
known of the case, and each baseline's name its own figure. What the product would say with fewer
inputs comes from its estimate alone, which its curve meets within 0.05%.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from creditfilter import Assessment, Coefficients, assess
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import estimate_credit
from creditfilter.assessment.intervals import estimate_interval
from creditfilter.assessment.ratings import NOTCH_OF
from creditfilter.assessment.without_prices import Counterparty, estimate_without_prices
from validation import baselines
from validation.fit import fit_market
from validation.market import EXTRAS, Panel
from validation.splits import Split

OURS = "creditfilter"
NO_RATING, NO_EXTRAS, NO_SIZE = "No agency rating", "Prices and balance sheet", "No size either"
_FEWER_INPUTS = {NO_RATING: ("agency_rating",), NO_EXTRAS: EXTRAS, NO_SIZE: (*EXTRAS, "size")}
NO_INDEX, ONE_PRICE = "No index", "One price and the volatility"
FILTER_ALONE = "The filter alone"
RATING_ALONE = "No prices or balance sheet"
STALE_MONTHS = (1, 3, 12)
# Monthly pairs overlap, so one in five tells almost as much.
_STALE_STEP = 5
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


def predict(
    split: Split, tables: Iterable[str], every: int = 1, months: Collection[int] = ()
) -> dict[str, pd.DataFrame]:
    """The tables that the split has cases for. Of the quotes, one in `every` is scored, or else
    all those of these `months`."""
    past, scored, whole = split
    quotes, rows = scored.spreads, np.arange(len(scored.spreads))
    in_months = quotes.cases.date.dt.month.isin(months)
    panels = {
        "spreads": quotes.where(in_months if months else rows % every == 0),
        "curves": quotes.whole_curves(),
        "stale": quotes.where(in_months if months else rows % (_STALE_STEP * every) == 0),
        "defaults": scored.defaults,
        "ratings": scored.ratings,
    }
    tables = [name for name in tables if len(panels[name])]
    needed = frozenset().union(*(TABLES[name] for name in tables))
    fit = fit_market(past, needed.union(*(_ALSO_USED.get(name, ()) for name in tables)))
    coefficients = fit.coefficients
    makers: dict[str, Callable[[Panel], pd.DataFrame]] = {
        "spreads": lambda panel: _spreads(past.spreads, whole.spreads, panel, coefficients),
        "curves": lambda panel: _curves(panel, coefficients),
        "stale": lambda panel: _stale(past.spreads, whole.spreads, panel, coefficients),
        "defaults": lambda panel: _defaults(past.defaults, panel, coefficients),
        "ratings": lambda panel: _ratings(past.spreads, past.ratings, panel, coefficients),
    }
    return {name: makers[name](panels[name]) for name in tables if TABLES[name] <= fit.fitted}


def _assess_all(panel: Panel, coefficients: Coefficients, **options: Any) -> Iterable[Assessment]:
    options = {"maturities": ["5Y"]} | options
    for case in panel.cases.itertuples():
        yield assess(panel.request(case, **options), coefficients=coefficients)


def _with_interval(name: str, rows: Iterable[Iterable[Any]]) -> dict[str, Any]:
    columns = np.array(list(rows), dtype=float).reshape(-1, 3).T
    return dict(zip((name, f"{name} low", f"{name} high"), columns, strict=True))


def _answered(answer: Assessment, at: int = 0) -> tuple[float | None, ...]:
    return answer.par_spread_bp[at], answer.par_spread_low_bp[at], answer.par_spread_high_bp[at]


def _estimated(panel: Panel, without: Collection[str], fit: Coefficients) -> Iterable[list[float]]:
    for firm in panel.covariates(without):
        interval = estimate_interval(firm, 5.0, fit)
        edges = interval.middle - interval.half_width, interval.middle + interval.half_width
        yield list(estimate_credit(firm, fit).spread_bp * np.exp([0.0, *edges]))


def _from_rating(firm: Covariates, fit: Coefficients) -> float:
    if firm.agency_notch is None or fit.rating_alone is None:
        return np.nan
    known = Counterparty(
        firm.agency_notch, None, None, firm.sector, firm.region, firm.credit_index, 1.0
    )
    return estimate_without_prices(known, fit)[0].spread_bp


def _spreads(past: Panel, whole: Panel, panel: Panel, coefficients: Coefficients) -> pd.DataFrame:
    columns = _with_interval(OURS, map(_answered, _assess_all(panel, coefficients)))
    for name, without in _FEWER_INPUTS.items():
        columns |= _with_interval(name, _estimated(panel, without, coefficients))
    columns[RATING_ALONE] = [_from_rating(firm, coefficients) for firm in panel.covariates()]
    columns[baselines.CROSS_SECTION] = baselines.cross_section_bp(whole, panel)
    return panel.cases.assign(**columns, **baselines.spreads_bp(past, panel))


def _curves(panel: Panel, coefficients: Coefficients) -> pd.DataFrame:
    answers, columns = list(_assess_all(panel, coefficients, maturities=_ENDS)), {}
    for at, maturity in enumerate(_ENDS):
        columns |= _with_interval(f"{OURS} {maturity}", (_answered(each, at) for each in answers))
    return panel.cases.assign(**columns)


def _stale(past: Panel, whole: Panel, scored: Panel, coefficients: Coefficients) -> pd.DataFrame:
    """Fit to an earlier 5Y quote, and update it: fully, with no index, and with no fade either."""
    tables, no_fade = [], coefficients.model_copy(update={"fade": None})
    ways = (
        (OURS, (), coefficients),
        (NO_INDEX, ("credit_index",), coefficients),
        (FILTER_ALONE, ("credit_index",), no_fade),
    )
    for months in STALE_MONTHS:
        pairs = whole.pairs(months).merge(scored.cases[["firm", "date"]])
        columns = baselines.carried_bp(past.pairs(months), pairs)
        for name, without, fit in ways:
            requests = (
                whole.request(
                    case,
                    without=without,
                    since=case.price_date_then,
                    maturities=["5Y"],
                    quotes=[{"maturity": "5Y", "par_spread_bp": quote}],
                    quotes_date=case.price_date_then.date(),
                )
                for case, quote in zip(pairs.itertuples(), pairs["5Y_then"], strict=True)
            )
            answers = (assess(request, coefficients=fit) for request in requests)
            columns |= _with_interval(name, map(_answered, answers))
        tables.append(pairs.assign(**columns))
    return pd.concat(tables)


def _defaults(past: Panel, panel: Panel, coefficients: Coefficients) -> pd.DataFrame:
    answers = list(_assess_all(panel, coefficients))
    columns: dict[str, Any] = {
        f"default {tenor:g}": [answer.real_world.default_probability[at] for answer in answers]
        for at, tenor in enumerate(answers[0].real_world.tenors)
    }
    columns[OURS], columns["grade"] = columns["default 1"], [each.rating for each in answers]
    for name, without in ((ONE_PRICE, (*EXTRAS, "drawdown")), (NO_SIZE, _FEWER_INPUTS[NO_SIZE])):
        estimates = (estimate_credit(firm, coefficients) for firm in panel.covariates(without))
        columns[name] = [estimate.default_probability for estimate in estimates]
    past = past.where(~past.cases.is_bank_or_insurer)
    return panel.cases.assign(**columns, **baselines.default_probabilities(past, panel))


def _ratings(
    past_quotes: Panel, past: Panel, panel: Panel, coefficients: Coefficients
) -> pd.DataFrame:
    columns = {OURS: [NOTCH_OF[each.rating_notch] for each in _assess_all(panel, coefficients)]}
    firms = panel.covariates(EXTRAS)
    columns[NO_EXTRAS] = [estimate_credit(firm, coefficients).notch for firm in firms]
    return panel.cases.assign(**columns, **baselines.notches(past_quotes, past, panel))
