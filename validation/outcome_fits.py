"""Fitting the chance of bankruptcy and the rating, each on top of the estimated spread."""

from dataclasses import replace

import numpy as np
import pandas as pd

from creditfilter import Coefficients
from creditfilter.assessment.coefficients import DefaultRegression, RatingRegression
from creditfilter.assessment.covariates import BANK_OR_INSURER, Covariates
from creditfilter.assessment.estimates import index_effect, unrated_log_spread
from creditfilter.assessment.ratings import GRADES, IMPLIED_NOTCHES, grade_of, notch_at_spread
from creditfilter.assessment.terms import DEFAULT_TERMS, SPREAD_TERMS
from creditfilter.schema import Floats
from validation import regressions
from validation.market import Panel
from validation.regressions import FEWEST_QUOTES, MOST_WEIGHT, VARIANTS, updated

# The odds of a filing go as this power of the spread. Filers have no quotes, and an estimated
# spread repeats the other terms, so filings cannot tell it. It is a choice: ten times the spread
# is twenty times the odds.
_DEFAULT_SPREAD_POWER = 1.3
# The spread's share in a rating. Quoted firms' ratings are met about as well from 0.3 to 0.6.
_RATING_SPREAD_WEIGHT = 0.3
_OUTLIER_NOTCHES = 2.0
_SECTOR_PRIOR_FIRMS, _BANK_PRIOR_FIRMS = 7, 2
# Agencies' standards drift, and so does the rate of filings.
_HALF_LIFE_YEARS = 5.0


def with_defaults(fit: Coefficients, panel: Panel) -> Coefficients:
    defaulted, weights = panel.cases["default"].to_numpy(), _recency(panel.cases)
    for group, suffix, without in VARIANTS:
        rows = (
            (firm.leverage, firm.volatility, firm.drawdown, unrated_log_spread(firm, fit))
            for firm in panel.covariates(without)
        )
        terms = pd.DataFrame(regressions.design(DEFAULT_TERMS, rows), columns=list(DEFAULT_TERMS))
        blind = "_without_size_or_drawdown" if suffix else "_without_drawdown"
        fits = {
            f"default{suffix}": _logit(terms.drop(columns="log_volatility"), defaulted, weights),
            f"default{blind}": _logit(terms.drop(columns="log_drawdown"), defaulted, weights),
        }
        fit = updated(fit, group, **fits)
    return fit


def _logit(terms: pd.DataFrame, defaulted: Floats, weights: Floats) -> DefaultRegression:
    fixed = {"log_spread": (_DEFAULT_SPREAD_POWER, _DEFAULT_SPREAD_POWER)}
    bounds = [fixed.get(name, (0, MOST_WEIGHT)) for name in terms]
    intercept, *slopes = regressions.fit_logit(terms.to_numpy(), defaulted, bounds, weights)
    return DefaultRegression(intercept=intercept, terms=tuple(terms), weights=tuple(slopes))


def with_ratings(fit: Coefficients, ratings: Panel, quotes: Panel) -> Coefficients:
    """Panels of ratings have next to no banks or insurers, so those come from the quotes."""
    rated = quotes.where(quotes.cases.notch.notna())
    if len(rated) >= FEWEST_QUOTES:
        market = [index_effect(firm, fit) for firm in rated.covariates()]
        limits = grade_limits(np.log(rated.cases["5Y"]) - market, rated.cases.notch)
    else:
        own = [unrated_log_spread(firm, fit) for firm in ratings.covariates()]
        limits = grade_limits(np.array(own), ratings.cases.notch)
    fit = updated(fit, rating_limits_bp=tuple(np.exp(limits)))

    cases = pd.concat([ratings.cases, rated.cases[rated.cases.is_bank_or_insurer]])
    panel = replace(ratings, cases=cases.reset_index(drop=True))
    in_year = panel.cases.groupby(["firm", panel.cases.date.dt.year]).firm.transform("size")
    weights = _recency(panel.cases) / in_year.to_numpy()
    notches = np.minimum(panel.cases.notch.to_numpy(), len(IMPLIED_NOTCHES) - 1)
    # Banks and insurers get a level of their own below, and must not bend the others' slopes.
    others = ~panel.cases.is_bank_or_insurer.to_numpy()
    others |= ~others.any()
    for group, suffix, without in reversed(VARIANTS):
        firms = panel.covariates(without)
        terms, rest = regressions.spread_design(firms), notches - _from_spread(fit, firms)
        fitted = regressions.fit_rising(
            terms[others], rest[others], weights[others], _OUTLIER_NOTCHES
        )
        regression = RatingRegression(
            terms=tuple(SPREAD_TERMS), spread_weight=_RATING_SPREAD_WEIGHT, **fitted
        )
        fit = updated(fit, group, **{f"rating{suffix}": regression})
    # The last variant is the one that knows most.
    residuals = rest - regression.intercept - terms @ regression.weights
    return updated(fit, sector_notches=_sector_notches(panel.cases, residuals, weights))


def _from_spread(fit: Coefficients, firms: list[Covariates]) -> Floats:
    own = (unrated_log_spread(firm, fit) for firm in firms)
    return _RATING_SPREAD_WEIGHT * np.array([notch_at_spread(x, fit.rating_limits_bp) for x in own])


def _sector_notches(cases: pd.DataFrame, residuals: Floats, weights: Floats) -> dict[str, float]:
    sectors, columns = regressions.indicators(cases.sector)
    if not sectors:
        return {}
    priors = [_BANK_PRIOR_FIRMS if s in BANK_OR_INSURER else _SECTOR_PRIOR_FIRMS for s in sectors]
    penalties = np.array(priors) * weights.sum() / cases.firm.nunique()
    unbounded = np.full(len(sectors), -np.inf)
    levels = regressions.fit_huber(
        columns, residuals, weights, _OUTLIER_NOTCHES, unbounded, penalties
    )
    return dict(zip(sectors, levels, strict=True))


def _recency(cases: pd.DataFrame) -> Floats:
    return np.asarray(0.5 ** ((cases.date.max() - cases.date).dt.days / 365 / _HALF_LIFE_YEARS))


def letter_grades(notches: Floats) -> Floats:
    """Indices into `GRADES`."""
    return np.array([GRADES.index(grade_of(int(notch))) for notch in notches])


def grade_limits(risks: Floats, notches: Floats) -> Floats:
    """The limits that give each letter as many firms as the agencies do."""
    letters = letter_grades(notches)
    return np.quantile(risks, [np.mean(letters <= grade) for grade in range(len(GRADES) - 1)])
