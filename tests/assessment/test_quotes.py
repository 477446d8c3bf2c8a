"""An assessment with quotes, fresh or stale."""

import math

import numpy as np
import pytest

from creditfilter import CurveRequest, compute_curve, load_coefficients
from tests.assessment.firms import assessed, cut, prices, spread_5y
from tests.support.answers import codes

CURVE = {"1Y": 45, "3Y": 98, "5Y": 150, "10Y": 190}


def quoted(spreads):
    return [{"maturity": name, "par_spread_bp": spread} for name, spread in spreads.items()]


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
    assert answer.real_world == assessed().real_world


def test_the_implied_market_level_makes_the_estimate_meet_the_quote():
    level = assessed(quotes=quoted({"5Y": 210})).implied_market_level
    assert spread_5y(assessed(market_level=level)) == pytest.approx(210, rel=1e-3)


@pytest.mark.parametrize(
    "spreads", [{"5Y": 60}, {"5Y": 600}, CURVE], ids=["tight", "wide", "curve"]
)
@pytest.mark.parametrize("log_return", [-0.15, 0, 0.15])
def test_a_stale_quote_follows_the_share_as_real_ones_do(spreads, log_return):
    # The standard 5Y swap has not rolled since the quote, so this one has the quote's length.
    answer = assessed(
        quotes=quoted(spreads), maturities=["2030-03-20"], **after_a_move(log_return, 65)
    )
    expected = -load_coefficients().price_elasticity * log_return
    assert math.log(answer.par_spread_bp[0] / spreads["5Y"]) == pytest.approx(expected, abs=0.03)


def test_the_band_widens_with_the_quotes_age():
    widths = []
    for days in (1, 20, 65, 130, 400):
        answer = assessed(quotes=quoted({"5Y": 150}), maturities=["5Y"], **after_a_move(0.01, days))
        widths.append(answer.par_spread_high_bp[0] / answer.par_spread_low_bp[0])
    assert widths[0] > 1
    assert (np.diff(widths) > 0).all()
    assert "old_quotes" in codes(answer)


def test_yesterdays_model_and_todays_prices_give_todays_curve():
    whole = prices()
    earlier = cut(whole, slice(-10))
    scale = earlier["prices"][-1] / whole["prices"][-1]
    kept = assessed(trajectory=earlier, market_cap=1.2e10 * scale, quotes=quoted(CURVE)).model
    today = assessed(quotes=quoted(CURVE), quotes_date=earlier["dates"][-1]).model
    curves = [compute_curve(CurveRequest(model=each, trajectory=whole)) for each in (kept, today)]
    assert curves[0].spread_bp == pytest.approx(curves[1].spread_bp, rel=1e-6)


def test_quotes_in_percent_are_doubted():
    assert "quotes_far_from_estimate" in codes(assessed(quotes=quoted({"5Y": 1.5})))
