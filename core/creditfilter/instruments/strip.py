"""Standard swaps of several maturities, priced together."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.flat_hazard import FlatHazard
from creditfilter.instruments.legs import LegPricer, Legs
from creditfilter.instruments.schedule import swap_schedule
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats


class Strip:
    """Arrays line up with the maturities as sent. `hazards` is −log(survival) on each day from the
    valuation date to `horizon` or beyond."""

    def __init__(
        self,
        day: ValuationDay,
        maturities: Sequence[str],
        discount: Discount,
        field: str = "maturities[{}]",
    ) -> None:
        """`field` names a maturity in errors, with `{}` for its position."""
        self.day, self.maturities = day, []
        for index, maturity in enumerate(maturities):
            date = day.cds_maturity(maturity, field.format(index))
            if date <= day.date:
                raise InvalidInputError(
                    field.format(index),
                    f"that swap ends on {date}, which is not after the valuation date, {day.date}; "
                    "leave it out, or send a later maturity",
                )
            self.maturities.append(date)
        self.schedules = [swap_schedule(day.date, date, "weekends") for date in self.maturities]
        self.days = np.array([each.maturity for each in self.schedules])
        self.horizon = max(each.horizon for each in self.schedules)
        years = np.arange(self.horizon + 1) / DAYS_PER_YEAR
        self.log_discounts = discount.by_tenor(day.date).log_factors(years)
        self._pricer = LegPricer(self.schedules)
        self.settlement_discount = math.exp(self.log_discounts[self.schedules[0].settlement])

    def legs(self, hazards: Floats) -> Legs:
        return self._pricer.legs(hazards, self.log_discounts)

    def par_spreads_bp(self, hazards: Floats, recovery: float) -> Floats:
        return self.legs(hazards).par_spreads_bp(recovery)

    def flat_hazard(self, index: int) -> FlatHazard:
        """The conversions between one swap's upfront and its quoted spread."""
        return FlatHazard(self.schedules[index], self.log_discounts)

    def legs_of(self, index: int, hazards: Floats) -> tuple[float, float]:
        """One swap's alone, for which `hazards` need only reach its last day at risk."""
        protection, annuity = self._own_pricers[index].legs(hazards, self.log_discounts)
        return protection.item(), annuity.item()

    @functools.cached_property
    def _own_pricers(self) -> list[LegPricer]:
        return [LegPricer([each]) for each in self.schedules]
