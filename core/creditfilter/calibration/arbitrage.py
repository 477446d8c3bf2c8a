"""Quotes that contradict each other, whatever the model.

The test is the market's own: a bootstrap with a flat hazard rate between maturities, none of which
may be negative or infinite.
"""

from collections.abc import Iterator

from creditfilter.calibration.quote_set import QuoteSet
from creditfilter.instruments.bootstrap import UnreachableQuote, bootstrap_hazards
from creditfilter.schema import Notice


def find_arbitrage(swaps: QuoteSet) -> dict[int, Notice]:
    """By the position of each quote that the shorter sound ones rule out."""
    return dict(_faults(swaps))


def _faults(swaps: QuoteSet) -> Iterator[tuple[int, Notice]]:
    dates = swaps.maturities
    sound = sorted(map(dates.index, set(dates)), key=dates.__getitem__)
    while len(sound) > 1:
        try:
            bootstrap_hazards(swaps.only(sound))
        except UnreachableQuote as error:
            if error.index == 0:
                return
            index = sound.pop(error.index)
            yield index, _notice(swaps, index, sound[error.index - 1], too_low=error.too_low)
        else:
            return


def _notice(swaps: QuoteSet, index: int, previous: int, *, too_low: bool) -> Notice:
    maturity, before = swaps.quotes[index].maturity, swaps.quotes[previous].maturity
    why = (
        f"too low even if the name cannot default between {before} and {maturity}"
        if too_low
        else f"too high even if the name is sure to default just after {before}"
    )
    return Notice(
        code="quotes_allow_arbitrage",
        message=f"The {maturity} quote, quotes[{index}], allows arbitrage: beside the shorter "
        f"ones, it is {why}. No model can reprice them all. Check it and the {before} quote.",
    )
