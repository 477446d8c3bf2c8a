import subprocess
import sys

import pytest

import creditfilter as cf
from tests.instruments.firms import bond, cds, market, model, quotes_from, trajectory, value

TIMES = {"times": [0, 1], "prices": [1, 1]}
QUOTE = {"maturity": "5Y", "par_spread_bp": 100}
NEGATIVE_VOLATILITY = {"type": "custom", "drift": 0, "diffusion": "-0.2 * v"}


def on(day):
    return {"trajectory": {"dates": [day], "prices": [1]}}


def factors(dates, values):
    return {"discount": {"dates": dates, "discount_factors": values}}


def test_the_routes_give_what_the_library_does(service):
    instruments = [bond(coupon_bp=400), cds()]
    risk = {"sensitivities": True, "scenarios": [{"price_shock": -0.3}]}
    answer = cf.Valuation(**service.post("/v1/valuations", market(instruments=instruments, **risk)))
    right = value(*instruments, **risk)
    assert (answer.instruments, answer.scenarios) == (right.instruments, right.scenarios)
    request = market(model=model(barrier=104), quotes=quotes_from(), fit=["barrier"], recovery=0.4)
    assert service.post("/v1/calibrations", request)["model"]["barrier"] == pytest.approx(60)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"instruments": [cds("4M")]}, "multiple of 3 months"),
        ({"instruments": [cds(5)]}, '"5Y"'),
        ({"instruments": [cds("2029-02-30")]}, "a real date"),
        ({"instruments": [cds("9999Y")]}, "within 99 years"),
        ({"instruments": [bond("9999-12-31")]}, "within 99 years"),
        (on("2195-01-01"), "no later than 2198"),
        (on("1850-01-01"), "trajectory.dates: the valuation date"),
        (on("2300-01-01"), "check the year"),
        ({"valuation_date": "2024-11-15"}, "date of the last observation"),
        ({"instruments": [cds("2030-06-20")], "trajectory": TIMES}, "send `valuation_date`"),
        ({"instruments": [cds(recovery=40)]}, "recovery"),
        ({"instruments": []}, "instruments"),
        ({"discount": {"rate": 3}}, "0.03 for 3%"),
        ({"discount": {}}, "either `rate`"),
        ({"discount": {"tenors": [1, 2], "zero_rates": [0]}}, "one rate for each"),
        ({"discount": {"tenors": [1, 1], "zero_rates": [0, 0]}}, "twice"),
        ({"discount": {"tenors": [1, 1.001], "zero_rates": [0, 0.5]}}, "forward rate from 1 to"),
        (factors(["2025-11-14"], [0.97, 0.9]), "one factor for each date"),
        (factors(["2025-11-14"] * 2, [0.97] * 2), "twice"),
        (factors(["2024-11-13", "2025-11-14"], [1, 0.97]), "that date is past"),
        (factors(["2024-11-14", "2025-11-14"], [0.99, 0.97]), "must be 1"),
        (factors(["2024-11-14"], [1]), "add a date after"),
        (factors(["2025-11-14"], [97]), "not rates or percentages"),
        (factors(["2025-11-14"], [0]), "discount_factors"),
        (factors(["2025-11-14", "2025-11-15"], [0.97, 0.9]), "forward rate"),
        (factors(["2025-11-14"], [0.97]) | {"trajectory": TIMES}, "send `valuation_date`"),
        ({"instruments": [cds(calendar="paris")]}, "new_york"),
        ({"instruments": [bond("2026-01-01", issue_date="2026-01-01")]}, "not before the maturity"),
        ({"instruments": [bond(first_coupon_date="2025-05-14")]}, "needs an `issue_date`"),
        (
            {"instruments": [bond(issue_date="2024-10-01", first_coupon_date="2025-05-01")]},
            "the nearest is 2025-05-14",
        ),
        ({"scenarios": [{"price_shock": -30}]}, "scenarios[0].price_shock"),
        ({"scenarios": [{}] * 100, "instruments": [cds()] * 201}, "split the request"),
        ({"sensitivities": ["spread"], "spread_maturities": ["4M"]}, "spread_maturities[0]"),
        ({"model": model() | {"as_of": "2024-11-13"}}, "no price on that date"),
        ({"model": model() | {"clock": {"tenors": [1], "speeds": [0]}}}, "must be positive"),
        ({"model": model() | {"clock": {"tenors": [1], "speeds": [1e5]}}}, "lower the speeds"),
        ({"sensitivities": ["delta"]}, "last_price"),
        ({"model": model() | {"firm": NEGATIVE_VOLATILITY}}, "model.firm"),
        ({"method": {"survival": {"type": "monte_carlo", "paths": 10**8}}}, "budget"),
    ],
)
def test_a_bad_valuation_is_told_why(client, fields, words):
    response = client.post("/v1/valuations", json=market(instruments=[cds()]) | fields)
    assert response.status_code == 422
    assert words in response.json()["detail"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"quotes": [QUOTE, QUOTE | {"maturity": "2020-06-20"}]}, "quotes[1].maturity"),
        ({"quotes": [QUOTE | {"par_spread_bp": -1}]}, "par_spread_bp"),
        ({"fit": ["noise"]}, "transparency"),
        ({"fit": []}, "fit"),
        ({"recovery": 1}, "recovery"),
        ({"fit": ["volatility"], "model": model(barrier=104)}, "must be below initial_value"),
        ({"model": model() | {"firm": NEGATIVE_VOLATILITY}}, "model.firm"),
        ({"method": {"survival": {"type": "monte_carlo", "paths": 10**8}}}, "budget"),
        (
            {
                "fit": ["transparency"],
                "model": model() | {"observation": {"drift": 0, "loading": "t", "noise": 0.1}},
            },
            "no single transparency",
        ),
    ],
)
def test_a_bad_calibration_is_told_why(client, fields, words):
    response = client.post("/v1/calibrations", json=market(quotes=[QUOTE]) | fields)
    assert response.status_code == 422
    assert words in response.json()["detail"]


def test_a_valuations_curves_share_one_budget():
    fields = market(trajectory=trajectory(count=500, gap=1), instruments=[cds("1Y")])
    enough = next(
        work
        for work in (1e6 * 2**k for k in range(20))
        if fits(cf.ValuationRequest(**fields), work)
    )
    assert not fits(cf.ValuationRequest(**fields, sensitivities=True), enough)


def fits(request, work):
    try:
        cf.value_instruments(request, max_work=work)
    except cf.WorkBudgetError:
        return False
    return True


def test_quantlib_is_not_loaded_until_it_is_needed():
    check = "import sys, creditfilter_service.operations.valuations\n"
    check += "sys.exit('QuantLib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
