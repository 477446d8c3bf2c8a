"""Stored transition matrices against the steps that they stand for, and against an exact answer."""

import numpy as np
import pytest

from creditfilter import CurveRequest
from creditfilter.budget import Budget
from creditfilter.curves.compute import curve_within
from tests.core.oracles.black_scholes import black_scholes_truth
from tests.core.pricing import CEV, case_request, price

INFORMATIVE = {"drift": "0.03 + 0.5 * log(v / 86.3)", "loading": -0.08}
MEAN_REVERTING = {"type": "custom", "drift": "0.5 * (90 - v)", "diffusion": "0.08 * v"}


def trading_days(**changes):
    """Eight months with weekends, a holiday, and a fall of six standard deviations."""
    dates = np.delete(np.busday_offset("2024-01-02", np.arange(171)), 70)
    returns = np.random.default_rng(1).normal(-0.0005, 0.006, dates.size)
    returns[100] = -0.036
    trajectory = {"dates": dates, "prices": np.exp(returns.cumsum())}
    return case_request(trajectory=trajectory, tenors=[0.02, 1, 5], **changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"firm": CEV},
        {"firm": CEV | {"gamma": 8.63, "beta": -1}, "conditioning": "prices_only"},
        {"firm": MEAN_REVERTING, "observation": INFORMATIVE},
        {"firm": CEV, "initial_value": {"median": 86.3, "log_std": 0.05, "survived": True}},
    ],
    ids=["cev", "prices only", "formulas", "survivor"],
)
def test_matrices_give_the_same_curve_for_less_work(changes, monkeypatch):
    request, quick, slow = CurveRequest(**trading_days(**changes)), Budget(1e10), Budget(1e10)
    with_matrices = curve_within(request, None, quick)
    monkeypatch.setattr("creditfilter.filtering.general.new_matrices", lambda *_: None)
    assert with_matrices.spread_bp == pytest.approx(
        curve_within(request, None, slow).spread_bp, rel=1e-7
    )
    assert quick.limit - quick.left < 0.9 * (slow.limit - slow.left)


def test_black_scholes_typed_as_cev_gives_the_exact_answer():
    request = trading_days()
    dates, firm = request["trajectory"].pop("dates"), request["model"]["firm"]
    request["trajectory"]["times"] = (dates - dates[0]).astype(float) / 365
    right = black_scholes_truth(request).spread_bp
    request["model"]["firm"] = {
        "type": "cev",
        "drift": 0.03,
        "gamma": firm["volatility"],
        "beta": 0,
    }
    assert price(request).spread_bp == pytest.approx(right, rel=1e-5)
