import math

import numpy as np
import pytest
from scipy.stats import norm

from creditfilter import (
    CurveRequest,
    InvalidInputError,
    StartingModelRequest,
    Trajectory,
    build_starting_model,
    compute_curve,
)
from tests.support.answers import codes


def history(*levels, years=2.0, count=500, volatility=0.4, seed=1):
    """Random prices that pass through `levels` at even intervals."""
    times = np.linspace(0, years, count)
    steps = np.random.default_rng(seed).normal(0, volatility * math.sqrt(times[1]), count)
    knots = np.linspace(0, years, len(levels))
    pull = np.log(levels) - np.interp(knots, times, steps.cumsum())
    prices = np.exp(steps.cumsum() + np.interp(times, knots, pull))
    return Trajectory(times=times.tolist(), prices=prices.tolist())


def start(trajectory, debt, **options):
    request = StartingModelRequest(trajectory=trajectory, debt_per_share=debt, **options)
    return build_starting_model(request)


def median_by_particles(model, trajectory, count=40_000):
    """Given the prices, log V is a Brownian motion with a known drift, killed at the barrier."""
    rng = np.random.default_rng(2)
    firm, seen = model.firm, model.observation
    variance = seen.loading**2 + seen.noise**2
    heights = np.full(count, math.log(model.initial_value / model.barrier))
    gaps, moves = np.diff(trajectory.times), np.diff(np.log(trajectory.prices))
    for gap, move in zip(gaps, moves, strict=True):
        shock = seen.loading / variance * (move - (seen.drift - variance / 2) * gap)
        shock += seen.noise * math.sqrt(gap / variance) * rng.standard_normal(count)
        after = heights + (firm.drift - firm.volatility**2 / 2) * gap + firm.volatility * shock
        crossing = np.exp(-2 * heights * np.maximum(after, 0) / (firm.volatility**2 * gap))
        dead = rng.random(count) < crossing
        after[dead] = rng.choice(after[~dead], dead.sum())
        heights = after
    return model.barrier * math.exp(np.median(heights))


def test_the_parameters_follow_creditgrades():
    model = start(history(50, 30), 40, price_volatility=0.5, transparency=0.6, rate=0.02).model
    assert model.barrier == 20
    assert (model.firm.drift, model.firm.volatility) == pytest.approx((0, 0.5 * 30 / 50))
    assert model.observation.constants == pytest.approx((0.02, 0.3, 0.4))


@pytest.mark.parametrize(
    ("levels", "years", "debt"),
    [
        ((50, 55), 2, 40),
        ((100, 2), 3, 30),
        ((1, 150), 12, 200),
        ((1, 0.1, 20, 130), 15, 100),
        ((900, 600, 6, 30, 50), 16, 120),
        ((50, 45), 3, 5000),
    ],
    ids=["calm", "down 98%", "up 150-fold", "a penny stock's rise", "rescued", "a bank"],
)
def test_the_prices_lead_to_the_last_price_plus_the_barrier(levels, years, debt):
    trajectory = history(*levels, years=years, count=150, volatility=0.5)
    answer = start(trajectory, debt)
    distance = math.log(median_by_particles(answer.model, trajectory) / (debt / 2))
    assert distance == pytest.approx(math.log(1 + levels[-1] / (debt / 2)), rel=0.03)
    assert answer.last_value == pytest.approx(levels[-1] + debt / 2, rel=1e-3)
    assert set(codes(answer)) <= {"long_history"}
    assert compute_curve(CurveRequest(model=answer.model, trajectory=trajectory)).warnings == []


def test_a_transparent_firm_has_the_first_passage_curve_of_creditgrades():
    trajectory = history(60, 30, years=0.25, count=60)
    model = start(trajectory, 80, price_volatility=0.5, transparency=0.9999).model
    curve = compute_curve(CurveRequest(model=model, trajectory=trajectory, tenors=[5]))
    ratio, spread = 70 / 40, 0.5 * 30 / 70 * math.sqrt(5)
    above, below = (sign * math.log(ratio) / spread - spread / 2 for sign in (1, -1))
    assert curve.survival[0] == pytest.approx(norm.cdf(above) - ratio * norm.cdf(below), rel=2e-4)


def test_volatility_is_per_calendar_year_whatever_the_spacing_or_order():
    days = np.arange("2021-01-04", "2024-01-01", dtype="M8[D]")
    days = days[np.is_busday(days)]
    # Moves of 2% on each of a year's 261 weekdays.
    prices = 50 * np.exp(0.02 * (np.arange(days.size) % 2))
    newest_first = Trajectory(dates=days[::-1].tolist(), prices=prices[::-1].tolist())
    answer = start(newest_first, 10)
    assert answer.price_volatility == pytest.approx(0.02 * math.sqrt(261), rel=0.005)
    assert str(answer.first_date) == "2021-01-04"


def test_volatility_comes_from_the_last_three_years():
    times = np.arange(0, 521) / 52
    prices = 50 * np.exp(np.where(times < 6.5, 0.2, 0.03) * (np.arange(521) % 2))
    answer = start(Trajectory(times=times.tolist(), prices=prices.tolist()), 10)
    assert answer.price_volatility == pytest.approx(0.03 * math.sqrt(52), rel=0.005)


@pytest.mark.parametrize("factor", [100, 0.01])
def test_a_suspect_price_is_flagged_and_left_out_of_the_volatility(factor):
    clean = history(50, 40)
    prices = [price * factor if at == 200 else price for at, price in enumerate(clean.prices)]
    answer = start(Trajectory(times=clean.times, prices=prices), 1)
    assert codes(answer) == ["suspect_price", "spread_below_market"]
    assert answer.price_volatility == pytest.approx(start(clean, 1).price_volatility, rel=0.01)


def test_the_money_unit_changes_no_spread():
    spreads = []
    for unit in (1, 100):
        trajectory = history(50 * unit, 20 * unit)
        request = CurveRequest(model=start(trajectory, 60 * unit).model, trajectory=trajectory)
        spreads.append(compute_curve(request).spread_bp)
    assert spreads[0] == pytest.approx(spreads[1], rel=1e-3)


@pytest.mark.parametrize(
    ("trajectory", "options", "code"),
    [
        (history(50, 45, years=0.05, count=12), {}, "short_history"),
        (history(50, 45, years=20), {}, "long_history"),
        (history(50, 45, years=40, volatility=0.9), {"transparency": 0}, "last_value_missed"),
    ],
)
def test_a_weak_model_says_so(trajectory, options, code):
    assert set(codes(start(trajectory, 400, **options))) - {"spread_below_market"} == {code}


@pytest.mark.parametrize(
    ("prices", "debt", "remedy"),
    [
        ([50, 51], 40, "at least 3 prices"),
        ([50, 50, 50], 40, "set `price_volatility`"),
        ([50, 51, 49], 4e9, "divided by the number of shares"),
    ],
)
def test_refusals(prices, debt, remedy):
    with pytest.raises(InvalidInputError, match=remedy):
        start(Trajectory(times=[0, 0.01, 0.02][: len(prices)], prices=prices), debt)


def test_one_price_is_enough_with_a_volatility():
    model = start(Trajectory(times=[0], prices=[30]), 40, price_volatility=0.3).model
    assert model.initial_value == 50
