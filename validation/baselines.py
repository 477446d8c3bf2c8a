"""What others would say of the same cases, from the same volatility and balance sheet."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit, ndtr

from creditfilter.schema import Floats
from validation.market import Panel
from validation.outcome_fits import grade_limits, letter_grades
from validation.regressions import fit_logit, indicators
from validation.splits import fold_of

SPREADS = ("Least squares", "E2C, level fitted", "CreditGrades")
CROSS_SECTION = "Rating, sector and region"
BETAS = ("beta to the share", "betas to the share and the index")
NAIVE_DISTANCE, CONSTANT = "Naive distance to default", "Constant"
RATINGS = ("A least-squares spread, in letters", "The commonest rating")

_RECOVERY, _RATE = 0.4, 0.03
# The mean and the log deviation of what all creditors recover.
_BARRIER_FRACTION, _BARRIER_DEVIATION = 0.5, 0.3
_LEAST_BP = 1e-6
_FEWEST_PEERS = 30
# As if each class had one more peer at the month's mean, since some have none.
_RIDGE = 1.0


def spreads_bp(fitted_on: Panel, scored_on: Panel) -> dict[str, Floats]:
    """The 5Y spreads of each baseline."""
    quotes = np.log(fitted_on.cases["5Y"].to_numpy())
    past_e2c = e2c_bp(fitted_on.cases)
    level, scale = least_squares(
        lambda fit: np.log(fit[0] + fit[1] * past_e2c) - quotes, [40.0, 1.0], bounds=(0, np.inf)
    ).x
    weights = np.linalg.lstsq(_log_linear_terms(fitted_on), quotes, rcond=None)[0]
    spreads = (
        np.exp(_log_linear_terms(scored_on) @ weights),
        level + scale * e2c_bp(scored_on.cases),
        creditgrades_bp(scored_on.cases),
    )
    return dict(zip(SPREADS, spreads, strict=True))


def cross_section_bp(quotes: Panel, scored_on: Panel) -> Floats:
    """Chourdakis and others (2013), "A cross-section across CVA", Nomura: each month's log spreads
    on letter, sector and region. It has that month's quotes of other firms, as a desk would.

    NaN for a firm with no rating, or in a month with few rated peers.
    """
    rated = quotes.cases[quotes.cases.notch.notna()]
    classes = pd.Series(letter_grades(rated.notch)), rated.sector, rated.region
    columns = np.hstack([indicators(each)[1] for each in classes])
    logs, folds = np.log(rated["5Y"].to_numpy()), rated.firm.map(fold_of(rated.firm)).to_numpy()
    wanted, found = rated.index.isin(scored_on.cases.index), np.full(len(rated), np.nan)
    for month in rated.groupby(rated.date.dt.to_period("M")).indices.values():
        for fold in set(folds[month[wanted[month]]]):
            own, peers = month[folds[month] == fold], month[folds[month] != fold]
            if peers.size >= _FEWEST_PEERS:
                known, mean = columns[peers], logs[peers].mean()
                normal = known.T @ known + _RIDGE * np.eye(known.shape[1])
                levels = np.linalg.solve(normal, known.T @ (logs[peers] - mean))
                found[own] = mean + columns[own] @ levels
    return np.exp(pd.Series(found, rated.index).reindex(scored_on.cases.index).to_numpy())


def carried_bp(fitted_on: pd.DataFrame, scored_on: pd.DataFrame) -> dict[str, Floats]:
    """The old quote of each pair, moved by betas that were fitted to pairs of the same age."""
    carried = {}
    for name, moves in zip(BETAS, (["share_fall"], ["share_fall", "index_rise"]), strict=True):
        known = fitted_on.dropna(subset=moves)
        betas = np.linalg.lstsq(known[moves], known.widening, rcond=None)[0]
        carried[name] = (scored_on["5Y_then"] * np.exp(scored_on[moves] @ betas)).to_numpy()
    return carried


def notches(quotes: Panel, fitted_on: Panel, scored_on: Panel) -> dict[str, Floats]:
    """Each is the middle notch of a letter."""
    before, now = (spreads_bp(quotes, each)[SPREADS[0]] for each in (fitted_on, scored_on))
    by_spread = grade_limits(before, fitted_on.cases.notch).searchsorted(now, "right")
    commonest = np.full(len(scored_on), np.bincount(letter_grades(fitted_on.cases.notch)).argmax())
    return dict(zip(RATINGS, np.maximum(3 * np.array([by_spread, commonest]) - 1, 0), strict=True))


def default_probabilities(fitted_on: Panel, scored_on: Panel) -> dict[str, Floats]:
    """The distance's own N(−DD) is far too high, so it gets a logit link, fitted as ours is."""
    outcomes = fitted_on.cases["default"].to_numpy()
    past = np.arcsinh(naive_distance(fitted_on.cases))
    intercept, slope = fit_logit(past[:, None], outcomes, [(None, None)])
    distances = np.arcsinh(naive_distance(scored_on.cases))
    return {
        NAIVE_DISTANCE: expit(intercept + slope * distances),
        CONSTANT: np.full(len(scored_on), outcomes.mean()),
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
