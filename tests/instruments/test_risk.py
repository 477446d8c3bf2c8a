"""CS01, recovery, jump to default, the share hedge and scenarios."""

import datetime

import pytest
from pytest import approx

import creditfilter as cf
from tests.instruments.by_hand import standard_maturity
from tests.instruments.firms import (
    TODAY,
    bond,
    cds,
    dated_model,
    marked,
    market,
    model,
    one_price,
    par,
    trajectory,
    value,
    value_on,
)
from tests.support.answers import codes

RISING = {"1Y": 73, "3Y": 110, "5Y": 160, "7Y": 183, "10Y": 199}
FALLING = {"1Y": 1437, "3Y": 902, "5Y": 710, "7Y": 636, "10Y": 588}
BOOK = cds(notional=1e7), cds("2Y", notional=5e6, side="seller"), bond(coupon_bp=500, notional=1e6)
DATED = {"model": dated_model(), "trajectory": one_price()}


def with_last_price(prices, factor):
    return prices | {"prices": [*prices["prices"][:-1], factor * prices["prices"][-1]]}


def bumped_in_quantlib(desk, swap, quotes, bootstrap=None):
    """The change in value for 1 bp on each quote, and for 0.01 on recovery, bootstrapped anew."""

    def npv(tenor=None, bump=0.0, recovery=0.4):
        bumped = {each: bp + bump * (each == tenor) for each, bp in quotes.items()}
        return desk.priced(swap, (bootstrap or desk.bootstrap)(bumped, recovery), recovery).NPV()

    buckets = [npv(tenor, 0.5) - npv(tenor, -0.5) for tenor in quotes]
    return buckets, npv(recovery=0.405) - npv(recovery=0.395)


@pytest.mark.parametrize("maturity", ["5Y", "4Y"], ids=["quoted", "between two quotes"])
@pytest.mark.parametrize("quotes", [RISING, FALLING], ids=["rising", "falling"])
def test_on_flat_hazard_rates_cs01_is_quantlibs_by_maturity(desk_on, quotes, maturity):
    desk = desk_on(TODAY)
    dates, rates = zip(*desk.bootstrap(quotes).nodes(), strict=True)
    curve = {"dates": [date.ISO() for date in dates], "hazard_rates": rates}
    risk = {"sensitivities": ["spread"], "spread_maturities": list(quotes)}
    (swap,) = value_on(cds(maturity, notional=1e7), curve=curve, **risk).instruments
    buckets, _ = bumped_in_quantlib(desk, desk.swap(maturity, 100, 1e7), quotes)
    assert swap.sensitivities.spread.npv_by_maturity == approx(buckets, abs=1e-4 * sum(buckets))
    assert swap.sensitivities.spread.npv == approx(sum(buckets), rel=1e-4)


@pytest.mark.parametrize("maturity", ["5Y", "4Y", "12Y"])
@pytest.mark.parametrize("quotes", [RISING, FALLING], ids=["rising", "falling"])
def test_from_quotes_the_risk_is_that_of_quantlibs_bootstrap(desk_on, quotes, maturity):
    desk, terms = desk_on(TODAY), cds(maturity, notional=1e7)
    (swap,) = value_on(terms, quotes=par(quotes)[::-1], sensitivities=True).instruments
    ours, theirs = swap.sensitivities, desk.swap(maturity, 100, 1e7)
    buckets, recovery = bumped_in_quantlib(desk, theirs, quotes, desk.own_bootstrap)
    assert ours.spread.npv_by_maturity == approx(buckets, abs=1e-4 * sum(buckets))
    assert ours.recovery_at_fixed_spreads.npv == approx(recovery, rel=1e-3)
    assert (ours.last_price, ours.barrier, swap.hedge_shares) == (None, None, None)

    credit = desk.own_bootstrap(quotes)
    up, down = (desk_on(TODAY, rate).priced(theirs, credit).NPV() for rate in (0.03005, 0.02995))
    assert ours.rates.npv == approx(up - down, rel=1e-4)


def test_cs01_bumps_the_quotes_whatever_the_instruments_recovery():
    def valued(bump, **risk):
        quotes = par({tenor: bp + bump for tenor, bp in RISING.items()})
        holding = bond(coupon_bp=500, recovery=0.1, notional=1e6)
        return value_on(holding, quotes=quotes, **risk).instruments[0]

    cs01 = valued(0, sensitivities=["spread"]).sensitivities.spread.npv
    assert cs01 == approx(valued(0.5).npv - valued(-0.5).npv, rel=1e-4)


