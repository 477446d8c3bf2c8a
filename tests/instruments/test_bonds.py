import datetime
import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from tests.instruments import by_hand
from tests.instruments.firms import TODAY, bond, model, trajectory, value

ONE_PRICE = {"dates": [str(TODAY)], "prices": [50.0]}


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
