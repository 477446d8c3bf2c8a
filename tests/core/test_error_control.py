"""Refinement, error bars and warnings."""

import numpy as np
import pytest

from creditfilter import CurveRequest, WorkBudgetError, compute_curve
from creditfilter.budget import DEFAULT_MAX_WORK
from creditfilter.curves.work import estimate_work
from tests.core.oracles.black_scholes import black_scholes_truth
from tests.core.oracles.spectral import spectral_truth
from tests.core.pricing import BLACK_SCHOLES, CEV, case_request, price, share_of_error_bar
from tests.core.random_firms import random_request
from tests.support.answers import codes


def assert_right(request, truth, relative=2e-4):
    curve = price(request)
    assert "grid_unreliable" not in codes(curve)
    assert curve.spread_bp == pytest.approx(truth.spread_bp, abs=0.1, rel=relative)
    assert share_of_error_bar(curve, truth.spread_bp) <= 1
    assert curve.posterior.mean == pytest.approx(truth.mean, rel=1e-4)
    assert curve.posterior.std == pytest.approx(truth.std, rel=1e-2)
    return curve


def test_quarterly_prices_of_a_cev_firm_take_substeps():
    request = case_request("quarterly", firm=CEV)
    truth = spectral_truth(request)
    assert assert_right(request, truth).method.grid.substeps > 1

    pinned = price(request | {"method": {"grid": {"substeps": 1}}})
    assert codes(pinned) == ["grid_unreliable"]
    assert share_of_error_bar(pinned, truth.spread_bp) <= 1


def test_a_caller_can_ask_for_more_or_less():
    request = case_request("quarterly")
    right = black_scholes_truth(request).spread_bp
    strict = price(request | {"method": {"tolerance": {"absolute_bp": 1e-4, "relative": 0}}})
    loose = price(request | {"method": {"tolerance": {"absolute_bp": 50}}})
    assert codes(strict) == codes(loose) == []
    assert strict.spread_bp == pytest.approx(right, abs=1e-4)
    assert strict.method.grid.density > loose.method.grid.density


@pytest.mark.parametrize(("relative", "is_met"), [(1e-5, True), (5e-8, False), (0, False)])
def test_a_tolerance_is_met_truly_or_flagged_without_vain_refinement(relative, is_met):
    request = case_request("quarterly", tenors=[1, 5])
    right = black_scholes_truth(request).spread_bp
    request["model"]["observation"]["noise"] = "0.1 + 0 * t"  # for the general filter
    curve = price(request | {"method": {"tolerance": {"absolute_bp": 0, "relative": relative}}})
    assert codes(curve) == ([] if is_met else ["grid_unreliable"])
    assert curve.spread_bp == pytest.approx(right, rel=1e-5)
    assert curve.method.grid.density < 20


def test_the_error_bar_covers_what_no_refinement_removes():
    request = random_request(4)
    right, firm = black_scholes_truth(request).spread_bp, request["model"]["firm"]
    gamma = firm.pop("volatility")
    firm |= {"type": "cev", "gamma": gamma, "beta": 0}
    method = {"grid": {"density": 6, "substeps": 1}, "survival": {"type": "pde", "level": 3}}
    curve = price(request | {"method": method})
    assert (abs(curve.spread_bp - right) <= curve.spread_error_bp)[right > 1e-9].all()


def test_the_error_is_the_sum_of_its_three_sources():
    method = {"survival": {"type": "monte_carlo", "paths": 1000}}
    curve = price(case_request("paper-cev-falling", method=method))
    sources = np.array([curve.grid_error_bp, curve.time_step_error_bp, curve.monte_carlo_error_bp])
    assert (sources > 0).all()
    assert curve.spread_error_bp == pytest.approx(sources.sum(axis=0))


def test_sending_back_the_resolved_method_repeats_the_numbers():
    request = case_request("quarterly", firm=CEV)
    first = price(request)
    assert price(request | {"method": first.method}).spread_bp == first.spread_bp


def test_a_budget_that_cuts_refinement_short_is_flagged_and_a_smaller_one_refuses():
    request = case_request("quarterly", firm=CEV)
    assert codes(price(request)) == []
    assert codes(price(request, max_work=1e7)) == ["grid_unreliable"]
    with pytest.raises(WorkBudgetError, match="units of work"):
        price(request, max_work=1e4)


def test_prices_that_no_live_firm_would_show_are_flagged_and_still_priced_rightly():
    prices = [100, 101, 45, 44, 46]
    request = case_request(trajectory={"times": [0, 0.1, 0.2, 0.3, 0.4], "prices": prices})
    request["model"]["barrier"] = 84
    assert codes(assert_right(request, black_scholes_truth(request))) == ["implausible_survival"]


@pytest.mark.parametrize("conditioning", ["survival", "prices_only"])
@pytest.mark.parametrize(
    ("firm", "oracle"),
    # The spectral oracle loses the paths that reach 0, so this CEV firm stays far from it.
    [(BLACK_SCHOLES, black_scholes_truth), (CEV | {"gamma": 8.63, "beta": -1}, spectral_truth)],
    ids=["black_scholes", "cev"],
)
def test_an_uncertain_initial_value(firm, oracle, conditioning):
    start = {"median": 86.3, "log_std": 0.04}
    request = case_request(firm=firm, initial_value=start, conditioning=conditioning)
    assert_right(request, oracle(request))


def test_two_prices_a_second_apart_among_monthly_ones():
    times = [0, 1 / 12, 1 / 12 + 3e-8, 2 / 12]
    close = case_request(trajectory={"times": times, "prices": [100, 90, 90, 85]})
    merged = case_request(trajectory={"times": [0, 1 / 12, 2 / 12], "prices": [100, 90, 85]})
    assert_right(close, black_scholes_truth(merged))


def test_a_crash_of_a_firm_typed_as_formulas():
    request = case_request("one-day-crash")
    truth = black_scholes_truth(request)
    request["model"]["firm"] = {"type": "custom", "drift": "0.02 * v", "diffusion": "0.1 * v"}
    assert_right(request, truth, 1e-3)


def test_almost_no_noise_with_an_informative_drift_ends_and_is_not_silent():
    request = case_request("mean-reverting-informative-drift", observation={"noise": 2e-7})
    try:
        curve = price(request, max_work=1e9)
    except WorkBudgetError as refusal:
        assert refusal.field == "trajectory"
    else:
        assert "grid_unreliable" in codes(curve)


def test_twenty_thousand_prices():
    shocks = np.random.default_rng(1).normal(0, 0.11 / np.sqrt(252), 20_000)
    trajectory = {
        "times": (np.arange(20_000) / 252).tolist(),
        "prices": np.exp(shocks.cumsum()).tolist(),
    }
    request = case_request(trajectory=trajectory, conditioning="prices_only", barrier=80)
    request["model"]["firm"] = {"type": "black_scholes", "drift": 0.01, "volatility": 0.05}
    assert_right(request, black_scholes_truth(request))


def test_decades_of_an_ever_calmer_firm_are_refused_before_any_work():
    trajectory = {"times": (np.arange(20_000) / 252).tolist(), "prices": [1] * 20_000}
    request = CurveRequest(**case_request(firm=CEV, trajectory=trajectory))
    assert estimate_work(request) > DEFAULT_MAX_WORK
    with pytest.raises(WorkBudgetError, match="shorter or thinner"):
        compute_curve(request)
