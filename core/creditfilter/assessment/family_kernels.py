"""The loops of `family_table`, apart from it so that they compile without QuantLib.

`values` has each member's matrix of `instruments.legs`. `periods` and `swaps` are those of some
first date, and each curve's `offsets` are its days since that date and to its own settlement.
"""

import math

import numpy as np
from numpy.typing import NDArray

from creditfilter.instruments.legs import IF_ALIVE, MATURITY, PAYMENT, SETTLEMENT, START, fill_legs
from creditfilter.numerics.compilation import helper, kernel
from creditfilter.schema import Floats, Integers

_YEAR = 365


@helper
def _later(periods: Integers, swaps: Integers, offsets: Integers) -> tuple[Integers, Integers]:
    periods, swaps = periods.copy(), swaps.copy()
    for period in range(len(periods)):
        periods[period, START] -= offsets[0]
        periods[period, PAYMENT] -= offsets[0]
    for swap in range(len(swaps)):
        swaps[swap, MATURITY] -= offsets[0]
        swaps[swap, SETTLEMENT] = offsets[1]
    return periods, swaps


@kernel
def solve_distances(
    values: Floats, is_priced: NDArray[np.bool_], log_discounts: Floats, periods: Integers,
    swaps: Integers, offsets: Integers, ratios: Floats, distances: Floats, found: Floats,
) -> int:  # fmt: skip
    """Fill the NaNs of `found` with the distances at which one swap's legs have these ratios.

    Returns −1, or else a member that must be priced before it can go on.
    """
    logs, known_for = np.empty(distances.size), np.full(distances.size, -1)
    legs = np.empty((2, 1))
    for curve in range(found.size):
        if not math.isnan(found[curve]):
            continue
        own_periods, own_swaps = _later(periods, swaps, offsets[curve])
        wanted, low, high = math.log(ratios[curve]), 0, distances.size - 1
        while True:
            # The ends of the family are priced only if they are needed.
            member = (low + high) // 2
            if high - low == 1 and known_for[low] == offsets[curve, 0]:
                member = high
                if known_for[high] == offsets[curve, 0]:
                    break
            if not is_priced[member]:
                return member
            if known_for[member] != offsets[curve, 0]:
                fill_legs(values[member], log_discounts, own_periods, own_swaps, legs)
                logs[member] = math.log(max(legs[0, 0] / max(legs[1, 0], 1e-6), 1e-300))
                known_for[member] = offsets[curve, 0]
            if high - low > 1:
                low, high = (member, high) if logs[member] >= wanted else (low, member)
        share = min(max((logs[low] - wanted) / max(logs[low] - logs[high], 1e-12), 0.0), 1.0)
        found[curve] = distances[low] + share * (distances[high] - distances[low])
    return -1


@kernel
def price_members(
    values: Floats, log_discounts: Floats, periods: Integers, swaps: Integers, offsets: Integers,
    members: Integers,
) -> Floats:  # fmt: skip
    """By curve, member, measure and swap. The measures are the annuity, the protection, and the
    cumulative hazards to the maturity and to one year."""
    found = np.empty((len(members), members.shape[1], 4, len(swaps)))
    legs = np.empty((2, len(swaps)))
    for curve in range(len(members)):
        own_periods, own_swaps = _later(periods, swaps, offsets[curve])
        for k in range(members.shape[1]):
            own, measures = values[members[curve, k]], found[curve, k]
            fill_legs(own, log_discounts, own_periods, own_swaps, legs)
            one_year = max(log_discounts[_YEAR] - math.log(own[IF_ALIVE, _YEAR]), 0.0)
            for swap in range(len(swaps)):
                day = own_swaps[swap, MATURITY]
                measures[0, swap], measures[1, swap] = legs[1, swap], max(legs[0, swap], 0.0)
                measures[2, swap] = max(log_discounts[day] - math.log(own[IF_ALIVE, day]), 0.0)
                measures[3, swap] = one_year
    return found
