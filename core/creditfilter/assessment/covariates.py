"""What is known of a firm at a date: its leverage, volatility, size, kind and market."""

import bisect
import datetime
import math
from typing import NamedTuple

import numpy as np

from creditfilter.assessment.ratings import NOTCH_OF
from creditfilter.assessment.requests import AssessmentRequest, BalanceSheet, Region, Sector
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.discount import Discount
from creditfilter.models.suspect_prices import suspect_positions
from creditfilter.models.trajectory import DAYS_PER_YEAR, Trajectory
from creditfilter.schema import Floats, Integers

# 52 weeks, so that a download of one year gives the same answer as a longer one.
LOOK_BACK_DAYS = 364
FEWEST_PRICES = 10
_WEEK = 7
# Prices that span this many days show a whole year's drawdown, even if they are monthly.
_WHOLE_YEAR_DAYS = 330
BANK_OR_INSURER: tuple[Sector, ...] = ("bank", "insurer")
# Suppliers, pensions and depositors force a default far less often than lenders do.
OTHER_LIABILITIES_WEIGHT = 0.1
# Even a firm with no debt on its books has commitments.
LEAST_LEVERAGE = 0.01
# Absurd prices get warnings, and must not overflow first.
_EQUITIES = (1e-30, 1e30)


class Covariates(NamedTuple):
    """Amounts are totals, or per share where the size is unknown. What is unknown is None."""

    equity: float
    debt: float
    liabilities: float | None
    leverage: float
    size: float | None
    """The market cap in US dollars."""
    volatility: float
    drawdown: float = 0.0
    """log(highest price / last price), over as much of the look-back as has prices."""
    unseen_drawdown: float = 1.0
    """The part of a year's drawdown that so short a history would miss: 1 for a single price."""
    sector: Sector | None = None
    region: Region | None = None
    agency_notch: int | None = None
    credit_index: float | None = None
    """In basis points."""

    @property
    def claims(self) -> float:
        return max(self.debt, self.liabilities or 0.0)

    @property
    def is_bank_or_insurer(self) -> bool:
        return self.sector in BANK_OR_INSURER

    def after_price_shock(self, shock: float) -> "Covariates":
        """The volatility is held, or a rise too would add to the risk."""
        equity = self.equity * (1 + shock)
        return self._replace(
            equity=equity,
            leverage=leverage_of(equity, self.debt, self.liabilities),
            size=self.size and self.size * (1 + shock),
            drawdown=max(self.drawdown - math.log1p(shock), 0.0),
        )


def leverage_of(equity: float, debt: float, liabilities: float | None) -> float:
    others = 0.0 if liabilities is None else max(liabilities - debt, 0.0)
    return (debt + OTHER_LIABILITIES_WEIGHT * others) / equity + LEAST_LEVERAGE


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
    """A request's inputs in order of date. Dates are given by their position among the prices."""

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
        index = request.credit_index
        self._index = sorted(zip(index.dates, index.spreads_bp, strict=True)) if index else []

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

    def index_entry(self, at: int) -> tuple[datetime.date, float] | None:
        """The last on or before that date, where the request has an index."""
        if not self._index:
            return None
        known = bisect.bisect(self._index, (self.dates[at], math.inf))
        if not known:
            use = "the last price" if at == self.last else "the quotes or the history"
            raise InvalidInputError(
                "credit_index",
                f"it starts on {self._index[0][0]}, and is needed on {self.dates[at]} for {use}; "
                "send it from that date or earlier, or leave it out",
            )
        return self._index[known - 1]

    def credit_index(self, at: int) -> float | None:
        entry = self.index_entry(at)
        return entry[1] if entry else None

    def discount(self, at: int) -> Discount:
        """Earlier dates have the last date's rates, tenor for tenor."""
        discount = self._request.discount
        return discount if at == self.last else discount.by_tenor(self.dates[-1])

    def leverage_change(self, since: int, at: int, covariates: Covariates) -> float:
        """What later balance sheets did to the logarithm of the leverage, at the price of `at`."""
        if not self._sheets:
            return 0.0
        known = bisect.bisect(self._sheets, self.dates[since], key=lambda sheet: sheet.date)
        then, now = self._sheets[max(known - 1, 0)], self.balance_sheet(at)
        assert now
        # Liabilities that only one of the two states are no change.
        both = then.liabilities is not None and now.liabilities is not None
        before, after = (
            leverage_of(covariates.equity, sheet.debt, sheet.liabilities if both else None)
            for sheet in (then, now)
        )
        return math.log(after / before)

    def covariates(self, at: int) -> Covariates:
        return self._without_index(at)._replace(credit_index=self.credit_index(at))

    def covariates_if_known(self, at: int) -> Covariates | None:
        """None before the first balance sheet, or where there are too few prices."""
        try:
            firm = self._without_index(at)
        except InvalidInputError:
            return None
        return firm._replace(credit_index=self.credit_index(at))

    def _without_index(self, at: int) -> Covariates:
        """The number of shares is taken as fixed, so an earlier market cap follows the price."""
        request, equity, size = self._request, self.prices.item(at), None
        if request.market_cap is not None:
            equity = request.market_cap * (equity / self.prices.item(-1))
            size = equity * request.usd_rate
        equity = min(max(equity, _EQUITIES[0]), _EQUITIES[1])
        accounts = self.balance_sheet(at) or request
        debt = request.debt_per_share or accounts.debt or 0.0
        return Covariates(
            equity,
            debt,
            accounts.liabilities,
            leverage_of(equity, debt, accounts.liabilities),
            size,
            *self._price_covariates(at),
            request.sector,
            request.region,
            NOTCH_OF[request.agency_rating] if request.agency_rating else None,
        )

    def _price_covariates(self, at: int) -> tuple[float, float, float]:
        """The volatility, the drawdown and its unseen part, which goes as the root of the span."""
        span = self.look_back(at)
        days, log_prices = self.days[span], self.log_prices[span]
        if suspects := suspect_positions(log_prices):
            days, log_prices = np.delete(days, suspects), np.delete(log_prices, suspects)
        drawdown = float(log_prices.max() - log_prices[-1]) if days.size else 0.0
        seen = min((days[-1] - days[0]) / _WHOLE_YEAR_DAYS, 1.0) if days.size else 0.0
        unseen = 1 - math.sqrt(seen)
        if self._request.price_volatility is not None:
            return self._request.price_volatility, drawdown, unseen
        require_moving_prices(log_prices, self.dates[at], ", or set `price_volatility`")
        return weekly_volatility(days, log_prices), drawdown, unseen
