import math

import pytest
from pytest import approx

import creditfilter as cf
from tests.calibration.quoting import calibrate, quoted, random_calibration
from tests.instruments.firms import TENORS, cds, market, model, quotes_from, trajectory, value
from tests.support.answers import codes

ALL = ["barrier", "volatility", "transparency"]


# Seeds 30 and 130 have a second solution, and 113 a long curved valley.
@pytest.mark.parametrize(
    ("seed", "cev"), [*((seed, False) for seed in (*range(8), 30, 113, 130)), (1002, True)]
)
def test_a_known_models_quotes_are_repriced_from_30_percent_away(seed, cev):
    truth, request = random_calibration(seed, cev=cev)
    answer = calibrate(**request)
    repriced = value(*map(cds, TENORS), model=answer.model, trajectory=request["trajectory"])
    spreads = [swap.par_spread_bp for swap in repriced.instruments]
    assert spreads == approx([quote["par_spread_bp"] for quote in request["quotes"]], abs=0.1)
    assert answer.par_spreads_bp == spreads
    assert answer.fits_quotes
    if "not_identified" not in codes(answer):
        for name, fitted in answer.parameters.items():
            assert fitted.value == approx(truth[name], rel=0.01)
    start, end = request["model"]["observation"], answer.model.observation
    assert math.hypot(end.loading, end.noise) == approx(
        math.hypot(start["loading"], start["noise"])
    )


@pytest.mark.parametrize("barrier", [104.0, 100.0, 99.999, 1e-3])
def test_the_barrier_may_start_anywhere_and_nothing_else_moves(barrier):
    answer = calibrate(
        model=model(barrier=barrier), quotes=quotes_from(("5Y",), model=model(barrier=80))
    )
    assert answer.model.barrier == approx(80, abs=0.001)
    assert answer.model == cf.Model(**model(barrier=answer.model.barrier))
    assert answer.warnings == []


def test_a_start_with_no_spread_at_all_finds_its_volatility():
    answer = calibrate(model=model(volatility=0.002), quotes=quotes_from(), fit=["volatility"])
    assert answer.model.firm.volatility == approx(0.2, rel=1e-4)
    assert answer.model.barrier == 60


def test_formulas_and_an_uncertain_value_are_kept():
    def firm(scale, barrier):
        return model(barrier=barrier) | {
            "firm": {
                "type": "custom",
                "drift": "0.1 * (100 - v)",
                "diffusion": f"{scale} * (v + 50)",
            },
            "initial_value": {"median": 100, "log_std": 0.1},
        }

    quotes = quotes_from(("1Y", "5Y"), model=firm(0.13, 60))
    answer = calibrate(model=firm(0.1, 75), quotes=quotes, fit=["barrier", "volatility"])
    assert answer.model.barrier == approx(60, rel=1e-3)
    assert answer.parameters["volatility"].value == approx(0.13 * 1.5, rel=1e-3)
    assert answer.model.firm.diffusion.endswith("* (0.1 * (v + 50))")


def test_the_callers_method_and_conditioning_are_the_ones_fitted():
    fields = {"conditioning": "prices_only", "method": {"grid": {"type": "quadratic", "size": 30}}}
    answer = calibrate(
        model=model(barrier=45), quotes=quotes_from(("1Y", "5Y"), **fields), **fields
    )
    assert answer.fits_quotes
    assert answer.model.barrier == approx(60, abs=0.01)


def test_quotes_of_an_impossible_shape_fail_with_the_least_squares_fit():
    quotes = quoted(_1Y=900, _3Y=100, _5Y=800)
    answer = calibrate(quotes=quotes)
    assert not answer.fits_quotes
    assert codes(answer)[0] == "fit_failed"

    def misfit(barrier):
        spreads = quotes_from(("1Y", "3Y", "5Y"), model=model(barrier=barrier))
        return [
            a["par_spread_bp"] - b["par_spread_bp"] for a, b in zip(spreads, quotes, strict=True)
        ]

    assert answer.residuals_bp == misfit(answer.model.barrier)
    for factor in (0.995, 1.005):
        assert math.hypot(*misfit(factor * answer.model.barrier)) > math.hypot(*answer.residuals_bp)


