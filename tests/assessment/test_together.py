"""Firms assessed as arrays, on the family's table, against the engine on each one's own model."""

import datetime

import numpy as np
import pytest

from creditfilter import AssessmentRequest, ValuationRequest, assess, value_instruments
from creditfilter.assessment.price_history import PriceHistory
from tests.assessment.firms import body

TERMS = {
    "maturities": ["3M", "1Y", "5Y", "30Y", "2031-02-14"],
    "recovery": 0.25,
    "discount": {"tenors": [1, 10], "zero_rates": [0.05, 0.01]},
}


@pytest.mark.parametrize("terms", [{}, TERMS])
@pytest.mark.parametrize("level", [0.02, 0.3, 1, 7, 90])
def test_the_tables_spreads_are_the_engines(level, terms):
    request = AssessmentRequest(**body(market_level=level), **terms)
    answer = assess(request)
    swaps = [
        {"type": "cds", "maturity": m, "recovery": request.recovery} for m in request.maturities
    ]
    valuation = ValuationRequest(
        model=answer.model,
        trajectory=request.trajectory,
        discount=request.discount,
        instruments=swaps,
    )
    priced = [swap.par_spread_bp for swap in value_instruments(valuation).instruments]
    assert answer.par_spread_bp == pytest.approx(priced, abs=0.01)


@pytest.mark.parametrize("year", [2015, 2020, 2025])
def test_a_history_has_each_days_own_swaps_around_every_roll(year):
    """In these years some coupon dates fall on weekends, and in 2015 the rolls changed."""
    dates = [datetime.date(year, 2, 1) + datetime.timedelta(day) for day in range(334)]
    firm = {"debt_per_share": 40, "price_volatility": 0.4, "maturities": ["3M", "5Y", "2027-01-01"]}

    def until(count, **more):
        trajectory = {"dates": dates[:count], "prices": [50.0] * count}
        return assess(AssessmentRequest(trajectory=trajectory, **firm, **more))

    history = until(len(dates), history=True).history
    for at, date in enumerate(dates):
        if date.month % 3 == 0 and 17 <= date.day <= 24:
            assert history.par_spread_bp[at] == pytest.approx(until(at + 1).par_spread_bp, rel=1e-9)


def test_the_volatility_is_the_mean_over_the_day_on_which_weeks_start():
    random = np.random.default_rng(1)
    days = np.sort(random.choice(500, 300, replace=False))
    logs = random.normal(0, 0.02, days.size).cumsum()
    year = PriceHistory(days, np.exp(logs)).look_back(days.size - 1)
    logs, days = logs[days >= days[-1] - 364], days[days >= days[-1] - 364]
    squares = [
        (np.diff([logs[0], *logs[days.searchsorted(ends, "right") - 1]]) ** 2).sum()
        for ends in (np.arange(days[0] + start, days[-1] + 7, 7) for start in range(7))
    ]
    assert year.volatility == pytest.approx(np.sqrt(np.mean(squares) * 365 / np.ptp(days)))
    assert (year.prices, year.drawdown) == pytest.approx((days.size, logs.max() - logs[-1]))