@pytest.mark.parametrize("quotes", [RISING, FALLING], ids=["rising", "falling"])
def test_a_marked_model_has_the_risk_of_quantlibs_bootstrap(desk_on, quotes):
    factors, desk = ["spread", "recovery_at_fixed_spreads"], desk_on(TODAY)
    answer = value(cds(notional=1e7), **marked(quotes), sensitivities=factors)
    ours = answer.instruments[0].sensitivities
    buckets, recovery = bumped_in_quantlib(desk, desk.swap("5Y", 100, 1e7), quotes)
    # Between two quotes our hazard rate follows the firm, and QuantLib's is flat.
    assert ours.spread.npv == approx(sum(buckets), rel=0.003)
    assert ours.recovery_at_fixed_spreads.npv == approx(recovery, rel=0.03)
    assert ours.recovery_at_fixed_spreads.par_spread_bp == approx(0, abs=1e-4)
    assert ours.spread.par_spread_bp == approx(1)
    assert sum(ours.spread.npv_by_maturity) == approx(ours.spread.npv)
    assert ours.spread.maturities == [standard_maturity(TODAY, int(each[:-1])) for each in quotes]


def test_values_agree_with_quantlib_on_the_same_curve_under_a_clock(desk_on):
    clock = {"tenors": [0.5, 1.0, 1.5], "speeds": [0.3, 4.0, 0.8]}
    fields = {"model": dated_model(datetime.date(2024, 8, 22), distance=3) | {"clock": clock}}
    fields["trajectory"] = trajectory()
    terms = cds("2Y", coupon_bp=500, notional=1e7)
    (ours,) = value(terms, **fields, sensitivities=["recovery"]).instruments
    desk = desk_on(TODAY)
    credit = desk.daily_curve(**fields, days=800)
    clean = desk.priced(desk.swap("2Y", 500, 1e7), credit)
    dirty = desk.priced(desk.swap("2Y", 500, 1e7, rebate=False), credit)
    assert ours.par_spread_bp == approx(1e4 * clean.fairSpread(), abs=0.01)
    assert (ours.npv, ours.dirty_npv) == approx((clean.NPV(), dirty.NPV()), abs=10)
    # At default the buyer gets the loss, owes the accrued coupon, and no longer has the swap.
    at_default = 0.6e7 - clean.accrualRebate().amount()
    assert ours.jump_to_default == approx(at_default - dirty.NPV(), abs=50)
    recovering = desk.priced(desk.swap("2Y", 500, 1e7), credit, recovery=0.41)
    assert ours.sensitivities.recovery.npv == approx(recovering.NPV() - clean.NPV(), abs=0.5)


def test_cs01_of_a_riskless_name_is_its_annuity_and_a_doomed_ones_is_finite():
    (safe,) = value(cds(coupon_bp=0), model=model(barrier=1e-6), sensitivities=True).instruments
    assert safe.sensitivities.spread.npv == approx(1e-4 * safe.risky_annuity)
    assert len(safe.sensitivities.spread.maturities) == 6
    doomed = model(barrier=99.5, volatility=0.3, drift=-5)
    answer = value(cds(), model=doomed, trajectory=one_price(), sensitivities=["spread"])
    cs01 = answer.instruments[0].sensitivities.spread
    assert cs01.par_spread_bp == approx(1)
    assert cs01.npv_by_maturity[2:] == [0] * 4


def test_a_bonds_cs01_is_what_marking_again_gives_at_the_maturities_asked_for():
    holding = bond("2029-12-20", coupon_bp=500, notional=1e6)
    fields = {"sensitivities": ["spread"], "spread_maturities": ["5Y", "1Y", "3Y", "60M"]}
    (ours,) = value(holding, **marked(RISING), **fields).instruments
    up, down = (
        value(holding, **marked({tenor: bp + bump for tenor, bp in RISING.items()})).instruments[0]
        for bump in (0.5, -0.5)
    )
    assert ours.sensitivities.spread.npv == approx(up.npv - down.npv, rel=0.003)
    assert [day.year for day in ours.sensitivities.spread.maturities] == [2025, 2027, 2029]
    assert ours.jump_to_default == approx(0.4e6 - ours.npv)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"trajectory": trajectory(log_return=-2.0)},
        {"model": model(beta=-0.8), "conditioning": "prices_only"},
        {"model": dated_model(TODAY - datetime.timedelta(56), distance=2)},
    ],
    ids=["ordinary", "crash", "cev", "dated"],
)
def test_the_hedge_and_scenarios_agree_with_revaluing_by_hand(fields):
    prices = market(**fields)["trajectory"]
    scenarios = [{"price_shock": -0.3, "rate_shift_bp": 50}, {}]
    answer = value(*BOOK, **fields, scenarios=scenarios)

    def revalued(factor, rate=0.03):
        changed = {"trajectory": with_last_price(prices, factor), "discount": {"rate": rate}}
        return [each.npv for each in value(*BOOK, **fields | changed).instruments]

    for ours, up, down in zip(answer.instruments, revalued(1.005), revalued(0.995), strict=True):
        assert ours.hedge_shares * 0.01 * prices["prices"][-1] == approx(down - up, rel=1e-3)
    crash, calm = answer.scenarios
    assert [each.npv for each in crash.instruments] == approx(revalued(0.7, 0.035))
    assert crash.npv_change == approx(crash.npv - sum(each.npv for each in answer.instruments))
    assert calm.npv_change == 0


