"""An assessment with quotes, fresh or stale."""

import math

import numpy as np
import pytest

from creditfilter import AssessmentRequest, CurveRequest, assess, compute_curve, load_coefficients
from creditfilter.assessment.ratings import NOTCH_OF
from tests.assessment.firms import assessed, body, cut, prices, quoted, spread_5y
from tests.support.answers import codes

CURVE = {"1Y": 45, "3Y": 98, "5Y": 150, "10Y": 190}


def after_a_move(log_return, days):
    """Two years of prices, and then a steady move. The quotes are of the day that it began."""
    trajectory = prices(520 + days)
    start = trajectory["prices"][519]
    trajectory["prices"][519:] = (start * np.exp(np.linspace(0, log_return, days + 1))).tolist()
    return {"trajectory": trajectory, "quotes_date": trajectory["dates"][519]}


def test_fresh_quotes_are_repriced_and_have_no_band():
    answer = assessed(quotes=quoted(CURVE), maturities=[*CURVE, "7Y"])
    for edge in (answer.par_spread_bp, answer.par_spread_low_bp, answer.par_spread_high_bp):
        assert edge[:4] == pytest.approx(list(CURVE.values()), abs=0.1)
    assert answer.residuals_bp == pytest.approx(np.zeros(4), abs=0.1)
    assert answer.par_spread_low_bp[4] < answer.par_spread_bp[4] < answer.par_spread_high_bp[4]
    assert answer.model.observation.loading > 0.02


def test_the_implied_market_level_makes_the_estimate_meet_the_quote():
    level = assessed(quotes=quoted({"5Y": 210})).implied_market_level
    assert spread_5y(assessed(market_level=level)) == pytest.approx(210, rel=1e-3)


def moved_index(quotes_date, then, now):
    return {"dates": [quotes_date, "2024-12-20"], "spreads_bp": [then, now]}


@pytest.mark.parametrize(
    "spreads", [{"5Y": 60}, {"5Y": 600}, CURVE], ids=["tight", "wide", "curve"]
)
@pytest.mark.parametrize("log_return", [-0.15, 0, 0.15])
@pytest.mark.parametrize("index_rise", [None, 0.5])
def test_an_old_quote_moves_by_the_formula_of_the_manual(spreads, log_return, index_rise):
    fit, firm = load_coefficients(), after_a_move(log_return, 65)
    since = firm.pop("quotes_date")
    news = -fit.price_elasticity * log_return
    if index_rise:
        firm["credit_index"] = moved_index(since, 100, 100 * math.exp(index_rise))
        news = fit.fade.share_weight_with_index * news + fit.fade.index_weight * index_rise
    weight = math.exp(-((91 / 365 / fit.fade.years) ** fit.fade.power))
    carried, estimate = math.log(spreads["5Y"]) + news, math.log(spread_5y(assessed(**firm)))
    # The standard 5Y swap has not rolled since the quote, so this one has the quote's length.
    answer = assessed(quotes=quoted(spreads), quotes_date=since, maturities=["2030-03-20"], **firm)
    expected = weight * carried + (1 - weight) * estimate
    assert math.log(answer.par_spread_bp[0]) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("days", [1, 65, 260])
@pytest.mark.parametrize("spread", [40, 140, 900])
def test_a_sell_off_since_the_quote_widens_the_spread_and_upgrades_no_firm(days, spread):
    firm = after_a_move(0.01, days) | {"quotes": quoted({"5Y": spread})}
    calm, sold_off = (
        assessed(**firm, credit_index=moved_index(firm["quotes_date"], 100, now))
        for now in (100, 250)
    )
    assert spread_5y(sold_off) > 1.2 * spread_5y(calm)
    assert NOTCH_OF[sold_off.rating_notch] >= NOTCH_OF[calm.rating_notch]


def test_a_market_level_upgrades_no_firm_with_an_old_quote():
    firm = after_a_move(0.01, 130) | {"quotes": quoted({"5Y": 140})}
    usual, wide = assessed(**firm), assessed(**firm, market_level=3)
    assert spread_5y(wide) > spread_5y(usual)
    assert (wide.rating_notch, wide.real_world) == (usual.rating_notch, usual.real_world)


@pytest.mark.parametrize("spread", [30, 900])
def test_a_quote_fades_toward_the_estimate_with_no_step_at_the_start(spread):
    left = []
    for days in (0, 1, 2, 5, 65, 260, 1300):
        firm = after_a_move(0, days) | {"price_volatility": 0.3}
        answer = assessed(quotes=quoted({"5Y": spread}), **firm)
        estimate = spread_5y(assessed(**firm | {"quotes_date": None}))
        left.append(math.log(spread_5y(answer) / estimate) / math.log(spread / estimate))
    assert left[:3] == pytest.approx([1, 1, 1], abs=0.01)
    assert left[3] > left[4] > left[5] > 0.5 > left[6]


@pytest.mark.parametrize(("growth", "warned"), [(1.2, False), (5, True), (0.2, True)])
def test_a_large_change_in_the_balance_sheet_is_flagged_and_widens_the_interval(growth, warned):
    def with_debt(later):
        sheets = [{"date": "2023-01-02", "debt": 6e9}, {"date": "2024-11-15", "debt": later}]
        accounts = {"debt": None, "liabilities": None, "balance_sheets": sheets}
        firm = after_a_move(0.01, 65) | accounts
        return assessed(quotes=quoted({"5Y": 140}), maturities=["5Y"], **firm)

    same, changed = with_debt(6e9), with_debt(growth * 6e9)
    assert ("figures_changed" in codes(changed)) == warned
    assert (spread_5y(changed) > spread_5y(same)) == (growth > 1)
    widths = [each.par_spread_high_bp[0] / each.par_spread_low_bp[0] for each in (same, changed)]
    assert (widths[1] > 1.2 * widths[0]) == warned


def test_the_band_widens_with_the_quotes_age():
    widths = []
    for days in (1, 20, 65, 130, 400):
        answer = assessed(quotes=quoted({"5Y": 150}), maturities=["5Y"], **after_a_move(0.01, days))
        widths.append(answer.par_spread_high_bp[0] / answer.par_spread_low_bp[0])
    assert widths[0] > 1
    assert (np.diff(widths) > 0).all()
    assert "old_quotes" in codes(answer)


def test_a_kept_model_and_later_prices_give_todays_curve_but_for_the_fade():
    whole = prices()
    earlier = cut(whole, slice(-10))
    scale = earlier["prices"][-1] / whole["prices"][-1]
    kept = assessed(trajectory=earlier, market_cap=1.2e10 * scale, quotes=quoted(CURVE)).model
    fit = load_coefficients().model_copy(update={"fade": None})
    request = AssessmentRequest(**body(quotes=quoted(CURVE), quotes_date=earlier["dates"][-1]))
    today = assess(request, coefficients=fit).model
    curves = [compute_curve(CurveRequest(model=each, trajectory=whole)) for each in (kept, today)]
    assert curves[0].spread_bp == pytest.approx(curves[1].spread_bp, rel=1e-6)


def test_quotes_in_percent_are_doubted():
    assert "quotes_far_from_estimate" in codes(assessed(quotes=quoted({"5Y": 1.5})))
