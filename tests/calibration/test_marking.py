"""A firm's own model, marked to quotes by an assessment."""

import datetime

import pytest
import QuantLib as ql
from pytest import approx

import creditfilter as cf
from creditfilter.budget import Budget
from creditfilter.calibration.bootstrap import model_free_spreads_bp
from creditfilter.calibration.marking import mark_to_quotes
from creditfilter.curves.model_curves import ModelCurves
from tests.assessment.firms import assessed, prices
from tests.calibration.published import CURVES
from tests.calibration.quoting import repriced
from tests.instruments.by_quantlib import Desk
from tests.instruments.firms import (
    TODAY,
    cds,
    dated_model,
    one_price,
    par,
    quote_set,
    quotes_from,
    value,
)
from tests.support.answers import codes


def mark(quotes):
    curves = ModelCurves(TODAY, Budget(1e10))
    return mark_to_quotes(cf.Model(**dated_model()), quote_set(quotes), curves)


@pytest.mark.parametrize("name", CURVES)
def test_a_published_curve_is_repriced_by_a_sane_model(name):
    date, spreads = CURVES[name]
    trajectory = prices(260, end=str(date))
    answer = assessed(trajectory=trajectory, quotes=par(spreads))
    model = answer.model
    assert repriced(spreads, model=model, trajectory=trajectory) == approx(spreads, abs=0.01)
    assert set(codes(answer)) <= {"quotes_far_from_estimate"}
    assert 0.25 < min(model.clock.speeds) <= max(model.clock.speeds) < 4

    unclocked = repriced(
        spreads, model=model.model_copy(update={"clock": None}), trajectory=trajectory
    )
    misses = [unclocked[tenor] - spread for tenor, spread in spreads.items()]
    assert answer.residuals_before_clock_bp == approx(misses, abs=1e-6)
    assert unclocked == approx(spreads, rel=0.15)
    # Protection gains as the share falls, so its buyer hedges by buying shares.
    (swap,) = value(cds(notional=1e7), model=model, trajectory=trajectory).instruments
    assert swap.hedge_shares * trajectory["prices"][-1] > 1e4

    with ql.SavedSettings():
        desk = Desk(date)
        credit = desk.daily_curve(model, trajectory, 3800)
        theirs = {tenor: desk.priced(desk.swap(tenor, 100), credit) for tenor in spreads}
        fair = {tenor: 1e4 * swap.fairSpread() for tenor, swap in theirs.items()}
    assert fair == approx(spreads, abs=0.1)


@pytest.mark.parametrize(
    "quote",
    [
        {"maturity": "5Y", "par_spread_bp": 15},
        {"maturity": "1Y", "par_spread_bp": 600},
        {"maturity": "5Y", "upfront": 0.12, "coupon_bp": 100},
    ],
)
def test_one_quote_moves_the_distance_to_default_alone(quote):
    model = mark([quote]).model
    assert model == cf.Model(**dated_model() | {"barrier": model.barrier})
    swap = cds(quote["maturity"], coupon_bp=quote.get("coupon_bp") or quote["par_spread_bp"])
    (priced,) = value(swap, model=model, trajectory=one_price()).instruments
    assert priced.upfront == approx(quote.get("upfront", 0), abs=1e-6)


def test_uncertainty_and_drift_stay_where_the_distance_explains_the_quotes():
    truth = dated_model(distance=3.5)
    model = mark(quotes_from(model=truth, trajectory=one_price())).model
    assert model.barrier == approx(truth["barrier"], rel=1e-4)
    assert model.initial_value.log_std == approx(0.16, rel=1e-3)
    assert model.firm.drift == approx(-0.01, abs=1e-4)
    assert model.clock is None or model.clock.speeds == approx([1] * 5, abs=1e-3)


def test_the_volatility_and_the_prices_law_never_move():
    start, model = cf.Model(**dated_model()), mark(par(CURVES["RadioShack"][1])).model
    assert (model.observation, model.firm.volatility) == (start.observation, 0.1)


def test_quotes_in_any_order_give_one_model():
    quotes = par(CURVES["UniCredit"][1])
    forward, backward = mark(quotes), mark(quotes[::-1])
    assert backward.model.clock.speeds == approx(forward.model.clock.speeds, rel=1e-4)
    assert backward.quotes.maturities == forward.quotes.maturities[::-1]


@pytest.mark.parametrize(
    ("spreads", "fault", "words"),
    [
        ({"5Y": 900, "2Y": 300, "1Y": 2000}, "2Y", "cannot default between 1Y and 2Y"),
        ({"1Y": 100, "2Y": 9000, "5Y": 200}, "2Y", "sure to default just after 1Y"),
        ({"1Y": 40, "5Y": 100, "7Y": 60, "10Y": 130}, "7Y", "cannot default between 5Y and 7Y"),
    ],
)
def test_arbitrage_is_named_and_the_other_quotes_are_repriced(spreads, fault, words):
    marked, index = mark(par(spreads)), list(spreads).index(fault)
    (warning,) = marked.warnings
    assert warning.code == "quotes_allow_arbitrage"
    assert warning.message.startswith(f"The {fault} quote, quotes[{index}], allows arbitrage")
    assert words in warning.message
    priced = repriced(spreads, model=marked.model, trajectory=one_price())
    assert marked.residuals_bp[index] == approx(priced[fault] - spreads[fault])
    assert priced | {fault: spreads[fault]} == approx(spreads, abs=0.01)


def test_a_quote_near_arbitrage_is_repriced_with_a_warning():
    marked = mark(par({"1Y": 40, "3Y": 80, "4Y": 100, "5Y": 83, "10Y": 130}))
    assert abs(marked.residuals_bp).max() < 0.01
    assert [warning.code for warning in marked.warnings] == ["extreme_clock"]
    assert "up to 5Y" in marked.warnings[0].message


def test_upfronts_are_the_par_spreads_that_quantlib_made_them_from():
    date, curve = CURVES["RadioShack"]
    # These end on weekdays. After a weekend, bootstraps differ in the day that the rate changes.
    spreads = {tenor: curve[tenor] for tenor in ("2Y", "3Y", "4Y", "5Y", "10Y")}
    with ql.SavedSettings():
        desk = Desk(date)
        credit = desk.bootstrap(spreads)
        credit.enableExtrapolation()
        values = {tenor: desk.priced(desk.swap(tenor, 500), credit).NPV() for tenor in spreads}
        settlement = desk.rates.discount(desk.today + 3)
    quotes = [
        {"maturity": key, "upfront": npv / settlement, "coupon_bp": 500}
        for key, npv in values.items()
    ]
    ours = quote_set(quotes, date)
    assert model_free_spreads_bp(ours) == approx(list(spreads.values()), abs=0.1)
    assert ours.maturities[3] == datetime.date(2019, 6, 20)
