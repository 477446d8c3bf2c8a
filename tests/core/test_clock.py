"""The speed of the firm's time after the last price."""

import numpy as np
import pytest
from pydantic import ValidationError

from creditfilter import CurveRequest, InvalidInputError, Model, compute_history
from tests.core.oracles.black_scholes import black_scholes_truth
from tests.core.oracles.spectral import spectral_truth
from tests.core.pricing import (
    BLACK_SCHOLES,
    CEV,
    case_request,
    price,
    price_known,
    share_of_error_bar,
)
from tests.support.answers import codes

CLOCK = {"tenors": [1, 3, 4], "speeds": [2, 0.5, 3]}
TENORS = np.array([0.5, 1, 2, 3, 10])
FIRM_YEARS = np.array([1, 2, 2.5, 3, 24])
SPEEDS = np.array([2, 2, 0.5, 0.5, 3])


def clocked(clock=CLOCK, **changes):
    request = case_request("quarterly", **{"tenors": TENORS.tolist()} | changes)
    request["model"]["clock"] = clock
    return request


@pytest.mark.parametrize(
    ("firm", "oracle"), [(BLACK_SCHOLES, black_scholes_truth), (CEV, spectral_truth)]
)
def test_survival_is_that_at_the_firms_own_time_by_every_method(firm, oracle):
    plain = case_request("quarterly", firm=firm, tenors=FIRM_YEARS[:4].tolist())
    right = oracle(plain).spread_bp * FIRM_YEARS[:4] / TENORS[:4]
    request = clocked(firm=firm, tenors=TENORS[:4].tolist())
    curve = price(request)
    assert curve.spread_bp == pytest.approx(right, abs=0.1, rel=2e-4)
    assert curve.method.survival.type == ("pde" if firm is CEV else "closed_form")
    sampled = {"survival": {"type": "monte_carlo", "paths": 2000}}
    for method in (None, {"grid": {"size": 100}}, sampled):
        assert share_of_error_bar(price(request | {"method": method}), right) <= 1


def test_hazard_rates_and_errors_run_at_the_clocks_speed():
    curve = price(clocked(tenors=[0, *TENORS.tolist()]))
    pinned = {"method": curve.method, "tenors": [0, *FIRM_YEARS.tolist()]}
    plain = price(case_request("quarterly") | pinned)
    assert curve.posterior == plain.posterior
    assert curve.hazard_rate == pytest.approx(np.append(2, SPEEDS) * plain.hazard_rate)
    stretch = np.append(2, FIRM_YEARS / TENORS)
    assert curve.spread_bp == pytest.approx(stretch * plain.spread_bp)
    assert curve.spread_error_bp == pytest.approx(stretch * plain.spread_error_bp)


def test_a_history_and_a_known_firm_take_a_clock():
    history = compute_history(CurveRequest(**clocked()))
    assert history.spread_bp[-1] == pytest.approx(price(clocked()).spread_bp, abs=0.1, rel=2e-4)
    known = price_known(BLACK_SCHOLES, tenors=TENORS.tolist(), clock=CLOCK)
    assert known.survival == price_known(BLACK_SCHOLES, tenors=FIRM_YEARS.tolist()).survival
    assert history.spread_bp[0] == pytest.approx(known.spread_bp)


@pytest.mark.parametrize("speed", [1e-6, 900])
@pytest.mark.parametrize("survival", ["closed_form", "pde"])
def test_a_clock_far_from_the_calendar(survival, speed):
    request = clocked({"tenors": [1], "speeds": [speed]}, method={"survival": {"type": survival}})
    right = black_scholes_truth(request | {"tenors": speed * TENORS}).spread_bp * speed
    curve = price(request)
    assert codes(curve) == []
    assert curve.spread_bp == pytest.approx(right, abs=0.1, rel=2e-4)


def test_a_clock_that_runs_past_ten_thousand_years_is_refused():
    with pytest.raises(InvalidInputError, match=r"model.clock.speeds: .* 20,000 years"):
        price(clocked({"tenors": [1], "speeds": [2000]}))


@pytest.mark.parametrize(
    ("tenors", "speeds", "words"),
    [
        ([1, 2], [1, 0], "speeds must be positive"),
        ([1, 2], [-1, 1], "speeds must be positive"),
        ([2, 2], [1, 1], "send ascending tenors"),
        ([0, 1], [1, 1], "greater than 0"),
        ([1, 2], [1], "one speed for each tenor"),
        ([], [], "at least 1"),
    ],
)
def test_a_bad_clock_is_refused(tenors, speeds, words):
    with pytest.raises(ValidationError, match=words):
        Model(**clocked({"tenors": tenors, "speeds": speeds})["model"])
