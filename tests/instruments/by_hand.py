"""Survival and prices from their definitions, with neither the filter nor QuantLib."""

import datetime
import math

import numpy as np
from scipy.special import log_ndtr, ndtr

DAY = datetime.timedelta(1)


def first_passage(model, heights, years):
    """Survival of a Black-Scholes firm that is `heights` above its barrier, in logs."""
    volatility = model["firm"]["volatility"]
    drift = model["firm"]["drift"] - volatility**2 / 2
    deviation = volatility * np.sqrt(np.maximum(years, 1e-300))
    reflected = (
        log_ndtr((drift * years - heights) / deviation) - 2 * drift * heights / volatility**2
    )
    return ndtr((drift * years + heights) / deviation) - np.exp(reflected)


def known_firm_survival(model, days):
    height = math.log(model["initial_value"] / model["barrier"])
    return first_passage(model, height, np.arange(days + 1) / 365)


def prices_only_survival(model, trajectory, days):
    """Given prices alone, the logarithm of a Black-Scholes firm's value is Gaussian."""
    drift, volatility = model["firm"]["drift"], model["firm"]["volatility"]
    price_drift, loading, noise = (model["observation"][k] for k in ("drift", "loading", "noise"))
    first, *_, last = map(datetime.date.fromisoformat, trajectory["dates"])
    span, variance = (last - first).days / 365, loading**2 + noise**2
    log_return = math.log(trajectory["prices"][-1] / trajectory["prices"][0])
    surprise = log_return - (price_drift - variance / 2) * span
    mean = math.log(model["initial_value"] / model["barrier"]) + (drift - volatility**2 / 2) * span
    mean += volatility * loading / variance * surprise
    deviation = volatility * noise * math.sqrt(span / variance)
    nodes, weights = np.polynomial.legendre.leggauss(300)
    top = mean + 9 * deviation
    heights = top * (nodes + 1) / 2
    density = (
        np.exp(-(((heights - mean) / deviation) ** 2) / 2) / deviation / math.sqrt(2 * math.pi)
    )
    table = first_passage(model, heights, np.arange(1, days + 1)[:, None] / 365)
    return np.append(1.0, table @ (density * weights * top / 2))


def weekday_from(day):
    return day + DAY * {5: 2, 6: 1}.get(day.weekday(), 0)


def standard_maturity(today, years):
    """Swaps roll on 20 March to a June maturity, and on 20 September to a December one.

    Until December 2015 they rolled every quarter.
    """
    if today < datetime.date(2015, 12, 20):
        ends = (datetime.date(today.year + m // 13, m % 12 or 12, 20) for m in (3, 6, 9, 12, 15))
        following = min(end for end in ends if end > today)
        return following.replace(year=following.year + years)
    if today < datetime.date(today.year, 3, 20):
        return datetime.date(today.year - 1 + years, 12, 20)
    month = 6 if today < datetime.date(today.year, 9, 20) else 12
    return datetime.date(today.year + years, month, 20)


def defaults(survival, discount):
    """Times of default in days, 200 to a day, and the discounted probability of each."""
    days = np.arange(survival.size)
    edges = np.linspace(0, days[-1], 200 * days[-1] + 1)
    alive = np.exp(np.interp(edges, days, np.log(np.maximum(survival, 1e-300))))
    times = (edges[1:] + edges[:-1]) / 2
    return times, -np.diff(alive) * discount(times / 365)


def swap(today, maturity, survival, discount, *, coupon, recovery):
    """The standard model. Day n ends at time n; a period accrues from the day before its start."""
    rolls = [
        (weekday_from(datetime.date(year, month, 20)) - today).days
        for year in range(today.year - 1, maturity.year + 1)
        for month in (3, 6, 9, 12)
    ]
    end = (maturity - today).days
    starts = [max(day for day in rolls if day <= 1)] + [day for day in rolls if 1 < day < end]
    payments = [*starts[1:], (weekday_from(maturity) - today).days]
    lengths = np.diff([*starts, end + 1])
    settlement = today
    for _ in range(3):
        settlement = weekday_from(settlement + DAY)
    to_settlement = discount((settlement - today).days / 365)

    times, weights = defaults(survival, discount)
    protection = (1 - recovery) * weights[times < end].sum()
    accrued = (1 - starts[0]) / 360
    annuity = -accrued * to_settlement
    for start, payment, length in zip(starts, payments, lengths, strict=True):
        annuity += length / 360 * discount(payment / 365) * survival[payment - 1]
        within = slice(*np.searchsorted(times, [start - 1, payment - 1]))
        annuity += weights[within] @ (times[within] - (start - 1) + 0.5) / 360
    return {
        "par_spread_bp": 1e4 * protection / annuity,
        "upfront": (protection - coupon * annuity) / to_settlement,
        "npv": protection - coupon * annuity,
        "accrued": coupon * accrued,
        "risky_annuity": annuity,
        "accrual_start": today + starts[0] * DAY,
        "settlement_date": settlement,
    }


def flat(rate):
    return lambda years: np.exp(-rate * years)
