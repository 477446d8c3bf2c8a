"""From all that is known of a firm on one date to one estimate of its credit.

Spreads here are the logarithms of 5Y par spreads in bp, at 40% recovery. A firm's *own* spread is
net of the market: what it would pay if the credit index were at its typical level. Given the
covariates of a cohort, and no quotes, every function here gives arrays.
"""

import math
from typing import NamedTuple

from creditfilter.assessment import ratings
from creditfilter.assessment.coefficients import Coefficients, Regressions, SpreadRegression
from creditfilter.assessment.covariates import Covariates
from creditfilter.numerics.elementwise import exp, log, maximum, minimum, tanh

# Nothing so wide was fitted, so beyond the first the estimate levels off toward the second.
_WIDE_BP, _WIDEST_BP = 5000.0, 15000.0
# Fraud and lawsuits fell the soundest firms, and no firm is sure to file within the year.
LEAST_PROBABILITY, _MOST_PROBABILITY = 1e-4, 0.9
# However sound its covariates, a firm is rated at most this many notches better than its spread.
_MOST_NOTCHES_BETTER = 2.0
# `market_level` describes the last date, and says nothing of a quote this many years old.
_LEVEL_LASTS = 30 / 365


class Quoted(NamedTuple):
    """What quotes of any age say of the 5Y spread."""

    log_spread: float
    """On their own date."""
    age: float
    """In years."""
    share_news: float
    """What the filter, given the prices since, adds to `log_spread`."""
    credit_index: float | None
    """On their own date, in bp."""


class Estimate(NamedTuple):
    """The curve, its interval, the rating and the probabilities all follow from this."""

    spread_bp: float
    own_log_spread: float
    notch: int
    default_probability: float
    """Of a bankruptcy filing within a year."""
    quote_weight: float
    """1 for quotes of that date, falling toward 0 as they age, and 0 with none."""


def estimate_credit(
    covariates: Covariates,
    coefficients: Coefficients,
    market_level: float = 1.0,
    quoted: Quoted | None = None,
) -> Estimate:
    unrated = unrated_log_spread(covariates, coefficients)
    own = with_agency_rating(unrated, covariates, coefficients)
    spread = own + index_effect(covariates, coefficients) + log(market_level)
    weight = 0.0
    if quoted:
        weight = coefficients.fade.quote_weight(quoted.age) if coefficients.fade else 1.0
        carried, carried_own = _carried(quoted, covariates, coefficients, market_level)
        spread += weight * (carried - spread)
        own += weight * (carried_own - own)
        unrated += weight * (carried_own - unrated)
    return Estimate(
        exp(spread),
        own,
        ratings.nearest_notch(rating_position(unrated, covariates, coefficients)),
        default_probability(own, covariates, coefficients),
        weight,
    )


def regressions_for(covariates: Covariates, coefficients: Coefficients) -> Regressions:
    if covariates.liabilities is None:
        return coefficients.without_liabilities
    return coefficients.with_liabilities


def spread_regression(covariates: Covariates, coefficients: Coefficients) -> SpreadRegression:
    """The one that was fitted to just what is known of this firm."""
    return regressions_for(covariates, coefficients).spread_for(covariates)


def unrated_log_spread(covariates: Covariates, coefficients: Coefficients) -> float:
    """The firm's own spread, from its leverage, volatility, size, sector and region."""
    regression = spread_regression(covariates, coefficients)
    fitted = regression.predict(covariates.leverage, covariates.volatility, covariates.size)
    fitted += class_effect(covariates, coefficients)
    excess: float = maximum(fitted - math.log(_WIDE_BP), 0.0)
    return fitted - excess**2 / (math.log(_WIDEST_BP / _WIDE_BP) + excess)


def class_effect(covariates: Covariates, coefficients: Coefficients) -> float:
    sector, region = covariates.sector, covariates.region
    effect = coefficients.sector_levels.get(sector, 0.0) if sector else 0.0
    return effect + (coefficients.region_levels.get(region, 0.0) if region else 0.0)


def estimated_spread_bp(covariates: Covariates, coefficients: Coefficients) -> float:
    """That of `estimate_credit` alone, with no quotes and at a market level of 1."""
    own = with_agency_rating(unrated_log_spread(covariates, coefficients), covariates, coefficients)
    return exp(own + index_effect(covariates, coefficients))


def with_agency_rating(unrated: float, covariates: Covariates, coefficients: Coefficients) -> float:
    regression = regressions_for(covariates, coefficients).agency_for(covariates)
    return regression.predict(unrated, covariates.agency_notch) if regression else unrated


def index_effect(covariates: Covariates, coefficients: Coefficients) -> float:
    """What the credit index adds to the firm's own spread."""
    index, fit = covariates.credit_index, coefficients.credit_index
    if index is None or fit is None:
        return 0.0
    weight = fit.bank_or_insurer_weight if covariates.is_bank_or_insurer else fit.weight
    return weight * log(index / fit.typical_bp)


def rating_position(unrated: float, covariates: Covariates, coefficients: Coefficients) -> float:
    """On the scale of notches, before rounding. It is our own opinion, so no agency's moves it."""
    by_spread = ratings.notch_at_spread(unrated, coefficients.rating_limits_bp)
    regression = regressions_for(covariates, coefficients).rating_for(covariates)
    if regression is None:
        return by_spread
    fitted = regression.predict(covariates.leverage, covariates.volatility, covariates.size)
    if covariates.sector:
        fitted += coefficients.sector_notches.get(covariates.sector, 0.0)
    return maximum(fitted + regression.spread_weight * by_spread, by_spread - _MOST_NOTCHES_BETTER)


def default_probability(own: float, covariates: Covariates, coefficients: Coefficients) -> float:
    """A short history shows only part of the drawdown, and the fit with none makes up the rest."""
    regressions = regressions_for(covariates, coefficients)
    regression, without_drawdown = regressions.defaults_for(covariates)
    known = covariates.leverage, covariates.volatility, covariates.drawdown, own
    log_odds = regression.predict(*known)
    if without_drawdown:
        shortfall = maximum(without_drawdown.predict(*known) - log_odds, 0.0)
        log_odds += covariates.unseen_drawdown * shortfall
    probability = 0.5 * (1 + tanh(log_odds / 2))
    return minimum(LEAST_PROBABILITY + probability, _MOST_PROBABILITY)


def _carried(
    quoted: Quoted, covariates: Covariates, coefficients: Coefficients, market_level: float
) -> tuple[float, float]:
    """The quoted spread after the share's news and the market's, and the firm's own part of it."""
    share_news, market_news, fade = quoted.share_news, 0.0, coefficients.fade
    if fade and coefficients.credit_index and covariates.credit_index and quoted.credit_index:
        share_news *= fade.share_weight_with_index
        market_news = fade.index_weight * math.log(covariates.credit_index / quoted.credit_index)
    market_then = index_effect(covariates._replace(credit_index=quoted.credit_index), coefficients)
    market_then += max(1 - quoted.age / _LEVEL_LASTS, 0.0) * math.log(market_level)
    moved = quoted.log_spread + share_news
    return moved + market_news, moved - market_then
