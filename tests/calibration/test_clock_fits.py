"""`calibrate` with `drift`, `uncertainty` and `clock`."""

import pytest
from pytest import approx

import creditfilter as cf
from tests.calibration.published import CURVES
from tests.calibration.quoting import calibrate, repriced
from tests.instruments.firms import (
    cds,
    dated_model,
    market,
    model,
    one_price,
    par,
    quotes_from,
    trajectory,
    value,
)
from tests.support.answers import codes

EXACT = ["barrier", "drift", "uncertainty", "clock"]
UNICREDIT = CURVES["UniCredit"][1]
REVERTING = {"type": "custom", "drift": "0.1 * (100 - v)", "diffusion": "0.13 * (v + 50)"}
# The paper's firm drifts away from its barrier by more than half its volatility a year.
ESCAPING = model(barrier=88, volatility=0.05, drift=0.03, transparency=0.45, total=0.11)
STEADY = trajectory(log_return=0.0, total=0.11)
MONTE_CARLO = {"type": "monte_carlo", "paths": 2000, "steps_per_year": 12}


@pytest.mark.parametrize("name", CURVES)
def test_a_published_curve_is_repriced_from_an_undated_model(name):
    date, spreads = CURVES[name]
    prices = trajectory(today=date)
    answer = calibrate(trajectory=prices, quotes=par(spreads), fit=EXACT)
    assert answer.fits_quotes
    assert repriced(spreads, model=answer.model, trajectory=prices) == approx(spreads, abs=0.01)
    assert answer.model.observation == cf.Model(**model()).observation
    assert 0.25 < min(answer.model.clock.speeds) <= max(answer.model.clock.speeds) < 4


@pytest.mark.parametrize("fit", [["clock"], EXACT], ids=["the clock alone", "with the shape"])
@pytest.mark.parametrize(
    "fields",
    [
        {"model": model(beta=-1)},
        {"model": model() | {"firm": REVERTING}},
        {"model": dated_model(), "trajectory": trajectory(count=40)},
        {"model": model() | {"as_of": trajectory()["dates"][6]}},
        {"conditioning": "prices_only"},
        {"method": {"grid": {"type": "quadratic", "size": 30}}},
        {"method": {"survival": {"type": "pde"}}},
        {"method": {"survival": MONTE_CARLO}},
    ],
    ids=["CEV", "custom", "dated", "stale", "prices only", "quadratic", "PDE", "Monte Carlo"],
)
def test_the_clock_fits_any_firm_by_any_method(fields, fit):
    answer = calibrate(quotes=par(UNICREDIT), fit=fit, **fields)
    assert answer.fits_quotes
    assert repriced(UNICREDIT, **fields | {"model": answer.model}) == approx(UNICREDIT, abs=0.01)
    assert set(answer.parameters) == set(fit) - {"clock"}


def test_monte_carlo_noise_on_either_side_of_a_knot_does_not_stop_a_fit():
    quotes = par(CURVES["Pfizer"][1])
    assert calibrate(quotes=quotes, fit=EXACT, method={"survival": MONTE_CARLO}).fits_quotes


def test_a_known_clock_comes_back_and_nothing_else_moves():
    clock = {"tenors": [401 / 365, 1862 / 365], "speeds": [0.6, 1.7]}
    quotes = quotes_from(("1Y", "5Y"), model=model() | {"clock": clock})
    start = model() | {"clock": {"tenors": [3], "speeds": [9]}}
    fitted = calibrate(model=start, quotes=quotes, fit=["clock"]).model
    assert fitted.clock.speeds == approx(clock["speeds"], rel=2e-3)
    assert fitted.model_copy(update={"clock": None}) == cf.Model(**model())


def test_a_clock_that_is_not_fitted_is_kept():
    clock = {"clock": {"tenors": [2, 6], "speeds": [0.6, 1.7]}}
    answer = calibrate(model=model(barrier=45) | clock, quotes=quotes_from(model=model() | clock))
    assert answer.model.barrier == approx(60, abs=0.001)
    assert answer.model.clock == cf.Clock(**clock["clock"])
    assert answer.residuals_before_clock_bp is None


@pytest.mark.parametrize("fit", [["drift"], ["uncertainty"], ["barrier", "drift", "uncertainty"]])
def test_least_squares_finds_a_known_drift_and_uncertainty(fit):
    truth, start = dated_model(), dated_model(distance=4 if "barrier" in fit else 5)
    if "drift" in fit:
        start["firm"]["drift"] = 0.02
    if "uncertainty" in fit:
        start["initial_value"]["log_std"] = 0.1
    answer = calibrate(model=start, quotes=quotes_from(model=truth), fit=fit)
    values = {"barrier": truth["barrier"], "drift": -0.01, "uncertainty": 0.16}
    found = {name: each.value for name, each in answer.parameters.items()}
    assert found == approx({name: values[name] for name in fit}, rel=1e-3)
    assert answer.warnings == []


