"""Refusals, warnings and settings, as a client sees them."""

import json

import pytest

from creditfilter.assessment.coefficients import PACKAGED_FILE
from tests.assessment.firms import assessed, body, cut, index, prices
from tests.support.answers import codes
from tests.support.http import refusal

PATH = "/v1/assessments"
QUOTE = {"maturity": "5Y", "par_spread_bp": 140}
FROZEN = prices() | {"prices": prices()["prices"][:560] + [41.0] * 40}
COLLAPSED = prices() | {"prices": [p * 0.985**i for i, p in enumerate(prices()["prices"])]}
BID_FOR = prices() | {
    "prices": [p * (1 + 0.7 * (i > 560)) for i, p in enumerate(prices()["prices"])]
}


def test_the_route_gives_the_librarys_answer(service):
    assert service.post(PATH, body()) == assessed().model_dump(mode="json")
    assert assessed().warnings == []


@pytest.mark.parametrize(
    ("changes", "field", "remedy"),
    [
        ({"debt": -1}, "debt", "0"),
        ({"market_cap": -5e9}, "market_cap", "or more"),
        ({"liabilities": -1}, "liabilities", "0"),
        ({"debt_per_share": 20}, "debt_per_share", "either"),
        ({"debt": None}, "debt", "no debt has 0"),
        ({"market_cap": None}, "market_cap", "`debt` with `market_cap`"),
        ({"balance_sheets": [{"date": "2024-01-01", "debt": 1}]}, "balance_sheets", "one or"),
        ({"trajectory": cut(prices(), slice(5))}, "trajectory", "send a year"),
        ({"trajectory": prices() | {"prices": [3.0] * 600}}, "trajectory", "never moves"),
        ({"trajectory": {"times": [0, 1], "prices": [1, 2]}}, "trajectory", "`dates`"),
        ({"quotes": [QUOTE], "quotes_date": "2025-01-06"}, "quotes_date", "prices that cover it"),
        ({"quotes": [QUOTE], "quotes_date": "2001-01-06"}, "quotes_date", "prices that cover it"),
        ({"quotes_date": "2024-06-03"}, "quotes_date", "no quotes"),
        ({"quotes": [QUOTE, QUOTE]}, "quotes", "maturity"),
        ({"quotes": [{"maturity": "5Y", "upfront": 0.1}]}, "quotes", "coupon_bp"),
        ({"quotes": [{"maturity": "5Y", "upfront": 0.7, "coupon_bp": 500}]}, "quotes", "recovery"),
        ({"maturities": ["2020-06-20"]}, "maturities", "2020-06-20"),
        ({"sector": "banks"}, "sector", "did you mean `bank`"),
        ({"sector": "shipping"}, "sector", "`industrials`"),
        ({"region": "Asia"}, "region", "did you mean `asia_pacific`"),
        ({"agency_rating": "Baa4"}, "agency_rating", "`Baa3`"),
        ({"agency_rating": "D"}, "agency_rating", "not in default"),
        ({"credit_index": index(90, "2024-12-23")}, "credit_index", "needed on 2024-12-20"),
        (
            {"credit_index": index(90), "quotes": [QUOTE], "quotes_date": "2024-06-03"},
            "credit_index",
            "needed on 2024-06-03",
        ),
        ({"credit_index": index(90), "history": True}, "credit_index", "the history"),
        ({"credit_index": index(90) | {"spreads_bp": [9, 9]}}, "credit_index", "each date"),
    ],
)
def test_bad_input_is_refused_with_the_field_and_the_remedy(client, changes, field, remedy):
    detail = refusal(client.post(PATH, json=body(**changes)), 422)
    assert detail.startswith(field), detail
    assert remedy in detail


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"debt": 6e3, "liabilities": None}, "suspect_amounts", "different units"),
        ({"market_cap": 1.2e4}, "suspect_amounts", "different units"),
        ({"usd_rate": 1e6}, "suspect_amounts", "more than any firm"),
        ({"debt": 3e13, "liabilities": None, "market_cap": 4e13}, "suspect_amounts", "currency"),
        ({"liabilities": 1e9}, "suspect_amounts", "less than the debt"),
        (
            {"debt": 6e3, "liabilities": 1e4, "market_cap": 1.2e4},
            "outside_fitted_range",
            "millions",
        ),
        ({"debt": 1e7, "liabilities": 2e7, "market_cap": 3e7}, "outside_fitted_range", "small"),
        ({"trajectory": prices(volatility=2.5)}, "outside_fitted_range", "volatility"),
        ({"liabilities": 1.5e11}, "outside_fitted_range", "bank"),
        ({"trajectory": prices(40)}, "outside_fitted_range", "short"),
        ({"trajectory": FROZEN}, "outside_fitted_range", "stale"),
        (
            {"trajectory": COLLAPSED, "debt": 3e11, "liabilities": 4e11, "quotes": [QUOTE]},
            "real_world_above_spreads",
            "is above the credit curve",
        ),
        (
            {"debt": 0, "liabilities": None, "price_volatility": 0.9},
            "owes_little",
            "if it borrowed",
        ),
        ({"trajectory": BID_FOR}, "outside_fitted_range", "a takeover bid"),
        ({"trajectory": FROZEN}, "stale_prices", "has not moved"),
        ({"credit_index": index(0.82)}, "implausible_index", "per cent"),
        ({"credit_index": index(82, "2024-06-28")}, "stale_index", "175 days"),
        ({"liabilities": 1.5e11}, "missing_sector", "Give one"),
        ({"sector": "insurer"}, "no_bank_failures_fitted", "no failures of banks"),
        ({"market_level": 100}, "implausible_market_level", "not a percentage"),
        ({"market_level": 0.1}, "implausible_market_level", "not a percentage"),
        ({"market_level": 80, "quotes": [QUOTE]}, "implausible_market_level", "rating"),
    ],
)
def test_a_doubtful_firm_is_answered_with_a_warning(changes, code, words):
    warnings = assessed(**changes).warnings
    assert [each for each in warnings if each.code == code and words in each.message]


