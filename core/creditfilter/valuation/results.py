"""What a valuation gives. These classes are also the service's response bodies."""

import datetime
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar

from pydantic import Field

from creditfilter.calibration.schemas import MarketAnswer
from creditfilter.curves.credit_curve import ExportedCurve
from creditfilter.frames import data_frame
from creditfilter.schema import Schema, is_unset

if TYPE_CHECKING:
    from pandas import DataFrame

Change = TypeVar("Change")
SpreadChange = TypeVar("SpreadChange")


class CDSChange(Schema):
    """The first-order change in a swap's value and quotes."""

    npv: float | None
    """The change in `npv`, in the notional's currency."""
    par_spread_bp: float | None
    """The change in the par spread, in basis points."""
    upfront: float | None
    """The change in `upfront`, as a fraction of the notional."""


class BondChange(Schema):
    """The first-order change in a bond's value and quotes."""

    npv: float | None
    """The change in `npv`, in the notional's currency."""
    price: float | None
    """The change in the price, per 100 of face value."""
    spread_bp: float | None
    """The change in the spread, in basis points."""


class _ByMaturity(Schema):
    maturities: list[datetime.date]
    """The standard swaps whose par spreads are bumped, ascending."""
    npv_by_maturity: list[float | None]
    """The change in `npv` when only that swap's par spread rises. They add up to `npv`."""


class CDSSpreadChange(_ByMaturity, CDSChange):
    """A swap's CS01, in total and by maturity."""


class BondSpreadChange(_ByMaturity, BondChange):
    """A bond's CS01, in total and by maturity."""


class _Sensitivities(Schema, Generic[Change, SpreadChange]):
    last_price: Change | None = None
    """For a rise of 1% in the last price. Earlier prices and the model stay as they are."""
    barrier: Change | None = None
    """For a rise of 1% in the barrier, over the whole history as well as the future."""
    volatility: Change | None = None
    """For a rise of 1% in the asset volatility (0.2 to 0.202), past and future. The share's own
    volatility and the transparency stay as they are."""
    transparency: Change | None = None
    """For a rise of 0.01 in the equity–asset correlation, loading / √(loading² + noise²), at the
    same total volatility of the share."""
    rates: Change | None = None
    """For a rise of 1 bp in every zero rate. Survival does not move, whatever its source."""
    spread: SpreadChange | None = None
    """CS01: for a rise of 1 bp in the par spread of each of its `maturities`, at the recovery of
    the `quotes` or else the instrument's. The hazard rate is refitted, by an amount that is flat
    between two maturities."""
    recovery: Change | None = None
    """For a rise of 0.01 in `recovery`. Survival does not move, so par spreads fall."""
    recovery_at_fixed_spreads: Change | None = None
    """For a rise of 0.01 in `recovery`, with the hazard rate refitted as for `spread` so that par
    spreads do not move."""


class CDSSensitivities(_Sensitivities[CDSChange, CDSSpreadChange]):
    """A swap's sensitivities. One that was not asked for is null."""


class BondSensitivities(_Sensitivities[BondChange, BondSpreadChange]):
    """A bond's sensitivities. One that was not asked for is null."""


class _Value(Schema):
    # Fields that older answers lack have a default, so that those can still be read.
    maturity: datetime.date
    """The maturity as a date."""
    default_probability: float
    """The probability of default by the maturity, on the credit curve that priced the instrument.
    """
    jump_to_default: float | None = None
    """The holder's gain if the name defaults now: what the default pays, less `npv`. In the
    notional's currency."""
    hedge_shares: float | None = None
    """The number of shares to hold, negative for short, that offsets the change in `npv` when the
    filter sees a small move in the last price. The notional must be in the prices' currency. Null
    with no model."""