@pytest.mark.parametrize("fit", [["barrier"], EXACT])
def test_three_kinds_of_quote_are_mixed(fit):
    truth = model(barrier=75)
    swaps = cds("1Y"), cds("5Y", coupon_bp=500), cds("10Y", coupon_bp=100)
    short, middle, long = value(*swaps, model=truth).instruments
    quotes = [
        {"maturity": "1Y", "par_spread_bp": short.par_spread_bp},
        {"maturity": "5Y", "quoted_spread_bp": middle.quoted_spread_bp, "coupon_bp": 500},
        {"maturity": "10Y", "upfront": long.upfront, "coupon_bp": 100},
    ]
    answer = calibrate(quotes=quotes, fit=fit)
    again = value(*swaps, model=answer.model).instruments
    assert again[0].par_spread_bp == approx(short.par_spread_bp, abs=0.01)
    assert again[1].quoted_spread_bp == approx(middle.quoted_spread_bp, abs=0.01)
    assert again[2].upfront == approx(long.upfront, abs=1e-6)
    assert answer.quoted_par_spreads_bp == approx([each.par_spread_bp for each in again], abs=0.01)


def test_a_clock_keeps_the_transparency_that_least_squares_gives_away():
    three = ["barrier", "volatility", "transparency"]
    away = calibrate(quotes=par(UNICREDIT), fit=three)
    assert away.parameters["transparency"].value < 0.01
    assert '"clock"' in away.warnings[0].message
    assert any("Leave `transparency` out" in warning.message for warning in away.warnings)
    kept = calibrate(quotes=par(UNICREDIT), fit=[*three, "clock"])
    assert kept.fits_quotes
    assert kept.parameters["transparency"].value == approx(0.7, abs=0.2)
    alone = calibrate(quotes=par({"5Y": 5}), fit=["transparency", "clock"])
    assert alone.fits_quotes
    assert alone.parameters["transparency"].value == approx(0.35)


def test_a_firm_that_may_never_default_says_so_and_reprices_what_it_can():
    fields = {"model": ESCAPING, "trajectory": STEADY}
    answer = calibrate(**fields, quotes=par(UNICREDIT), fit=["clock"])
    assert codes(answer)[:2] == ["fit_failed", "quote_unreachable"]
    said = " ".join(each.message for each in answer.warnings if each.code == "quote_unreachable")
    assert "may never default" in said
    missed = [abs(residual) > 0.1 for residual in answer.residuals_bp]
    assert missed == [f"The {tenor} quote" in said for tenor in UNICREDIT]
    assert (missed[0], missed[-1]) == (False, True)
    assert calibrate(**fields, quotes=par(UNICREDIT), fit=EXACT).fits_quotes


def test_the_barrier_rises_until_such_a_firm_can_reach_the_quotes():
    quotes = par(CURVES["Pfizer"][1])
    answer = calibrate(model=ESCAPING, trajectory=STEADY, quotes=quotes, fit=["barrier", "clock"])
    assert answer.fits_quotes


def test_a_firm_that_may_have_defaulted_cannot_reach_a_tight_quote():
    answer = calibrate(quotes=par({"1Y": 1}), fit=["clock"], conditioning="prices_only")
    assert codes(answer)[:2] == ["fit_failed", "quote_unreachable"]
    assert "below its barrier already" in answer.warnings[1].message


@pytest.mark.parametrize("fit", [["barrier"], EXACT])
def test_arbitrage_is_named_with_or_without_a_clock(fit):
    answer = calibrate(quotes=par({"1Y": 2000, "2Y": 300}), fit=fit)
    assert not answer.fits_quotes
    assert codes(answer)[:2] == ["fit_failed", "quotes_allow_arbitrage"]
    assert answer.warnings[1].message.startswith("The 2Y quote")


def test_a_small_budget_cuts_the_shape_short_and_not_the_clock():
    request = cf.CalibrationRequest(**market(quotes=par(UNICREDIT), fit=EXACT))
    misses = []
    for doublings in range(14):
        try:
            answer = cf.calibrate(request, max_work=1e5 * 2**doublings)
        except cf.WorkBudgetError:
            continue
        assert answer.fits_quotes
        misses.append(max(map(abs, answer.residuals_before_clock_bp)))
    assert misses[0] > 1.5 * misses[-1]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"quotes": par({"5Y": 100, "2029-12-20": 110})}, "two quotes for one maturity"),
        ({"quotes": [{"maturity": "5Y", "upfront": 0.7, "coupon_bp": 500}]}, "1 − recovery"),
        ({"quotes": [{"maturity": "5Y", "upfront": 0.1}]}, "coupon_bp"),
        ({"model": model() | {"clock": {"tenors": [1], "speeds": [0]}}}, "must be positive"),
        ({"model": model() | {"as_of": "2024-11-13"}}, "model.as_of"),
    ],
)
def test_a_bad_fit_is_told_why(client, fields, words):
    body = market(quotes=par({"5Y": 100}), trajectory=one_price(), fit=EXACT) | fields
    response = client.post("/v1/calibrations", json=body)
    assert response.status_code == 422
    assert words in response.json()["detail"]
