"""Quotes of three kinds, and the clock that reprices them."""

import datetime

import pytest
import QuantLib as ql
from pydantic import TypeAdapter
from pytest import approx

import creditfilter as cf
from creditfilter.calibration.schemas import Quotes
from creditfilter.instruments.swap import FlatHazard
from tests.instruments.by_quantlib import ACTUAL_365, WEEKENDS
from tests.instruments.firms import (
    TODAY,
    cds,
    dated_model,
    marked,
    market,
    model,
    one_price,
    par,
    quote_set,
    trajectory,
    value,
    value_on,
)

# From `testIsdaEngine` in QuantLib's test-suite/creditdefaultswap.cpp: Markit's rates on the day,
# and its upfronts on 10 million at a coupon of 100 bp.
MARKIT_DAY = datetime.date(2009, 5, 21)
DEPOSITS = {1: 0.003081, 2: 0.005525, 3: 0.007163, 6: 0.012413, 9: 0.014, 12: 0.015488}
SWAP_RATES = {2: 0.011907, 3: 0.01699, 4: 0.021198, 5: 0.02444, 6: 0.026937, 7: 0.028967}
SWAP_RATES |= {8: 0.030504, 9: 0.031719, 10: 0.03279, 12: 0.034535}
SPREADS_AND_RECOVERIES = [(10, 0.2), (10, 0.4), (1000, 0.2), (1000, 0.4)]
MARKIT_UPFRONTS = {
    "2010-06-20": (-97798.29358, -97776.11889, 914971.5977, 894985.6298),
    "2011-06-20": (-186921.3594, -186839.8148, 1646623.672, 1579803.626),
    "2012-06-20": (-274298.9203, -274122.4725, 2279730.93, 2147972.527),
    "2016-06-20": (-592420.2297, -591571.2294, 3993550.206, 3545843.418),
    "2019-06-20": (-797501.1422, -795915.9787, 4702034.688, 4042340.999),
}
# Par spreads on 2014-05-27, from the vignette of CRAN's credule.
CREDULE_DAY, CREDULE_TENORS = (
    datetime.date(2014, 5, 27),
    ("1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"),
)
PFIZER = dict(zip(CREDULE_TENORS, (3, 9, 15, 21, 28, 43, 61), strict=True))
RADIOSHACK = dict(zip(CREDULE_TENORS, (6405, 5956, 5511, 5144, 4894, 4511, 4156), strict=True))
FIVE_YEARS = {"maturity": "5Y", "coupon_bp": 100}


def markit_discount():
    rule = (WEEKENDS, ql.ModifiedFollowing, False, ql.Actual360())
    index = ql.IborIndex("USD", ql.Period("3M"), 2, ql.USDCurrency(), *rule)
    fixed = (WEEKENDS, ql.Semiannual, ql.ModifiedFollowing, ql.Thirty360(ql.Thirty360.BondBasis))
    helpers = [ql.DepositRateHelper(r, ql.Period(f"{n}M"), 2, *rule) for n, r in DEPOSITS.items()]
    helpers += [
        ql.SwapRateHelper(r, ql.Period(f"{n}Y"), *fixed, index) for n, r in SWAP_RATES.items()
    ]
    nodes = ql.PiecewiseLogLinearDiscount(0, WEEKENDS, helpers, ACTUAL_365).nodes()
    return {"dates": [day.ISO() for day, _ in nodes], "discount_factors": [x for _, x in nodes]}


def test_markits_upfronts_both_ways(desk_on):
    desk_on(MARKIT_DAY)
    discount = markit_discount()
    for maturity, upfronts in MARKIT_UPFRONTS.items():
        for (spread, recovery), upfront in zip(SPREADS_AND_RECOVERIES, upfronts, strict=True):
            quote = {"maturity": maturity, "quoted_spread_bp": spread, "coupon_bp": 100}
            swaps = quote_set([quote], MARKIT_DAY, recovery=recovery, discount=discount)
            assert 1e7 * swaps.upfronts[0] == approx(upfront, abs=0.005)
            back = FlatHazard(swaps.swaps).quoted_spread_bp(upfront / 1e7, 100, recovery)
            assert back == approx(spread, abs=1e-5)


