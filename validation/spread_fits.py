"""Fitting the 5Y spread, in the order in which an estimate learns of a firm.

Leverage, volatility and size come first. Sectors, regions and the index are fitted to what those
leave, and an agency's rating to all of that. So no fit sees an input that its users lack.
"""

from typing import Any

import numpy as np
import pandas as pd

from creditfilter import Coefficients
from creditfilter.assessment.coefficients import (
    AgencyRegression,
    IndexFit,
    Sample,
    SpreadRegression,
)
from creditfilter.assessment.covariates import BANK_OR_INSURER, Covariates
from creditfilter.assessment.estimates import class_effect, index_effect, unrated_log_spread
from creditfilter.assessment.terms import AGENCY_TERMS, SPREAD_TERMS
from creditfilter.schema import Floats
from validation import regressions
from validation.market import Panel
from validation.regressions import FEWEST_QUOTES, VARIANTS, updated

# Wide quotes are few and matter most, and an unweighted fit is too low for them.
_WEIGHTED_FROM_BP, _WIDE_POWER = 100.0, 0.3
_OUTLIER = 0.5
# A level is shrunk as if so many more firms of its class had none. Ordinary sectors differ little.
_SECTOR_PRIOR_FIRMS, _PRIOR_FIRMS = 30, 3


def with_spreads(fit: Coefficients, quotes: Panel) -> Coefficients:
    """A part that the quotes are too few for is left out, so that no other market's stands in."""
    cases = quotes.cases
    weights, logs = _weights(cases), np.log(cases["5Y"].to_numpy())
    kinds = {
        "spread": np.ones(len(cases), dtype=bool),
        "bank_or_insurer": cases.is_bank_or_insurer.to_numpy(),
        "other_sectors": (cases.sector.notna() & ~cases.is_bank_or_insurer).to_numpy(),
    }
    variants = [(group, suffix, quotes.covariates(without)) for group, suffix, without in VARIANTS]
    for group, suffix, firms in variants:
        terms, leverages = regressions.spread_design(firms), np.array([f.leverage for f in firms])
        fits = {
            kind + suffix: _spread_regression(terms[own], logs[own], weights[own], leverages[own])
            for kind, own in kinds.items()
        }
        fit = updated(fit, group, **fits)
    fit = updated(fit, sector_levels={}, region_levels={}, sample=_describe_sample(quotes))
    residuals = logs - [unrated_log_spread(firm, fit) for firm in variants[0][2]]
    fit = updated(fit, **_levels_and_index(cases, residuals, weights))
    for group, suffix, firms in variants:
        fit = updated(fit, group, **{f"agency{suffix}": _agency(fit, firms, logs, weights)})
    return updated(fit, rating_alone=_agency(fit, variants[0][2], logs, weights, alone=True))


def _weights(cases: pd.DataFrame) -> Floats:
    """One firm's quotes are much alike, so a hundred of them count as ten of as many firms."""
    wide = np.maximum(cases["5Y"] / _WEIGHTED_FROM_BP, 1) ** _WIDE_POWER
    return np.asarray(wide / np.sqrt(cases.groupby("firm").firm.transform("size")))


def _interval(residuals: Floats) -> tuple[float, float]:
    low, high = np.quantile(residuals, [0.1, 0.9])
    return min(low, 0.0), max(high, 0.0)


def _robust(terms: Floats, logs: Floats, weights: Floats) -> dict[str, Any]:
    fitted = regressions.fit_rising(terms, logs, weights, _OUTLIER)
    return fitted | {"band": _interval(logs - fitted["intercept"] - terms @ fitted["weights"])}


def _spread_regression(
    terms: Floats, logs: Floats, weights: Floats, leverages: Floats
) -> SpreadRegression | None:
    if len(logs) < FEWEST_QUOTES:
        return None
    fitted = _robust(terms, logs, weights)
    return SpreadRegression(
        terms=tuple(SPREAD_TERMS), typical_leverage=np.median(leverages), **fitted
    )


def _levels_and_index(cases: pd.DataFrame, residuals: Floats, weights: Floats) -> dict[str, Any]:
    sectors, in_sector = regressions.indicators(cases.sector)
    regions, in_region = regressions.indicators(cases.region)
    logs, known = np.log(cases.credit_index.to_numpy()), cases.credit_index.notna().to_numpy()
    has_index = known.sum() >= FEWEST_QUOTES
    typical = np.average(logs[known], weights=weights[known]) if has_index else 0.0
    # A case with no index has no part in its slope.
    index = np.where(known & has_index, logs - typical, 0.0)
    financial = cases.is_bank_or_insurer.to_numpy()
    priors = [_PRIOR_FIRMS if each in BANK_OR_INSURER else _SECTOR_PRIOR_FIRMS for each in sectors]
    priors += [_PRIOR_FIRMS] * len(regions)
    *levels, slope, financial_slope = regressions.fit_huber(
        np.column_stack([in_sector, in_region, index * ~financial, index * financial]),
        residuals,
        weights,
        _OUTLIER,
        np.array([-np.inf] * len(priors) + [0, 0]),
        np.array([*priors, 1e-6, 1e-6]) * weights.sum() / cases.firm.nunique(),
    )
    if (known & financial).sum() < FEWEST_QUOTES:
        financial_slope = slope
    index_fit = IndexFit(
        typical_bp=np.exp(typical), weight=slope, bank_or_insurer_weight=financial_slope
    )
    return {
        "sector_levels": dict(zip(sectors, levels, strict=False)),
        "region_levels": dict(zip(regions, levels[len(sectors) :], strict=True)),
        "credit_index": index_fit if has_index else None,
    }


def _agency(
    fit: Coefficients,
    firms: list[Covariates],
    logs: Floats,
    weights: Floats,
    *,
    alone: bool = False,
) -> AgencyRegression | None:
    """`alone` is for a firm with no share price, of which only the classes are known besides."""
    is_rated = np.array([firm.agency_notch is not None for firm in firms])
    rated = [firm for firm in firms if firm.agency_notch is not None]
    if len(rated) < FEWEST_QUOTES:
        return None
    rows = ((unrated_log_spread(firm, fit), firm.agency_notch) for firm in rated)
    own = logs[is_rated] - [index_effect(firm, fit) for firm in rated]
    terms = dict(AGENCY_TERMS)
    if alone:
        own -= [class_effect(firm, fit) for firm in rated]
        del terms["log_spread"]
    fitted = _robust(regressions.design(terms, rows), own, weights[is_rated])
    return AgencyRegression(terms=tuple(terms), **fitted)


def _describe_sample(quotes: Panel) -> Sample:
    firms, cases = quotes.covariates(), quotes.cases
    sizes = [firm.size for firm in firms]
    others = [firm for firm in firms if not firm.is_bank_or_insurer] or firms
    return Sample(
        description=f"{len(cases):,} quotes on {cases.firm.nunique():,} firms, from "
        f"{cases.date.min().year} to {cases.date.max().year}",
        typical_volatility=cases.volatility.median(),
        typical_size=np.median(sizes),
        volatilities=tuple(cases.volatility.quantile([0.001, 0.999])),
        smallest_size=np.quantile(sizes, 0.001),
        most_claims=np.quantile([firm.claims / firm.equity for firm in others], 0.975),
    )