def test_the_tolerance_says_what_counts_as_a_fit():
    quotes = [each | {"par_spread_bp": round(each["par_spread_bp"], -1)} for each in quotes_from()]
    assert codes(calibrate(quotes=quotes)) == ["fit_failed"]
    assert codes(calibrate(quotes=quotes, tolerance_bp=10)) == []


@pytest.mark.parametrize(
    ("name", "spread", "bound"), [("transparency", 5000, 0.999), ("barrier", 9000, 99.8)]
)
def test_a_quote_out_of_reach_ends_on_a_bound(name, spread, bound):
    answer = calibrate(
        trajectory=trajectory(log_return=-0.8), quotes=quoted(_5Y=spread), fit=[name]
    )
    assert {"fit_failed", "fit_at_bound"} <= set(codes(answer))
    assert answer.parameters[name].at_bound
    assert answer.parameters[name].value == approx(bound, rel=1e-4)


@pytest.mark.parametrize(
    "fields",
    [
        {"quotes": quoted(_5Y=300), "fit": ALL},
        {"quotes": quoted(_5Y=300) * 3, "fit": ["barrier", "volatility"]},
        {"quotes": quoted(_1Y=0, _5Y=0)},
        {
            "quotes": quoted(_5Y=300),
            "fit": ["transparency"],
            "trajectory": {"times": [0], "prices": [1]},
        },
    ],
    ids=["too few quotes", "one maturity", "no risk", "no history"],
)
def test_what_the_quotes_cannot_pin_down_is_flagged(fields):
    assert "not_identified" in codes(calibrate(**fields))


def test_a_negative_drift_has_a_twin_solution():
    firm, twin = model(drift=-0.03), model(drift=-0.03, volatility=0.3, barrier=100 * 0.6**1.5)
    quotes = quotes_from(model=firm)
    assert [approx(quote, abs=1e-3) for quote in quotes] == quotes_from(model=twin)
    answer = calibrate(model=firm, quotes=quotes, fit=["barrier", "volatility"])
    assert codes(answer) == ["not_identified"]
    assert "a volatility of 0.3," in answer.warnings[0].message


def test_the_uncertainty_is_the_move_that_the_tolerance_allows():
    quotes = quotes_from(("5Y",))
    move = calibrate(quotes=quotes, tolerance_bp=2).parameters["barrier"].uncertainty
    (wider,) = quotes_from(("5Y",), model=model(barrier=60 + move))
    assert wider["par_spread_bp"] - quotes[0]["par_spread_bp"] == approx(2, rel=0.01)


def test_only_the_fitted_model_reaches_the_store():
    request = cf.CalibrationRequest(
        **market(model=model(barrier=50, beta=-0.5), quotes=quotes_from(model=model(beta=-0.5)))
    )
    store, needed = cf.DictStore(), cf.DictStore()
    fitted = cf.calibrate(request, store=store).model
    valuation = cf.ValuationRequest(**market(model=fitted), instruments=list(map(cds, TENORS)))
    cf.value_instruments(valuation, store=needed)
    assert store.entries.keys() == needed.entries.keys() != set()


def test_the_whole_search_shares_one_budget():
    start = model(volatility=0.26, barrier=45, transparency=0.9)
    request = cf.CalibrationRequest(**market(model=start, quotes=quotes_from()), fit=ALL)
    endings = []
    for doublings in range(30):
        try:
            answer = cf.calibrate(request, max_work=1e5 * 2 ** (doublings / 2))
        except cf.WorkBudgetError:
            endings.append("refused")
            continue
        if not answer.warnings:
            break
        assert "budget ran out" in answer.warnings[0].message
        endings.append("flagged")
    assert (endings[0], endings[-1], answer.warnings) == ("refused", "flagged", [])
