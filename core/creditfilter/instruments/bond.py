"""Zero-coupon and fixed-coupon bonds that recover a fraction of their face value at default.

QuantLib's `RiskyBondEngine` is not used: it puts default in the middle of a coupon period, which is
months late for a distressed name.
"""

import math

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.instruments.coupons import bond_payments
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.figures import Figures
from creditfilter.instruments.integrals import AT_DEFAULT, IF_ALIVE
from creditfilter.instruments.terms import Bond
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

# Below this, a value may be made of nothing but the floor under survival.
_WORTHLESS = 1e-190
_LARGEST_EXPONENT = 700.0
_AMOUNTS = ("default_probability", "price", "dirty_price", "accrued", "npv", "jump_to_default")
EXPIRED_BOND: Figures = dict.fromkeys(_AMOUNTS, 0.0) | {"spread_bp": math.nan}


class BondContract:
    def __init__(self, terms: Bond, day: ValuationDay, field: str) -> None:
        if terms.issue_date:
            day.require_real(f"{field}.issue_date", "no issue date")
        self.terms, self.maturity = terms, day.bond_maturity(terms.maturity, f"{field}.maturity")
        self.is_expired = self.maturity <= day.date
        self.horizon = max((self.maturity - day.date).days, 0)
        if self.is_expired:
            return
        try:
            self._payments = bond_payments(terms, day.date, self.maturity, field)
        except RuntimeError as error:
            raise InvalidInputError(
                field, f"QuantLib cannot lay out its coupons ({error}); check the dates"
            ) from None
        self._log_amounts = np.log(self._payments.amounts)
        self._years = self._payments.days / DAYS_PER_YEAR

    def figures(
        self, hazards: Floats, log_discounts: Floats, values: Floats, recovery: float
    ) -> Figures:
        notional, (days, amounts, _, accrued) = self.terms.notional, self._payments
        value = float(
            amounts @ values[IF_ALIVE, days] + recovery * values[AT_DEFAULT, self.horizon]
        )
        if abs(value) < _WORTHLESS:
            value = 0.0
        spread = _flat_rate(self._log_amounts + log_discounts[days], self._years, value)
        return {
            "default_probability": -math.expm1(-hazards[self.horizon]),
            "price": 100 * (value - accrued),
            "dirty_price": 100 * value,
            "accrued": notional * accrued,
            "npv": notional * value,
            "jump_to_default": notional * (recovery - value),
            "spread_bp": 1e4 * spread,
        }

    def yields(self, figures: Figures) -> Figures:
        if self.is_expired:
            return {"yield_to_maturity": math.nan, "street_yield": math.nan}
        value = figures["dirty_price"] / 100
        return {
            "yield_to_maturity": _flat_rate(self._log_amounts, self._years, value),
            "street_yield": self.terms.frequency * self._yield_per_period(value),
        }

    def _yield_per_period(self, value: float) -> float:
        _, amounts, periods, _ = self._payments
        # Under 30/360 a payment may be due in no time at all, and no yield discounts it.
        later = periods > 0
        value -= amounts[~later].sum()
        if not (later.any() and value > 0):
            return math.nan
        if periods.size == 1 and periods[0] <= 1:
            return float((amounts[0] / value - 1) / periods[0])
        rate = _flat_rate(self._log_amounts[later], periods[later], value)
        return math.expm1(rate) if rate < _LARGEST_EXPONENT else math.nan


def _flat_rate(log_amounts: Floats, years: Floats, value: float) -> float:
    """The continuous rate that discounts the amounts to `value`.

    The logarithm of their present value is convex and falling in the rate, so Newton's method
    converges from any start, and at any level of distress.
    """
    if value <= 0:
        return math.nan
    rate = 0.0
    for _ in range(100):
        logs = log_amounts - rate * years
        weights = np.exp(logs - logs.max())
        excess = logs.max() + math.log(weights.sum()) - math.log(value)
        rate += excess * weights.sum() / (weights @ years)
        if abs(excess) < 1e-12:
            break
    return float(rate)
