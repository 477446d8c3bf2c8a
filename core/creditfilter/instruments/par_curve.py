"""A model's par spreads on standard swaps, as a valuation would give them."""

import datetime
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from creditfilter.budget import Budget
from creditfilter.instruments.curve_source import CreditCurve, CurveSource
from creditfilter.instruments.dates import NOMINAL_DAY, ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.strip import Strip
from creditfilter.models.model import Model
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Floats, Notice
from creditfilter.store import Store


@dataclass
class ParCurve:
    strip: Strip
    curve: CreditCurve
    recovery: float

    @property
    def maturities(self) -> list[datetime.date]:
        return self.strip.maturities

    @property
    def warnings(self) -> list[Notice]:
        return self.curve.warnings

    @functools.cached_property
    def par_spreads_bp(self) -> Floats:
        """NaN where there is none."""
        return self.strip.par_spreads_bp(self.curve.hazards, self.recovery)

    @property
    def errors_bp(self) -> Floats:
        """The estimated numerical error of each."""
        pessimistic = self.strip.par_spreads_bp(self.curve.pessimistic_hazards, self.recovery)
        return np.abs(pessimistic - self.par_spreads_bp)


def par_curve(
    model: Model,
    trajectory: Trajectory,
    maturities: Sequence[str],
    recovery: float,
    discount: Discount,
    store: Store | None,
    budget: Budget,
) -> ParCurve:
    """At the last price. A trajectory with no dates is valued on the nominal day."""
    day = ValuationDay(max(trajectory.dates)) if trajectory.dates else NOMINAL_DAY
    if discount.rate is None:
        strip = Strip(day, maturities, discount)
    else:
        strip = _flat_rate_strip(day, tuple(maturities), discount.rate)
    curve = CurveSource(trajectory, budget, store).refined(model, strip.horizon)
    return ParCurve(strip, curve, recovery)


# Every firm in a book has the same swaps.
@functools.lru_cache(maxsize=16)
def _flat_rate_strip(day: ValuationDay, maturities: tuple[str, ...], rate: float) -> Strip:
    return Strip(day, maturities, Discount(rate=rate))
