"""A standard credit default swap: from its legs to the figures that a desk uses."""

import datetime
import math

from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.figures import Figures
from creditfilter.instruments.flat_hazard import FlatHazard
from creditfilter.instruments.integrals import ACCRUAL_DAYS_PER_YEAR, STEP_IN_DAY
from creditfilter.instruments.schedule import settlement_date, swap_schedule
from creditfilter.instruments.terms import CDS
from creditfilter.schema import Floats

_AMOUNTS = (
    "default_probability",
    "upfront",
    "accrued",
    "cash_settlement",
    "npv",
    "dirty_npv",
    "jump_to_default",
    "protection_leg",
    "premium_leg",
    "risky_annuity",
)
EXPIRED_SWAP: Figures = dict.fromkeys(_AMOUNTS, 0.0) | {"par_spread_bp": math.nan}


class SwapContract:
    def __init__(self, terms: CDS, day: ValuationDay, field: str) -> None:
        self.terms, self.maturity = terms, day.cds_maturity(terms.maturity, f"{field}.maturity")
        self.settlement = settlement_date(day.date, terms.calendar)
        self.is_expired = self.maturity <= day.date
        self.accrual_start, self.horizon = self.maturity, 0
        if not self.is_expired:
            self.schedule = swap_schedule(day.date, self.maturity, terms.calendar)
            self.accrual_start = day.date + datetime.timedelta(self.schedule.accrual_start)
            self.horizon = self.schedule.horizon

    def figures(
        self, hazards: Floats, log_discounts: Floats, legs: tuple[float, float], recovery: float
    ) -> Figures:
        """From the legs for a notional of 1."""
        (protection, annuity), loss = legs, 1 - recovery
        to_settlement = math.exp(log_discounts.item(self.schedule.settlement))
        terms, coupon = self.terms, 1e-4 * self.terms.coupon_bp
        held = terms.notional if terms.side == "buyer" else -terms.notional
        to_buyer = loss * protection - coupon * annuity
        upfront = to_buyer / to_settlement
        accrued = coupon * (STEP_IN_DAY - self.schedule.accrual_start) / ACCRUAL_DAYS_PER_YEAR
        return {
            "default_probability": -math.expm1(-hazards.item(self.schedule.maturity)),
            "par_spread_bp": 1e4 * loss * protection / annuity if annuity > 0 else math.nan,
            "upfront": upfront,
            "accrued": terms.notional * accrued,
            "cash_settlement": terms.notional * (upfront - accrued),
            "npv": held * to_buyer,
            "dirty_npv": held * (to_buyer - accrued * to_settlement),
            # The accrued coupon is owed before the default and after it, so it drops out.
            "jump_to_default": held * (loss - to_buyer),
            "protection_leg": terms.notional * loss * protection,
            "premium_leg": terms.notional * coupon * annuity,
            "risky_annuity": annuity,
        }

    def quoted_spread_bp(self, figures: Figures, log_discounts: Floats) -> float:
        par_spread = figures["par_spread_bp"]
        if not par_spread > 0:
            return par_spread
        return FlatHazard(self.schedule, log_discounts).quoted_spread_bp(
            figures["upfront"], self.terms.coupon_bp, self.terms.recovery, par_spread
        )
