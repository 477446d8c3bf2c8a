"""A model from the quotes of swaps or bonds."""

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
_MIXED_QUOTES = [
    {"maturity": "1Y", "par_spread_bp": 45},
    {"maturity": "5Y", "quoted_spread_bp": 140, "coupon_bp": 100},
    {"maturity": "10Y", "upfront": 0.062, "coupon_bp": 100},
]


@operation(
    "/v1/calibrations",
    tag="Instruments",
    examples={
        "An exact fit, to three kinds of quote": _MARKET
        | {"quotes": _MIXED_QUOTES, "fit": ["barrier", "drift", "uncertainty", "clock"]},
        "The barrier and the volatility, from three quotes": _MARKET
        | {
            "quotes": [{"maturity": tenor, "par_spread_bp": bp} for tenor, bp in _QUOTES.items()],
            "fit": ["barrier", "volatility"],
        },
    },
)
def calibration(request: CalibrationRequest, context: Context) -> Calibration:
    """Fit your own model to the quotes of credit default swaps or bonds.

    Fitting `barrier`, `drift`, `uncertainty` and `clock` (a deterministic time change) reprices a
    market's curve exactly. Without `clock`, the fit is by least squares. Read `warnings`: a fit is
    still returned if it leaves a large residual, ends on a bound, or does not pin a parameter down.
    `method` is as in `/v1/curves`, and may be `"paper"`.

    To start from a firm's prices and balance sheet, send the quotes to `/v1/assessments`.
    """
    context.expect_work()
    return creditfilter.calibrate(request, store=context.store, max_work=context.max_work)