@pytest.mark.parametrize("distance", [1.0, 5.0])
def test_a_model_dated_today_is_hedged_against_tomorrows_price(distance):
    fields = DATED | {"model": dated_model(distance=distance)}
    shocks = (-0.3, -0.001, 0.001)
    scenarios = [{"price_shock": shock} for shock in shocks]
    answer = value(BOOK[0], **fields, scenarios=scenarios, sensitivities=["last_price"])
    (swap,), (crash, down, up) = answer.instruments, answer.scenarios

    def tomorrow(price):
        prices = {"dates": [str(TODAY), "2024-11-15"], "prices": [50, price]}
        return value(BOOK[0], **fields | {"trajectory": prices}).instruments[0].npv

    assert swap.hedge_shares == approx(tomorrow(49.5) - tomorrow(50.5), rel=0.03)
    assert crash.npv_change == approx(tomorrow(35) - tomorrow(50), rel=0.03)
    assert (down.npv_change, -up.npv_change) == approx((0.05 * swap.hedge_shares,) * 2, rel=0.01)
    assert swap.sensitivities.last_price.npv == approx(-0.5 * swap.hedge_shares, rel=1e-3)
    assert answer.warnings == []


def test_the_hedge_counts_a_fall_too_where_the_law_is_cut_off_at_the_barrier():
    firm = model(barrier=91) | {"initial_value": {"median": 100.0, "log_std": 0.1}}
    scenarios = [{"price_shock": -0.002}, {"price_shock": 0.002}]
    answer = value(BOOK[0], model=firm, trajectory=one_price(), scenarios=scenarios)
    down, up = answer.scenarios
    assert 0.2 * answer.instruments[0].hedge_shares == approx(down.npv - up.npv, rel=0.01)


def test_a_price_that_says_nothing_hedges_nothing():
    for fields in (
        {"model": model(transparency=0)},
        DATED | {"model": dated_model(transparency=0)},
    ):
        assert value(BOOK[0], **fields).instruments[0].hedge_shares == approx(0, abs=0.01)


def test_a_hedge_of_more_shares_than_a_number_holds_is_null():
    fields = DATED | {"trajectory": one_price() | {"prices": [5e-324]}}
    assert value(BOOK[0], **fields).instruments[0].hedge_shares is None


def test_a_scenarios_own_warning_names_it():
    answer = value(cds(), model=model(transparency=0.99), scenarios=[{}, {"price_shock": -0.95}])
    assert "implausible_survival" in codes(answer)
    assert all("scenarios[1]" in notice.message for notice in answer.warnings)


def test_a_budget_too_small_for_the_hedge_still_gives_the_value():
    method = {"survival": {"type": "monte_carlo", "paths": 500, "steps_per_year": 4}}
    request = cf.ValuationRequest(**market(method=method), instruments=[cds("1Y")])
    work = 1e6
    while True:
        try:
            answer = cf.value_instruments(request, max_work=(work := 1.3 * work))
            break
        except cf.WorkBudgetError:
            continue
    assert answer.instruments[0].hedge_shares is None
    assert "no_hedge" in codes(answer)


def test_frames_have_a_row_for_each_instrument():
    answer = value(*BOOK, sensitivities=["spread"], scenarios=[{"price_shock": -0.3}, {}])
    swaps, scenarios = answer.to_frame(), answer.to_frame("scenarios")
    assert list(swaps["type"]) == ["cds", "cds", "bond"]
    assert list(swaps["price"].isna()) == [True, True, False]
    cs01 = answer.instruments[0].sensitivities.spread
    assert list(swaps.loc[0, ["spread.npv", "spread.2029-12-20"]]) == [
        cs01.npv,
        cs01.npv_by_maturity[-1],
    ]
    totals = scenarios.groupby("price_shock")["npv_change"].sum().to_dict()
    assert totals == approx({-0.3: answer.scenarios[0].npv_change, 0: 0})
