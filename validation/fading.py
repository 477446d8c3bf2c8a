"""Fitting what becomes of an old quote: how it follows the share and the index, and how it fades.

The fit takes the filter's move as linear in the share's log return. The backtest runs the filter.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize

from creditfilter import Coefficients
from creditfilter.assessment.coefficients import Fade
from creditfilter.assessment.estimates import estimate_credit, index_effect
from creditfilter.assessment.intervals import aged_half_width, estimate_interval
from creditfilter.schema import Floats
from validation.market import Panel
from validation.regressions import updated

MONTHS = (1, 3, 6, 12, 24)
_COVERAGE = 0.8
# A quote's error grows about as this power of its age, and each age is to count alike.
_ERROR_POWER = 0.4
# The years and the power of the fade, the share's elasticity with no index and with one, and the
# index's own.
_START = (4.0, 0.8, 0.7, 0.5, 0.3)
_BOUNDS = ((0.1, 0.5, 0.0, 0.0, 0.0), (1000.0, 2.0, 10.0, 10.0, 10.0))


def with_fade(fit: Coefficients, quotes: Panel, pairs: pd.DataFrame) -> Coefficients:
    later = pairs.drop_duplicates(["firm", "date"])
    firms = replace(quotes, cases=later).covariates()
    estimates = later[["firm", "date"]].assign(
        estimate=np.log([estimate_credit(firm, fit).spread_bp for firm in firms]),
        market=[index_effect(firm, fit) for firm in firms],
        limit=[estimate_interval(firm, 5.0, fit).half_width for firm in firms],
    )
    pairs = pairs.merge(estimates)
    age, fall, rise, widening, market, limit = (
        pairs[name].to_numpy()
        for name in ("age", "share_fall", "index_rise", "widening", "market", "limit")
    )
    gap, indexed = (pairs.estimate - np.log(pairs["5Y_then"])).to_numpy(), np.isfinite(rise)

    def residuals(years: float, power: float, *elasticities: float) -> tuple[Floats, Floats]:
        """With no index, and with one where there is one."""
        alone, share, index = elasticities
        kept = np.exp(-((age / years) ** power))
        without = widening - kept * alone * fall - (1 - kept) * (gap - market)
        with_index = widening - kept * (share * fall + index * rise) - (1 - kept) * gap
        return without, np.where(indexed, with_index, without)

    found = least_squares(
        lambda values: (np.array(residuals(*values)) / age**_ERROR_POWER).ravel(),
        _START,
        bounds=_BOUNDS,
    ).x
    years, power, alone, share, index = found
    news = np.exp(-((age / years) ** power)) * alone * fall
    yearly_error, news_error = _errors(np.abs(residuals(*found)), age, limit, news)
    fade = Fade(
        years=years,
        power=power,
        index_weight=index if indexed.any() else 0.0,
        share_weight_with_index=min(share / max(alone, 1e-9), 1.0) if indexed.any() else 1.0,
        news_error=news_error,
    )
    return updated(fit, price_elasticity=alone, yearly_error=yearly_error, fade=fade)


def _errors(sizes: Floats, age: Floats, limit: Floats, news: Floats) -> Floats:
    """The two parts of `intervals.quote_intervals`, by a quantile regression on the residuals."""

    def loss(errors: Floats) -> float:
        excess = sizes - np.hypot(aged_half_width(age, limit, errors[0]), errors[1] * news)
        return float(np.mean(excess * (_COVERAGE - (excess < 0)) / age**_ERROR_POWER))

    options = {"xatol": 1e-6, "fatol": 1e-12}
    found = minimize(loss, [0.4, 0.5], method="Nelder-Mead", bounds=[(0, 5)] * 2, options=options)
    return np.asarray(found.x)
