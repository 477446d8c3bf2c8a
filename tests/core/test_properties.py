"""What must hold for any firm and any prices."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm

from creditfilter import CurveRequest, compute_history
from tests.core.pricing import BLACK_SCHOLES, CEV, case_request, price, price_known
from tests.core.random_firms import random_request
from tests.support.answers import codes

SEEDS = st.integers(1000, 10**6)
METHODS = [
    None,
    {"grid": {"type": "quadratic", "size": 30}},
    {"survival": {"type": "pde"}},
    {"survival": {"type": "monte_carlo", "paths": 500, "steps_per_year": 4}},
]
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)


@seeded
@given(SEEDS, st.sampled_from(METHODS), st.lists(st.floats(1e-4, 30), min_size=2, max_size=12))
def test_survival_is_a_probability_that_never_rises(seed, method, tenors):
    curve = price(random_request(seed) | {"method": method, "tenors": [0, *sorted(tenors)]})
    assert (np.diff([1, *curve.survival, 0]) <= 0).all()
    assert np.add(curve.survival, curve.default_probability) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("method", METHODS, ids=["default", "quadratic", "pde", "monte_carlo"])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize("name", ["paper-bs-falling", "paper-cev-falling"])
def test_the_money_unit_changes_nothing(name, unit, method):
    request = case_request(name, method=method)
    before, model = price(request), request["model"]
    model["initial_value"] *= unit
    model["barrier"] *= unit
    if "gamma" in model["firm"]:
        model["firm"]["gamma"] *= unit ** -model["firm"]["beta"]
    request["trajectory"]["prices"] = [3 * unit * each for each in request["trajectory"]["prices"]]
    after = price(request)
    assert after.spread_bp == pytest.approx(before.spread_bp, rel=1e-6)
    assert after.posterior.std == pytest.approx(unit * before.posterior.std, rel=1e-6)


@pytest.mark.parametrize("conditioning", ["survival", "prices_only"])
@pytest.mark.parametrize("method", METHODS, ids=["default", "quadratic", "pde", "monte_carlo"])
def test_cev_typed_as_a_formula_equals_cev(method, conditioning):
    request = case_request("paper-cev-falling", method=method, conditioning=conditioning)
    built_in = price(request)
    request["model"]["firm"] = {"type": "custom", "drift": "0.03*v", "diffusion": "744.7 * v^-1"}
    assert price(request).spread_bp == pytest.approx(built_in.spread_bp, rel=1e-3)


def test_less_and_less_noise_approaches_full_information():
    # With these coefficients and no noise, the price is the firm's value.
    trajectory = {"times": [0, 0.5, 1], "prices": [86.3, 88, 82]}
    known = price_known(BLACK_SCHOLES, 82, tenors=[0.5, 5]).spread_bp
    gaps = []
    for noise in (1e-2, 1e-3, 1e-4, 1e-7):
        request = case_request(trajectory=trajectory, tenors=[0.5, 5], observation={"noise": noise})
        gaps.append(np.max(np.abs(np.divide(price(request).spread_bp, known) - 1)))
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-6 < 1e-2 < gaps[0]


def test_a_price_with_no_loading_leaves_only_the_fact_of_survival():
    curve = price(case_request("paper-cev-falling", observation={"loading": 0}, tenors=[0.5, 4]))
    today, *later = price_known(CEV, tenors=[1, 1.5, 5]).survival
    assert curve.survival == pytest.approx(np.divide(later, today), rel=1e-6)


@seeded
@given(SEEDS.map(lambda seed: 30 * seed + seed % 10))
def test_the_black_scholes_posterior_given_prices_only_is_log_normal(seed):
    request = random_request(seed) | {"conditioning": "prices_only"}
    model, (times, prices) = request["model"], request["trajectory"].values()
    start = model["initial_value"]
    median, prior = (start["median"], start["log_std"]) if isinstance(start, dict) else (start, 0)
    _, mu, sigma = model["firm"].values()
    psi, loading, noise = model["observation"].values()
    total, span = loading**2 + noise**2, times[-1]
    surprise = math.log(prices[-1] / prices[0]) - (psi - total / 2) * span
    growth = (mu - sigma**2 / 2) * span + sigma * loading / total * surprise
    deviation = math.hypot(prior, sigma * noise * math.sqrt(span / total))
    law, posterior = lognorm(deviation, scale=median * math.exp(growth)), price(request).posterior
    assert (posterior.mean, posterior.std) == pytest.approx((law.mean(), law.std()), rel=1e-5)
    for level, value in posterior.quantiles.items():
        assert law.cdf(value) == pytest.approx(float(level), abs=5e-4)


@pytest.mark.parametrize(
    "path",
    [
        "firm.drift",
        "firm.gamma",
        "firm.beta",
        "observation.drift",
        "observation.loading",
        "observation.noise",
        "initial_value.median",
        "initial_value.log_std",
        "barrier",
    ],
)
def test_every_parameter_moves_the_result(path):
    request = case_request("paper-cev-falling", initial_value={"median": 86.3, "log_std": 0.03})
    before = price(request)
    part, _, name = path.rpartition(".")
    (request["model"][part] if part else request["model"])[name] *= 1.02
    moves = np.abs(np.subtract(price(request).spread_bp, before.spread_bp))
    assert (moves > 10 * np.array(before.spread_error_bp)).any()


@pytest.mark.parametrize("name", ["paper-bs-falling", "paper-cev-falling"])
def test_tenor_0_is_the_limit_of_short_tenors(name):
    curve = price(case_request(name, tenors=[0, 1e-8, 4e-8]))
    at_0, short, four_times_as_long = curve.spread_bp
    assert at_0 > 100
    # The spread leaves its limit as the square root of the tenor.
    assert at_0 == pytest.approx(2 * short - four_times_as_long, rel=1e-4)
    assert curve.survival[0] == 1


def test_tenor_0_is_0_for_a_known_value_and_infinite_given_prices_only():
    assert price_known(CEV, tenors=[0]).spread_bp == [0]
    curve = price(case_request(conditioning="prices_only", tenors=[0, 1]))
    assert (curve.spread_bp[0], codes(curve)) == (None, ["infinite_spread"])


@pytest.mark.parametrize("name", ["paper-bs-falling-prices-only", "time-dependent-coefficients"])
def test_the_hazard_rate_is_the_slope_of_log_survival(name):
    curve = price(case_request(name, tenors=[0.99, 1, 1.01]))
    slope = math.log(curve.survival[0] / curve.survival[2]) / 0.02
    assert curve.hazard_rate[1] == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 11, 13, 26, 28])
def test_each_date_of_a_history_is_the_curve_cut_there(seed):
    request = random_request(seed)
    history = compute_history(CurveRequest(**request))
    for date in {0, 1, len(history.times) // 2, len(history.times) - 1}:
        cut = {key: values[: date + 1] for key, values in request["trajectory"].items()}
        curve = price(request | {"trajectory": cut})
        right = pytest.approx(curve.spread_bp, abs=0.1, rel=curve.method.tolerance.relative)
        assert history.spread_bp[date] == right
