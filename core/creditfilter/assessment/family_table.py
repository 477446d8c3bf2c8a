"""Many curves of one curve family at once, from a table of members that the engine has priced.

A cubic through the four nearest members is off a spread by under a hundredth of the engine's own
error. The table is in days from the valuation date, and so serves on any date.
"""

import datetime
import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from creditfilter.assessment import curve_family
from creditfilter.assessment.coefficients import Shape
from creditfilter.assessment.curve_family import DISTANCES, LONGEST_DAYS
from creditfilter.assessment.family_kernels import price_members, solve_distances
from creditfilter.assessment.ratings import TENORS
from creditfilter.assessment.requests import DEFAULT_MATURITIES, STANDARD_DISCOUNT
from creditfilter.curves.hazards import compute_hazards
from creditfilter.instruments.dates import NOMINAL_DAY, ValuationDay, schedule_key, settlement_date
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.legs import Legs, Strip, unit_values
from creditfilter.instruments.swap import standard_swaps
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.models.returns import NO_RETURNS
from creditfilter.numerics.lagrange import cubic_weights
from creditfilter.schema import Floats, Integers

_DISTANCES = np.array(DISTANCES)
_LOG_DISTANCES = np.log(_DISTANCES)
# Added before a logarithm is taken, since a safe firm's first weeks have no defaults at all.
_FLOOR = 1e-14


class SwapTerms(NamedTuple):
    """The standard swaps to price on each date. `discount` has no dates in it."""

    maturities: tuple[str, ...] = DEFAULT_MATURITIES
    recovery: float = STANDARD_RECOVERY
    discount: Discount = STANDARD_DISCOUNT

    def on(self, date: datetime.date) -> Strip:
        return standard_swaps(ValuationDay(date), self.maturities, self.discount)


class FamilyCurves(NamedTuple):
    """Each array has a row for each curve, and all but the last a column for each maturity."""

    days: Integers
    par_spreads_bp: Floats
    cumulative_hazards: Floats
    one_year_hazards: Floats


class Dates:
    """The dates of some curves, in groups that have the same swaps but for the days to go."""

    def __init__(self, dates: Sequence[datetime.date]) -> None:
        self.size, groups = len(dates), dict[object, list[int]]()
        for place, date in enumerate(dates):
            groups.setdefault(schedule_key(date), []).append(place)
        self._groups = []
        for places in groups.values():
            own = [dates[place] for place in places]
            first = min(own)
            offsets = {
                date: ((date - first).days, (settlement_date(date, "weekends") - date).days)
                for date in set(own)
            }
            self._groups.append((np.array(places), first, np.array([offsets[d] for d in own])))

    def __iter__(self) -> Iterator[tuple[Integers, datetime.date, Integers]]:
        """Each group's places, its first date, and for each the days since and to settlement."""
        return iter(self._groups)

    def five_year_days(self) -> Integers:
        days = np.empty(self.size, np.int64)
        for places, first, offsets in self:
            days[places] = curve_family.standard_5y_swap(first).days - offsets[:, 0]
        return days


class _Table:
    """Each member's `unit_values`. It is priced, and takes memory, when it is first needed."""

    def __init__(self, shape: Shape, discount: Discount, days: int) -> None:
        self._shape, self._days = shape, days
        self.log_discounts = discount.log_factors(NOMINAL_DAY.date, days)
        self.values = np.empty((len(DISTANCES), 3, days + 1))
        self.is_priced = np.zeros(len(DISTANCES), np.bool_)

    def price(self, members: Iterable[int]) -> None:
        for member in members:
            interpolant = curve_family.interpolant_of(self._shape, DISTANCES[member], self._days)
            curve = interpolant.curve(NOMINAL_DAY.date, self._days)
            self.values[member] = unit_values(curve, self.log_discounts, self._days)
            self.is_priced[member] = True


@functools.lru_cache(maxsize=2)
def _standard_table(shape: Shape) -> _Table:
    return _Table(shape, STANDARD_DISCOUNT, LONGEST_DAYS)


