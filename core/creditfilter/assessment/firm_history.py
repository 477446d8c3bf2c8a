"""A firm's inputs in order of date, and its covariates at any one."""

import bisect
import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from creditfilter.assessment.covariates import Covariates, leverage_of
from creditfilter.assessment.price_history import LookBack, PriceHistory
from creditfilter.assessment.ratings import NOTCH_OF, AgencyRating
from creditfilter.assessment.requests import (
    AssessmentRequest,
    BalanceSheet,
    CreditIndex,
    Region,
    Sector,
)
from creditfilter.errors import InvalidInputError

FEWEST_PRICES = 10
# Prices that span this many days show a whole year's drawdown, even if they are monthly.
_WHOLE_YEAR_DAYS = 330
# Absurd prices get warnings, and must not overflow first.
_LEAST_EQUITY, _MOST_EQUITY = 1e-30, 1e30
_AS_SENT = (
    "debt", "market_cap", "debt_per_share", "liabilities", "usd_rate", "price_volatility",
    "sector", "region", "agency_rating", "market_level",
)  # fmt: skip

IndexEntries = Sequence[tuple[datetime.date, float]]
"""The credit index in bp, in order of date."""


def index_entries(index: CreditIndex | None) -> IndexEntries:
    return sorted(zip(index.dates, index.spreads_bp, strict=True)) if index else ()


def index_position(index: IndexEntries, date: datetime.date) -> int:
    """Of the last entry on or before that date, or −1."""
    return bisect.bisect(index, (date, math.inf)) - 1


def require_moving_prices(year: LookBack, date: datetime.date, otherwise: str = "") -> None:
    """Refuse a look-back that has no volatility. `otherwise` is the caller's other remedy."""
    if year.prices < FEWEST_PRICES:
        raise InvalidInputError(
            "trajectory",
            f"too few prices: a volatility needs at least {FEWEST_PRICES} in the year to {date}, "
            f"and there are {year.prices:.0f}; send a year of daily or weekly prices{otherwise}",
        )
    if not year.largest_move:
        raise InvalidInputError(
            "trajectory",
            f"the price never moves in the year to {date}, so it has no volatility; send the "
            f"prices of a traded share{otherwise}",
        )


@dataclass(slots=True)
class FirmHistory:
    """The fields are a request's. Dates are given by their position among the prices."""

    prices: PriceHistory
    debt: float | None = None
    market_cap: float | None = None
    debt_per_share: float | None = None
    liabilities: float | None = None
    usd_rate: float = 1.0
    price_volatility: float | None = None
    sector: Sector | None = None
    region: Region | None = None
    agency_rating: AgencyRating | None = None
    market_level: float = 1.0
    index: IndexEntries = ()
    balance_sheets: Sequence[BalanceSheet] = ()
    """In order of date."""

    @classmethod
    def of(cls, request: AssessmentRequest) -> Self:
        return cls(
            PriceHistory.of(request.trajectory),
            **{name: getattr(request, name) for name in _AS_SENT},
            index=index_entries(request.credit_index),
            balance_sheets=sorted(request.balance_sheets or (), key=lambda sheet: sheet.date),
        )

    def request_fields(self, at: int) -> dict[str, Any]:
        """Those of a request that ends on that date."""
        fields = {name: getattr(self, name) for name in _AS_SENT}
        fields["trajectory"] = self.prices.trajectory(0, at)
        fields["market_cap"] = self.market_cap and self._equity(at)
        fields["balance_sheets"] = list(self.balance_sheets) or None
        if self.index:
            first, last = (index_position(self.index, self.prices.date(each)) for each in (0, at))
            dates, spreads = zip(*self.index[max(first, 0) : max(last, 0) + 1], strict=True)
            fields["credit_index"] = {"dates": dates, "spreads_bp": spreads}
        return fields

    def balance_sheet(self, at: int) -> BalanceSheet | None:
        """The one in force, where there are any."""
        if not self.balance_sheets:
            return None
        if (known := self._sheet_position(at)) < 0:
            raise InvalidInputError(
                "balance_sheets",
                f"the first became public on {self.balance_sheets[0].date}, after the last price "
                f"on {self.prices.date(at)}; add the one that was in force then, or send later "
                "prices",
            )
        return self.balance_sheets[known]

    def index_entry(self, at: int) -> tuple[datetime.date, float] | None:
        """The last on or before that date, where there is an index."""
        if not self.index:
            return None
        if (known := index_position(self.index, self.prices.date(at))) < 0:
            use = "the last price" if at == self.prices.last else "the quotes or the history"
            raise InvalidInputError(
                "credit_index",
                f"it starts on {self.index[0][0]}, and is needed on {self.prices.date(at)} for "
                f"{use}; send it from that date or earlier, or leave it out",
            )
        return self.index[known]

    def leverage_change(self, since: int, at: int, covariates: Covariates) -> float:
        """What later balance sheets did to the logarithm of the leverage, at the price of `at`."""
        if not (now := self.balance_sheet(at)):
            return 0.0
        then = self.balance_sheets[max(self._sheet_position(since), 0)]
        # Liabilities that only one of the two states are no change.
        both = then.liabilities is not None and now.liabilities is not None
        before, after = (
            leverage_of(covariates.equity, sheet.debt, sheet.liabilities if both else None)
            for sheet in (then, now)
        )
        return math.log(after / before)

    def covariates_if_known(self, at: int) -> Covariates | None:
        """None before the first balance sheet, or where there are too few prices."""
        try:
            return self.covariates(at)
        except InvalidInputError as error:
            if error.field == "credit_index":
                raise
            return None

    def covariates(self, at: int) -> Covariates:
        """The unseen part of the drawdown goes as the root of the days that have prices."""
        accounts = self.balance_sheet(at) or self
        debt, equity = self.debt_per_share or accounts.debt or 0.0, self._equity(at)
        size = self.market_cap and equity * self.usd_rate
        equity = min(max(equity, _LEAST_EQUITY), _MOST_EQUITY)
        year = self.prices.without_suspects(at)
        if self.price_volatility is None:
            require_moving_prices(year, self.prices.date(at), ", or set `price_volatility`")
        entry = self.index_entry(at)
        return Covariates(
            equity,
            debt,
            accounts.liabilities,
            leverage_of(equity, debt, accounts.liabilities),
            size,
            self.price_volatility or year.volatility,
            year.drawdown,
            1 - math.sqrt(min(year.days / _WHOLE_YEAR_DAYS, 1.0)),
            self.sector,
            self.region,
            NOTCH_OF[self.agency_rating] if self.agency_rating else None,
            entry[1] if entry else None,
        )

    def _equity(self, at: int) -> float:
        """The number of shares is taken as fixed, so an earlier market cap follows the price."""
        price: float = self.prices.prices.item(at)
        if self.market_cap is None:
            return price
        return self.market_cap * (price / float(self.prices.prices.item(-1)))

    def _sheet_position(self, at: int) -> int:
        date = self.prices.date(at)
        return bisect.bisect(self.balance_sheets, date, key=lambda sheet: sheet.date) - 1
