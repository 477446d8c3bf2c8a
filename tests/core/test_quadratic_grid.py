"""The paper's grid: its quantizers, and where it converges and fails."""

import math

import numpy as np
import pytest
from scipy.stats import lognorm

from creditfilter import GridsRequest, build_grids
from tests.core.pricing import case_request, price, share_of_error_bar
from tests.support.answers import codes
from tests.support.requests import REFERENCE_CASES, reference_case

PAPER_CASES = [case["name"] for case in REFERENCE_CASES if case["name"].startswith("paper-")]


def quadratic(size):
    return {"grid": {"type": "quadratic", "size": size}}


def grids(times, size, **changes):
    model = case_request(**changes)["model"]
    return build_grids(
        GridsRequest(model=model, times=times, method=quadratic(size), include_points=True)
    )


# From the grids in github.com/AlessandroGnoatto/QuantizationStochasticVolatility.
@pytest.mark.parametrize(
    ("size", "distortion", "largest_point"),
    [
        (5, 0.0799411270882774, 1.72414740716115),
        (10, 0.0229370529045015, 2.34509588566803),
        (50, 0.00104697700719372, 3.57662738058366),
        (100, 0.000266712219461341, 4.03492927760526),
    ],
)
def test_one_euler_step_gives_the_published_normal_quantizer(size, distortion, largest_point):
    built, mean, deviation = grids([0, 1], size), 86.3 * 1.03, 86.3 * 0.05
    assert built.distortions[1] / deviation**2 == pytest.approx(distortion, rel=1e-8)
    assert (built.points[1][-1] - mean) / deviation == pytest.approx(largest_point, rel=1e-7)


def test_every_grid_keeps_the_mean_of_eulers_scheme():
    built = grids(np.linspace(0, 1, 51).tolist(), 60)
    means = [np.dot(*each) for each in zip(built.points, built.weights, strict=True)]
    assert means == pytest.approx(86.3 * (1 + 0.03 / 50) ** np.arange(51), rel=1e-9)


def test_an_uncertain_value_is_quantized_at_the_centroids_of_its_cells():
    built = grids([0, 1], 20, initial_value={"median": 86.3, "log_std": 0.1})
    points = np.array(built.points[0])
    edges = [0, *(points[1:] + points[:-1]) / 2, np.inf]
    weights = np.diff(lognorm.cdf(edges, 0.1, scale=86.3))
    moments = np.diff(lognorm.cdf(edges, 0.1, scale=86.3 * math.exp(0.01))) * 86.3 * math.exp(0.005)
    assert built.weights[0] == pytest.approx(weights, abs=1e-6)
    assert points == pytest.approx(moments / weights, rel=1e-6)


@pytest.mark.parametrize("name", PAPER_CASES)
def test_500_points_come_within_one_and_a_half_percent_from_a_year_on(name):
    case = reference_case(name)
    curve = price(case["request"] | {"method": quadratic(500)})
    right, year = case["expected"]["spread_bp"], curve.tenors.index(1)
    assert curve.spread_bp[year:] == pytest.approx(right[year:], rel=0.015)
    assert codes(curve) == []


@pytest.mark.parametrize("case", REFERENCE_CASES, ids=lambda case: case["name"])
def test_60_points_are_within_their_error_bars_or_flagged(case):
    curve = price(case["request"] | {"method": quadratic(60)})
    share = share_of_error_bar(curve, case["expected"]["spread_bp"])
    assert "grid_unreliable" in codes(curve) or share <= 1


@pytest.mark.parametrize("size", [60, 200])
def test_a_fall_into_the_grids_tail_is_flagged(size):
    curve = price(case_request("fall-of-85-percent", method=quadratic(size)))
    assert "grid_unreliable" in codes(curve)


def test_a_tolerance_that_the_size_cannot_meet_is_flagged():
    assert codes(price(case_request(method=quadratic(60)))) == []
    strict = quadratic(60) | {"tolerance": {"absolute_bp": 0.1}}
    assert codes(price(case_request(method=strict))) == ["grid_unreliable"]