class CDSValue(_Value):
    """A swap's value: npv = ±(protection_leg − premium_leg), with + for the buyer."""

    type: Literal["cds"] = "cds"
    """The kind of instrument."""
    par_spread_bp: float | None
    """The coupon at which `upfront` would be 0, in basis points a year. Null, with a warning, if
    there is none."""
    par_spread_error_bp: float | None
    """The estimated numerical error of the par spread, in basis points."""
    quoted_spread_bp: float | None = None
    """The conventional spread that dealers quote for this `upfront` and coupon: the par spread on
    the flat hazard rate that gives them. Null, with a warning, if there is none."""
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
    dirty_npv: float | None = None
    """The value to `side` of a swap already held: `npv` without the rebate of `accrued`."""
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
    """Three business days of `calendar` after the valuation date."""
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
    street_yield: float | None = None
    """The yield as the market quotes it: compounded `frequency` times a year by `day_count`, and
    simple in the last period. A bond at par on a coupon date yields its coupon."""
    spread_bp: float | None
    """The Z-spread: what must be added to every zero rate to discount the promised payments to the
    dirty price, in basis points."""
    spread_error_bp: float | None
    """The estimated numerical error of the spread, in basis points."""
    sensitivities: BondSensitivities | None
    """Null unless asked for."""


class _InScenario(Schema):
    npv: float
    """The value in the scenario, in the notional's currency."""
    npv_change: float
    """That value minus the value without the scenario."""


class CDSInScenario(_InScenario):
    """A swap's value and quotes in a scenario."""

    type: Literal["cds"] = "cds"
    """The kind of instrument."""
    par_spread_bp: float | None
    """The par spread, in basis points a year."""
    upfront: float
    """The upfront, as a fraction of the notional."""


class BondInScenario(_InScenario):
    """A bond's value and quotes in a scenario."""

    type: Literal["bond"] = "bond"
    """The kind of instrument."""
    price: float
    """The clean price, per 100 of face value."""
    spread_bp: float | None
    """The Z-spread, in basis points."""


class ScenarioValue(_InScenario):
    """All the instruments in one scenario. `npv` and `npv_change` are their sums."""

    price_shock: float
    """As sent."""
    rate_shift_bp: float
    """As sent."""
    instruments: list[Annotated[CDSInScenario | BondInScenario, Field(discriminator="type")]]
    """One for each instrument, in the order sent."""


class Valuation(MarketAnswer):
    """The value of each instrument."""

    instruments: list[Annotated[CDSValue | BondValue, Field(discriminator="type")]]
    """One for each instrument, in the order sent."""
    scenarios: list[ScenarioValue] = Field(default_factory=list)
    """One for each scenario, in the order sent."""
    recovery: float | None = Field(default=None, exclude_if=is_unset)
    """With `quotes`: the recovery that they were taken to assume."""
    curve: ExportedCurve | None = Field(default=None, exclude_if=is_unset)
    """With `include_curve`: the credit curve, with dates that cover the last maturity."""

    def to_frame(self, rows: Literal["instruments", "scenarios"] = "instruments") -> "DataFrame":
        """A pandas DataFrame with a row for each instrument, or for each in each scenario.

        A sensitivity's columns are named as in `spread.npv` and `spread.2030-06-20`.
        """
        if rows == "instruments":
            records = [_flattened(each) for each in self.instruments]
        elif rows == "scenarios":
            records = [
                scenario.model_dump(include={"price_shock", "rate_shift_bp"})
                | {"instrument": index, "type": each.type}
                | dict(each)
                for scenario in self.scenarios
                for index, each in enumerate(scenario.instruments)
            ]
        else:
            raise ValueError(f'rows must be "instruments" or "scenarios", not {rows!r}')
        names = dict.fromkeys(name for record in records for name in record)
        return data_frame({name: [record.get(name) for record in records] for name in names})


def _flattened(value: CDSValue | BondValue) -> dict[str, Any]:
    record: dict[str, Any] = {"type": value.type} | value.model_dump()
    for factor, change in (record.pop("sensitivities") or {}).items():
        measures = change or {}
        buckets = zip(
            measures.pop("maturities", ()), measures.pop("npv_by_maturity", ()), strict=True
        )
        record |= {f"{factor}.{name}": figure for name, figure in (*measures.items(), *buckets)}
    return record
