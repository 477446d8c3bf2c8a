"""Curves as plain arrays."""

import numpy as np
import pytest

from creditfilter import CurveRequest, DictStore, Model, Trajectory
from creditfilter.budget import Budget
from creditfilter.curves.hazards import compute_hazards, compute_hazards_after_moves
from creditfilter.models.returns import NO_RETURNS, read_returns
from tests.core.oracles.black_scholes import black_scholes_truth
from tests.core.pricing import CEV, case_request, price, survivor
from tests.support.requests import REFERENCE_CASES

TENORS = np.geomspace(1 / 365, 30, 50)
ONE_PRICE = {"times": [0], "prices": [1]}


@pytest.mark.parametrize("case", REFERENCE_CASES, ids=lambda case: case["name"])
def test_the_reference_cases(case):
    request = CurveRequest(**case["request"])
    tenors, returns = np.array(request.tenors), read_returns(request.model, request.trajectory)
    curve = compute_hazards(request.model, returns, tenors, conditioning=request.conditioning)
    right = pytest.approx(case["expected"]["spread_bp"], abs=0.1, rel=case["relative_tolerance"])
    assert 1e4 * curve.cumulative_hazard / tenors == right


@pytest.mark.parametrize("drift", [-0.6, 0, 0.3])
@pytest.mark.parametrize(("centre", "width"), [(0.2, 0.3), (0.2, 1.8), (5, 1.5), (9, 0.3)])
def test_a_new_firm_is_right_and_stores_nothing(centre, width, drift):
    model, store = survivor(centre, width, drift), DictStore()

    def right(tenors):
        request = {"model": model, "trajectory": ONE_PRICE, "tenors": tenors}
        return 1e-4 * tenors * black_scholes_truth(request).spread_bp

    curve = compute_hazards(Model(**model), NO_RETURNS, TENORS, store=store)
    assert (curve.warnings, store.entries) == ([], {})
    assert curve.cumulative_hazard == pytest.approx(right(TENORS), rel=1e-6, abs=1e-14)
    slope = (right(TENORS * 1.0001) - right(TENORS * 0.9999)) / (0.0002 * TENORS)
    assert curve.hazard_rate == pytest.approx(slope, rel=1e-5, abs=1e-9)


def test_a_price_move_is_a_return_in_an_instant():
    model = survivor(3, 1)
    seen = model["observation"]
    shift = (
        model["firm"]["volatility"] * seen["loading"] / (seen["loading"] ** 2 + seen["noise"] ** 2)
    )
    model["initial_value"] = 2.0
    moved = compute_hazards(Model(**model), NO_RETURNS, TENORS, price_move=0.01)
    model["initial_value"] *= np.exp(0.01 * shift)
    right = black_scholes_truth({"model": model, "trajectory": ONE_PRICE, "tenors": TENORS})
    assert 1e4 * moved.cumulative_hazard / TENORS == pytest.approx(right.spread_bp, abs=1e-8)


@pytest.mark.parametrize(("name", "work"), [("paper-bs-falling", 0.7), ("paper-cev-falling", 1)])
def test_a_price_move_changes_the_last_price(name, work):
    request = case_request(name, tenors=[1, 5])
    model, trajectory = Model(**request["model"]), Trajectory(**request["trajectory"])
    inputs, budgets = (model, read_returns(model, trajectory), np.array([1.0, 5.0])), []
    for moves in ([0], [0, -0.01]):
        budgets.append(Budget(1e12))
        moved = compute_hazards_after_moves(*inputs, moves, budget=budgets[-1])[-1]
    request["trajectory"]["prices"][-1] *= np.exp(-0.01)
    assert 1e4 * moved.cumulative_hazard / [1, 5] == pytest.approx(price(request).spread_bp)
    one, two = (budget.limit - budget.left for budget in budgets)
    assert two <= 2.01 * work * one


def test_an_unlimited_budget_refines():
    request = CurveRequest(**case_request("quarterly", firm=CEV))
    returns = read_returns(request.model, request.trajectory)
    curve = compute_hazards(request.model, returns, np.array([0.02]), budget=Budget(np.inf))
    assert (curve.warnings, curve.method.grid.substeps > 1) == ([], True)
