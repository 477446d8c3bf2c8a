"""The instruments of one request, priced together in one market after another."""

from collections.abc import Sequence

import numpy as np

from creditfilter.budget import Budget
from creditfilter.instruments.bond import EXPIRED_BOND, BondContract
from creditfilter.instruments.curve_source import LESS_WORK
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.figures import Figures
from creditfilter.instruments.legs import LegPricer, integrate_defaults
from creditfilter.instruments.swap import EXPIRED_SWAP, SwapContract
from creditfilter.instruments.terms import CDS, Bond
from creditfilter.instruments.work import pricing_work
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

Contract = SwapContract | BondContract


class Positions:
    def __init__(
        self,
        instruments: Sequence[CDS | Bond],
        day: ValuationDay,
        discount: Discount,
        budget: Budget,
    ) -> None:
        self.contracts: list[Contract] = [
            SwapContract(terms, day, f"instruments[{index}]")
            if isinstance(terms, CDS)
            else BondContract(terms, day, f"instruments[{index}]")
            for index, terms in enumerate(instruments)
        ]
        self.horizon = max(1, *(each.horizon for each in self.contracts))
        self._days = np.arange(self.horizon + 1.0)
        self.log_discounts = discount.by_tenor(day.date).log_factors(self._days / DAYS_PER_YEAR)
        self._schedules = [
            each.schedule
            for each in self.contracts
            if isinstance(each, SwapContract) and not each.is_expired
        ]
        self._pricer = self._pricer_on(self.log_discounts)
        self._budget, self._work = budget, pricing_work(instruments, self.horizon)

    def price(
        self, hazards: Floats, *, rate_shift: float = 0.0, recovery_shift: float = 0.0
    ) -> list[Figures]:
        """On −log(survival) by day, with an amount added to every zero rate and recovery."""
        self._budget.spend(self._work, "body", LESS_WORK)
        log_discounts, pricer = self.log_discounts, self._pricer
        if rate_shift:
            log_discounts = log_discounts - rate_shift / DAYS_PER_YEAR * self._days
            pricer = self._pricer_on(log_discounts)
        defaults = integrate_defaults(self._days, hazards[: self.horizon + 1], log_discounts)
        columns = (*pricer.legs_on(defaults), pricer.settlement_discounts) if pricer else ()
        legs = zip(*(column.tolist() for column in columns), strict=True)
        book = []
        for each in self.contracts:
            recovery = each.terms.recovery + recovery_shift
            if each.is_expired:
                book.append(EXPIRED_BOND if isinstance(each, BondContract) else EXPIRED_SWAP)
            elif isinstance(each, BondContract):
                book.append(each.figures(hazards, log_discounts, defaults, recovery))
            else:
                protection, annuity, to_settlement = next(legs)
                book.append(each.figures(hazards, protection, annuity, to_settlement, 1 - recovery))
        return book

    def _pricer_on(self, log_discounts: Floats) -> LegPricer | None:
        return LegPricer(self._schedules, log_discounts) if self._schedules else None
