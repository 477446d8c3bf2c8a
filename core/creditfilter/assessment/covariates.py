"""What is known of a firm at a date: its leverage, volatility and size."""

import bisect
import datetime
import math
from typing import NamedTuple

import numpy as np

from creditfilter.assessment.requests import AssessmentRequest, BalanceSheet
from creditfilter.errors import InvalidInputError
from creditfilter.models.suspect_prices import suspect_positions
from creditfilter.models.trajectory import DAYS_PER_YEAR, Trajectory
from creditfilter.schema import Floats, Integers

# 52 weeks, so that a download of one year gives the same answer as a longer one.
LOOK_BACK_DAYS = 364
FEWEST_PRICES = 10
_WEEK = 7
# Suppliers, pensions and depositors force a default far less often than lenders do.
OTHER_LIABILITIES_WEIGHT = 0.1
# Even a firm with no debt on its books has commitments.
LEAST_LEVERAGE = 0.01
# Absurd prices get warnings, and must not overflow first.
_EQUITIES = (1e-30, 1e30)


class Covariates(NamedTuple):
    """Amounts are totals, or per share where the size is unknown."""

    equity: float
    debt: float
    liabilities: float | None
    size: float | None
    """The market cap in US dollars."""
    volatility: float
    drawdown: float
    """log(highest price / last price), over the look-back."""

    @property
    def claims(self) -> float:
        return max(self.debt, self.liabilities or 0.0)

    @property
    def leverage(self) -> float:
        owed = self.debt + OTHER_LIABILITIES_WEIGHT * (self.claims - self.debt)
        return owed / self.equity + LEAST_LEVERAGE


def weekly_volatility(days: Integers, log_prices: Floats) -> float:
    """Realised volatility from weekly returns, averaged over the day on which a week starts.

    Daily and weekly prices then measure the same thing, and the bounce between bid and ask in
    daily prices counts for little. Days ascend, and each day's return counts equally.
    """
    calendar = np.arange(days[0] - _WEEK, days[-1] + _WEEK)
    daily = log_prices[days[1:].searchsorted(calendar, "right")]
    returns = daily[_WEEK:] - daily[:-_WEEK]
    return math.sqrt(returns @ returns / _WEEK * DAYS_PER_YEAR / (days[-1] - days[0]))


def require_moving_prices(log_prices: Floats, date: datetime.date, otherwise: str = "") -> None:
    """Refuse a look-back that has no volatility. `otherwise` is the caller's other remedy."""
    if log_prices.size < FEWEST_PRICES:
        raise InvalidInputError(
            "trajectory",
            f"too few prices: a volatility needs at least {FEWEST_PRICES} in the year to {date}, "
            f"and there are {log_prices.size}; send a year of daily or weekly prices{otherwise}",
        )
    if log_prices[0] == log_prices[-1] and np.ptp(log_prices) == 0:
        raise InvalidInputError(
            "trajectory",
            f"the price never moves in the year to {date}, so it has no volatility; send the "
            f"prices of a traded share{otherwise}",
        )


class FirmHistory:
    """A request's prices and balance sheets in order of date. Dates are given by their position."""

    def __init__(self, request: AssessmentRequest) -> None:
        self._request, trajectory = request, request.trajectory
        years, order = trajectory.sorted_years()
        self.dates: list[datetime.date] = sorted(trajectory.dates or ())
        self.days: Integers = np.rint(years * DAYS_PER_YEAR).astype(np.int64)
        self.prices: Floats = np.array(trajectory.prices)[order]
        self.log_prices: Floats = np.log(self.prices)
        self.estimates_volatility = request.price_volatility is None
        self.last = len(self.dates) - 1
        self._sheets = sorted(request.balance_sheets or (), key=lambda sheet: sheet.date)

    def look_back(self, at: int) -> slice:
        return slice(int(self.days.searchsorted(self.days[at] - LOOK_BACK_DAYS)), at + 1)

    def trajectory(self, first: int, last: int) -> Trajectory:
        span = slice(first, last + 1)
        return Trajectory.model_construct(dates=self.dates[span], prices=self.prices[span].tolist())

    def balance_sheet(self, at: int) -> BalanceSheet | None:
        """The one in force, where the request has any."""
        if not self._sheets:
            return None
        known = bisect.bisect(self._sheets, self.dates[at], key=lambda sheet: sheet.date)
        if not known:
            raise InvalidInputError(
                "balance_sheets",
                f"the first became public on {self._sheets[0].date}, after the last price on "
                f"{self.dates[at]}; add the one that was in force then, or send later prices",
            )
        return self._sheets[known - 1]

    def covariates(self, at: int) -> Covariates:
        """The number of shares is taken as fixed, so an earlier market cap follows the price."""
        request, equity, size = self._request, self.prices.item(at), None
        if request.market_cap is not None:
            equity = request.market_cap * (equity / self.prices.item(-1))
            size = equity * request.usd_rate
        equity = min(max(equity, _EQUITIES[0]), _EQUITIES[1])
        accounts = self.balance_sheet(at) or request
        debt = request.debt_per_share or accounts.debt or 0.0
        return Covariates(equity, debt, accounts.liabilities, size, *self._price_covariates(at))

    def _price_covariates(self, at: int) -> tuple[float, float]:
        span = self.look_back(at)
        days, log_prices = self.days[span], self.log_prices[span]
        if suspects := suspect_positions(log_prices):
            days, log_prices = np.delete(days, suspects), np.delete(log_prices, suspects)
        drawdown = float(log_prices.max() - log_prices[-1]) if days.size else 0.0
        if self._request.price_volatility is not None:
            return self._request.price_volatility, drawdown
        require_moving_prices(log_prices, self.dates[at], ", or set `price_volatility`")
        return weekly_volatility(days, log_prices), drawdown
