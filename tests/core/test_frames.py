"""Results as DataFrames."""

import numpy as np
import pytest

from creditfilter import (
    CurveRequest,
    GridsRequest,
    SimulationRequest,
    build_grids,
    compute_history,
    simulate,
)
from tests.core.pricing import case_request, price

pandas = pytest.importorskip("pandas")
DATES = ["2024-01-02", "2024-02-01", "2024-03-01"]
REQUEST = case_request(trajectory={"dates": DATES, "prices": [10, 9, 8]}, tenors=[5, 0, 0.5])


def test_a_curve_has_a_row_for_each_tenor_and_nan_for_null():
    curve = price(REQUEST | {"conditioning": "prices_only"})
    frame = curve.to_frame()
    assert frame.index.tolist() == [5, 0, 0.5]
    assert frame.loc[0.5, "survival"] == curve.survival[2]
    assert np.isnan(frame.loc[0, "spread_bp"])


def test_a_history_has_a_row_for_each_date():
    frame, last = compute_history(CurveRequest(**REQUEST)).to_frame(), price(REQUEST)
    assert frame.index.equals(pandas.to_datetime(DATES))
    assert frame.loc[DATES[-1], "spread_bp_0.5y"] == pytest.approx(last.spread_bp[2])
    median = last.posterior.quantiles["0.5"]
    assert frame.loc[DATES[-1], "posterior_quantile_0.5"] == pytest.approx(median)


def test_grids_and_simulations():
    timeline = {"model": REQUEST["model"], "times": [0, 0.5, 1]}
    request = GridsRequest(**timeline, method={"grid": {"size": 4}}, include_points=True)
    weights = build_grids(request).to_frame().groupby("time")["weight"]
    assert weights.size().tolist() == [1, 4, 4]
    assert weights.sum().tolist() == pytest.approx([1, 1, 1])
    assert build_grids(GridsRequest(**timeline)).to_frame().index.tolist() == [0, 0.5, 1]
    path = simulate(SimulationRequest(**timeline))
    assert path.to_frame()["price"].tolist() == path.trajectory.prices
