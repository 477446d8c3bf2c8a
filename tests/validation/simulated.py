"""A small market whose truth is known, in the layout of docs/validation.md."""

import numpy as np
import pandas as pd
from scipy.special import expit

# log(5Y spread) has these slopes, and an error of this deviation that stays with the firm.
LEVERAGE_SLOPE, SIZE_SLOPE, ERROR = 0.4, 0.15, 0.35
SHORT_RATIO, LONG_RATIO = 0.4, 1.3
BANK_LEVEL, EUROPE_LEVEL, INDEX_SLOPE = -0.7, -0.3, 0.4
_WEEKS = pd.date_range("2015-01-02", periods=170, freq="7D")


def write_market(folder, seed=0):
    random = np.random.default_rng(seed)
    for name, firms, weeks, outcome in (
        ("spreads", 240, [65, 104, 117], _quotes),
        ("defaults", 300, [52, 105], _defaults),
        ("ratings", 80, [91, 117], _ratings),
    ):
        cases, prices = _firms(name, firms, weeks, random)
        _write(folder, name, outcome(cases, random), prices)


def write_kinds_of_firm(folder, seed=0):
    """Quotes in a subfolder for each kind of firm, and the index that moved them all."""
    random = np.random.default_rng(seed)
    index = pd.Series(np.resize([80.0, 200.0], _WEEKS.size), _WEEKS, name="ig_oas_bp")
    index.to_csv(folder / "credit_index.csv", index_label="date")
    for kind, sector, region, level in (
        ("us", "energy", "north_america", 0),
        ("banks", "bank", "north_america", BANK_LEVEL),
        ("abroad", "energy", "europe", EUROPE_LEVEL),
    ):
        cases, prices = _firms(kind, 150, [91, 104], random)
        market = INDEX_SLOPE * np.log(index[cases.date].to_numpy() / 100)
        cases["5Y"] = np.exp(_true_log_spread(cases) + cases.error + level + market)
        (folder / kind).mkdir()
        _write(folder / kind, "spreads", cases.assign(sector=sector, region=region), prices)


def _write(folder, name, cases, prices):
    cases.drop(columns=["leverage", "volatility", "error"]).to_csv(
        folder / f"{name}.csv", index=False
    )
    prices.to_csv(folder / f"{name}_prices.csv", index_label="date", float_format="%.5g")


def _firms(kind, count, weeks, random):
    names = [f"{kind}-{index}" for index in range(count)]
    volatility = random.lognormal(np.log(0.3), 0.35, count)
    steps = random.normal(0, volatility / np.sqrt(52), (_WEEKS.size, count))
    prices = pd.DataFrame(np.exp(steps.cumsum(axis=0)), _WEEKS, names)
    shares = random.lognormal(np.log(8000), 1.2, count)
    debt, error = shares * random.lognormal(-1, 1, count), random.normal(0, ERROR, count)
    cases = pd.concat(
        pd.DataFrame(
            {"firm": names, "date": _WEEKS[week], "market_cap": shares * prices.iloc[week].values}
            | {"debt": debt, "volatility": volatility, "error": error}
        )
        for week in weeks
    ).reset_index(drop=True)
    return cases.assign(leverage=cases.debt / cases.market_cap + 0.01), prices


def _true_log_spread(cases):
    size = -SIZE_SLOPE * np.log(cases.market_cap / 8000)
    return 6.0 + LEVERAGE_SLOPE * np.log(cases.leverage) + 0.8 * np.log(cases.volatility) + size


def _quotes(cases, random):
    spread = np.exp(_true_log_spread(cases) + cases.error)
    has_curve = np.where(cases.index % 8 == 0, 1.0, np.nan)
    ends = {"1Y": SHORT_RATIO * spread * has_curve, "10Y": LONG_RATIO * spread * has_curve}
    return cases.assign(**{"5Y": spread}, **ends)


def _defaults(cases, random):
    odds = -0.5 + 1.5 * np.log(cases.leverage) + 0.5 * np.log(cases.volatility)
    return cases.assign(default=(random.random(len(cases)) < expit(odds)).astype(int))


def _ratings(cases, random):
    grades = np.searchsorted(np.log([25, 40, 70, 130, 250, 500]), _true_log_spread(cases))
    return cases.assign(rating=np.array(["AAA", "AA", "A", "BBB", "BB", "B", "CCC"])[grades])
