"""Survival of a known firm: the closed form, the PDE and Monte Carlo."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from creditfilter import DictStore, InvalidInputError
from tests.core.oracles.black_scholes import log_first_passage_survival
from tests.core.oracles.spectral import log_known_survival
from tests.core.pricing import BLACK_SCHOLES, CEV, case_request, price, price_known
from tests.support.requests import reference_case

TENORS = np.array([0.1, 0.5, 1, 5, 10])
MEAN_REVERTING = {"type": "custom", "drift": "0.5 * (90 - v)", "diffusion": "7"}


def monte_carlo(paths, steps_per_year=50, seed=1):
    survival = {"paths": paths, "steps_per_year": steps_per_year, "seed": seed}
    return {"survival": {"type": "monte_carlo", **survival}}


def right_spreads(firm, value):
    oracle = log_known_survival(firm, 76, np.log([value / 76]), TENORS)
    return -1e4 * oracle[:, 0] / TENORS


@pytest.mark.parametrize(
    "method", [{"survival": {"type": "closed_form"}}, {"survival": {"type": "pde"}}]
)
def test_a_published_first_passage_value(method):
    # A down-and-out binary in QuantLib's test-suite/binaryoption.cpp, which cites Haug (2007).
    firm = {"type": "black_scholes", "drift": 0.1, "volatility": 0.2}
    curve = price_known(firm, 105, 100, tenors=[0.5], method=method)
    assert 15 * math.exp(-0.05) * curve.survival[0] == pytest.approx(4.9081, abs=1e-4)


@pytest.mark.parametrize("value", [76.05, 78, 86.3])
@pytest.mark.parametrize("firm", [BLACK_SCHOLES, CEV, MEAN_REVERTING], ids=lambda f: f["type"])
def test_the_pde_agrees_with_collocation(firm, value):
    curve = price_known(firm, value, tenors=TENORS.tolist(), method={"survival": {"type": "pde"}})
    assert curve.spread_bp == pytest.approx(right_spreads(firm, value), abs=0.1, rel=2e-4)


def test_the_closed_form_and_the_pde_agree_under_the_filter():
    by_pde = price(case_request(method={"survival": {"type": "pde"}}))
    exact = price(case_request())
    assert (by_pde.method.survival.type, exact.method.survival.type) == ("pde", "closed_form")
    assert by_pde.spread_bp == pytest.approx(exact.spread_bp, abs=0.1, rel=2e-4)
    assert by_pde.hazard_rate == pytest.approx(exact.hazard_rate, rel=1e-3)


@pytest.mark.parametrize("name", ["paper-bs-falling", "paper-cev-falling-prices-only"])
def test_monte_carlo_is_within_its_standard_errors_under_the_filter(name):
    case = reference_case(name)
    curve = price(case["request"] | {"method": monte_carlo(20_000)})
    errors = np.abs(np.subtract(curve.spread_bp, case["expected"]["spread_bp"]))
    # Euler's bias at 50 steps a year is under 0.5% for this CEV firm, and 0 for Black-Scholes.
    bias = 0.005 * np.array(curve.spread_bp) * ("cev" in name)
    assert (errors <= 3 * np.array(curve.monte_carlo_error_bp) + bias).all()
    # Otherwise huge error bars would pass. Short tenors have few defaults, and larger ones.
    year = curve.tenors.index(1)
    assert (np.divide(curve.monte_carlo_error_bp, curve.spread_bp)[year:] < 0.03).all()


def test_standard_errors_are_the_scatter_over_seeds():
    curves = [
        price_known(BLACK_SCHOLES, 79, tenors=[1], method=monte_carlo(4000, 4, seed))
        for seed in range(200)
    ]
    spreads = [curve.spread_bp[0] for curve in curves]
    claimed = np.median([curve.monte_carlo_error_bp[0] for curve in curves])
    assert np.std(spreads) == pytest.approx(claimed, rel=0.15)
    right = right_spreads(BLACK_SCHOLES, 79)[2]
    assert np.mean(spreads) == pytest.approx(right, abs=3 * claimed / math.sqrt(200))


def test_coarse_steps_show_their_bias_as_time_step_error():
    curve = price_known(MEAN_REVERTING, 80, tenors=[5], method=monte_carlo(400_000, 1))
    error = abs(curve.spread_bp[0] - right_spreads(MEAN_REVERTING, 80)[3])
    assert error > 10 * curve.monte_carlo_error_bp[0]
    assert curve.spread_error_bp[0] == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize("grid", ["uniform", "quadratic"])
def test_a_seed_gives_the_same_numbers_from_a_hit_a_miss_or_no_store(grid):
    request, store = case_request(method=monte_carlo(2000) | {"grid": {"type": grid}}), DictStore()
    miss, hit, alone = price(request, store=store), price(request, store=store), price(request)
    assert (miss.cache, hit.cache) == ("miss", "hit")
    assert miss.spread_bp == hit.spread_bp == alone.spread_bp
    request["method"]["survival"]["seed"] = 2
    assert price(request, store=store).spread_bp != hit.spread_bp


@pytest.mark.parametrize("method", [None, monte_carlo(100_000)], ids=["pde", "monte_carlo"])
def test_a_term_structure_is_a_change_of_clock(method):
    speed = "piecewise(t, 1, 1.3, 4)"
    firm = {
        "type": "custom",
        "drift": f"0.03 * {speed} * v",
        "diffusion": f"0.05 * sqrt({speed}) * v",
    }
    curve = price_known(firm, 80, time=1, tenors=[0.2, 1], method=method)
    logs = log_first_passage_survival(BLACK_SCHOLES, np.log(80 / 76), [0.2, 0.3 + 4 * 0.7])
    errors = np.abs(curve.spread_bp + 1e4 * logs[:, 0] / [0.2, 1])
    assert (errors <= 3 * np.array(curve.monte_carlo_error_bp) + 1e-3 * curve.spread_bp[0]).all()


def test_a_safe_names_spread_keeps_its_digits():
    # With no drift in log V, default is twice the chance of ending below the barrier.
    firm = {"type": "black_scholes", "drift": 0.005, "volatility": 0.1}
    curve = price_known(firm, 76 * math.exp(2), tenors=[1])
    assert curve.default_probability[0] == pytest.approx(2 * norm.sf(20), rel=1e-9, abs=0)
    assert curve.spread_bp[0] == pytest.approx(2e4 * norm.sf(20), rel=1e-9, abs=0)


def test_only_black_scholes_has_a_closed_form():
    with pytest.raises(InvalidInputError, match=r"method\.survival\.type: only a black_scholes"):
        price_known(CEV, method={"survival": {"type": "closed_form"}})
