"""The statistical tools of a fit: robust least squares, shrunken levels and the logit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear, minimize
from scipy.special import expit

from creditfilter import Coefficients
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.terms import SPREAD_TERMS
from creditfilter.schema import Floats

FEWEST_QUOTES = 100
MOST_WEIGHT = 20.0
# Each fit is made once for each of these: its place in the file, and what it does not know.
VARIANTS = [
    (group, suffix, (*without_liabilities, *without_size))
    for group, without_liabilities in (
        ("with_liabilities", ()),
        ("without_liabilities", ("liabilities",)),
    )
    for suffix, without_size in (("", ()), ("_without_size", ("size",)))
]
_HUBER_ROUNDS = 6


def updated(coefficients: Coefficients, group: str | None = None, **fields: Any) -> Coefficients:
    """A validated copy, with these fields changed at the top or in one `group` of regressions."""
    if group:
        fields = {group: dict(getattr(coefficients, group)) | fields}
    return Coefficients(**dict(coefficients) | fields)


def design(terms: Mapping[str, Callable[..., float]], rows: Iterable[Sequence[Any]]) -> Floats:
    columns = list(zip(*rows, strict=True))
    return np.column_stack([list(map(term, *columns)) for term in terms.values()]).astype(float)


def spread_design(firms: list[Covariates]) -> Floats:
    return design(SPREAD_TERMS, ((firm.leverage, firm.volatility, firm.size) for firm in firms))


def fit_rising(terms: Floats, outcomes: Floats, weights: Floats, outlier: float) -> dict[str, Any]:
    """The `intercept`, and `weights` that are never negative. A constant term gets none."""
    used = np.ptp(terms, axis=0) > 0
    columns = np.column_stack([np.ones(len(terms)), terms[:, used]])
    lowest = np.append(-np.inf, np.zeros(used.sum()))
    fitted = fit_huber(columns, outcomes, weights, outlier, lowest, np.zeros(lowest.size))
    slopes = np.zeros(used.size)
    slopes[used] = fitted[1:].clip(0, MOST_WEIGHT)
    return {"intercept": fitted[0], "weights": tuple(slopes)}


def fit_huber(
    columns: Floats,
    outcomes: Floats,
    weights: Floats,
    outlier: float,
    lowest: Floats,
    penalties: Floats,
) -> Floats:
    """Huber's loss counts a residual beyond `outlier` by its size, and not by its square.

    `penalties` pull each coefficient toward 0, in the unit of `weights`.
    """
    prior, targets = np.diag(np.sqrt(penalties)), np.append(outcomes, np.zeros(penalties.size))
    roots = np.sqrt(weights)
    for _ in range(_HUBER_ROUNDS):
        scaled = np.vstack([columns * roots[:, None], prior])
        scales = np.append(roots, np.ones(penalties.size))
        fitted = lsq_linear(scaled, targets * scales, (lowest, np.inf), "bvls").x
        roots = np.sqrt(weights * outlier / np.maximum(abs(outcomes - columns @ fitted), outlier))
    return np.asarray(fitted)


def indicators(column: pd.Series) -> tuple[list[str], Floats]:
    """The classes that occur, and a column of 0 and 1 for each. An unknown class is in none."""
    table = pd.get_dummies(column, dtype=float)
    return list(table.columns), table.to_numpy()


def fit_logit(
    terms: Floats,
    outcomes: Floats,
    bounds: Sequence[tuple[float | None, float | None]],
    weights: Floats | float = 1.0,
) -> Floats:
    """The intercept and then the slopes, each within its `bounds`, by maximum likelihood."""
    means = terms.mean(axis=0)
    columns = np.column_stack([np.ones(len(terms)), terms - means])

    def loss(slopes: Floats) -> tuple[float, Floats]:
        odds = columns @ slopes
        losses = weights * (np.logaddexp(0, odds) - outcomes * odds)
        return losses.sum(), columns.T @ (weights * (expit(odds) - outcomes))

    limits = [(None, None), *bounds]
    fitted = minimize(loss, np.zeros(len(limits)), jac=True, bounds=limits, tol=1e-12).x
    return np.append(fitted[0] - fitted[1:] @ means, fitted[1:])
