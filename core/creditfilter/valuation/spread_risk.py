"""CS01: how figures change with the par spreads of standard swaps, as a desk measures it.

The hazard rate moves by an amount that is flat between two maturities, as in the ISDA bootstrap.
Moving each piece in turn gives the slopes of the figures and those of the par spreads, and dividing
the first by the second refits the curve to each bumped spread, to first order.
"""

import datetime
import math

import numpy as np

from creditfilter.curves.credit_curve import CreditCurve, daily_curve
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.legs import Strip
from creditfilter.instruments.measures import Measures, weighted_sum
from creditfilter.instruments.swap import standard_swaps
from creditfilter.models.clock import Clock
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats
from creditfilter.valuation.positions import Positions
from creditfilter.valuation.requests import MOST_SPREAD_MATURITIES, ValuationRequest

_STANDARD_MONTHS = (6, 12, 24, 36, 48, 60, 84, 120, 180, 240, 360)
# Once survival is under a millionth, longer swaps all have one spread, and none moves alone.
_ALL_BUT_DEFAULTED = math.log(1e6)


def bumped_swaps(
    request: ValuationRequest, day: ValuationDay, positions: Positions
) -> Strip | None:
    """The swaps whose spreads are bumped: each maturity once, ascending. None for the quotes'."""
    if sent := request.spread_maturities:
        dates = standard_swaps(day, sent, request.discount, "spread_maturities[{}]").maturities
    elif request.quotes:
        return None
    else:
        last = max(each.maturity for each in positions.contracts)
        dates = _default_maturities(request.model.clock if request.model else None, day, last)
    return standard_swaps(day, [date.isoformat() for date in sorted(set(dates))], request.discount)


class SpreadRisk:
    def __init__(
        self,
        swaps: Strip,
        ends: list[int],
        recovery: float | None,
        positions: Positions,
        curve: CreditCurve,
        step: float,
    ) -> None:
        """`ends` has the last day of each swap's piece. Spreads are at `recovery`, or else at each
        instrument's."""
        self.maturities, self._recovery, self._positions = swaps.maturities, recovery, positions
        hazards = curve.cumulative_hazards(max(swaps.horizon, positions.horizon, *ends[:-1]))
        starts = [0, *(day for day in ends[:-1] if hazards[day] < _ALL_BUT_DEFAULTED)]
        live, days = len(starts), np.arange(hazards.size)
        self._spreads = swaps.par_spreads_bp(curve, 0.0)[:live]
        spread_slopes, self._slopes = np.zeros((live, live)), []
        for piece, (start, end) in enumerate(zip(starts, [*starts[1:], days[-1]], strict=True)):
            shift = step / DAYS_PER_YEAR * np.clip(days - start, 0, end - start)
            moved = [daily_curve(curve.valuation_date, hazards + way * shift) for way in (1, -1)]
            above, below = (swaps.par_spreads_bp(each, 0.0)[:live] for each in moved)
            spread_slopes[:, piece] = above - below
            self._slopes.append(weighted_sum((1, -1), [positions.price(each) for each in moved]))
        is_solvable = np.isfinite(spread_slopes).all() and spread_slopes.diagonal().all()
        self._refits = np.linalg.inv(spread_slopes) if is_solvable else spread_slopes * np.nan
        """The move in each piece, by row, that raises one spread by 1 bp at a recovery of 0."""

    def cs01(self) -> list[Measures]:
        return self._changes(np.ones(self._spreads.size))

    def npv_by_maturity(self, index: int) -> list[float]:
        slopes = np.array([piece[index]["npv"] for piece in self._slopes])
        changes: list[float] = (slopes @ self._refits * self._per_loss(index)).tolist()
        return changes + [0.0] * (len(self.maturities) - len(changes))

    def undoing_recovery(self, rise: float) -> list[Measures]:
        """The change from the refit that gives par spreads back what this much recovery took."""
        return self._changes(rise * self._spreads)

    def _changes(self, rises_bp: Floats) -> list[Measures]:
        book = weighted_sum((self._refits @ rises_bp).tolist(), self._slopes)
        return [
            {name: change * self._per_loss(index) for name, change in measures.items()}
            for index, measures in enumerate(book)
        ]

    def _per_loss(self, index: int) -> float:
        """A par spread is in proportion to the loss at default."""
        own = self._positions.contracts[index].terms.recovery
        loss = 1 - (own if self._recovery is None else self._recovery)
        return 1 / loss if loss else math.nan


def _default_maturities(
    clock: Clock | None, day: ValuationDay, last: datetime.date
) -> list[datetime.date]:
    """A fitted clock changes speed at each quote's maturity. Standard ones go on to `last`."""
    dates = []
    if clock and len(clock.tenors) <= MOST_SPREAD_MATURITIES:
        ends = (_nearest_coupon_date(day.date, tenor) for tenor in clock.tenors)
        dates = [end for end in ends if day.date < end and day.allows(end)]
    for months in _STANDARD_MONTHS:
        if dates and dates[-1] >= last:
            break
        if not day.allows(day.date + datetime.timedelta(31 * (months + 3))):
            break
        date = day.cds_maturity(f"{months}M", "spread_maturities")
        if not dates or date > dates[-1]:
            dates.append(date)
    return dates or [max(last, day.date + datetime.timedelta(1))]


def _nearest_coupon_date(today: datetime.date, years: float) -> datetime.date:
    date = today + datetime.timedelta(round(DAYS_PER_YEAR * min(years, 200)))
    around = (date.year - 1, date.year)
    coupon_dates = [datetime.date(year, month, 20) for year in around for month in (3, 6, 9, 12)]
    return min(coupon_dates, key=lambda each: abs(each - date))
