"""A share's prices, and what the year up to any of their dates shows."""

import datetime
import functools
import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from creditfilter.models.suspect_prices import SMALLEST_JUMP, suspect_positions
from creditfilter.models.trajectory import DAYS_PER_YEAR, Trajectory
from creditfilter.numerics.compilation import helper, kernel
from creditfilter.schema import Floats, Integers

# 52 weeks, so that a download of one year gives the same answer as a longer one.
LOOK_BACK_DAYS = 364
WEEK = 7


class LookBack(NamedTuple):
    """The year up to one date. Moves are of the logarithm, and from one price to the next."""

    prices: float
    days: float
    """From the first price to the last."""
    volatility: float
    drawdown: float
    """log(highest price / last price)."""
    longest_gap: float
    """In days."""
    most_repeats: float
    """Of one price, in a row."""
    largest_rise: float
    largest_move: float
    squared_moves: float


_FACTS = len(LookBack._fields)


class PriceHistory:
    """`days` are ascending ordinals. A date is given by its position among them."""

    def __init__(self, days: Integers, prices: Floats) -> None:
        self.days, self.prices, self.log_prices = days, prices, np.log(prices)
        self.last = days.size - 1
        self._measured: dict[int, LookBack] = {}

    @classmethod
    def of(cls, trajectory: Trajectory) -> Self:
        dates = trajectory.dates or ()
        days = np.fromiter(map(datetime.date.toordinal, dates), np.int64, len(dates))
        order = days.argsort()
        return cls(days[order], np.array(trajectory.prices, float)[order])

    def date(self, at: int) -> datetime.date:
        return datetime.date.fromordinal(self.days.item(at))

    @functools.cached_property
    def dates(self) -> list[datetime.date]:
        return list(map(datetime.date.fromordinal, self.days.tolist()))

    def position(self, date: datetime.date) -> int:
        """Of the last price on or before that date, or −1."""
        return int(self.days.searchsorted(date.toordinal(), "right")) - 1

    def trajectory(self, first: int, last: int) -> Trajectory:
        span = slice(first, last + 1)
        return Trajectory.model_construct(dates=self.dates[span], prices=self.prices[span].tolist())

    def span(self, at: int) -> slice:
        """The positions of the look-back."""
        return slice(at + 1 - int(self.look_back(at).prices), at + 1)

    def measure(self, positions: Iterable[int]) -> None:
        """Look back from many dates at once."""
        ends = list(positions)
        rows = measure_look_backs(self.days, self.log_prices, np.array(ends, np.int64)).tolist()
        self._measured.update(zip(ends, map(LookBack._make, rows), strict=True))

    def look_back(self, at: int) -> LookBack:
        if at not in self._measured:
            self.measure([at])
        return self._measured[at]

    def without_suspects(self, at: int) -> LookBack:
        """The same without the prices that look like slips of the data."""
        whole = self.look_back(at)
        if whole.largest_move < SMALLEST_JUMP:
            return whole
        span = self.span(at)
        if not (suspects := suspect_positions(self.log_prices[span])):
            return whole
        kept = np.delete(np.arange(span.start, span.stop), suspects)
        rest = PriceHistory(self.days[kept], self.prices[kept])
        return rest.look_back(rest.last)


@helper
def _weekly_volatility(days: Integers, log_prices: Floats, first: int, last: int) -> float:
    """Realised volatility from weekly returns, averaged over the day on which a week starts.

    Daily and weekly prices then measure the same thing, and the bounce between bid and ask in
    daily prices counts for little. Each day's return counts equally.
    """
    length = days[last] - days[first]
    daily, at = np.empty(length + 2 * WEEK), first
    for day in range(daily.size):
        at += at < last and days[at + 1] <= days[first] - WEEK + day
        daily[day] = log_prices[at]
    squares = 0.0
    for day in range(daily.size - WEEK):
        squares += (daily[day + WEEK] - daily[day]) ** 2
    return math.sqrt(squares / WEEK * DAYS_PER_YEAR / length)


@kernel
def measure_look_backs(days: Integers, log_prices: Floats, ends: Integers) -> Floats:
    """For each end, a row with the fields of `LookBack`."""
    facts = np.empty((ends.size, _FACTS))
    for row in range(ends.size):
        first = last = ends[row]
        highest, rise, fall, squares = log_prices[last], 0.0, 0.0, 0.0
        gap = repeats = most_repeats = 0
        while first > 0 and days[first - 1] >= days[last] - LOOK_BACK_DAYS:
            first -= 1
            move = log_prices[first + 1] - log_prices[first]
            highest, gap = max(highest, log_prices[first]), max(gap, days[first + 1] - days[first])
            rise, fall, squares = max(rise, move), max(fall, -move), squares + move * move
            repeats = repeats + 1 if move == 0 else 0
            most_repeats = max(most_repeats, repeats)
        found = facts[row]
        found[0], found[1] = last + 1 - first, days[last] - days[first]
        found[2] = _weekly_volatility(days, log_prices, first, last)
        found[3], found[4], found[5] = highest - log_prices[last], gap, most_repeats
        found[6], found[7], found[8] = rise, max(rise, fall), squares
    return facts
