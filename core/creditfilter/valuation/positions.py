"""The instruments of one request, priced together in one market after another."""

from collections.abc import Sequence

import numpy as np

from creditfilter.budget import Budget
from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.curves.model_curves import LESS_WORK
from creditfilter.instruments.bond import EXPIRED_BOND, BondContract
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.legs import Strip, unit_values
from creditfilter.instruments.measures import Measures
from creditfilter.instruments.swap import EXPIRED_SWAP, SwapContract
from creditfilter.instruments.terms import CDS, Bond
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.valuation.work import pricing_work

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
        self.log_discounts = discount.log_factors(day.date, self.horizon)
        schedules = [
            each.schedule
            for each in self.contracts
            if isinstance(each, SwapContract) and not each.is_expired
        ]
        self._swaps = Strip(day.date, schedules, self.log_discounts) if schedules else None
        self._budget, self._work = budget, pricing_work(instruments, self.horizon)

    def price(
        self, curve: CreditCurve, *, rate_shift: float = 0.0, recovery_shift: float = 0.0
    ) -> list[Measures]:
        """With an amount added to every zero rate and recovery."""
        self._budget.spend(self._work, "body", LESS_WORK)
        log_discounts = self.log_discounts
        if rate_shift:
            log_discounts = log_discounts - rate_shift * np.arange(self.horizon + 1) / DAYS_PER_YEAR
        values = unit_values(curve, log_discounts, self.horizon)
        columns = self._swaps.legs_on(values, log_discounts) if self._swaps else ()
        legs = zip(*(column.tolist() for column in columns), strict=True)
        book = []
        for each in self.contracts:
            recovery = each.terms.recovery + recovery_shift
            if each.is_expired:
                book.append(EXPIRED_BOND if isinstance(each, BondContract) else EXPIRED_SWAP)
            elif isinstance(each, BondContract):
                book.append(each.measures(curve, log_discounts, values, recovery))
            else:
                book.append(each.measures(curve, log_discounts, next(legs), recovery))
        return book
