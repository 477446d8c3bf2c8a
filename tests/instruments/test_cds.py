import datetime
import math

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

import creditfilter as cf
from tests.instruments import by_hand
from tests.instruments.firms import TODAY, bond, cds, model, one_price, trajectory, value
from tests.support.answers import codes


@pytest.mark.parametrize("rate", [0.04, 0.0, -0.02])
@pytest.mark.parametrize(
    "firm",
    [
        model(barrier=20),
        model(barrier=60),
        model(barrier=95),
        model(barrier=99.5, volatility=0.8, drift=-2),
        model(barrier=80, volatility=0.005, drift=-0.1),
    ],
    ids=["safe", "ordinary", "distressed", "over 100,000 bp", "date of default nearly known"],
)
def test_a_known_firm_agrees_with_pricing_by_hand(firm, rate):
    terms = {"coupon_bp": 500, "recovery": 0.25}
    answer = value(
        cds("1Y", **terms),
        cds(**terms),
        model=firm,
        trajectory=one_price(),
        discount={"rate": rate},
    )
    survival = by_hand.known_firm_survival(firm, 1900)
    for swap, years in zip(answer.instruments, (1, 5), strict=True):
        assert swap.maturity == by_hand.standard_maturity(TODAY, years)
        right = by_hand.swap(
            TODAY, swap.maturity, survival, by_hand.flat(rate), coupon=0.05, recovery=0.25
        )
        assert swap.par_spread_bp == approx(right["par_spread_bp"], abs=0.005, rel=1e-5)
        assert swap.upfront == approx(right["upfront"], abs=1e-6)
        assert swap.risky_annuity == approx(right["risky_annuity"], rel=1e-5)
        assert swap.npv == approx(right["npv"], abs=1e-6)
        assert swap.par_spread_bp > 1e5 or firm["barrier"] < 99


@pytest.mark.parametrize("log_return", [0.2, -0.6, -1.5])
def test_prices_only_counts_mass_below_the_barrier_as_default_on_the_first_day(log_return):
    firm, prices = model(), trajectory(log_return=log_return)
    answer = value(cds(), trajectory=prices, conditioning="prices_only")
    (swap,) = answer.instruments
    survival = by_hand.prices_only_survival(firm, prices, 1900)
    right = by_hand.swap(
        TODAY, swap.maturity, survival, by_hand.flat(0.03), coupon=0.01, recovery=0.4
    )
    assert abs(swap.par_spread_bp - right["par_spread_bp"]) <= 3 * swap.par_spread_error_bp + 1e-3
    assert swap.par_spread_error_bp < max(0.1, 2e-4 * swap.par_spread_bp)
    assert ("may_have_defaulted" in codes(answer)) == (survival[1] < 1 - 1e-6)


def test_every_kind_of_trade_date_follows_the_standard_conventions():
    # In 2025 and 2026, roll dates fall on Thursdays, Fridays, Saturdays and Sundays.
    rolls = [datetime.date(year, month, 20) for year in (2025, 2026) for month in (3, 6, 9, 12)]
    days = [roll + datetime.timedelta(shift) for roll in rolls for shift in range(-2, 4)]
    survival = by_hand.known_firm_survival(model(barrier=80), 500)
    days += [datetime.date(2015, month, day) for month in (6, 12) for day in (19, 20, 21)]
    for today in [*days, datetime.date(2024, 2, 29), datetime.date(1903, 1, 1)]:
        (swap,) = value(cds("1Y"), model=model(barrier=80), trajectory=one_price(today)).instruments
        assert swap.maturity == by_hand.standard_maturity(today, 1)
        right = by_hand.swap(
            today, swap.maturity, survival, by_hand.flat(0.03), coupon=0.01, recovery=0.4
        )
        for name, figure in right.items():
            expected = approx(figure, rel=1e-5) if isinstance(figure, float) else figure
            assert getattr(swap, name) == expected, (today, name)


@pytest.mark.parametrize("maturity", ["2024-11-16", "2024-12-23", "2026-02-03", "2026-09-21"])
def test_an_off_cycle_maturity_is_kept(maturity):
    (swap,) = value(cds(maturity), model=model(barrier=97), trajectory=one_price()).instruments
    survival = by_hand.known_firm_survival(model(barrier=97), 700)
    right = by_hand.swap(
        TODAY, swap.maturity, survival, by_hand.flat(0.03), coupon=0.01, recovery=0.4
    )
    assert str(swap.maturity) == maturity
    assert swap.par_spread_bp == approx(right["par_spread_bp"], rel=1e-5)


def test_a_term_curve_has_flat_forwards_and_may_be_negative():
    discount = {"tenors": [3, 0.5, 1], "zero_rates": [0.02, -0.01, -0.005]}
    (swap,) = value(cds(), trajectory=one_price(), discount=discount).instruments

    def factors(years):  # The forward rates are -1%, 0 and then 3.25%.
        return np.exp(0.01 * np.minimum(years, 0.5) - 0.0325 * np.maximum(years - 1, 0))

    survival = by_hand.known_firm_survival(model(), 1900)
    right = by_hand.swap(TODAY, swap.maturity, survival, factors, coupon=0.01, recovery=0.4)
    assert swap.npv == approx(right["npv"], abs=1e-6)


