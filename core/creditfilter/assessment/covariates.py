"""What is known of a firm at a date: its leverage, volatility, size, kind and market."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from creditfilter.assessment.requests import Region, Sector
from creditfilter.schema import Integers

BANK_OR_INSURER: tuple[Sector, ...] = ("bank", "insurer")
# Suppliers, pensions and depositors force a default far less often than lenders do.
OTHER_LIABILITIES_WEIGHT = 0.1
# Even a firm with no debt on its books has commitments.
LEAST_LEVERAGE = 0.01


class Covariates(NamedTuple):
    """Amounts are totals, or per share where the size is unknown. What is unknown is None.

    In a cohort of firms, each number is an array.
    """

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
    def has_size(self) -> bool:
        return self.size is not None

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


def cohorts_of(
    firms: Sequence[Covariates], levels: Sequence[float]
) -> Iterator[tuple[Integers, Covariates, Any]]:
    """Firms that take the same regressions: their places, covariates and market levels."""
    cohorts: dict[object, list[int]] = {}
    for place, firm in enumerate(firms):
        unknown = firm.liabilities is None, firm.size is None, firm.agency_notch is None
        key = firm.sector, firm.region, unknown, firm.credit_index is None
        cohorts.setdefault(key, []).append(place)
    for places in cohorts.values():
        columns = zip(*(firms[place] for place in places), strict=True)
        fields: list[Any] = [
            each[0] if isinstance(each[0], str | None) else np.array(each) for each in columns
        ]
        yield np.array(places), Covariates(*fields), np.array([levels[place] for place in places])
