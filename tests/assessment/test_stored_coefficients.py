"""Coefficient files of every released version must open. Never regenerate the samples."""

import json
import math
from pathlib import Path

import pytest

import creditfilter as cf
from tests.assessment.firms import body

VERSION_1 = Path(__file__).parent / "data" / "coefficients-version-1.json"
PER_SHARE = {"debt": None, "market_cap": None, "liabilities": None, "debt_per_share": 30}


@pytest.mark.parametrize(
    ("changes", "released"),
    [
        ({}, [48.161710, 150.445605, 199.096629]),
        ({"liabilities": None}, [50.884503, 157.046591, 206.237940]),
        (PER_SHARE, [61.696646, 182.215385, 232.989479]),
    ],
)
def test_a_file_of_version_1_gives_the_spreads_that_its_release_gave(changes, released):
    request = cf.AssessmentRequest(**body(**changes), maturities=["1Y", "5Y", "10Y"])
    answer = cf.assess(request, coefficients=cf.load_coefficients(VERSION_1))
    assert answer.par_spread_bp == pytest.approx(released, abs=1e-4)


def with_spread_regression(**changes):
    fitted = json.loads(VERSION_1.read_text())
    fitted["with_liabilities"]["spread"] |= changes
    return cf.load_coefficients(json.dumps(fitted).encode())


def test_a_file_may_name_its_terms():
    coefficients = with_spread_regression(intercept=6, terms=["log_volatility"], weights=[1])
    request = cf.AssessmentRequest(**body(price_volatility=0.3), maturities=["5Y"])
    (spread,) = cf.assess(request, coefficients=coefficients).par_spread_bp
    assert spread == pytest.approx(math.exp(6) * math.hypot(0.3, 0.1), rel=1e-3)
    assert cf.load_coefficients(coefficients.model_dump_json().encode()) == coefficients


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"weights": [1]}, "needs 5 weights"),
        ({"terms": ["luck"], "weights": [1]}, "no term 'luck'"),
    ],
)
def test_weights_must_match_known_terms(changes, words):
    with pytest.raises(cf.InvalidInputError, match=words):
        with_spread_regression(**changes)
