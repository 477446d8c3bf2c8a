"""What a valuation gives. These classes are also the service's response bodies."""

import datetime
from typing import Annotated, Generic, Literal, TypeVar

from pydantic import Field

from creditfilter.curves.requests import Conditioning
from creditfilter.curves.results import Answer
from creditfilter.schema import Schema

Change = TypeVar("Change")


class CDSChange(Schema):
    """How a swap's figures change, to first order."""

    npv: float | None
    """The change in `npv`, in the notional's currency."""
    par_spread_bp: float | None
    """The change in the par spread, in basis points."""
    upfront: float | None
    """The change in `upfront`, as a fraction of the notional."""


class BondChange(Schema):
    """How a bond's figures change, to first order."""

    npv: float | None
    """The change in `npv`, in the notional's currency."""
    price: float | None
    """The change in the price, per 100 of face value."""
    spread_bp: float | None
    """The change in the spread, in basis points."""


class _Sensitivities(Schema, Generic[Change]):
    last_price: Change | None = None
    """For a rise of 1% in the last price. Earlier prices and the model stay as they are."""
    barrier: Change | None = None
    """For a rise of 1% in the barrier, over the whole history as well as the future."""
    volatility: Change | None = None
    """For a rise of 1% in the firm's volatility (0.2 to 0.202), past and future. The price's own
    volatility and the transparency stay as they are."""
    transparency: Change | None = None
    """For a rise of 0.01 in loading / √(loading² + noise²), at the same total price volatility."""
    rates: Change | None = None
    """For a rise of 1 bp in every zero rate. The model's drifts, and so survival, do not move."""


class CDSSensitivities(_Sensitivities[CDSChange]):
    """A swap's sensitivities. One that was not asked for is null."""


class BondSensitivities(_Sensitivities[BondChange]):
    """A bond's sensitivities. One that was not asked for is null."""


class _Value(Schema):
    maturity: datetime.date
    """The maturity as a date."""
    default_probability: float
    """The probability of default by the maturity."""


class CDSValue(_Value):
    """A swap's value: npv = ±(protection_leg − premium_leg), with + for the buyer."""

    type: Literal["cds"] = "cds"
    """The kind of instrument."""
    par_spread_bp: float | None
    """The coupon at which `upfront` would be 0, in basis points a year. Null, with a warning, if
    there is none."""
    par_spread_error_bp: float | None
    """The estimated numerical error of the par spread, in basis points."""
    upfront: float
    """What the buyer pays for the swap before accrued, as a fraction of the notional (0.05 is 5
    points). Negative if the seller pays."""
    accrued: float
    """The coupon accrued through the valuation date, which the seller rebates to the buyer. In the
    notional's currency, and never negative."""
    cash_settlement: float
    """upfront × notional − accrued: what the buyer pays on `settlement_date`."""
    npv: float
    """The clean value to `side` on the valuation date, in the notional's currency."""
    npv_error: float
    """The estimated numerical error of `npv`, in the notional's currency."""
    protection_leg: float
    """The present value of the payment at default, in the notional's currency."""
    premium_leg: float
    """The present value of the coupons, with accrual paid at default and less the rebate, in the
    notional's currency."""
    risky_annuity: float
    """The premium leg per unit of notional and of coupon, in years. Times notional / 10,000 it is
    the value of 1 bp a year."""
    accrual_start: datetime.date
    """The day from which `accrued` is counted."""
    settlement_date: datetime.date
    """Three weekdays after the valuation date."""
    sensitivities: CDSSensitivities | None
    """Null unless asked for."""


class BondValue(_Value):
    """A bond's value to its holder."""

    type: Literal["bond"] = "bond"
    """The kind of instrument."""
    price: float
    """The clean price, per 100 of face value."""
    dirty_price: float
    """The price with accrued interest, per 100 of face value."""
    accrued: float
    """Interest accrued since the last coupon, in the notional's currency."""
    npv: float
    """The value with accrued interest, in the notional's currency."""
    npv_error: float
    """The estimated numerical error of `npv`, in the notional's currency."""
    yield_to_maturity: float | None
    """The rate that discounts the promised payments to the dirty price: continuous, per year,
    Actual/365 Fixed. Null, with a warning, if the bond is worthless."""
    spread_bp: float | None
    """The Z-spread: what must be added to every zero rate to do the same, in basis points."""
    spread_error_bp: float | None
    """The estimated numerical error of the spread, in basis points."""
    sensitivities: BondSensitivities | None
    """Null unless asked for."""


class MarketAnswer(Answer):
    """What comes with every result that is priced on a date."""

    valuation_date: datetime.date
    """The date of the last observation."""
    conditioning: Conditioning
    """What the probabilities are conditional on."""


class Valuation(MarketAnswer):
    """The value of each instrument."""

    instruments: list[Annotated[CDSValue | BondValue, Field(discriminator="type")]]
    """One for each instrument, in the order sent."""
