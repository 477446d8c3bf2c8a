"""Standard credit default swaps under the ISDA standard model.

QuantLib gives the dates, and values the coupons with the accrual that is paid at default.
"""

import math

import QuantLib as ql

from creditfilter.instruments.dates import Dates
from creditfilter.instruments.market import Figures, Market, blaming
from creditfilter.instruments.terms import CDS
from creditfilter.instruments.work import swap_work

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
        terms, days = self._terms, self.maturity - self._today
        with blaming(self._field):
            self._swap.setPricingEngine(market.isda_engine)
            coupons = -self._swap.couponLegNPV()
        # The engine's rebate counts a day too many in the last period.
        accrual = (self._today + 1 - self.accrual_start) / 360
        to_settlement = math.exp(market.log_discounts[self.settlement - self._today])
        annuity = coupons - accrual * to_settlement
        # Its protection leg merges the first two days, in which a distressed name may default.
        protection = (1 - terms.recovery) * market.default_payments.item(days)
        coupon = 1e-4 * terms.coupon_bp
        to_buyer = protection - coupon * annuity
        upfront, accrued = to_buyer / to_settlement, coupon * accrual
        return {
            "default_probability": -math.expm1(-market.hazards[days]),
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
    # Start a period early, as QuantLib leaves the last day out of a swap's only coupon. End late,
    # as the rule would move an off-cycle maturity to the next coupon date.
    standard = ql.Schedule(today - 100, maturity + 100, quarterly, *conventions, rule, False)
    days = [day for day in standard if day < maturity]
    return ql.Schedule([*days, maturity], *conventions, quarterly, rule, False)


def _unit_swap(schedule: ql.Schedule, today: ql.Date) -> ql.CreditDefaultSwap:
    """Bought protection with a notional and a coupon of 1."""
    settles_accrual = pays_at_default = counts_last_day = True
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
    )
