"""Quotes that a known model gives, and shorthands for fitting them."""

import math

import numpy as np

import creditfilter as cf
from tests.instruments.firms import market, model, quotes_from, trajectory


def calibrate(**fields):
    return cf.calibrate(cf.CalibrationRequest(**market(**fields)))


def quoted(**spreads):
    return [{"maturity": name[1:], "par_spread_bp": bp} for name, bp in spreads.items()]


def random_calibration(seed, *, cev=False):
    """A firm's parameters, and a request to find them from a start 30% off in each one fitted."""
    rng = np.random.default_rng(seed)
    volatility, total = math.exp(rng.uniform(math.log(0.04), math.log(0.5))), rng.uniform(0.15, 0.8)
    truth = {
        "barrier": 100 * math.exp(-volatility * rng.uniform(0.7, 5)),
        "volatility": volatility,
        "transparency": rng.uniform(0.2, 0.95),
    }
    held = {"drift": rng.uniform(-0.01, 0.04), "total": total}
    held["beta"] = rng.uniform(-1.5, 0) if cev else None
    count, gap = [(13, 28), (53, 7), (27, 14), (150, 2)][rng.integers(4)]
    prices = trajectory(
        log_return=total * rng.uniform(-3, 1), count=count, gap=gap, seed=seed, total=total
    )
    fit = [name for name in truth if rng.random() < 0.75] or list(truth)
    start = truth | {name: truth[name] * rng.choice([0.7, 1.3]) for name in fit}
    start["transparency"] = min(start["transparency"], 0.99)
    quotes = quotes_from(model=model(**truth, **held), trajectory=prices)
    return truth, market(model=model(**start, **held), trajectory=prices, quotes=quotes, fit=fit)


def repriced(tenors, **fields):
    """Par spreads by tenor, from a valuation."""
    return {each["maturity"]: each["par_spread_bp"] for each in quotes_from(tenors, **fields)}
