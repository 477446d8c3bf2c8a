"""Valuations from quotes and from hazard rates, and curves that are handed to QuantLib."""

import datetime

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

import creditfilter as cf
from tests.assessment.firms import assessed, body, prices
from tests.calibration.published import CURVES
from tests.calibration.test_distressed_curves import INVERTED, random_curve
from tests.instruments.by_quantlib import ACTUAL_365
from tests.instruments.firms import TODAY, bond, cds, market, model, par, value, value_on
from tests.support.answers import codes
from tests.support.http import refusal

QUOTES = {"1Y": 73, "3Y": 110, "5Y": 160, "7Y": 183, "10Y": 199}
UNQUOTED = ("9M", "18M", "30M", "54M", "6Y", "8Y", "15Y")
HAZARDS = {"dates": ["2025-11-14", "2029-11-14"], "hazard_rates": [0.01, 0.03]}
BOND = {"maturity": "2030-03-15", "coupon_bp": 450}


def loaded(curve, today):
    """From the JSON alone."""
    dates = [today, *map(ql.DateParser.parseISO, curve["dates"])]
    credit = ql.HazardRateCurve(dates, [0.0, *curve["hazard_rates"]], ACTUAL_365)
    credit.enableExtrapolation()
    return credit


@pytest.mark.parametrize(("recovery", "rate"), [(0.4, 0.03), (0.25, -0.005)])
@pytest.mark.parametrize("name", CURVES)
def test_swaps_from_quotes_are_quantlibs_at_any_maturity(desk_on, name, recovery, rate):
    date, quotes = CURVES[name]
    desk, tenors = desk_on(date, rate), [*quotes, *UNQUOTED]
    swaps = [cds(tenor, coupon_bp=500, notional=1e7) for tenor in tenors]
    fields = {"quotes": par(quotes), "recovery": recovery, "discount": {"rate": rate}}
    answer, credit = value_on(*swaps, today=date, **fields), desk.own_bootstrap(quotes, recovery)
    assert answer.warnings == []
    for tenor, ours in zip(tenors, answer.instruments, strict=True):
        theirs = desk.priced(desk.swap(tenor, 500, 1e7), credit, recovery)
        assert ours.par_spread_bp == approx(1e4 * theirs.fairSpread(), abs=1e-3)
        assert ours.npv == approx(theirs.NPV(), abs=1)


@pytest.mark.parametrize("seed", range(20))
def test_any_quotes_with_no_arbitrage_are_repriced(seed):
    day, spreads = random_curve(seed)
    swaps = value_on(*map(cds, spreads), today=day, quotes=par(spreads)).instruments
    assert [each.par_spread_bp for each in swaps] == approx(list(spreads.values()), abs=0.1)


def test_upfronts_and_quoted_spreads_give_the_same_curve():
    swaps = [cds(tenor, coupon_bp=500) for tenor in (*QUOTES, "6Y")]
    first = value_on(*swaps, quotes=par(QUOTES)).instruments
    quotes = [
        {"maturity": tenor, "coupon_bp": 500, kind: getattr(swap, kind)}
        for tenor, swap, kind in zip(
            QUOTES, first, ["upfront", "quoted_spread_bp"] * 3, strict=False
        )
    ]
    again = value_on(*swaps, quotes=quotes).instruments
    assert again[-1].par_spread_bp == approx(first[-1].par_spread_bp, abs=1e-4)


@pytest.mark.parametrize(
    ("instruments", "given", "assumed", "spread", "warnings"),
    [
        ([cds()], None, 0.4, 160, []),
        ([cds()], 0.2, 0.2, 160, []),
        ([cds(recovery=0.2)], None, 0.2, 160, []),
        ([cds(recovery=0.2)], 0.4, 0.4, 160 * 0.8 / 0.6, []),
        ([cds(), bond(recovery=0.1)], None, 0.4, 160, []),
        ([cds(), cds(recovery=0.1)], None, 0.4, 160, ["recovery_assumed"]),
    ],
)
def test_the_recovery_that_quotes_assume(instruments, given, assumed, spread, warnings):
    answer = value_on(*instruments, quotes=par(QUOTES), recovery=given)
    assert (answer.recovery, codes(answer)) == (assumed, warnings)
    assert answer.instruments[0].par_spread_bp == approx(spread, abs=1e-4)


