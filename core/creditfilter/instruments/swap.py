"""Standard credit default swaps: from their legs to the figures that a desk uses."""

import datetime
import functools
import math
from collections.abc import Sequence

import numpy as np

from creditfilter.curves.credit_curve import CreditCurve, daily_curve
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.dates import ValuationDay, settlement_date, swap_schedule
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.legs import (
    ACCRUAL_DAYS_PER_YEAR,
    STEP_IN_DAY,
    Strip,
)
from creditfilter.instruments.measures import Measures
from creditfilter.instruments.terms import CDS
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.numerics.roots import rising_root
from creditfilter.schema import Floats

_HAZARD_RATES = (1e-300, 1e6)
_TOLERANCE = 1e-12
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
EXPIRED_SWAP: Measures = dict.fromkeys(_AMOUNTS, 0.0) | {"par_spread_bp": math.nan}


def standard_swaps(
    day: ValuationDay, maturities: Sequence[str], discount: Discount, field: str = "maturities[{}]"
) -> Strip:
    """From tenors or dates. `field` names one of them in errors, with `{}` for its position."""
    if discount.rate is not None:
        return _at_a_flat_rate(day, tuple(maturities), discount.rate, field)
    return _standard_swaps(day, maturities, discount, field)


# Every firm in a book has the same swaps.
@functools.lru_cache(maxsize=128)
def _at_a_flat_rate(
    day: ValuationDay, maturities: tuple[str, ...], rate: float, field: str
) -> Strip:
    return _standard_swaps(day, maturities, Discount(rate=rate), field)


def _standard_swaps(
    day: ValuationDay, maturities: Sequence[str], discount: Discount, field: str
) -> Strip:
    dates = [day.cds_maturity(each, field.format(index)) for index, each in enumerate(maturities)]
    return swaps_ending(day.date, dates, discount, field)


def swaps_ending(
    today: datetime.date, dates: Sequence[datetime.date], discount: Discount, field: str
) -> Strip:
    for index, date in enumerate(dates):
        if date <= today:
            raise InvalidInputError(
                field.format(index),
                f"it ends on {date}, which is not after the valuation date, {today}; leave it "
                "out, or send a later maturity",
            )
    schedules = [swap_schedule(today, date, "weekends") for date in dates]
    horizon = max(each.horizon for each in schedules)
    return Strip(today, schedules, discount.log_factors(today, horizon))


class SwapContract:
    def __init__(self, terms: CDS, day: ValuationDay, field: str) -> None:
        self.terms, self.maturity = terms, day.cds_maturity(terms.maturity, f"{field}.maturity")
        self._valuation_date = day.date
        self.settlement = settlement_date(day.date, terms.calendar)
        self.is_expired = self.maturity <= day.date
        self.accrual_start, self.horizon = self.maturity, 0
        if not self.is_expired:
            self.schedule = swap_schedule(day.date, self.maturity, terms.calendar)
            self.accrual_start = day.date + datetime.timedelta(self.schedule.accrual_start)
            self.horizon = self.schedule.horizon

    def measures(
        self, curve: CreditCurve, log_discounts: Floats, legs: tuple[float, float], recovery: float
    ) -> Measures:
        """From the legs for a notional of 1."""
        (protection, annuity), loss = legs, 1 - recovery
        to_settlement = math.exp(log_discounts.item(self.schedule.settlement))
        terms, coupon = self.terms, 1e-4 * self.terms.coupon_bp
        held = terms.notional if terms.side == "buyer" else -terms.notional
        to_buyer = loss * protection - coupon * annuity
        upfront = to_buyer / to_settlement
        accrued = coupon * (STEP_IN_DAY - self.schedule.accrual_start) / ACCRUAL_DAYS_PER_YEAR
        return {
            "default_probability": curve.default_probability(self.maturity),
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

    def quoted_spread_bp(self, measures: Measures, log_discounts: Floats) -> float:
        par_spread = measures["par_spread_bp"]
        if not par_spread > 0:
            return par_spread
        swap = Strip(self._valuation_date, [self.schedule], log_discounts)
        return FlatHazard(swap).quoted_spread_bp(
            measures["upfront"], self.terms.coupon_bp, self.terms.recovery, par_spread
        )


class FlatHazard:
    """The ISDA conversion between one swap's upfront and its quoted spread.

    The quoted spread is the par spread on the flat hazard rate that gives the upfront. It is the
    true par spread only if the curve is flat, or the upfront 0. Each is NaN if no rate fits.
    """

    def __init__(self, swap: Strip) -> None:
        self._swap, self._to_settlement = swap, swap.settlement_discount
        self._years = np.arange(swap.schedules[0].last_day_at_risk + 1.0) * (1 / DAYS_PER_YEAR)

    def upfront(self, quoted_spread_bp: float, coupon_bp: float, recovery: float) -> float:
        _, annuity = self._legs_for(0.0, quoted_spread_bp, recovery, quoted_spread_bp)
        return 1e-4 * (quoted_spread_bp - coupon_bp) * annuity / self._to_settlement

    def quoted_spread_bp(
        self, upfront: float, coupon_bp: float, recovery: float, guess_bp: float | None = None
    ) -> float:
        value, guess_bp = upfront * self._to_settlement, guess_bp or coupon_bp or 100.0
        protection, annuity = self._legs_for(value, coupon_bp, recovery, guess_bp)
        return 1e4 * protection / annuity if annuity > 0 else math.nan

    def _legs_for(
        self, value: float, coupon_bp: float, recovery: float, guess_bp: float
    ) -> tuple[float, float]:
        """The protection leg and the annuity, at the rate that gives the buyer this value."""
        loss, legs = 1 - recovery, [0.0, 0.0]

        def excess(rate: float) -> float:
            curve = daily_curve(self._swap.valuation_date, rate * self._years)
            protection, annuity = self._swap.legs(curve)
            legs[:] = loss * protection.item(), annuity.item()
            return legs[0] - 1e-4 * coupon_bp * legs[1] - value

        guess = 1e-4 * guess_bp * 365 / 360 / max(loss, 1e-9)
        years = self._years.item(-1)
        # As in continuous time, where the value is (loss × rate − coupon) × the annuity.
        decay = max(guess * years - self._swap.log_discounts.item(self._years.size - 1), 1e-6)
        annuity = -years * math.expm1(-decay) / decay
        shortening = years * (annuity - years * math.exp(-decay)) / decay
        slope = loss * annuity - (loss * guess - 1e-4 * coupon_bp * 365 / 360) * shortening
        _, residual = rising_root(excess, guess, slope, _HAZARD_RATES, _TOLERANCE)
        return (legs[0], legs[1]) if abs(residual) < 1e-9 else (math.nan, math.nan)
