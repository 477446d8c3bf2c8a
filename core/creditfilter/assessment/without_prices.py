"""A firm that has no share price: what its rating, its quote or its own probability can give.

With no leverage or volatility, the regression on bankruptcies cannot be used. The default
probability is the firm's own, or else the agencies' long-run rate for its notch.
"""

import datetime
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creditfilter.assessment import ratings
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import Estimate, class_effect, index_effect
from creditfilter.assessment.family_table import SwapTerms
from creditfilter.assessment.outlooks import Outlook, outlooks_at
from creditfilter.assessment.requests import Region, Sector


class Counterparty(NamedTuple):
    """It has at least one of the first three. Without a quote it needs a `rating_alone` fit."""

    agency_notch: int | None
    quote_5y_bp: float | None
    default_probability: float | None
    sector: Sector | None
    region: Region | None
    credit_index: float | None
    market_level: float


def assess_without_prices(
    firms: Sequence[Counterparty], date: datetime.date, terms: SwapTerms, coefficients: Coefficients
) -> list[Outlook]:
    estimated, bounds = zip(
        *(estimate_without_prices(firm, coefficients) for firm in firms), strict=True
    )
    estimates = Estimate(*np.array(estimated).T)
    rest = np.array(bounds).T, [date] * len(firms)
    # The family meets a spread within 0.05%, and a quote must be met more closely than that.
    trials, _ = outlooks_at(estimates, *rest, terms._replace(maturities=("5Y",)), coefficients)
    corrected = estimates.spread_bp**2 / np.array([trial.spreads[0] for trial in trials])
    return outlooks_at(estimates._replace(spread_bp=corrected), *rest, terms, coefficients)[0]


def estimate_without_prices(
    firm: Counterparty, coefficients: Coefficients
) -> tuple[Estimate, tuple[float, float]]:
    """With the log bounds of its 5Y spread's 80% prediction interval."""
    unknown = math.nan, math.nan, None, math.nan, None, math.nan
    classes = Covariates(
        *unknown, sector=firm.sector, region=firm.region, credit_index=firm.credit_index
    )
    market = index_effect(classes, coefficients) + math.log(firm.market_level)
    if firm.quote_5y_bp:
        own, bounds = math.log(firm.quote_5y_bp) - market, (0.0, 0.0)
        position = ratings.notch_at_spread(own, coefficients.rating_limits_bp)
    else:
        assert coefficients.rating_alone
        if firm.agency_notch is not None:
            position = firm.agency_notch
        else:
            assert firm.default_probability is not None
            position = ratings.notch_at_probability(firm.default_probability)
        own = coefficients.rating_alone.predict(None, position) + class_effect(
            classes, coefficients
        )
        bounds = coefficients.rating_alone.band
    probability = firm.default_probability
    if probability is None:
        probability = ratings.probability_at_notch(position)
    notch, weight = ratings.nearest_notch(position), float(bool(firm.quote_5y_bp))
    return Estimate(math.exp(own + market), own, notch, probability, weight), bounds
