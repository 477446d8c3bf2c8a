"""A slice of `make sweep`, and checks of the oracles that it relies on."""

import pytest

from tests.core.oracles.black_scholes import black_scholes_truth
from tests.core.oracles.spectral import spectral_truth
from tests.core.sweep import judge
from tests.support.requests import reference_case


@pytest.mark.parametrize("seed", range(30))
def test_no_answer_is_silently_wrong(seed):
    uniform, quadratic = judge(seed)
    assert not uniform.flagged
    assert uniform.share_of_bar <= 1
    assert uniform.share_of_tolerance <= 1
    assert quadratic.flagged or quadratic.share_of_bar <= 1


@pytest.mark.parametrize(
    ("oracle", "name"),
    [
        (black_scholes_truth, "quarterly"),
        (black_scholes_truth, "paper-bs-falling-prices-only"),
        (spectral_truth, "quarterly"),
        (spectral_truth, "paper-cev-falling"),
        (spectral_truth, "mean-reverting-informative-drift"),
    ],
)
def test_the_oracles_give_the_reference_values(oracle, name):
    case = reference_case(name)
    right = pytest.approx(case["expected"]["spread_bp"], abs=0.02, rel=4e-5)
    assert oracle(case["request"]).spread_bp == right
