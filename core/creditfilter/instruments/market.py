"""One scenario's survival and discount curves, with a node on every day."""

import functools
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import QuantLib as ql

from creditfilter.budget import Budget
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.credit_curve import LESS_WORK
from creditfilter.instruments.discount import Discount
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

Figures = dict[str, float]
"""An instrument's figures in one scenario, by their names in the answer. NaN is undefined."""

_QUANTLIB_LOCK = threading.Lock()


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Turn QuantLib's refusals into errors that name `field`."""
    try:
        yield
    except RuntimeError as error:
        raise InvalidInputError(
            field, f"QuantLib cannot value this ({error}); check the dates and rates"
        ) from None


@dataclass
class Market:
    """Arrays are indexed by days from the valuation date."""

    days: ql.DateVector
    hazards: Floats
    """−log(survival)."""
    log_discounts: Floats

    @functools.cached_property
    def isda_engine(self) -> ql.IsdaCdsEngine:
        """The standard model, for a recovery of 0."""
        hazard_rates = DAYS_PER_YEAR * np.diff(self.hazards, prepend=0.0)
        credit = ql.HazardRateCurve(self.days, hazard_rates.tolist(), ql.Actual365Fixed())
        rates = ql.DiscountCurve(
            self.days, np.exp(self.log_discounts).tolist(), ql.Actual365Fixed()
        )
        return ql.IsdaCdsEngine(
            ql.DefaultProbabilityTermStructureHandle(credit),
            0.0,
            ql.YieldTermStructureHandle(rates),
        )

    @functools.cached_property
    def default_payments(self) -> Floats:
        """The value of 1 paid at default, if that comes by each day."""
        logs = self.log_discounts - self.hazards
        decay = -np.diff(logs)
        # The mean of exp(−decay × u) over a day, in which hazard and forward rates are flat.
        mean = np.divide(-np.expm1(-decay), decay, out=np.ones_like(decay), where=decay != 0)
        return np.append(0.0, np.cumsum(np.diff(self.hazards) * np.exp(logs[:-1]) * mean))


class Contract(Protocol):
    horizon: int
    """The last day that it needs curves for."""
    work: float
    """The work of one call to `figures`."""

    def figures(self, market: Market) -> Figures: ...


class Book:
    """Contracts that are priced together, in one scenario after another."""

    def __init__(
        self, contracts: Sequence[Contract], today: ql.Date, discount: Discount, budget: Budget
    ) -> None:
        self._contracts, self._budget = contracts, budget
        self.horizon = max(contract.horizon for contract in contracts)
        self._days = ql.DateVector([today + day for day in range(self.horizon + 1)])
        self._years = np.arange(self.horizon + 1) / DAYS_PER_YEAR
        self._log_discounts = discount.log_factors(self._years)

    def price(self, hazards: Floats, rate_shift: float = 0.0) -> list[Figures]:
        self._budget.spend(sum(each.work for each in self._contracts), "body", LESS_WORK)
        market = Market(self._days, hazards, self._log_discounts - rate_shift * self._years)
        # The evaluation date is global: borrow it, and put it back.
        with _QUANTLIB_LOCK, ql.SavedSettings():
            ql.Settings.instance().evaluationDate = self._days[0]
            return [contract.figures(market) for contract in self._contracts]