@pytest.mark.parametrize(
    ("changes", "reasons"),
    [
        ({"debt": 1e7, "liabilities": 2e7, "market_cap": 3e7}, ["size"]),
        ({"price_volatility": 2.5}, ["volatility"]),
        ({"liabilities": 1.5e11}, ["leverage"]),
        ({"trajectory": prices(40)}, ["short_history"]),
        ({"trajectory": BID_FOR}, ["single_jump"]),
        ({"trajectory": FROZEN}, ["unchanged_prices", "stale_history"]),
    ],
)
def test_a_code_with_several_meanings_says_which(changes, reasons):
    assert [each.reason for each in assessed(**changes).warnings if each.reason] == reasons


@pytest.mark.parametrize("price", [5e-324, 1e308])
@pytest.mark.parametrize("at", [20, -1])
@pytest.mark.parametrize(
    "more", [{"history": True}, {"debt": None, "market_cap": None, "debt_per_share": 9}]
)
def test_an_absurd_price_is_flagged(price, at, more):
    trajectory = prices(30)
    trajectory["prices"][at] = price
    assert "suspect_price" in codes(assessed(trajectory=trajectory, **more))


def test_a_firm_with_no_debt_has_a_spread():
    answer = assessed(debt=0, liabilities=None)
    assert min(answer.par_spread_bp) > 0
    assert codes(answer) == []


def test_a_rolling_window_is_refused_for_the_recipes_model(service):
    whole = prices()
    recipe = {"trajectory": cut(whole, slice(-1)), "debt_per_share": 200}
    model = service.post("/v1/models", recipe)["model"]
    service.post("/v1/curves", {"model": model, "trajectory": whole})
    rolled = {"model": model, "trajectory": cut(whole, slice(1, None))}
    assert whole["dates"][0] in refusal(service.client.post("/v1/curves", json=rolled), 422)


@pytest.mark.parametrize(("debt", "volatility", "warned"), [(5, 0.2, True), (150, 0.6, False)])
def test_the_recipe_says_where_it_is_far_below_markets(service, debt, volatility, warned):
    request = {"trajectory": prices(250, volatility), "debt_per_share": debt}
    found = [each["code"] for each in service.post("/v1/models", request)["warnings"]]
    assert found == ["spread_below_market"] * warned


def test_a_setting_loads_other_coefficients(start_service, tmp_path):
    fitted = json.loads(PACKAGED_FILE.read_text())
    fitted["with_liabilities"]["spread"]["intercept"] += 1
    (tmp_path / "own.json").write_text(json.dumps(fitted))
    answer = start_service(coefficients_file=tmp_path / "own.json").post(PATH, body())
    assert answer["par_spread_bp"][5] == pytest.approx(2.71828 * assessed().par_spread_bp[5], 1e-3)
