"""Coefficient files of every released version must open. Never regenerate the samples."""

import json
import math
from pathlib import Path

import pytest

import creditfilter as cf
from tests.assessment.firms import body, cut, index, prices, quoted
from tests.support.answers import codes

VERSION_1 = Path(__file__).parent / "data" / "coefficients-version-1.json"
VERSION_2 = VERSION_1.with_name("coefficients-version-2.json")
PER_SHARE = {"debt": None, "market_cap": None, "liabilities": None, "debt_per_share": 30}


@pytest.mark.parametrize(
    ("changes", "released"),
    [
        ({}, [48.161710, 150.445605, 199.096629]),
        ({"liabilities": None}, [50.884503, 157.046591, 206.237940]),
        (PER_SHARE, [61.696646, 182.215385, 232.989479]),
        ({"market_level": 1.5}, [81.932851, 225.668486, 277.718326]),
        (
            {"quotes": quoted({"5Y": 300}), "quotes_date": "2024-06-20"},
            [188.737857, 333.929075, 371.560658],
        ),
    ],
)
def test_a_file_of_version_1_gives_the_spreads_that_its_release_gave(changes, released):
    request = cf.AssessmentRequest(**body(**changes), maturities=["1Y", "5Y", "10Y"])
    answer = cf.assess(request, coefficients=cf.load_coefficients(VERSION_1))
    assert answer.par_spread_bp == pytest.approx(released, abs=1e-4)


def test_a_file_of_version_1_says_which_inputs_it_cannot_use():
    def answer(**changes):
        request = cf.AssessmentRequest(**body(price_volatility=0.3, **changes))
        return cf.assess(request, coefficients=cf.load_coefficients(VERSION_1))

    told = answer(region="europe", agency_rating="B", credit_index=index(300))
    assert told.par_spread_bp == answer().par_spread_bp
    (warning,) = told.warnings
    assert "`region` or `agency_rating` or `credit_index`" in warning.message
    assert codes(answer(trajectory=cut(prices(), slice(-1, None)))) == ["not_in_coefficients"]


def test_a_file_of_version_2_opens_whole():
    opened = cf.load_coefficients(VERSION_2)
    assert json.loads(opened.model_dump_json()) == json.loads(VERSION_2.read_text())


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
