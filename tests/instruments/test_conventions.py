"""Market conventions, against published figures and QuantLib."""

import datetime
import math

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

from creditfilter.instruments.dates import ValuationDay
from tests.instruments.firms import TODAY, bond, cds, dated_model, model, one_price, value
from tests.support.answers import codes

RISKLESS = model(barrier=1e-6, volatility=0.01)
DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30/360_us": ql.Thirty360(ql.Thirty360.USA),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
    "actual/actual": ql.ActualActual(ql.ActualActual.ISMA),
    "actual/360": ql.Actual360(),
    "actual/365": ql.Actual365Fixed(),
}


def on(day, instrument, **fields):
    return value(instrument, trajectory=one_price(day), **fields).instruments[0]


def test_standard_maturities_are_quantlibs_on_every_day_around_the_change_of_roll():
    for day in (datetime.date(2014, 12, 1) + datetime.timedelta(n) for n in range(800)):
        is_old = day < datetime.date(2015, 12, 20)
        rule = ql.DateGeneration.CDS if is_old else ql.DateGeneration.CDS2015
        for tenor in ("0M", "3M", "9M", "5Y"):
            ours = ValuationDay(day).cds_maturity(tenor, "maturity")
            theirs = ql.cdsMaturity(ql.Date.from_date(day), ql.Period(tenor), rule)
            assert ours <= day if theirs == ql.Date() else ours == theirs.to_date()
    assert str(on("2008-07-10", cds()).maturity) == "2013-09-20"
    assert str(on("2016-03-21", cds("0M")).maturity) == "2016-06-20"


def test_accrued_is_that_of_the_isda_models_own_examples():
    # As quoted by `testAccrualRebateAmounts` in QuantLib's test-suite/creditdefaultswap.cpp.
    accrued = {"2009-03-18": 24166.67, "2009-03-19": 0, "2009-03-20": 277.78}
    accrued |= {"2009-03-23": 1111.11, "2009-06-19": 25555.56, "2009-06-20": 25833.33}
    accrued |= {"2009-06-21": 0, "2009-06-22": 277.78, "2014-06-18": 25277.78}
    for day, right in (accrued | {"2014-06-19": 25555.56}).items():
        assert on(day, cds("2014-06-20", notional=1e7)).accrued == approx(right, abs=0.01)


def test_on_its_last_day_a_swap_has_one_day_of_protection_and_of_coupon_left():
    day = datetime.date(2014, 6, 19)
    swap = on(day, cds("2014-06-20"), model=dated_model(day), discount={"rate": 0})
    assert swap.default_probability > 1e-6
    assert swap.npv == approx(0.6 * swap.default_probability - 0.01 / 360)
    assert swap.quoted_spread_bp == approx(swap.par_spread_bp)


def test_expired_trades_are_worth_nothing_and_spoil_no_other():
    ended = cds(str(TODAY)), bond(str(TODAY), coupon_bp=500), cds("0001-01-01"), bond("0M")
    fields = {"sensitivities": True, "scenarios": [{"price_shock": -0.3}]}
    answer, alone = value(cds(), *ended, **fields), value(cds(), **fields)
    assert answer.instruments[0] == alone.instruments[0]
    assert answer.scenarios[0].npv == alone.scenarios[0].npv
    for each in (*answer.instruments[1:], *value(*ended, **fields).instruments):
        assert (each.npv, each.accrued, each.jump_to_default, each.hedge_shares) == (0, 0, 0, 0)
        assert {change.npv for _, change in each.sensitivities} == {0}
    assert codes(answer) == ["expired"]
    assert "instruments[1] (2024-11-14)" in answer.warnings[0].message
    assert codes(value(cds("0M"), trajectory=one_price("2016-06-20"))) == ["expired"]


@pytest.mark.parametrize(
    ("name", "calendar", "today", "settlement"),
    [
        ("weekends", ql.WeekendsOnly(), "2024-12-23", "2024-12-26"),
        ("new_york", ql.UnitedStates(ql.UnitedStates.FederalReserve), "2024-12-23", "2024-12-27"),
        ("new_york", ql.UnitedStates(ql.UnitedStates.FederalReserve), "2022-06-16", "2022-06-22"),
        ("london", ql.UnitedKingdom(), "2024-08-22", "2024-08-28"),
        ("target", ql.TARGET(), "2024-04-29", "2024-05-03"),
        ("tokyo", ql.Japan(), "2024-03-19", "2024-03-25"),
    ],
)
def test_calendars_move_settlement_and_coupons(desk_on, name, calendar, today, settlement):
    day = datetime.date.fromisoformat(today)
    desk, firm = desk_on(day), dated_model(day)
    ours = on(day, cds("1Y", calendar=name, notional=1e7), model=firm)
    credit = desk.daily_curve(firm, one_price(day), 500)
    theirs = desk.priced(desk.swap("1Y", 100, 1e7, calendar), credit)
    assert str(ours.settlement_date) == settlement
    assert ours.accrued == approx(theirs.accrualRebate().amount())
    assert ours.npv == approx(theirs.NPV(), abs=0.1)


