"""Exact fits to quotes, and a swap valued from them."""

import datetime
import itertools
from collections.abc import Callable, Iterator

import numpy as np

import creditfilter as cf
from benchmarks.table import Row, within
from benchmarks.timing import Timing, seconds_of, side_by_side
from validation.hazard_bootstrap import quantlib_hazard_rates, quantlib_swap_value

# UniCredit's curve, from `cdsdata` in CRAN's CreditRisk.
_DATE = datetime.date(2017, 1, 23)
_SPREADS = {"6M": 63, "1Y": 73, "2Y": 91, "3Y": 110, "4Y": 136, "5Y": 160, "7Y": 183, "10Y": 199}
_RECOVERY, _RATE = 0.4, 0.03


def _against_quantlib(fit: Callable[[list[dict]], list[float | None] | None]) -> Timing:
    """`fit` gives the residuals. The quotes move each time, so that no answer is remembered."""
    levels = itertools.count(1.0, 1e-3)

    def ours() -> None:
        level = next(levels)
        quotes = [{"maturity": name, "par_spread_bp": level * bp} for name, bp in _SPREADS.items()]
        assert np.abs(np.array(fit(quotes))).max() < 0.1

    def theirs() -> None:
        assert quantlib_hazard_rates(_DATE, _SPREADS, _RECOVERY, _RATE)

    return side_by_side(lambda: seconds_of(ours, 3), lambda: seconds_of(theirs, 30))


def exact_fit() -> Iterator[Row]:
    dates = [_DATE - datetime.timedelta(weeks=back) for back in range(53)]
    prices = np.exp(np.random.default_rng(0).normal(0, 0.05, len(dates)).cumsum())
    trajectory = cf.Trajectory(dates=dates, prices=prices.tolist())
    market = {"trajectory": trajectory, "recovery": _RECOVERY, "discount": {"rate": _RATE}}
    firm = market | {"debt": 6.5e9, "market_cap": 1.2e10}
    start = market | {
        "model": cf.assess(cf.AssessmentRequest(**firm)).model,
        "fit": ["barrier", "drift", "uncertainty", "clock"],
    }
    fits = {
        "A calibration to eight quotes": lambda quotes: (
            cf.calibrate(cf.CalibrationRequest(**start, quotes=quotes)).residuals_bp
        ),
        "A whole assessment with them": lambda quotes: (
            cf.assess(cf.AssessmentRequest(**firm, quotes=quotes)).residuals_bp
        ),
    }
    for work, fit in fits.items():
        yield within(work, "QuantLib's bootstrap", _against_quantlib(fit), 20)


def swap_from_quotes() -> Iterator[Row]:
    """Each side starts from plain numbers, so ours includes validating the request."""

    def ours() -> float:
        request = cf.ValuationRequest(
            valuation_date=_DATE,
            quotes=[{"maturity": name, "par_spread_bp": bp} for name, bp in _SPREADS.items()],
            discount={"rate": _RATE},
            instruments=[{"type": "cds", "maturity": "6Y", "recovery": _RECOVERY}],
        )
        return cf.value_instruments(request).instruments[0].npv

    def theirs() -> float:
        return quantlib_swap_value(_DATE, _SPREADS, _RECOVERY, _RATE, "6Y")

    assert abs(ours() - theirs()) < 1e-8
    timing = side_by_side(lambda: seconds_of(ours, 20), lambda: seconds_of(theirs, 20))
    yield within("A swap from eight quotes", "QuantLib's bootstrap and valuation", timing, 3)


BENCHMARKS = [exact_fit, swap_from_quotes]