def test_the_route_answers_a_request_of_the_library_alike(service):
    request = cf.ValuationRequest(
        valuation_date=TODAY,
        quotes=[
            cf.Quote(maturity="1Y", par_spread_bp=50),
            cf.Quote(**BOND, price=99, end_of_month=False),
        ],
        recovery=0.25,
        discount=cf.Discount(rate=0.03),
        instruments=[cf.CDS(maturity="4Y"), cf.Bond(**BOND)],
        sensitivities=True,
        include_curve=True,
    )
    answer = cf.Valuation(**service.post("/v1/valuations", request.model_dump(mode="json")))
    assert answer == cf.value_instruments(request)
    assert answer.instruments[1].price == approx(99, abs=1e-6)


def test_instruments_on_hazard_rates_are_quantlibs(desk_on):
    desk = desk_on(TODAY)
    credit = loaded(
        {"dates": ["2025-11-14", "2040-01-01"], "hazard_rates": [0.01, 0.03]}, desk.today
    )
    scenarios = [{"rate_shift_bp": 100}]
    answer = value_on(cds("7Y"), bond(**BOND), curve=HAZARDS, scenarios=scenarios)
    assert answer.instruments[0].par_spread_bp == approx(desk.par_spread_bp("7Y", credit), abs=1e-3)
    assert answer.instruments[1].price == approx(desk.bond_price(credit, **BOND), abs=1e-5)
    shifted = desk_on(TODAY, 0.04).bond_price(credit, **BOND)
    assert answer.scenarios[0].instruments[1].price == approx(shifted, abs=1e-5)


@pytest.mark.parametrize(
    "firm",
    [
        body(),
        body(debt=0, liabilities=None, price_volatility=0.1),
        body(debt=3e11, liabilities=4e11, price_volatility=1.5),
        body(quotes=par(QUOTES), quotes_date="2024-09-30"),
        body(quotes=par(CURVES["RadioShack"][1]), recovery=0.25),
        INVERTED,
    ],
    ids=["ordinary", "safe", "distressed", "old quotes", "RadioShack", "inverted"],
)
def test_an_assessments_curve_reprices_its_spreads_in_quantlib_and_here(desk_on, service, firm):
    answer = service.post("/v1/assessments", firm | {"include_curve": True})
    desk, recovery = desk_on(datetime.date.fromisoformat(answer["date"])), firm.get("recovery", 0.4)
    credit = loaded(answer["curve"], desk.today)
    theirs = [desk.par_spread_bp(tenor, credit, recovery) for tenor in answer["maturities"]]
    assert theirs == approx(answer["par_spread_bp"], abs=0.1)

    swaps = [cds(tenor, recovery=recovery) for tenor in (*answer["maturities"], *UNQUOTED[:-1])]
    request = {"discount": {"rate": 0.03}, "instruments": swaps}
    on_curve, on_model = (
        [
            swap["par_spread_bp"]
            for swap in service.post("/v1/valuations", request | source)["instruments"]
        ]
        for source in (
            {"curve": answer["curve"]},
            {"model": answer["model"], "trajectory": firm["trajectory"]},
        )
    )
    assert on_curve == approx(on_model, abs=0.02)
    assert len(answer["curve"]["dates"]) < 3650 / 3


def test_in_the_library_the_curve_is_an_object(desk_on):
    answer = assessed(include_curve=True)
    desk, curve, tenors = desk_on(answer.date), answer.curve, np.array([30, 365, 2000]) / 365
    filtered = cf.compute_curve(
        cf.CurveRequest(model=answer.model, trajectory=prices(), tenors=tenors.tolist())
    )
    dates = [answer.date + datetime.timedelta(days) for days in (30, 365, 2000)]
    assert list(map(curve.survival, dates)) == approx(filtered.survival, abs=1e-5)
    assert desk.par_spread_bp("5Y", curve.to_quantlib()) == approx(answer.par_spread_bp[5], abs=0.1)

    request = cf.ValuationRequest(
        curve=curve, discount=cf.Discount(rate=0.03), instruments=[cf.CDS(maturity="5Y")]
    )
    assert cf.value_instruments(request).instruments[0].par_spread_bp == approx(
        answer.par_spread_bp[5], abs=0.02
    )
    assert cf.Assessment.model_validate_json(answer.model_dump_json()) == answer
    assert answer.model_copy(update={"curve": None}) == assessed()
    assert "curve" not in assessed().model_dump()


