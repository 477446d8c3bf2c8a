"""The paper's method by name, and the posterior on its grid."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import lognorm

import creditfilter as cf
from creditfilter_service.operations.catalogue import OPERATIONS
from creditfilter_service.operations.examples import CURVE
from tests.support.requests import reference_case

IN_FULL = cf.Method(grid=cf.QuadraticGrid(size=60), survival=cf.MonteCarlo())
TAKE_A_METHOD = [each for each in OPERATIONS if "method" in each.request.model_fields]


@pytest.mark.parametrize("operation", TAKE_A_METHOD, ids=lambda operation: operation.path)
def test_every_request_with_a_method_takes_the_papers_by_name(operation):
    example = next(each for each in operation.examples.values() if {"model", "firm"} & set(each))
    assert operation.request(**example | {"method": "paper"}).method == IN_FULL
    with pytest.raises(ValidationError, match='send "paper" or an object'):
        operation.request(**example | {"method": "papers"})


def test_its_curve_is_right_within_its_error_bars():
    case = reference_case("paper-bs-falling")
    curve = cf.compute_curve(cf.CurveRequest(**case["request"], method="paper"))
    misses = np.abs(np.subtract(curve.spread_bp, case["expected"]["spread_bp"]))
    assert (misses < 3 * np.array(curve.spread_error_bp)).all()
    assert (curve.method, curve.warnings) == (IN_FULL, [])


def posterior_of(**changes):
    return cf.compute_curve(cf.CurveRequest(**CURVE | changes, include_points=True)).posterior


@pytest.mark.parametrize(
    ("method", "within"), [(None, 1e-3), ({"grid": {"type": "quadratic", "size": 60}}, 0.03)]
)
def test_given_the_prices_alone_the_density_is_the_exact_log_normal(method, within):
    times = np.linspace(0, 1, 13)
    prices = {"times": times.tolist(), "prices": (86.3 * np.exp(-0.1 * times)).tolist()}
    found = posterior_of(trajectory=prices, conditioning="prices_only", method=method)
    volatility, loading, price_variance = 0.05, 0.05, 0.05**2 + 0.1**2
    surprise = -0.1 - (0.03 - price_variance / 2)
    growth = 0.03 - volatility**2 / 2 + volatility * loading / price_variance * surprise
    exact = lognorm(s=volatility * 0.1 / price_variance**0.5, scale=86.3 * np.exp(growth))
    expected = exact.pdf(found.points)
    assert found.density == pytest.approx(expected, abs=within * expected.max())
    assert sum(found.weights) == pytest.approx(1)
    assert not method or len(found.points) == 60


def test_a_live_firms_points_lie_above_the_barrier():
    found = posterior_of()
    assert found.points == sorted(found.points)
    assert found.points[0] > CURVE["model"]["barrier"]
    assert np.trapezoid(found.density, found.points) == pytest.approx(1, abs=1e-3)


def test_a_known_value_is_one_point_with_no_density():
    found = posterior_of(trajectory={"times": [0], "prices": [40]})
    assert (found.points, found.weights, found.density) == ([pytest.approx(86.3)], [1], [None])


def test_points_come_only_on_request_and_never_with_a_history():
    plain = cf.compute_curve(cf.CurveRequest(**CURVE)).posterior
    assert plain.model_dump().keys() == {"mean", "std", "quantiles"}
    with pytest.raises(cf.InvalidInputError, match="ask for a curve"):
        cf.compute_history(cf.CurveRequest(**CURVE, include_points=True))
