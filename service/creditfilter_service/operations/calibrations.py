"""A model from the quotes of credit default swaps."""

import creditfilter
from creditfilter import Calibration, CalibrationRequest
from creditfilter_service.operations.examples import DATES, MODEL, PRICES
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context

_MARKET = {
    "model": MODEL,
    "trajectory": {"dates": DATES, "prices": PRICES},
    "discount": {"rate": 0.03},
    "recovery": 0.4,
}
_QUOTES = {"1Y": 53.2, "3Y": 89.3, "5Y": 81.3}


@operation(
    "/v1/calibrations",
    tag="Instruments",
    examples={
        "The barrier and the volatility, from three quotes": _MARKET
        | {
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
