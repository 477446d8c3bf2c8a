"""A model's date, and the initial law of a firm that has survived."""

import datetime

import numpy as np
import pytest
from scipy.stats import kstest, norm

from creditfilter import (
    CurveRequest,
    GridsRequest,
    InvalidInputError,
    Model,
    SimulationRequest,
    build_grids,
    compute_history,
    simulate,
)
from creditfilter.curves.work import estimate_work
from tests.core.oracles.black_scholes import black_scholes_truth
from tests.core.oracles.quadrature import log_prior, panels, truth_from
from tests.core.oracles.spectral import log_known_survival, spectral_truth
from tests.core.pricing import CEV, case_request, price, share_of_error_bar, survivor
from tests.support.answers import codes

DATES = [datetime.date(2024, 1, 1) + datetime.timedelta(30 * month) for month in range(6)]
# The slip of the decimal mark comes before the model's date.
PRICES = [90.0, 9000.0, 88.0, 86.0, 84.0, 85.0]
IN_TIME = {"type": "custom", "drift": "0.03 * v", "diffusion": "piecewise(t, 0.05, 0.1, 0.09) * v"}
SHORT_TENORS = [1e-4, 1 / 365, 0.02, 0.25, 1, 5, 30]


def dated_and_cut(**changes):
    dated = case_request(trajectory={"dates": DATES[::-1], "prices": PRICES[::-1]}, **changes)
    dated["model"]["as_of"] = DATES[3]
    return dated, case_request(trajectory={"dates": DATES[3:], "prices": PRICES[3:]}, **changes)


@pytest.mark.parametrize(
    "changes",
    [{}, {"firm": IN_TIME, "tenors": [1]}, {"method": {"grid": {"size": 20}}}],
    ids=["black_scholes", "formula in t", "quadratic"],
)
def test_prices_before_the_models_date_change_nothing(changes):
    dated, cut = dated_and_cut(**changes)
    assert price(dated) == price(cut)
    assert compute_history(CurveRequest(**dated)) == compute_history(CurveRequest(**cut))
    assert estimate_work(CurveRequest(**dated)) == estimate_work(CurveRequest(**cut))
    for run, kind in ((build_grids, GridsRequest), (simulate, SimulationRequest)):
        assert run(kind(model=dated["model"], dates=DATES)) == run(
            kind(model=cut["model"], dates=DATES[3:])
        )


@pytest.mark.parametrize(
    ("as_of", "nearest"),
    [
        ("2023-12-31", "the first is 2024-01-01"),
        ("2024-01-02", "the nearest are 2024-01-01 and 2024-01-31"),
        ("2025-01-01", "the last is 2024-05-30"),
    ],
)
def test_a_trajectory_with_no_price_on_the_models_date_is_refused(as_of, nearest):
    request = dated_and_cut()[0]
    request["model"]["as_of"] = as_of
    with pytest.raises(InvalidInputError, match=f"model.as_of: .*{nearest}.*send every price"):
        price(request)
    with pytest.raises(InvalidInputError, match=f"model.as_of: .*{nearest}.*add that date"):
        simulate(SimulationRequest(model=request["model"], dates=DATES))


def test_with_times_a_dated_model_starts_at_the_first_price():
    request = case_request()
    assert price(request | {"model": request["model"] | {"as_of": "2024-01-01"}}) == price(request)


def test_a_model_is_written_without_the_fields_that_it_does_not_use():
    plain = case_request(initial_value={"median": 86.3, "log_std": 0.04})["model"]
    assert Model(**plain).model_dump() == plain
    full = survivor(3, 1) | {"as_of": "2024-01-01", "clock": {"tenors": [1], "speeds": [2]}}
    assert Model(**full).model_dump(mode="json") == full


def later_prices(count):
    shocks = np.random.default_rng(count).normal(-0.003, 0.02, count)
    prices = np.exp(np.append(0, shocks.cumsum()))
    return {"times": (np.arange(count + 1) / 252).tolist(), "prices": prices.tolist()}


