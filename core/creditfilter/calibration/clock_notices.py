"""What a bootstrapped clock says of its quotes. It has one piece for each, shortest first."""

import numpy as np

from creditfilter.calibration.quote_set import QuoteSet
from creditfilter.models.clock import MAX_FIRM_YEARS, MAX_SPEED, MIN_SPEED
from creditfilter.models.model import Model
from creditfilter.schema import Notice

_SLOWEST_USUAL, _FASTEST_USUAL = 0.1, 10.0


def is_fastest(model: Model, piece: int) -> bool:
    """Whether the firm's time has run as far as it can by the end of this piece."""
    assert model.clock
    years = model.clock.firm_time(np.array([model.clock.tenors[piece]])).item()
    return years > 0.1 * MAX_FIRM_YEARS or model.clock.speeds[piece] >= MAX_SPEED


def out_of_reach(swaps: QuoteSet, index: int, model: Model, piece: int) -> Notice:
    assert model.clock
    if is_fastest(model, piece):
        why = (
            "it is too high however fast the firm's time runs, as a firm that drifts away from "
            "its barrier may never default. Check the quote, and fit `barrier` and `drift` too."
        )
    elif model.clock.speeds[piece] > MIN_SPEED:
        why = (
            "the model's curve is too noisy there to be solved. Leave `method` out, or make it "
            "finer."
        )
    elif piece:
        why = (
            "it is too low even if the firm's time stands still after the shorter quotes, which "
            "is the edge of arbitrage. Check it and the quote before it."
        )
    else:
        why = (
            "it is too low even if the firm's time stands still, as the firm may be at or below "
            "its barrier already. Check the quote, and fit `barrier` too."
        )
    return Notice(
        code="quote_unreachable",
        message=f"The {swaps.quotes[index].maturity} quote, quotes[{index}], cannot be repriced: "
        + why,
    )


def extreme_speeds(model: Model, swaps: QuoteSet) -> list[Notice]:
    assert model.clock
    unusual = [
        f"{speed:.2g} up to {swaps.quotes[index].maturity}"
        for speed, index in zip(model.clock.speeds, swaps.strip.days.argsort(), strict=True)
        if not _SLOWEST_USUAL <= speed <= _FASTEST_USUAL
    ]
    if not unusual:
        return []
    return [
        Notice(
            code="extreme_clock",
            message="The quotes are far from the firm's own shape: to reprice them, its clock has "
            f"the speed {', '.join(unusual)}, where 1 is the calendar's. Check for a stale quote "
            "there, and trust the hedge and the other maturities less.",
        )
    ]