def test_discount_factors_by_date_are_the_same_curve_as_zero_rates():
    days, rates = np.array([1500, 30, 365]), np.array([0.04, -0.005, 0.02])
    by_date = {
        "dates": [TODAY, *(TODAY + datetime.timedelta(int(day)) for day in days)],
        "discount_factors": [1, *np.exp(-rates * days / 365).tolist()],
    }
    by_tenor = {"tenors": (days / 365).tolist(), "zero_rates": rates.tolist()}
    assert value(cds(), discount=by_date).instruments[0].npv == approx(
        value(cds(), discount=by_tenor).instruments[0].npv, rel=1e-12
    )
    zero = on(TODAY, bond("1Y"), model=RISKLESS, discount=by_date)
    assert zero.price == approx(100 * math.exp(-0.02))


def test_published_accrued_interest():
    short_first = bond("2029-09-30", coupon_bp=900, issue_date="2023-04-10", notional=100)
    assert on("2023-06-15", short_first).accrued == approx(1.625)
    american = bond("2030-08-31", coupon_bp=600, day_count="30/360_us", notional=100)
    assert on("2025-08-29", american).accrued == approx(2.98333, abs=1e-5)


@pytest.mark.parametrize("frequency", [1, 2, 12])
@pytest.mark.parametrize("day_count", ["30/360", "actual/actual"])
def test_a_bond_at_par_on_a_coupon_date_yields_its_coupon(frequency, day_count):
    terms = bond(coupon_bp=800, frequency=frequency, day_count=day_count)
    rate = 0.08
    for _ in range(6):
        ours = on(TODAY, terms, model=RISKLESS, discount={"rate": rate})
        rate += (ours.price - 100) / 415
    assert ours.street_yield == approx(0.08, abs=1e-9)
    assert ours.yield_to_maturity < 0.0798


@pytest.mark.parametrize("day_count", DAY_COUNTS)
@pytest.mark.parametrize(
    ("issued", "first", "maturity"),
    [
        ("2019-03-15", None, "2029-03-15"),
        ("2024-10-02", None, "2029-03-15"),
        ("2024-07-10", "2025-03-15", "2029-03-15"),
        ("2024-10-02", "2025-09-15", "2029-03-15"),
        ("2019-03-15", None, "2025-03-15"),
    ],
    ids=["seasoned", "short first", "long first, late", "long first, early", "last period"],
)
def test_a_riskless_bond_is_quantlibs(desk_on, day_count, issued, first, maturity):
    desk, parse = desk_on(TODAY), ql.DateParser.parseISO
    terms = {"issue_date": issued, "first_coupon_date": first, "day_count": day_count}
    ours = on(TODAY, bond(maturity, coupon_bp=700, notional=100, **terms), model=RISKLESS)
    rule = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    stub = parse(first) if first else ql.Date()
    schedule = ql.Schedule(parse(issued), parse(maturity), ql.Period("6M"), *rule, stub)
    theirs = ql.FixedRateBond(0, 100, schedule, [0.07], DAY_COUNTS[day_count], ql.Unadjusted)
    theirs.setPricingEngine(ql.DiscountingBondEngine(desk.rates))
    assert (ours.price, ours.accrued) == approx((theirs.cleanPrice(), theirs.accruedAmount()))
    compounding = ql.Simple if maturity < "2026" else ql.Compounded
    price = ql.BondPrice(ours.price, ql.BondPrice.Clean)
    right = theirs.bondYield(price, DAY_COUNTS[day_count], compounding, ql.Semiannual)
    assert ours.street_yield == approx(right, abs=1e-7)


def test_a_bond_not_yet_issued_has_accrued_nothing_and_says_so():
    terms = bond("2025-11-20", coupon_bp=600, issue_date="2024-11-20")
    answer = value(terms, model=RISKLESS, discount={"rate": 0})
    assert (answer.instruments[0].accrued, answer.instruments[0].price) == approx((0, 106))
    assert codes(answer) == ["not_yet_issued"]
