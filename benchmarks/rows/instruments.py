"""Valuations in the core."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

import creditfilter as cf
from benchmarks.curves import BLACK_SCHOLES
from benchmarks.table import Row, within
from benchmarks.timing import Timing, seconds_of, side_by_side
from benchmarks.trajectories import near_its_prices, with_new_prices
from tests.support.requests import reference_case

_CALLS = 100
_SWAP = {
    "valuation_date": "2024-11-14",
    "discount": {"rate": 0.03},
    "instruments": [{"type": "cds", "maturity": "5Y"}],
}


def _against_a_curve(requests: Callable[[], Iterable[dict]]) -> Timing:
    """Both are timed on validated requests, each with new prices, and with a warm store."""
    store = cf.DictStore()

    def swaps() -> float:
        pending = [
            cf.ValuationRequest(model=each["model"], trajectory=each["trajectory"], **_SWAP)
            for each in requests()
        ]
        return seconds_of(lambda: cf.value_instruments(pending.pop(), store=store), len(pending))

    def curves() -> float:
        pending = [cf.CurveRequest(**each) for each in requests()]
        return seconds_of(lambda: cf.compute_curve(pending.pop(), store=store), len(pending))

    return side_by_side(swaps, curves)


def one_swap() -> Iterator[Row]:
    request, random = reference_case(BLACK_SCHOLES)["request"], np.random.default_rng(6)
    daily = (np.arange(252) / 252).tolist()
    for prices, requests in (
        ("the paper's 51 prices", lambda: near_its_prices(request, _CALLS, random)),
        ("252 daily prices", lambda: with_new_prices(request, _CALLS, random, daily)),
    ):
        work = f"A 5Y swap with its hedge, on {prices}"
        yield within(work, "a plain curve", _against_a_curve(requests), 3)


BENCHMARKS = [one_swap]
