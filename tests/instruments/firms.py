"""Seeded firms with their prices, and shorthands for the two entry points."""

import datetime
import math

import numpy as np

import creditfilter as cf
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.instruments.dates import ValuationDay

TODAY = datetime.date(2024, 11, 14)
TENORS = ("1Y", "3Y", "5Y", "7Y", "10Y")


def model(*, barrier=60.0, volatility=0.2, transparency=0.7, drift=0.01, beta=None, total=0.4):
    firm = {"type": "black_scholes", "drift": drift, "volatility": volatility}
    if beta is not None:
        firm = {"type": "cev", "drift": drift, "gamma": volatility * 100**-beta, "beta": beta}
    observation = {
        "drift": 0.02,
        "loading": total * transparency,
        "noise": total * math.sqrt(1 - transparency**2),
    }
    return {"firm": firm, "observation": observation, "initial_value": 100.0, "barrier": barrier}


def trajectory(*, log_return=-0.3, count=13, gap=28, today=TODAY, seed=0, total=0.4):
    """A random walk with the given return from its first price to its last."""
    steps = np.random.default_rng(seed).normal(0, total * math.sqrt(gap / 365), count - 1)
    logs = np.append(0, np.cumsum(steps - steps.mean() + log_return / steps.size))
    dates = [today - datetime.timedelta(gap * back) for back in reversed(range(count))]
    return {"dates": [str(day) for day in dates], "prices": (50 * np.exp(logs)).tolist()}


def market(**fields):
    return {"model": model(), "trajectory": trajectory(), "discount": {"rate": 0.03}} | fields


def cds(maturity="5Y", **terms):
    return {"type": "cds", "maturity": maturity} | terms


def bond(maturity="5Y", **terms):
    return {"type": "bond", "maturity": maturity} | terms


def value(*instruments, **fields):
    return cf.value_instruments(cf.ValuationRequest(**market(**fields), instruments=instruments))


def value_on(*instruments, today=TODAY, **source):
    """With no model."""
    fields = {"valuation_date": today, "discount": {"rate": 0.03}} | source
    return cf.value_instruments(cf.ValuationRequest(**fields, instruments=instruments))


def quotes_from(tenors=TENORS, **fields):
    swaps = value(*map(cds, tenors), **fields).instruments
    return [
        {"maturity": tenor, "par_spread_bp": swap.par_spread_bp}
        for tenor, swap in zip(tenors, swaps, strict=True)
    ]


def one_price(today=TODAY):
    return {"dates": [str(today)], "prices": [50.0]}


def dated_model(today=TODAY, *, distance=5.0, transparency=0.3):
    """A firm as an assessment dates it: `distance` of its own volatilities from default."""
    uncertain = {"median": 100.0, "log_std": 0.16, "survived": True}
    firm = model(
        barrier=100 * math.exp(-distance / 10),
        volatility=0.1,
        drift=-0.01,
        transparency=transparency,
    )
    return firm | {"initial_value": uncertain, "as_of": str(today)}


def par(spreads):
    return [{"maturity": tenor, "par_spread_bp": bp} for tenor, bp in spreads.items()]


def quote_set(quotes, today=TODAY, *, recovery=0.4, discount=None):
    rates = cf.Discount(**discount or {"rate": 0.03})
    return QuoteSet(ValuationDay(today), [cf.Quote(**each) for each in quotes], recovery, rates)


def marked(quotes, today=TODAY, *, firm=None, prices=None):
    """The fields of a request whose model reprices the quotes: a list, or par spreads by tenor."""
    fields = market(model=firm or dated_model(today), trajectory=prices or one_price(today))
    quotes = par(quotes) if isinstance(quotes, dict) else quotes
    fit = cf.calibrate(cf.CalibrationRequest(**fields, quotes=quotes, fit=["clock"]))
    assert fit.fits_quotes
    return {"model": fit.model.model_dump(mode="json"), "trajectory": fields["trajectory"]}
