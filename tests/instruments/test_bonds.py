import datetime
import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from tests.instruments import by_hand
from tests.instruments.firms import TODAY, bond, model, trajectory, value, value_on

ONE_PRICE = {"dates": [str(TODAY)], "prices": [50.0]}
RISKLESS = {"dates": ["2040-01-01"], "hazard_rates": [0]}
JUNE = {"maturity": "2029-06-30", "day_count": "actual/actual", "coupon_bp": 525}


@pytest.mark.parametrize("rate", [0.04, -0.01])
@pytest.mark.parametrize("coupon", [0, 0.06])
@pytest.mark.parametrize("barrier", [30, 70, 98])
def test_price_yield_and_spread_agree_with_their_definitions(barrier, coupon, rate):
    firm = model(barrier=barrier)
    terms = bond("2028-03-15", coupon_bp=1e4 * coupon, recovery=0.3, notional=1e6)
    (ours,) = value(terms, model=firm, trajectory=ONE_PRICE, discount={"rate": rate}).instruments

    def discounted_survival(years):
        return np.exp(-rate * years) * by_hand.first_passage(firm, math.log(100 / barrier), years)

    days = [datetime.date(year, month, 15) for year in range(2025, 2029) for month in (3, 9)][:-1]
    years = np.array([(day - TODAY).days / 365 for day in days])
    amounts = coupon / 2 + (years == years[-1])
    # The value of 1 paid at default, integrated by parts.
    at_default = (
        1 - discounted_survival(years[-1]) - rate * quad(discounted_survival, 0, years[-1])[0]
    )
    dirty = amounts @ discounted_survival(years) + 0.3 * at_default
    accrued = coupon * 59 / 360
    assert ours.dirty_price == approx(100 * dirty, abs=1e-4)
    assert ours.price == approx(100 * (dirty - accrued), abs=1e-4)
    assert (ours.npv, ours.accrued) == approx((1e6 * dirty, 1e6 * accrued), abs=1)
    assert amounts @ np.exp(-ours.yield_to_maturity * years) == approx(dirty, abs=1e-6)
    assert ours.spread_bp == approx(1e4 * (ours.yield_to_maturity - rate))


@pytest.mark.parametrize(("barrier", "drift"), [(60, 0.01), (99, -3.0)])
def test_with_no_recovery_a_zeros_spread_is_the_curves_however_wide(barrier, drift):
    firm = model(barrier=barrier, drift=drift)
    discount = {"tenors": [0.5, 2], "zero_rates": [0.01, 0.05]}
    (zero,) = value(
        bond("1Y", recovery=0), model=firm, trajectory=ONE_PRICE, discount=discount
    ).instruments
    right = -1e4 * math.log(by_hand.known_firm_survival(firm, 365)[-1])
    assert zero.spread_bp == approx(right, rel=1e-5)


@pytest.mark.parametrize(
    ("today", "terms", "fraction"),
    [
        ("2024-11-14", {"maturity": "2030-02-28", "day_count": "actual/actual"}, 75 / 181 / 2),
        ("2024-11-14", {"maturity": "2030-01-01", "frequency": 1}, 313 / 360),
        ("2024-11-14", {"maturity": "2024-11-15", "frequency": 12}, 29 / 360),
        ("2024-11-14", {"maturity": "2026-05-14"}, 0),
        ("2024-05-30", {"maturity": "1M", "frequency": 12, "day_count": "actual/actual"}, 0),
        ("2024-02-29", {"maturity": "5Y"}, 0),
        ("2023-02-28", {"maturity": "5Y"}, 0),
    ],
)
def test_accrued_interest(today, terms, fraction):
    prices = trajectory(today=datetime.date.fromisoformat(today))
    (ours,) = value(bond(**terms, coupon_bp=500), trajectory=prices).instruments
    assert ours.accrued == approx(0.05 * fraction)


@pytest.mark.parametrize(
    ("today", "terms", "price", "accrued"),
    [
        ("2025-01-15", {"maturity": "2031-02-28", "issue_date": "2023-08-28"}, 113.19992, 2.473611),
        ("2025-01-15", {"maturity": "2031-02-28", "end_of_month": False}, 113.19992, 2.473611),
        (
            "2025-02-12",
            JUNE | {"issue_date": "2024-06-30", "first_coupon_date": "2024-12-30"},
            104.800217,
            0.634615,
        ),
        ("2025-02-12", JUNE | {"end_of_month": False}, 104.800217, 0.634615),
    ],
)
def test_a_bond_may_pay_on_the_28th_or_the_30th(today, terms, price, accrued):
    # The figures are those of QuantLib 1.44's FixedRateBond, with endOfMonth=False.
    terms = bond(**{"coupon_bp": 650, "notional": 100} | terms)
    (ours,) = value_on(terms, today=today, curve=RISKLESS, discount={"rate": 0.04}).instruments
    assert (ours.price, ours.accrued) == approx((price, accrued), abs=1e-5)


@pytest.mark.parametrize(
    ("terms", "last_coupon"),
    [
        ({}, 31),
        ({"issue_date": "2023-08-31"}, 31),
        ({"issue_date": "2023-02-28"}, 31),
        ({"issue_date": "2023-03-28"}, 31),
        ({"issue_date": "2024-02-28"}, 28),
        ({"issue_date": "2019-08-28"}, 28),
        ({"issue_date": "2023-08-30"}, 30),
        ({"issue_date": "2022-08-30", "first_coupon_date": "2023-02-28"}, 30),
        ({"issue_date": "2023-08-28", "end_of_month": True}, 31),
        ({"issue_date": "2023-08-28", "first_coupon_date": "2024-02-29"}, 31),
        ({"issue_date": "2023-03-10", "first_coupon_date": "2023-08-30"}, 30),
        ({"issue_date": "2023-03-10", "first_coupon_date": "2023-08-28"}, 28),
    ],
)
def test_the_day_in_august_on_which_a_february_bond_pays(terms, last_coupon):
    terms = bond("2031-02-28", coupon_bp=365, day_count="actual/365", notional=1e4, **terms)
    (ours,) = value_on(terms, today="2024-09-30", curve=RISKLESS).instruments
    assert ours.accrued == approx(30 + 31 - last_coupon)
