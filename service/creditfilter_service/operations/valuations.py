"""Swaps and bonds: their values and their risk."""

import creditfilter
from creditfilter import Valuation, ValuationRequest
from creditfilter.hosting import estimate_valuation_work
from creditfilter_service.operations.examples import DATES, MODEL, PRICES
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context

_MARKET = {
    "model": MODEL,
    "trajectory": {"dates": DATES, "prices": PRICES},
    "discount": {"rate": 0.03},
}
_DAY = {"valuation_date": "2024-06-28", "discount": {"rate": 0.03}}
_SWAP = {"type": "cds", "maturity": "5Y", "coupon_bp": 100, "recovery": 0.4, "notional": 10_000_000}
_BOND = {"type": "bond", "maturity": "2030-03-15", "coupon_bp": 450, "notional": 1_000_000}
_QUOTES = {"1Y": 45, "3Y": 98, "5Y": 150}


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
        "From quotes alone, with CS01 and the curve": _DAY
        | {
            "quotes": [{"maturity": tenor, "par_spread_bp": bp} for tenor, bp in _QUOTES.items()],
            "instruments": [_SWAP | {"maturity": "4Y"}],
            "sensitivities": ["spread"],
            "include_curve": True,
        },
        "From a bond's price": _DAY
        | {
            "quotes": [{"maturity": "2030-03-15", "coupon_bp": 450, "price": 98.5}],
            "instruments": [_SWAP],
        },
        "From hazard rates": _DAY
        | {
            "curve": {"dates": ["2025-06-20", "2029-06-20"], "hazard_rates": [0.01, 0.025]},
            "instruments": [_SWAP, _BOND],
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

    The credit curve comes from one of three sources: `quotes` of swaps or bonds, a `curve` of
    hazard rates, or a structural `model` with its `trajectory`. A model gives the curve of
    `/v1/curves` and a share hedge, and takes the same `method`, including `"paper"`. Swaps follow
    the ISDA standard model.
    """
    context.expect_work(estimate_valuation_work(request))
    return creditfilter.value_instruments(request, store=context.store, max_work=context.max_work)
