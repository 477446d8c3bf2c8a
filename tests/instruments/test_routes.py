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


def test_the_routes_give_what_the_library_does(service):
    instruments = [bond(coupon_bp=400), cds()]
    answer = service.post("/v1/valuations", market(instruments=instruments, sensitivities=True))
    assert cf.Valuation(**answer).instruments == value(*instruments, sensitivities=True).instruments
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
