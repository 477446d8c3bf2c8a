"""A bond's price as a quote, on every route."""

import datetime

import pytest
from pytest import approx

from tests.assessment.firms import assessed, body, prices
from tests.calibration.quoting import calibrate
from tests.instruments.firms import TODAY, bond, cds, market, model, par, value, value_on
from tests.support.answers import codes
from tests.support.http import refusal

RATES = {"rate": 0.03}
EXACT = ["barrier", "drift", "uncertainty", "clock"]
SHORT = {"maturity": "2026-09-01", "coupon_bp": 300, "frequency": 1}
MEDIUM = {"maturity": "2030-03-15", "coupon_bp": 450}
LONG = {"maturity": "2054-05-15", "coupon_bp": 600}
BONDS = {
    "sound": [MEDIUM | {"price": 103.2}],
    "all but riskless": [MEDIUM | {"price": 107.1}],
    "distressed": [MEDIUM | {"price": 44}],
    "a zero": [MEDIUM | {"coupon_bp": 0, "price": 78}],
    "long": [LONG | {"price": 101}],
    "subordinated": [MEDIUM | {"price": 35, "recovery": 0.1}],
    "three": [LONG | {"price": 101}, SHORT | {"price": 98.6}, MEDIUM | {"price": 99}],
    "beside swaps": [*par({"1Y": 60, "3Y": 110, "10Y": 200}), MEDIUM | {"price": 99}],
}


def assert_quantlib_reprices(desk, curve, quotes):
    credit = curve.to_quantlib()
    for quote in quotes:
        terms = {name: term for name, term in quote.items() if name != "price"}
        if "price" in quote:
            assert desk.bond_price(credit, **terms) == approx(quote["price"], abs=0.001)
        else:
            spread = desk.par_spread_bp(quote["maturity"], credit)
            assert spread == approx(quote["par_spread_bp"], abs=0.1)


def marked(quotes, **fields):
    return assessed(trajectory=prices(end=str(TODAY)), quotes=quotes, discount=RATES, **fields)


@pytest.mark.parametrize("name", BONDS)
def test_an_assessment_reprices_them(desk_on, name):
    answer = marked(BONDS[name], maturities=["5Y", "30Y"], include_curve=True)
    assert_quantlib_reprices(desk_on(TODAY), answer.curve, BONDS[name])
    assert "bond_implied_spread" in codes(answer)
    assert "assumed_rates" not in codes(answer)
    assert max(map(abs, answer.residuals_bp)) < 0.01


@pytest.mark.parametrize("name", BONDS)
def test_a_calibration_reprices_them(desk_on, name):
    answer = calibrate(quotes=BONDS[name], fit=EXACT)
    curve = value(cds("30Y"), model=answer.model, include_curve=True).curve
    assert_quantlib_reprices(desk_on(TODAY), curve, BONDS[name])
    assert answer.fits_quotes
    assert "bond_implied_spread" in codes(answer)


@pytest.mark.parametrize("name", BONDS)
def test_flat_hazard_rates_reprice_them(desk_on, name):
    answer = value_on(cds(), quotes=BONDS[name], include_curve=True)
    assert_quantlib_reprices(desk_on(TODAY), answer.curve, BONDS[name])
    assert codes(answer) == ["bond_implied_spread"]


def test_least_squares_finds_the_barrier_that_priced_a_bond():
    (priced,) = value(bond(**MEDIUM), model=model(barrier=52)).instruments
    answer = calibrate(quotes=[MEDIUM | {"price": priced.price}])
    assert answer.model.barrier == approx(52, abs=1e-3)


def test_every_term_of_a_bond_counts():
    terms = {"maturity": "2029-06-30", "coupon_bp": 900, "frequency": 4, "day_count": "actual/360"}
    terms |= {"issue_date": "2024-10-20", "first_coupon_date": "2025-03-30", "end_of_month": False}
    answer = marked([terms | {"price": 91.5}], recovery=0.3)
    fields = {"model": answer.model, "trajectory": prices(end=str(TODAY))}
    assert value(bond(**terms, recovery=0.3), **fields).instruments[0].price == approx(
        91.5, abs=1e-5
    )