@pytest.mark.parametrize("coupon", [100, 500])
@pytest.mark.parametrize("quotes", [PFIZER, RADIOSHACK], ids=["Pfizer", "RadioShack"])
def test_a_quoted_spread_is_quantlibs_and_any_kind_of_quote_gives_the_same_curve(
    desk_on, quotes, coupon
):
    desk, swaps = desk_on(CREDULE_DAY), [cds(tenor, coupon_bp=coupon) for tenor in quotes]
    values = value(*swaps, **marked(quotes, CREDULE_DAY)).instruments
    assert [each.par_spread_bp for each in values] == approx(list(quotes.values()), abs=0.01)
    for tenor, ours in zip(quotes, values, strict=True):
        theirs = desk.swap(tenor, coupon)
        desk.priced(theirs, desk.flat_hazard(theirs, ours.npv))
        assert ours.quoted_spread_bp == approx(1e4 * theirs.fairSpread(), abs=1e-4)
    assert (abs(values[4].quoted_spread_bp - quotes["5Y"]) > 500) == (quotes is RADIOSHACK)

    kinds = ["upfront", "quoted_spread_bp", "par_spread_bp"] * 3
    mixed = [
        {"maturity": tenor, "coupon_bp": coupon, kind: getattr(ours, kind)}
        for tenor, kind, ours in zip(quotes, kinds, values, strict=False)
    ]
    again = value(*swaps, **marked(mixed[::-1], CREDULE_DAY)).instruments
    assert [each.par_spread_bp for each in again] == approx(list(quotes.values()), abs=0.01)


@pytest.mark.parametrize("quotes", [PFIZER, RADIOSHACK], ids=["Pfizer", "RadioShack"])
def test_quantlib_reprices_the_quotes_on_our_hazard_bootstrap(desk_on, quotes):
    desk = desk_on(CREDULE_DAY)
    credit = value_on(
        cds(), today=CREDULE_DAY, quotes=par(quotes), include_curve=True
    ).curve.to_quantlib()
    theirs = [1e4 * desk.priced(desk.swap(tenor, 100), credit).fairSpread() for tenor in quotes]
    assert theirs == approx(list(quotes.values()), abs=1e-4)


@pytest.mark.parametrize("beta", [None, -0.8], ids=["black_scholes", "cev"])
def test_a_clock_reprices_quotes_after_prices_and_between_coupon_dates(beta):
    quotes = {"2024-11-15": 20, "2025-03-01": 30, "2025-03-02": 30.01, "2Y": 150, "15Y": 260}
    fields = marked(quotes, firm=model(barrier=70, drift=-0.02, beta=beta), prices=trajectory())
    values = value(*map(cds, quotes), **fields).instruments
    assert [each.par_spread_bp for each in values] == approx(list(quotes.values()), abs=0.01)


@pytest.mark.parametrize(
    ("quotes", "drift", "start", "cause"),
    [
        ({"2Y": 300, "1Y": 2000}, -0.01, "The 2Y quote, quotes[0], allows arbitrage", "too low"),
        ({"1Y": 100, "2Y": 50000}, -0.01, "The 2Y quote, quotes[1], allows arbitrage", "too high"),
        ({"5Y": 3000}, 0.05, "The 5Y quote, quotes[0], cannot be repriced", "too high"),
    ],
)
def test_a_quote_out_of_reach_is_named(quotes, drift, start, cause):
    firm = dated_model()
    firm["firm"]["drift"] = drift
    fields = market(model=firm, trajectory=one_price(), quotes=par(quotes), fit=["clock"])
    failure, why = cf.calibrate(cf.CalibrationRequest(**fields)).warnings[:2]
    assert failure.code == "fit_failed"
    assert why.message.startswith(start)
    assert cause in why.message


@pytest.mark.parametrize(
    ("quotes", "words"),
    [
        ([{"maturity": "5Y"}], "no price"),
        ([FIVE_YEARS | {"upfront": 0.1, "par_spread_bp": 90}], "exactly one"),
        ([{"maturity": "5Y", "upfront": 0.1}], "add `coupon_bp`"),
        ([{"maturity": "5Y", "quoted_spread_bp": 90}], "add `coupon_bp`"),
        ([FIVE_YEARS | {"upfront": 0.61}], "above 1 − recovery"),
        ([FIVE_YEARS | {"upfront": -0.05}], "a name that cannot default"),
        ([FIVE_YEARS | {"quoted_spread_bp": 1e8}], "no hazard rate"),
        ([FIVE_YEARS | {"upfront": 0.1}] * 2, "two quotes for one maturity, 5Y"),
        (
            [{"maturity": each, "par_spread_bp": 90} for each in ("5Y", "2029-12-20")],
            "two quotes for one maturity, 2029-12-20",
        ),
        ([{"maturity": str(TODAY), "par_spread_bp": 90}], "not after the valuation date"),
    ],
)
def test_a_bad_quote_is_told_why(quotes, words):
    with pytest.raises(ValueError, match=words):
        TypeAdapter(Quotes).validate_python(quotes)
        marked(quotes, prices=one_price())
