"""The quotes that a curve must reprice: swaps of three kinds, and bonds."""

import datetime
import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from creditfilter.calibration.schemas import Quote
from creditfilter.curves.credit_curve import CreditCurve, daily_curve
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.bond import BondContract
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.legs import Strip
from creditfilter.instruments.swap import FlatHazard, swaps_ending
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats, Notice

BOND_BASIS = Notice(
    code="bond_implied_spread",
    message="The curve rests on a bond's price. A bond-implied spread tends to lie above the CDS "
    "spread, typically by a third, as a bond also pays for funding and illiquidity. Calls "
    "are not modelled, and any error in the risk-free rate goes into the spread.",
)


class QuoteSet:
    """Arrays line up with the quotes as sent.

    Each has a standard swap of its maturity. A swap's quote is held as a coupon and an upfront,
    which is 0 for a par spread. A bond's residual is its error in price over that swap's annuity.
    """

    def __init__(
        self, day: ValuationDay, quotes: Sequence[Quote], recovery: float, discount: Discount
    ) -> None:
        self.quotes, self.recovery, self._day, self.discount = quotes, recovery, day, discount
        self._bonds = {
            index: BondContract(quote.bond(recovery), day, f"quotes[{index}]")
            for index, quote in enumerate(quotes)
            if quote.is_bond
        }
        self.maturities: list[datetime.date] = [
            self._bonds[index].maturity
            if quote.is_bond
            else day.cds_maturity(quote.maturity, f"quotes[{index}].maturity")
            for index, quote in enumerate(quotes)
        ]
        self.swaps = swaps_ending(day.date, self.maturities, discount, "quotes[{}].maturity")
        terms = np.array([self._coupon_and_upfront(*each) for each in enumerate(quotes)])
        self.coupons_bp: Floats = terms[:, 0]
        """For a bond, only a first guess at its spread."""
        self.upfronts: Floats = terms[:, 1]
        self._values: Floats = self.upfronts * self.swaps.settlement_discount

    @property
    def are_par_spreads(self) -> bool:
        return not (self._bonds or self.upfronts.any())

    @property
    def warnings(self) -> list[Notice]:
        return [BOND_BASIS] if self._bonds else []

    def only(self, indices: Iterable[int]) -> "QuoteSet":
        quotes = [self.quotes[index] for index in indices]
        return QuoteSet(self._day, quotes, self.recovery, self.discount)

    def name(self, index: int) -> str:
        """As a message calls it."""
        quote = self.quotes[index]
        return f"{quote.maturity} {'bond' if quote.is_bond else 'quote'}"

    def require_distinct_maturities(self) -> None:
        for index, date in enumerate(self.maturities):
            if (first := self.maturities.index(date)) < index:
                raise InvalidInputError(
                    f"quotes[{index}].maturity",
                    f"this and quotes[{first}] are two quotes for one maturity, {date}; keep one",
                )

    def par_spreads_bp(self, curve: CreditCurve) -> tuple[Floats, Floats]:
        """The curve's, and the quotes' with each upfront spread over this curve's annuity."""
        values = self.swaps.unit_values(curve)
        legs = self.swaps.legs_on(values, self.swaps.log_discounts)
        annuities = np.where(legs.annuity > 0, legs.annuity, np.nan)
        priced = legs.par_spreads_bp(self.recovery)
        quoted = self.coupons_bp + np.where(self._values == 0, 0.0, 1e4 * self._values / annuities)
        for index in self._bonds:
            quoted[index] = priced[index] - 1e4 * self._overpriced(index, values) / annuities[index]
        return priced, quoted

    def residuals_bp(self, curve: CreditCurve) -> Floats:
        """The curve's par spreads less the quotes'."""
        priced, quoted = self.par_spreads_bp(curve)
        return priced - quoted

    def residual_bp(self, index: int, curve: CreditCurve) -> float:
        """One of them, for a root finder: always finite, and blind to the curve past its swap."""
        swap = self._each_swap[index]
        values = swap.unit_values(curve)
        protection, annuity = map(np.ndarray.item, swap.legs_on(values, swap.log_discounts))
        if index in self._bonds:
            excess = self._overpriced(index, values)
        else:
            premium = 1e-4 * self.coupons_bp.item(index) * annuity + self._values.item(index)
            excess = (1 - self.recovery) * protection - premium
        return float(1e4 * excess / max(annuity, 1e-6))

    def _overpriced(self, index: int, values: Floats) -> float:
        """A bond's quote less its value on a curve, for a face value of 1."""
        bond, price = self._bonds[index], self.quotes[index].price
        assert price is not None
        return price / 100 + bond.accrued - bond.dirty_value(values, bond.terms.recovery)

    @functools.cached_property
    def _each_swap(self) -> list[Strip]:
        return [self.swaps.only(index) for index in range(len(self.quotes))]

    def _coupon_and_upfront(self, index: int, quote: Quote) -> tuple[float, float]:
        if quote.price is not None:
            return self._rough_bond_spread_bp(index, quote.price), 0.0
        if quote.par_spread_bp is not None:
            return quote.par_spread_bp, 0.0
        coupon = quote.coupon_bp or 0.0
        if quote.upfront is not None:
            self._check_upfront(index, quote.upfront, coupon)
            return coupon, quote.upfront
        conversion = FlatHazard(self._each_swap[index])
        upfront = conversion.upfront(quote.quoted_spread_bp or 0.0, coupon, self.recovery)
        if math.isnan(upfront):
            raise InvalidInputError(
                f"quotes[{index}].quoted_spread_bp",
                "no hazard rate gives so wide a spread; check its unit, or send the upfront",
            )
        return coupon, upfront

    def _rough_bond_spread_bp(self, index: int, price: float) -> float:
        """It also refuses a price that no hazard rate gives."""
        bond, swap, field = self._bonds[index], self._each_swap[index], f"quotes[{index}].price"
        issued, today, recovered = bond.terms.issue_date, self._day.date, 100 * bond.terms.recovery
        if issued and issued > today:
            raise InvalidInputError(
                f"quotes[{index}].issue_date", f"it is after the quote's date, {today}; check both"
            )
        if price <= recovered:
            how = "cheaper than" if price < recovered else "as cheap as"
            raise InvalidInputError(
                field,
                f"at {price:g} the bond is {how} its recovery, which is {recovered:g}; send a "
                "price per 100, or a lower `recovery`",
            )
        no_default = daily_curve(today, np.zeros(swap.horizon + 1))
        riskless = price - 100 * self._overpriced(index, swap.unit_values(no_default))
        if price > riskless + 1e-9:
            raise InvalidInputError(
                field,
                f"at {price:g} the bond is dearer than a riskless one, which is worth "
                f"{riskless:.6g}; check the rates in `discount`, that the price is clean and per "
                "100, and that the coupon is in basis points",
            )
        return 1e4 * max(math.log(riskless / price), 0.0) * DAYS_PER_YEAR / bond.horizon

    def _check_upfront(self, index: int, upfront: float, coupon_bp: float) -> None:
        field, unit = f"quotes[{index}].upfront", "send a fraction, as in 0.05 for 5 points"
        if upfront > 1 - self.recovery:
            raise InvalidInputError(
                field,
                f"{upfront:g} is above 1 − recovery ({1 - self.recovery:g}), which is all that the "
                f"protection can pay; {unit}, or a lower `recovery`",
            )
        if upfront < 0:
            least = FlatHazard(self._each_swap[index]).upfront(0.0, coupon_bp, self.recovery)
            if upfront < least - 1e-12:
                raise InvalidInputError(
                    field,
                    f"{upfront:g} is below {least:.6g}, the upfront of a name that cannot default; "
                    f"{unit}, and check `coupon_bp`",
                )
