"""The library as a program sees it."""

import numpy as np
import pytest

from creditfilter import DictStore
from creditfilter.store import make_key
from tests.core.pricing import BLACK_SCHOLES, CEV, case_request, price


@pytest.mark.parametrize("firm", [BLACK_SCHOLES, CEV], ids=lambda firm: firm["type"])
def test_one_table_serves_a_firm_day_after_day(firm):
    store = DictStore()
    assert price(case_request("paper-bs-falling", firm=firm), store=store).cache == "miss"
    assert price(case_request("paper-bs-rising", firm=firm), store=store).cache == "hit"


@pytest.mark.parametrize("method", [None, {"grid": {"size": 20}}], ids=["uniform", "quadratic"])
@pytest.mark.parametrize("firm", [BLACK_SCHOLES, CEV], ids=lambda firm: firm["type"])
def test_a_stored_value_never_serves_a_request_that_it_does_not_fit(firm, method):
    store = DictStore()
    for changes in (
        {},
        {"barrier": 75},
        {"initial_value": 87},
        {"initial_value": {"median": 86.3, "log_std": 0.01}},
        {"tenors": [1, 2]},
        {"conditioning": "prices_only"},
        {"observation": {"noise": 0.2}},
        {"firm": firm | {"drift": 0.02}},
        {"trajectory": {"times": [0, 0.5, 1], "prices": [10, 9, 8]}},
        {"trajectory": {"times": [0, 0.4, 1], "prices": [10, 9, 8]}},
    ):
        request = case_request(**{"firm": firm, "method": method} | changes)
        assert price(request, store=store).spread_bp == price(request).spread_bp


def test_keys_are_canonical():
    assert make_key("kind", -0.0, np.array([-0.0]), 1) == make_key("kind", 0.0, np.zeros(1), 1.0)
    assert make_key("kind", "ab", "c") != make_key("kind", "a", "bc")