def test_a_bond_says_which_spread_it_implies_and_that_the_swap_may_trade_lower():
    answer = marked(BONDS["sound"], maturities=[MEDIUM["maturity"]])
    (spread,), (low,), (high,) = (
        getattr(answer, f"par_spread{edge}_bp") for edge in ("", "_low", "_high")
    )
    assert answer.quoted_par_spreads_bp == approx([spread], abs=0.01)
    assert low < spread < high
    assert low * high < spread**2
    assert "tends to lie above the CDS" in answer.warnings[0].message


def test_each_quote_sets_the_band_near_its_own_maturity():
    def interval(quotes, maturity):
        answer = marked(quotes, maturities=[maturity])
        edges = answer.par_spread_low_bp[0], answer.par_spread_high_bp[0]
        return [edge / answer.par_spread_bp[0] for edge in edges]

    both = BONDS["sound"] + par({"1Y": 30})
    assert interval(both, "5Y") == approx(interval(BONDS["sound"], "5Y"))
    assert interval(both, "1Y") == [1, 1]


def test_a_bond_and_a_swap_may_have_one_tenor():
    quotes = [{"maturity": "5Y", "coupon_bp": 450, "price": 100}, *par({"5Y": 146})]
    assert max(map(abs, marked(quotes).residuals_bp)) < 0.01


def test_a_bond_that_contradicts_a_swap_is_named():
    quotes = [{"maturity": "2029-10-01", "coupon_bp": 450, "price": 95}, *par({"5Y": 100})]
    (warning,) = (each for each in marked(quotes).warnings if each.code == "quotes_allow_arbitrage")
    assert "Check it and the 2029-10-01 bond. A bond often disagrees" in warning.message


def test_rates_that_are_not_the_quotes_own_are_flagged():
    assert "assumed_rates" in codes(assessed(quotes=BONDS["sound"]))
    earlier = str(TODAY - datetime.timedelta(28))
    assert "assumed_rates" in codes(marked(BONDS["sound"], quotes_date=earlier))
    assert "assumed_rates" not in codes(assessed(quotes=par({"5Y": 100})))


@pytest.mark.parametrize(
    ("path", "fields"),
    [
        ("/v1/assessments", body()),
        ("/v1/calibrations", market()),
        (
            "/v1/valuations",
            {"valuation_date": str(TODAY), "discount": RATES, "instruments": [cds()]},
        ),
    ],
)
@pytest.mark.parametrize(
    ("quote", "words"),
    [
        (MEDIUM | {"price": 108}, "quotes[0].price: at 108 the bond is dearer than a riskless one"),
        (MEDIUM | {"price": 97, "coupon_bp": 4.5}, "the coupon is in basis points"),
        (MEDIUM | {"price": 39}, "quotes[0].price: at 39 the bond is cheaper than its recovery"),
        (MEDIUM | {"price": 0.97}, "send a price per 100"),
        ({"maturity": "5Y", "price": 97}, "add `coupon_bp`"),
        (MEDIUM | {"price": 97, "par_spread_bp": 100}, "exactly one"),
        (MEDIUM | {"price": 97, "maturity": "2020-01-01"}, "not after the valuation date"),
        (MEDIUM | {"price": 97, "issue_date": "2026-01-01"}, "after the quote's date"),
        (MEDIUM | {"price": 97, "first_coupon_date": "2025-03-15"}, "needs an `issue_date`"),
        ({"maturity": "5Y", "par_spread_bp": 100, "frequency": 2}, "`frequency` is a bond's term"),
    ],
)
def test_a_bad_bond_is_told_why(client, path, fields, quote, words):
    assert words in refusal(client.post(path, json=fields | {"quotes": [quote]}), 422)
