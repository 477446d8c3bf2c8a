"""Standard credit default swaps, through QuantLib's version of the ISDA standard model."""

import math

import QuantLib as ql

from creditfilter.instruments.dates import Dates
from creditfilter.instruments.estimate import swap_work
from creditfilter.instruments.market import Figures, Market, blaming
from creditfilter.instruments.terms import CDS

_CALENDAR = ql.WeekendsOnly()
_SETTLEMENT_DAYS = 3


class CDSContract:
    def __init__(self, terms: CDS, dates: Dates, field: str) -> None:
        self._terms, self._today, self._field = terms, dates.today, field
        with blaming(field):
            self.maturity = dates.cds_maturity(terms.maturity, f"{field}.maturity")
            schedule = _schedule(self._today, self.maturity)
            self._swap = _unit_swap(schedule, self._today)
        self.accrual_start = max(day for day in schedule if day <= self._today + 1)
        self.settlement = _CALENDAR.advance(self._today, _SETTLEMENT_DAYS, ql.Days)
        self.horizon: int = max(_CALENDAR.adjust(self.maturity), self.settlement) - self._today
        self.work = swap_work(self.horizon)

    def figures(self, market: Market) -> Figures:
        terms, swap = self._terms, self._swap
        with blaming(self._field):
            swap.setPricingEngine(market.isda_engine)
            protection = (1 - terms.recovery) * swap.defaultLegNPV()
            annuity = -swap.couponLegNPV() - swap.accrualRebateNPV()
        coupon = 1e-4 * terms.coupon_bp
        to_buyer = protection - coupon * annuity
        upfront = to_buyer / math.exp(market.log_discounts[self.settlement - self._today])
        accrued = coupon * swap.accrualRebate().amount()
        return {
            "default_probability": -math.expm1(-market.hazards[self.maturity - self._today]),
            "par_spread_bp": 1e4 * protection / annuity if annuity > 0 else math.nan,
            "upfront": upfront,
            "accrued": terms.notional * accrued,
            "cash_settlement": terms.notional * (upfront - accrued),
            "npv": terms.notional * (to_buyer if terms.side == "buyer" else -to_buyer),
            "protection_leg": terms.notional * protection,
            "premium_leg": terms.notional * coupon * annuity,
            "risky_annuity": annuity,
        }


def _schedule(today: ql.Date, maturity: ql.Date) -> ql.Schedule:
    quarterly, rule = ql.Period(ql.Quarterly), ql.DateGeneration.CDS2015
    conventions = (_CALENDAR, ql.Following, ql.Unadjusted)
    # The rule would move an off-cycle maturity to the next coupon date. It ends a short period.
    standard = ql.Schedule(today, maturity + 100, quarterly, *conventions, rule, False)
    days = [day for day in standard if day < maturity]
    return ql.Schedule([*days, maturity], *conventions, quarterly, rule, False)


def _unit_swap(schedule: ql.Schedule, today: ql.Date) -> ql.CreditDefaultSwap:
    """Bought protection with a notional and a coupon of 1. Both legs scale from it."""
    settles_accrual = pays_at_default = rebates_accrual = counts_last_day = True
    return ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1.0,
        1.0,
        schedule,
        ql.Following,
        ql.Actual360(),
        settles_accrual,
        pays_at_default,
        today,
        ql.FaceValueClaim(),
        ql.Actual360(counts_last_day),
        rebates_accrual,
        today,
        _SETTLEMENT_DAYS,
    )
