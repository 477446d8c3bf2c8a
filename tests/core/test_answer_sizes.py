"""Answers too large to hold are refused before they are computed."""

import numpy as np
import pytest

from creditfilter import DictStore, GridsRequest, WorkBudgetError, build_grids
from tests.core.pricing import BLACK_SCHOLES, CEV, case_request, price_known


def grids_request(dates, firm=BLACK_SCHOLES, grid=None):
    model, times = case_request(firm=firm)["model"], np.arange(dates) / 252
    return GridsRequest(model=model, times=times, method={"grid": grid}, include_points=True)


@pytest.mark.parametrize("grid", [None, {"size": 800}])
def test_too_many_points_are_refused_before_anything_is_built(grid):
    store = DictStore()
    with pytest.raises(WorkBudgetError, match=r"include_points.*2,000,000 points"):
        build_grids(grids_request(2520, grid=grid), store=store, max_work=1e12)
    assert store.entries == {}


def test_points_that_cannot_be_counted_ahead_are_refused_as_they_come():
    with pytest.raises(WorkBudgetError, match="include_points"):
        build_grids(grids_request(3000, CEV))


def test_the_count_ahead_never_refuses_what_would_fit(monkeypatch):
    request = grids_request(60)
    points = sum(map(len, build_grids(request).points))
    monkeypatch.setattr("creditfilter.curves.inspection._MOST_POINTS_SHOWN", points)
    assert build_grids(request).points


def test_a_pde_table_has_a_bound_and_many_tenors_agree_with_few():
    tenors = np.linspace(0.5, 10, 3001).tolist()
    with pytest.raises(WorkBudgetError, match="room for"):
        price_known(CEV, tenors=tenors, method={"survival": {"type": "pde", "level": 3}})
    many = price_known(BLACK_SCHOLES, tenors=tenors, method={"survival": {"type": "pde"}})
    right = price_known(BLACK_SCHOLES, tenors=tenors).spread_bp
    assert many.spread_bp == pytest.approx(right, abs=0.01)
