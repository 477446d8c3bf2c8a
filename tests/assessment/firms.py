"""Made-up firms to assess."""

import numpy as np

from creditfilter import AssessmentRequest, assess

AMOUNTS = {"debt": 6e9, "market_cap": 1.2e10, "liabilities": 1e10}


def prices(count=600, volatility=0.3, seed=0, end="2024-12-20"):
    """A random walk on weekdays, as the fields of a trajectory."""
    dates = np.busday_offset(end, np.arange(1 - count, 1))
    steps = np.random.default_rng(seed).normal(0, volatility / np.sqrt(261), count)
    return {"dates": dates.astype(str).tolist(), "prices": (50 * np.exp(steps.cumsum())).tolist()}


def cut(trajectory, part):
    return {name: values[part] for name, values in trajectory.items()}


def quoted(spreads):
    return [{"maturity": name, "par_spread_bp": spread} for name, spread in spreads.items()]


def index(spread_bp, date="2024-12-20"):
    return {"dates": [date], "spreads_bp": [spread_bp]}


def body(**changes):
    """A field that is changed to None is left out."""
    fields = {"trajectory": prices()} | AMOUNTS | changes
    return {name: value for name, value in fields.items() if value is not None}


def assessed(**changes):
    return assess(AssessmentRequest(**body(**changes)))


def spread_5y(answer):
    return answer.par_spread_bp[answer.maturities.index("5Y")]