def test_a_valuation_gives_its_models_curve(desk_on):
    answer = value(cds("3Y"), model=model(beta=-0.8, barrier=75), include_curve=True)
    theirs = desk_on(TODAY).par_spread_bp("3Y", answer.curve.to_quantlib())
    assert theirs == approx(answer.instruments[0].par_spread_bp, abs=0.1)


def test_quantlib_prices_past_the_last_quote_on_an_exported_curve(desk_on):
    desk = desk_on(TODAY)
    short, long = (
        value_on(cds(tenor), quotes=par(QUOTES), include_curve=True) for tenor in ("1Y", "30Y")
    )
    for credit in (
        short.curve.to_quantlib(),
        loaded(long.model_dump(mode="json")["curve"], desk.today),
    ):
        assert desk.par_spread_bp("30Y", credit) == approx(
            long.instruments[0].par_spread_bp, abs=1e-3
        )


def test_an_earlier_days_curve_is_rolled_forward_with_a_warning():
    curve = HAZARDS | {"valuation_date": str(TODAY)}
    answer = value_on(bond("2027-01-01"), today="2026-01-01", curve=curve)
    assert codes(answer) == ["old_curve"]
    assert answer.instruments[0].default_probability == approx(1 - np.exp(-0.03))


def with_curve(**changes):
    return {"curve": HAZARDS | changes}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "no source of a credit curve"),
        ({"quotes": par(QUOTES), "curve": HAZARDS}, "`quotes` and `curve` are each a source"),
        (market(quotes=par(QUOTES)), "`model` and `quotes` are each a source"),
        (market(curve=HAZARDS), "`model` and `curve` are each a source"),
        ({"model": model()}, "trajectory: this field is required"),
        (market(model=None, curve=HAZARDS), "`trajectory` needs a model"),
        ({"quotes": par(QUOTES), "valuation_date": None}, "`valuation_date` is required"),
        ({"curve": HAZARDS, "valuation_date": None}, "`valuation_date` is required"),
        (
            with_curve(hazard_rates=[0.01, -0.02]),
            "curve.hazard_rates[1]: got -0.02; a hazard rate cannot be negative",
        ),
        (with_curve(hazard_rates=[0.01]), "one rate for each date"),
        (with_curve(dates=HAZARDS["dates"][::-1]), "out of order: dates[1]"),
        (with_curve(dates=["2026-01-01"] * 2), "out of order: dates[1]"),
        (with_curve(dates=["2024-01-01", "2026-01-01"]), "curve.dates: the dates are out of order"),
        (with_curve(dates=["2026-01-01", "9999-01-01"]), "check the year"),
        (with_curve(valuation_date="2024-11-15"), "the curve runs from 2024-11-15"),
        (with_curve(hazard_rate=1), "did you mean `hazard_rates`"),
        (
            with_curve() | {"sensitivities": ["spread", "last_price"]},
            "`last_price`, which needs a model",
        ),
        ({"quotes": par(QUOTES), "sensitivities": ["barrier"]}, "`barrier`, which needs a model"),
        (
            with_curve() | {"scenarios": [{}, {"price_shock": -0.1}]},
            "`scenarios[1].price_shock` needs a model",
        ),
        (with_curve() | {"method": {}}, "`method` needs a model"),
        (with_curve() | {"conditioning": "prices_only"}, "`conditioning` needs a model"),
        ({"quotes": par({"2Y": 300, "1Y": 2000})}, "quotes[0]: the 2Y quote allows arbitrage"),
        ({"quotes": par({"5Y": 1e8})}, "quotes[0]: the 5Y quote is out of reach"),
        ({"quotes": par({"5Y": 100, "2029-12-20": 100})}, "two quotes for one maturity"),
    ],
)
def test_a_bad_source_is_told_why(client, fields, words):
    request = {"valuation_date": str(TODAY), "discount": {"rate": 0.03}, "instruments": [cds()]}
    assert words in refusal(client.post("/v1/valuations", json=request | fields), 422)
