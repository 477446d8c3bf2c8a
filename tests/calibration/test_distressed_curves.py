"""Every curve that allows no arbitrage is repriced, whatever its shape."""

import datetime
import json
from pathlib import Path

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

import creditfilter as cf
from tests.calibration.quoting import calibrate, repriced
from tests.instruments.by_quantlib import ACTUAL_365, Desk
from tests.instruments.firms import dated_model, one_price, par
from tests.support.answers import codes

INVERTED = json.loads(Path(__file__).with_name("distressed-curve.json").read_text())
TENORS = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "20Y", "30Y")


def spreads_from(day, hazard_rates, recovery=0.4):
    """QuantLib's par spreads, from the hazard rate up to each tenor."""
    with ql.SavedSettings():
        desk = Desk(day)
        swaps = {tenor: desk.swap(tenor, 100) for tenor in hazard_rates}
        dates = [desk.today, *(swap.protectionEndDate() + 0 for swap in swaps.values())]
        credit = ql.HazardRateCurve(dates, [0.0, *hazard_rates.values()], ACTUAL_365)
        credit.enableExtrapolation()
        return {
            tenor: 1e4 * desk.priced(swap, credit, recovery).fairSpread()
            for tenor, swap in swaps.items()
        }


def random_curve(seed):
    """Far wilder than any market's: a third are inverted, and some have a year with no risk."""
    random = np.random.default_rng(seed)
    day = datetime.date(2024, 1, 1) + datetime.timedelta(int(random.integers(365)))
    tenors = [each for each in TENORS if each in ("1Y", "5Y") or random.random() < 0.6]
    level = np.exp(random.uniform(np.log(0.002), np.log(1.5)))
    rates = np.minimum(level * random.lognormal(0, random.choice([0.3, 1, 2]), len(tenors)), 8)
    if seed % 3 == 0:
        rates = np.sort(rates)[::-1]
    if seed % 5 == 1:
        rates[random.integers(1, rates.size)] = 0
    return day, spreads_from(day, dict(zip(tenors, rates.tolist(), strict=True)))


def assert_repriced(day, spreads):
    firm = INVERTED | {"trajectory": one_price(day), "recovery": 0.4, "maturities": TENORS}
    answer = cf.assess(cf.AssessmentRequest(**firm | {"quotes": par(spreads)}))
    assert not {"quote_unreachable", "quotes_allow_arbitrage"} & set(codes(answer))
    valued = repriced(spreads, model=answer.model, trajectory=one_price(day))
    assert valued == approx(spreads, abs=0.1)


def test_an_inverted_curve_is_repriced_by_a_sane_model():
    answer = cf.assess(cf.AssessmentRequest(**INVERTED))
    spreads = dict(zip(answer.maturities, answer.par_spread_bp, strict=True))
    for quote in INVERTED["quotes"]:
        assert spreads[quote["maturity"]] == approx(quote["par_spread_bp"], abs=0.1)
    assert answer.warnings == []
    assert len(answer.model.clock.speeds) == len(INVERTED["quotes"])


def test_a_calibration_reprices_it_too():
    fields = {name: INVERTED[name] for name in ("trajectory", "quotes", "recovery")}
    firm = dated_model(datetime.date(2024, 5, 15))
    assert calibrate(
        **fields, model=firm, fit=["barrier", "drift", "uncertainty", "clock"]
    ).fits_quotes


@pytest.mark.parametrize(
    ("day", "rates"),
    [
        ("2024-05-15", {"1Y": 0.1, "2Y": 0.48, "3Y": 0.0, "5Y": 0.06}),
        ("2024-05-15", {"6M": 0.012, "1Y": 0.475, "2Y": 0.023, "3Y": 0.0, "7Y": 0.2, "10Y": 0.56}),
        # The 2Y swap ends on a Saturday.
        ("2024-05-15", {"2Y": 0.9, "3Y": 0.0, "5Y": 0.1}),
        ("2024-05-15", {"1Y": 0.008, "3Y": 0.007, "5Y": 0.002, "7Y": 0.001, "10Y": 0.001}),
    ],
)
def test_a_curve_at_the_edge_of_arbitrage_is_repriced(day, rates):
    day = datetime.date.fromisoformat(day)
    assert_repriced(day, spreads_from(day, rates))


@pytest.mark.parametrize("seed", range(60))
def test_a_random_curve_with_no_arbitrage_is_repriced(seed):
    assert_repriced(*random_curve(seed))