@pytest.mark.parametrize(
    ("centre", "width", "later"),
    [
        *[(c, w, 0) for c in (1e-6, 0.2, 2, 9, 40) for w in (1e-4, 0.05, 0.3, 1.8)],
        *[(c, w, 1) for c in (1e-6, 0.2, 2, 40) for w in (1e-3, 0.3, 1.8)],
        (0.01, 0.05, 20),
        (1, 0.3, 20),
    ],
)
def test_a_firm_that_has_survived(centre, width, later):
    request = {"model": survivor(centre, width), "trajectory": later_prices(later)}
    truth = black_scholes_truth(request | {"tenors": SHORT_TENORS})
    curve = price(request | {"tenors": [0, 1e-9, *SHORT_TENORS]})
    assert set(codes(curve)) <= {"implausible_survival"}
    assert curve.spread_bp[2:] == pytest.approx(truth.spread_bp, abs=0.01, rel=2e-5)
    assert curve.posterior.mean == pytest.approx(truth.mean, rel=1e-5)
    assert curve.posterior.std == pytest.approx(truth.std, rel=1e-3)
    if width > 0.01 or later:
        assert curve.spread_bp[0] == pytest.approx(curve.spread_bp[1], abs=0.01, rel=1e-3)


@pytest.mark.parametrize("conditioning", ["survival", "prices_only"])
@pytest.mark.parametrize("method", [None, {"grid": {"size": 60}}], ids=["uniform", "quadratic"])
def test_the_spread_at_tenor_0_is_the_hazard_of_a_brownian_motions_first_passage(
    method, conditioning
):
    centre, width = 2.0, 1.5
    passage = centre / width**3 * norm.pdf(centre / width) / (2 * norm.cdf(centre / width) - 1)
    request = {"model": survivor(centre, width), "trajectory": later_prices(0), "tenors": [0]}
    curve = price(request | {"method": method, "conditioning": conditioning})
    assert curve.spread_bp == pytest.approx([1e4 * passage], rel=1e-9)


def test_a_survivor_under_the_papers_conditioning():
    request = {"model": survivor(0.5, 0.4), "trajectory": later_prices(10)}
    request |= {"tenors": SHORT_TENORS[1:], "conditioning": "prices_only"}
    right = black_scholes_truth(request).spread_bp
    assert price(request).spread_bp == pytest.approx(right, abs=0.1, rel=2e-4)


@pytest.mark.parametrize("times", [[0], [0, 0.1, 0.2]], ids=["no later price", "two"])
@pytest.mark.parametrize(
    "method",
    [None, {"grid": {"size": 200}}, {"survival": {"type": "monte_carlo", "paths": 4000}}],
    ids=["default", "quadratic", "monte carlo"],
)
def test_a_cev_survivor_by_each_method(method, times):
    start = {"median": 80, "log_std": 0.06, "survived": True}
    trajectory = {"times": times, "prices": [100, 97, 98][: len(times)]}
    request = case_request(firm=CEV, initial_value=start, trajectory=trajectory, tenors=[0.25, 2])
    if len(times) > 1:
        right = spectral_truth(request).spread_bp
    else:
        heights, weights = panels(0, 0.6, 0.02, graded=True)
        log_mass = np.log(weights) + log_prior(request["model"], heights)
        known = log_known_survival(CEV, 76, heights, request["tenors"])
        right = truth_from(request, heights, log_mass, known).spread_bp
    curve = price(request | {"method": method})
    assert codes(curve) == []
    assert share_of_error_bar(curve, right) <= 1
    assert curve.spread_bp == pytest.approx(right, rel=0.1 if method else 2e-4)


def test_simulations_and_grids_start_from_the_survivors_law():
    model = survivor(0.5, 1.0)
    volatility, barrier = model["firm"]["volatility"], model["barrier"]

    def distribution(z):
        return 1 - (norm.cdf(z + 0.5) - norm.cdf(z - 0.5)) / (2 * norm.cdf(0.5) - 1)

    requests = (SimulationRequest(model=model, times=[0], seed=seed) for seed in range(2000))
    runs = map(simulate, requests)
    starts = np.log(np.array([run.values[0] for run in runs]) / barrier) / volatility
    assert kstest(starts, distribution).pvalue > 0.01
    for grid in ({"type": "uniform"}, {"size": 100}):
        request = GridsRequest(model=model, times=[0], method={"grid": grid}, include_points=True)
        grids = build_grids(request)
        z = np.log(np.array(grids.points[0]) / barrier) / volatility
        assert z.min() > 0
        assert z @ grids.weights[0] == pytest.approx(0.5 / (2 * norm.cdf(0.5) - 1), rel=0.01)