def distances_at_5y_spreads(shape: Shape, spreads_bp: Floats, dates: Dates) -> Floats:
    """At the standard recovery and rate. A spread beyond the family gets its nearest end."""
    table, distances = _standard_table(shape), np.empty(dates.size)
    ratios = spreads_bp / (1e4 * (1 - STANDARD_RECOVERY))
    for places, first, offsets in dates:
        swap, found = curve_family.standard_5y_swap(first), np.full(places.size, np.nan)
        given = table.log_discounts, swap.periods, swap.swaps, offsets, ratios[places], _DISTANCES
        while (member := solve_distances(table.values, table.is_priced, *given, found)) >= 0:
            table.price([member])
        distances[places] = found
    return distances


def family_curves(shape: Shape, distances: Floats, dates: Dates, terms: SwapTerms) -> FamilyCurves:
    members, weights = cubic_weights(_LOG_DISTANCES, np.log(distances))
    groups = [(places, terms.on(first), offsets) for places, first, offsets in dates]
    horizon = max(LONGEST_DAYS, *(swaps.horizon for _, swaps, _ in groups))
    is_standard = horizon == LONGEST_DAYS and terms.discount == STANDARD_DISCOUNT
    days = np.empty((dates.size, len(terms.maturities)), np.int64)
    found = np.empty((dates.size, 4, 4, len(terms.maturities)))
    # Longer swaps take fewer members at a time, and so no more memory.
    parts = members[:, 0] * horizon // (len(DISTANCES) * LONGEST_DAYS)
    for part in set(parts.tolist()):
        table = _standard_table(shape) if is_standard else _Table(shape, terms.discount, horizon)
        needed = members[parts == part]
        table.price(set(needed[~table.is_priced[needed]].tolist()))
        for places, swaps, offsets in groups:
            days[places] = swaps.days - offsets[:, :1]
            own = parts[places] == part
            given = table.log_discounts, swaps.periods, swaps.swaps, offsets[own]
            found[places[own]] = price_members(table.values, *given, members[places[own]])
    # All but the annuity change by a steady factor from one member to the next.
    found[:, :, 1:] = np.log(found[:, :, 1:] + _FLOOR)
    between = _weighted(weights, found.transpose(2, 0, 1, 3))
    protection, hazards, one_year = np.maximum(np.exp(between[1:]) - _FLOOR, 0.0)
    spreads = Legs(protection, between[0]).par_spreads_bp(terms.recovery)
    return FamilyCurves(days, spreads, hazards, one_year[:, 0])


def default_probabilities(shape: Shape, first_years: Floats) -> Floats:
    """A row for each probability of default within a year, and a column for each of `TENORS`."""
    table = _log_hazards(shape)
    hazards = -np.log1p(-np.minimum(np.maximum(first_years, _FLOOR), 1 - _FLOOR))
    distances = np.interp(-np.log(hazards), -table[:, 0], _DISTANCES)
    members, weights = cubic_weights(_LOG_DISTANCES, np.log(distances))
    probabilities: Floats = -np.expm1(-np.exp(_weighted(weights, table[members])))
    probabilities[:, 0] = first_years
    return np.maximum.accumulate(probabilities, axis=1)


@functools.lru_cache(maxsize=8)
def _log_hazards(shape: Shape) -> Floats:
    models = (curve_family.family_model(shape, distance) for distance in DISTANCES)
    hazards = [compute_hazards(model, NO_RETURNS, np.array(TENORS)) for model in models]
    logs: Floats = np.log(np.maximum([each.cumulative_hazard for each in hazards], 1e-300))
    return logs


def _weighted(weights: Floats, values: Floats) -> Floats:
    """Term by term, as a matrix product's last digits would depend on how many curves there are."""
    terms = weights[:, :, None] * values
    total: Floats = terms[..., 0, :] + terms[..., 1, :] + terms[..., 2, :] + terms[..., 3, :]
    return total
