"""What others would say of the same cases, from the same volatility and balance sheet."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit, ndtr

from creditfilter.schema import Floats
from validation.market import Panel
from validation.regressions import fit_logit

_RECOVERY, _RATE = 0.4, 0.03
# The mean and the log deviation of what all creditors recover.
_BARRIER_FRACTION, _BARRIER_DEVIATION = 0.5, 0.3
_LEAST_BP = 1e-6


def spreads_bp(fitted_on: Panel, scored_on: Panel) -> dict[str, Floats]:
    """The 5Y spreads of each baseline."""
    quotes = np.log(fitted_on.cases["5Y"].to_numpy())
    past_e2c = e2c_bp(fitted_on.cases)
    level, scale = least_squares(
        lambda fit: np.log(fit[0] + fit[1] * past_e2c) - quotes, [40.0, 1.0], bounds=(0, np.inf)
    ).x
    weights = np.linalg.lstsq(_log_linear_terms(fitted_on), quotes, rcond=None)[0]
    return {
        "Regression": np.exp(_log_linear_terms(scored_on) @ weights),
        "E2C, level fitted": level + scale * e2c_bp(scored_on.cases),
        "CreditGrades": creditgrades_bp(scored_on.cases),
    }


def default_probabilities(fitted_on: Panel, scored_on: Panel) -> dict[str, Floats]:
    """The distance's own N(−DD) is far too high, so it gets a logit link, fitted as ours is."""
    outcomes = fitted_on.cases["default"].to_numpy()
    intercept, slope = fit_logit(np.arcsinh(naive_distance(fitted_on.cases))[:, None], outcomes)
    distances = np.arcsinh(naive_distance(scored_on.cases))
    return {
        "Naive distance to default": expit(intercept + slope * distances),
        "Constant": np.full(len(scored_on), outcomes.mean()),
    }


def creditgrades_bp(cases: pd.DataFrame) -> Floats:
    """Finger and others (2002), "CreditGrades Technical Document", with quarterly premiums."""
    barrier = _BARRIER_FRACTION * _debt_ratio(cases)[:, None]
    years = np.linspace(0, 5, 21)
    volatility = cases.volatility.to_numpy()[:, None] / (1 + barrier)
    deviation = np.sqrt(volatility**2 * years + _BARRIER_DEVIATION**2)
    distance = np.log1p(1 / barrier) + _BARRIER_DEVIATION**2
    defaulted = ndtr(deviation / 2 - distance / deviation)
    defaulted += np.exp(distance) * ndtr(-deviation / 2 - distance / deviation)
    discounts = np.exp(-_RATE * years)
    protection = (1 - _RECOVERY) * np.diff(defaulted, prepend=0.0) @ discounts
    annuity = 0.25 * (1 - (defaulted[:, 1:] + defaulted[:, :-1]) / 2) @ discounts[1:]
    return np.maximum(1e4 * protection / annuity, _LEAST_BP)


def e2c_bp(cases: pd.DataFrame) -> Floats:
    """Mercadier and Lardy (2019), "Credit spread approximation and improvement using random forest
    regression"."""
    barrier = _BARRIER_FRACTION * _debt_ratio(cases)
    hazard = 4 / 9 * barrier / (1 + barrier) * cases.volatility.to_numpy() ** 2
    return np.maximum(1e4 * (1 - _RECOVERY) * hazard, _LEAST_BP)


def naive_distance(cases: pd.DataFrame) -> Floats:
    """Bharath and Shumway (2008), "Forecasting default with the Merton distance to default model".

    A firm with no debt gets a little, as ours does, so that it can be ranked. The year's return is
    in logarithms, which ranks better than their simple one.
    """
    debt, volatility = _debt_ratio(cases) + 0.01, cases.volatility.to_numpy()
    firm_volatility = (volatility + debt * (0.05 + 0.25 * volatility)) / (1 + debt)
    growth = cases.year_return.to_numpy() - firm_volatility**2 / 2
    return np.asarray((np.log1p(1 / debt) + growth) / firm_volatility)


def _debt_ratio(cases: pd.DataFrame) -> Floats:
    return np.maximum((cases.debt / cases.market_cap).to_numpy(), 1e-9)


def _log_linear_terms(panel: Panel) -> Floats:
    """Log leverage, the debt's share of the firm, log volatility and log size."""
    rows = [
        (1, np.log(f.leverage), f.leverage / (1 + f.leverage), np.log(f.volatility), np.log(f.size))
        for f in panel.covariates()
    ]
    return np.array(rows).reshape(-1, 5)