@pytest.mark.parametrize(
    "firm",
    [
        model(barrier=75),
        model(barrier=75, beta=-1),
        model(barrier=75)
        | {"firm": {"type": "custom", "drift": 0, "diffusion": "piecewise(t, 0.2, 1.3, 0.5) * v"}},
    ],
    ids=["black_scholes", "cev", "a jump in volatility"],
)
def test_interpolation_loses_nothing_against_a_curve_on_every_day(firm):
    fields = {"model": firm, "trajectory": trajectory(log_return=-0.8, count=5, gap=84)}
    answer = value(cds("6M"), **fields)
    (swap,) = answer.instruments
    curve = cf.compute_curve(cf.CurveRequest(**fields, tenors=(np.arange(1, 225) / 365).tolist()))
    survival = np.append(1, curve.survival)
    right = by_hand.swap(
        TODAY, swap.maturity, survival, by_hand.flat(0.03), coupon=0.01, recovery=0.4
    )
    assert abs(swap.par_spread_bp - right["par_spread_bp"]) <= min(swap.par_spread_error_bp, 0.1)
    assert answer.warnings == []


def test_the_figures_are_consistent_in_sign_and_unit():
    terms = {"coupon_bp": 100, "notional": 1e7}
    buyer, seller, free = value(
        cds(**terms), cds(**terms, side="seller"), cds(coupon_bp=0)
    ).instruments
    assert buyer.par_spread_bp > 100 and buyer.npv > 0 and buyer.upfront > 0
    signed = ("npv", "dirty_npv", "jump_to_default", "hedge_shares")
    assert seller == buyer.model_copy(update={name: -getattr(buyer, name) for name in signed})
    assert buyer.accrued == approx(1e7 * 0.01 * 56 / 360)
    assert buyer.cash_settlement == approx(1e7 * buyer.upfront - buyer.accrued)
    assert buyer.npv == approx(buyer.protection_leg - buyer.premium_leg)
    assert buyer.npv == approx((buyer.par_spread_bp - 100) * buyer.risky_annuity * 1e3)
    assert free.par_spread_bp == buyer.par_spread_bp
    assert value(cds(coupon_bp=buyer.par_spread_bp)).instruments[0].upfront == approx(0, abs=1e-14)


def test_survival_that_underflows_still_has_a_price():
    doomed = model(barrier=99.9, volatility=0.01, drift=-50)
    answer = value(cds(), bond(), bond(recovery=0), model=doomed, trajectory=one_price())
    swap, recovering, worthless = answer.instruments
    assert swap.upfront == approx(0.6, abs=1e-3)
    assert swap.par_spread_bp == approx(1e4 * 0.6 / (0.5 / 360), rel=0.1)
    assert recovering.price == approx(40, abs=1e-3)
    assert (worthless.price, worthless.spread_bp, worthless.yield_to_maturity) == (0, None, None)
    assert {"imminent_default", "infinite_spread"} <= set(codes(answer))


def test_a_riskless_name_has_no_spread():
    answer = value(cds(), bond(), model=model(barrier=1e-6, volatility=0.01))
    assert answer.instruments[0].par_spread_bp == 0
    assert answer.instruments[1].price == approx(100 * math.exp(-0.03 * 1826 / 365))
    assert answer.warnings == []


def test_times_without_dates_use_a_nominal_date_unless_one_is_sent():
    dated = trajectory()
    timed = {"times": [28 * step / 365 for step in range(13)], "prices": dated["prices"]}
    nominal = value(cds(), trajectory=timed)
    assert codes(nominal) == ["nominal_date"]
    assert nominal.instruments[0].maturity == nominal.valuation_date.replace(year=2028)
    sent = value(cds(), trajectory=timed, valuation_date=str(TODAY))
    assert sent.warnings == []
    assert sent.instruments[0].npv == approx(value(cds(), trajectory=dated).instruments[0].npv)


def test_the_curves_warnings_and_errors_come_through():
    prices = trajectory(log_return=-2.5)
    coarse = value(cds(), trajectory=prices, method={"grid": {"type": "quadratic", "size": 8}})
    miss = (
        coarse.instruments[0].par_spread_bp
        - value(cds(), trajectory=prices).instruments[0].par_spread_bp
    )
    assert "grid_unreliable" in codes(coarse)
    assert 1 < abs(miss) < 3 * coarse.instruments[0].par_spread_error_bp
    prices["prices"][5] *= 100
    assert "suspect_price" in codes(value(cds(), trajectory=prices))


def test_quantlibs_evaluation_date_is_left_as_it_was():
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2001)
        value(cds())
        assert ql.Settings.instance().evaluationDate == ql.Date(2, 1, 2001)
