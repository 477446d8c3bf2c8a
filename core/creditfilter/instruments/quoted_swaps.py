"""Quotes of any kind, each as a coupon and the upfront that goes with it."""

import math
from collections.abc import Sequence

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.quotes import Quote
from creditfilter.instruments.strip import Strip
from creditfilter.schema import Floats


class QuotedSwaps:
    """Arrays line up with the quotes as sent. A par spread is a coupon with an upfront of 0."""

    def __init__(
        self, day: ValuationDay, quotes: Sequence[Quote], recovery: float, discount: Discount
    ) -> None:
        self.quotes, self.recovery = quotes, recovery
        self.strip = Strip(day, [each.maturity for each in quotes], discount, "quotes[{}].maturity")
        self.maturities = self.strip.maturities
        terms = [self._coupon_and_upfront(index, quote) for index, quote in enumerate(quotes)]
        self.coupons_bp, self.upfronts = np.array(terms).T
        self.values: Floats = self.upfronts * self.strip.settlement_discount

    def require_distinct_maturities(self) -> None:
        for index, date in enumerate(self.maturities):
            if (first := self.maturities.index(date)) < index:
                raise InvalidInputError(
                    f"quotes[{index}].maturity",
                    f"this and quotes[{first}] are two quotes for one maturity, {date}; keep one",
                )

    def quoted_par_spreads_bp(self, hazards: Floats) -> Floats:
        """The quotes as par spreads. An upfront is spread over this curve's annuity."""
        return self.par_spreads_bp(hazards)[1]

    def residuals_bp(self, hazards: Floats) -> Floats:
        """The curve's par spreads less the quotes'."""
        model, quoted = self.par_spreads_bp(hazards)
        return model - quoted

    def par_spreads_bp(self, hazards: Floats) -> tuple[Floats, Floats]:
        """The curve's and the quotes', from one pricing."""
        legs = self.strip.legs(hazards)
        running = 1e4 * self.values / np.where(legs.annuity > 0, legs.annuity, np.nan)
        quoted = self.coupons_bp + np.where(self.values == 0, 0.0, running)
        return legs.par_spreads_bp(self.recovery), quoted

    def _coupon_and_upfront(self, index: int, quote: Quote) -> tuple[float, float]:
        if quote.par_spread_bp is not None:
            return quote.par_spread_bp, 0.0
        coupon = quote.coupon_bp or 0.0
        if quote.upfront is not None:
            self._check_upfront(index, quote.upfront, coupon)
            return coupon, quote.upfront
        conversion = self.strip.flat_hazard(index)
        upfront = conversion.upfront(quote.quoted_spread_bp or 0.0, coupon, self.recovery)
        if math.isnan(upfront):
            raise InvalidInputError(
                f"quotes[{index}].quoted_spread_bp",
                "no hazard rate gives so wide a spread; check its unit, or send the upfront",
            )
        return coupon, upfront

    def _check_upfront(self, index: int, upfront: float, coupon_bp: float) -> None:
        field, unit = f"quotes[{index}].upfront", "send a fraction, as in 0.05 for 5 points"
        if upfront > 1 - self.recovery:
            raise InvalidInputError(
                field,
                f"{upfront:g} is above 1 − recovery ({1 - self.recovery:g}), which is all that the "
                f"protection can pay; {unit}, or a lower `recovery`",
            )
        if upfront < 0:
            least = self.strip.flat_hazard(index).upfront(0.0, coupon_bp, self.recovery)
            if upfront < least - 1e-12:
                raise InvalidInputError(
                    field,
                    f"{upfront:g} is below {least:.6g}, the upfront of a name that cannot default; "
                    f"{unit}, and check `coupon_bp`",
                )
