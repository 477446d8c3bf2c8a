"""Swaps and bonds: their values from a model, and a model from their quotes."""

import creditfilter
from creditfilter import Calibration, CalibrationRequest, Valuation, ValuationRequest
from creditfilter.hosting import estimate_valuation_work
from creditfilter_service.operations.examples import DATES, MODEL, PRICES
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context

_MARKET = {
    "model": MODEL,
    "trajectory": {"dates": DATES, "prices": PRICES},
    "discount": {"rate": 0.03},
}
_SWAP = {"type": "cds", "maturity": "5Y", "coupon_bp": 100, "recovery": 0.4, "notional": 10_000_000}
_BOND = {"type": "bond", "maturity": "2030-03-15", "coupon_bp": 450, "notional": 1_000_000}
_QUOTES = {"1Y": 53.2, "3Y": 89.3, "5Y": 81.3}


@operation(
    "/v1/valuations",
    tag="Instruments",
    examples={
        "A five-year swap": _MARKET | {"instruments": [_SWAP]},
        "A swap and a bond, with sensitivities": _MARKET
        | {
            "discount": {"tenors": [1, 5, 10], "zero_rates": [0.035, 0.03, 0.032]},
            "instruments": [_SWAP, _BOND],
            "sensitivities": True,
        },
        "CS01, and a fall in the share price": _MARKET
        | {
            "instruments": [_SWAP | {"calendar": "new_york"}],
            "sensitivities": ["spread", "recovery"],
            "scenarios": [{"price_shock": -0.1}, {"price_shock": -0.1, "rate_shift_bp": -50}],
        },
    },
)
def valuation(request: ValuationRequest, context: Context) -> Valuation:
    """Value credit default swaps and bonds, with their risk.

    They are priced on the date of the last observation, on the survival curve that `/v1/curves`
    gives for the same model and prices. Swaps follow the ISDA standard model.
    """
    context.expect_work(estimate_valuation_work(request))
    return creditfilter.value_instruments(request, store=context.store, max_work=context.max_work)


@operation(
    "/v1/calibrations",
    tag="Instruments",
    examples={
        "The barrier and the volatility, from three quotes": _MARKET
        | {
            "recovery": 0.4,
            "quotes": [{"maturity": tenor, "par_spread_bp": bp} for tenor, bp in _QUOTES.items()],
            "fit": ["barrier", "volatility"],
        }
    },
)
def calibration(request: CalibrationRequest, context: Context) -> Calibration:
    """Fit a model to credit default swap quotes.

    Moves the barrier, the firm's volatility or its transparency, and holds the price's total
    volatility fixed. Read `warnings`: a fit that fails, ends on a bound, or that the quotes cannot
    pin down is still answered, and says so there.
    """
    context.expect_work()
    return creditfilter.calibrate(request, store=context.store, max_work=context.max_work)
