"""An assessment against a plain curve, on the same prices."""

from collections.abc import Iterator

import numpy as np

import creditfilter
from benchmarks.table import Row, within
from benchmarks.timing import seconds_of, side_by_side

_FIRMS, _ROUNDS = 50, 15
_DATES = np.busday_offset("2024-12-20", np.arange(-260, 1)).astype(str).tolist()
_MODEL = {
    "firm": {"type": "black_scholes", "drift": 0.0, "volatility": 0.2},
    "observation": {"drift": 0.03, "loading": 0.24, "noise": 0.18},
    "initial_value": 75.0,
    "barrier": 25.0,
}


def assessment() -> Iterator[Row]:
    """Every firm is new. The curves share one model, so their table is always in the store."""
    random, store = np.random.default_rng(0), creditfilter.DictStore()
    count = _FIRMS * (1 + _ROUNDS)
    paths = 50 * np.exp(random.normal(0, 0.3 / 16, (count, len(_DATES))).cumsum(axis=1))
    trajectories = [creditfilter.Trajectory(dates=_DATES, prices=path) for path in paths.tolist()]
    curves = [creditfilter.CurveRequest(model=_MODEL, trajectory=each) for each in trajectories]
    firms = [
        creditfilter.AssessmentRequest(trajectory=each, debt=debt, market_cap=1e10)
        for each, debt in zip(trajectories, random.lognormal(22, 1, count).tolist(), strict=True)
    ]
    timing = side_by_side(
        lambda: seconds_of(lambda: creditfilter.assess(firms.pop(), store=store), _FIRMS),
        lambda: seconds_of(lambda: creditfilter.compute_curve(curves.pop(), store=store), _FIRMS),
        _ROUNDS,
    )
    yield within("An assessment, from a year of daily prices", "a curve", timing, 4)


BENCHMARKS = [assessment]
