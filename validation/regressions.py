"""Fitting the 5Y spread, the chance of bankruptcy and the rating to a firm's figures."""

import numpy as np
from scipy.optimize import lsq_linear, minimize
from scipy.special import expit

from creditfilter.assessment.coefficients import DefaultRegression, Sample, SpreadRegression
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import GRADES
from creditfilter.assessment.terms import DEFAULT_TERMS, SPREAD_TERMS
from creditfilter.schema import Floats
from validation.market import Panel

# Wide quotes are few and matter most, and an unweighted fit is too low for them.
_WEIGHTED_FROM_BP = 100.0
_MOST_WEIGHT = 20.0


def fit_spreads(covariates: list[Covariates], spreads_bp: Floats) -> SpreadRegression:
    """Weighted least squares in logarithms, with no weight below 0."""
    rows = [(each.leverage, each.volatility, each.size) for each in covariates]
    terms = np.array([[1, *(term(*row) for term in SPREAD_TERMS.values())] for row in rows])
    logs, used = np.log(spreads_bp), terms.any(axis=0)
    root_weights = np.maximum(spreads_bp / _WEIGHTED_FROM_BP, 1) ** 0.25
    lowest = np.append(-np.inf, np.zeros(used.sum() - 1))
    fitted = np.zeros(used.size)
    fitted[used] = lsq_linear(
        terms[:, used] * root_weights[:, None], logs * root_weights, (lowest, np.inf), "bvls"
    ).x
    low, high = np.quantile(logs - terms @ fitted, [0.1, 0.9])
    return SpreadRegression(
        intercept=fitted[0],
        terms=tuple(SPREAD_TERMS),
        weights=tuple(fitted[1:].clip(0, _MOST_WEIGHT)),
        band=(min(low, 0.0), max(high, 0.0)),
        typical_leverage=np.median([each.leverage for each in covariates]),
    )


def fit_defaults(covariates: list[Covariates], defaulted: Floats) -> DefaultRegression:
    rows = [(each.leverage, each.volatility, each.drawdown) for each in covariates]
    terms = np.array([[term(*row) for term in DEFAULT_TERMS.values()] for row in rows])
    fitted = fit_logit(terms, defaulted, (0, _MOST_WEIGHT))
    return DefaultRegression(
        intercept=fitted[0], terms=tuple(DEFAULT_TERMS), weights=tuple(fitted[1:])
    )


def fit_logit(
    terms: Floats, outcomes: Floats, bounds: tuple[float | None, float | None] = (None, None)
) -> Floats:
    """The intercept and then the weights, by maximum likelihood."""
    means = terms.mean(axis=0)
    design = np.column_stack([np.ones(len(terms)), terms - means])

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = design @ weights
        return np.sum(np.logaddexp(0, odds) - outcomes * odds), design.T @ (expit(odds) - outcomes)

    limits = [(None, None)] + [bounds] * len(means)
    fitted = minimize(loss, np.zeros(len(limits)), jac=True, bounds=limits, tol=1e-12).x
    return np.append(fitted[0] - fitted[1:] @ means, fitted[1:])


def letter_grades(notches: Floats) -> Floats:
    """Indices into `GRADES`."""
    return np.minimum(np.asarray(notches) // 3, len(GRADES) - 1)


def fit_grade_limits(risks: Floats, notches: Floats) -> Floats:
    """The limits that give each grade as many firms as the agencies do."""
    shares = [np.mean(letter_grades(notches) <= grade) for grade in range(len(GRADES) - 1)]
    return np.quantile(risks, shares)


def describe_sample(spreads: Panel) -> Sample:
    covariates, cases = spreads.covariates(), spreads.cases
    sizes = [each.size for each in covariates]
    return Sample(
        description=f"{len(cases):,} quotes on {cases.firm.nunique():,} firms, from "
        f"{cases.date.min().year} to {cases.date.max().year}",
        typical_volatility=cases.volatility.median(),
        typical_size=np.median(sizes),
        volatilities=tuple(cases.volatility.quantile([0.001, 0.999])),
        smallest_size=np.quantile(sizes, 0.001),
        most_claims=np.quantile([each.claims / each.equity for each in covariates], 0.975),
    )
