"""The numbers that come back through HTTP."""

import datetime
import math
from statistics import NormalDist

import pytest

from tests.support.requests import REFERENCE_CASES, price_rightly, reference_case, unseen_case


@pytest.mark.parametrize("case", REFERENCE_CASES, ids=lambda case: case["name"])
def test_reference_case(service, case):
    curve, expected = price_rightly(service, case), case["expected"]
    assert curve["survival"] == pytest.approx(expected["survival"], rel=1e-3)
    assert curve["posterior"]["mean"] == pytest.approx(expected["posterior_mean"], rel=1e-4)
    assert curve["posterior"]["std"] == pytest.approx(expected["posterior_std"], rel=1e-3)
    assert "grid_unreliable" not in [warning["code"] for warning in curve["warnings"]]


@pytest.mark.parametrize("name", ["paper-bs-falling-prices-only", "paper-cev-falling-prices-only"])
@pytest.mark.slow
def test_the_papers_own_setting_fits_the_default_limits(service, name):
    case = reference_case(name)
    tenors = [step / 10 for step in range(1, 101)]
    method = {
        "grid": {"type": "quadratic", "size": 60},
        "survival": {"type": "monte_carlo", "paths": 300_000, "steps_per_year": 50, "seed": 1},
    }
    curve = service.post("/v1/curves", case["request"] | {"tenors": tenors, "method": method})

    assert curve["method"]["survival"] == method["survival"]
    assert len(curve["spread_bp"]) == 100
    for tenor, right in zip(case["request"]["tenors"], case["expected"]["spread_bp"], strict=True):
        if tenor >= 1:
            column = tenors.index(tenor)
            error = abs(curve["spread_bp"][column] - right)
            assert error <= min(3 * curve["spread_error_bp"][column], 0.1 * right)


def test_a_hit_gives_the_same_numbers_as_a_miss(service):
    case = unseen_case()
    miss, hit = price_rightly(service, case), price_rightly(service, case)
    assert (miss.pop("cache"), hit.pop("cache")) == ("miss", "hit")
    assert hit == miss


def test_dates_and_tenors_come_in_any_order(service):
    request = reference_case("paper-bs-falling")["request"]
    prices, days = request["trajectory"]["prices"][:5], [0, 3, 40, 41, 100]
    dates = [str(datetime.date(2024, 2, 27) + datetime.timedelta(day)) for day in days]
    in_order = {"trajectory": {"times": [day / 365 for day in days], "prices": prices}}
    reversed_ = {"trajectory": {"dates": dates[::-1], "prices": prices[::-1]}}

    one, five = service.post("/v1/curves", request | in_order | {"tenors": [1, 5]})["spread_bp"]
    curve = service.post("/v1/curves", request | reversed_ | {"tenors": [5, 1, 5]})
    assert curve["spread_bp"] == pytest.approx([five, one, five])


def test_full_information_gives_a_published_first_passage_value(service):
    # A down-and-out binary in QuantLib's test-suite/binaryoption.cpp, which cites Haug (2007).
    firm = {"type": "black_scholes", "drift": 0.1, "volatility": 0.2}
    request = {"firm": firm, "barrier": 100, "value": 105, "tenors": [0.5, 0]}
    curve = service.post("/v1/curves/full-information", request)
    assert 15 * math.exp(-0.05) * curve["survival"][0] == pytest.approx(4.9081, abs=1e-4)
    assert curve["spread_bp"][1] == 0


@pytest.mark.parametrize("name", ["paper-bs-falling", "paper-cev-falling"])
def test_history_agrees_with_curves_cut_at_each_date(service, name):
    case = reference_case(name)
    history = service.post("/v1/curves/history", case["request"])
    within_tolerance = {"abs": 0.1, "rel": case["relative_tolerance"]}
    assert history["spread_bp"][-1] == pytest.approx(
        case["expected"]["spread_bp"], **within_tolerance
    )
    for date in (0, 1, 20):
        cut = {key: values[: date + 1] for key, values in case["request"]["trajectory"].items()}
        curve = service.post("/v1/curves", case["request"] | {"trajectory": cut})
        assert history["spread_bp"][date] == pytest.approx(curve["spread_bp"], **within_tolerance)
        assert history["posterior"]["mean"][date] == pytest.approx(
            curve["posterior"]["mean"], rel=1e-4
        )


def test_grids_built_ahead_serve_a_later_curve(service):
    request = unseen_case()["request"] | {"method": {"grid": {"type": "quadratic", "size": 5}}}
    ahead = {key: request[key] for key in ("model", "tenors", "method")}
    ahead |= {"times": request["trajectory"]["times"], "include_points": True}
    grids = service.post("/v1/grids", ahead)
    assert (grids["cache"], grids["size"]) == ("miss", 5)
    assert service.post("/v1/grids", ahead) == grids | {"cache": "hit"}

    # One Euler step from a known value is Gaussian, and N(0, 1)'s best 5 points are published.
    step = NormalDist(86.3 * (1 + 0.03 * 0.02), 86.3 * 0.05 * math.sqrt(0.02))
    assert step.zscore(grids["points"][1][-1]) == pytest.approx(1.72414740716115)
    assert grids["distortions"][1] / step.variance == pytest.approx(0.0799411270882774)
    assert service.post("/v1/curves", request)["cache"] == "hit"


def test_a_simulation_repeats_with_its_seed_and_can_be_priced(service):
    model = reference_case("paper-cev-falling")["request"]["model"]
    request = {"model": model, "times": [0, 0.1, 0.2], "seed": 7}
    path = service.post("/v1/simulations", request)
    assert service.post("/v1/simulations", request) == path
    assert service.post("/v1/simulations", request | {"seed": 8})["values"] != path["values"]
    curve = service.post("/v1/curves", {"model": model, "trajectory": path["trajectory"]})
    assert 0 < curve["survival"][-1] < 1
