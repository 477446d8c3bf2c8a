"""What an assessment takes. These classes are also the service's request body."""

import datetime
from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from creditfilter.calibration.schemas import Quotes
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.terms import STANDARD_RECOVERY, Maturity
from creditfilter.models.trajectory import IsoDate, Trajectory
from creditfilter.schema import Number, Schema

DEFAULT_MATURITIES = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y")
STANDARD_DISCOUNT = Discount(rate=0.03)

Amount = Annotated[Number, Field(ge=0, le=1e20)]


class BalanceSheet(Schema):
    """What a firm owes, from the date that this became public until the next one did."""

    date: IsoDate
    """The day it became public, as YYYY-MM-DD: not the end of the period that it covers."""
    debt: Amount
    """All financial debt, short and long, in the currency of `market_cap`. It may be 0."""
    liabilities: Amount | None = None
    """All liabilities, debt included."""


class AssessmentRequest(Schema):
    """A firm's share prices, and either `debt` with `market_cap` or `debt_per_share`."""

    trajectory: Trajectory
    """Daily or weekly share prices with their `dates`, adjusted for splits. The last year of them
    gives the volatility."""
    debt: Amount | None = None
    """All financial debt at the last date, short and long. It may be 0."""
    market_cap: Annotated[Number, Field(ge=1e-6, le=1e20)] | None = None
    """The value of all shares at the last date, in the same currency and unit as `debt`."""
    debt_per_share: Amount | None = None
    """In place of `debt` and `market_cap`: debt over the number of shares, in the prices' currency.
    The firm's size is then unknown, and the band wider."""
    liabilities: Amount | None = None
    """All liabilities, debt included. Per share, if the debt is."""
    balance_sheets: (
        Annotated[list[BalanceSheet], Field(min_length=1, max_length=1000, fail_fast=True)] | None
    ) = None
    """In place of `debt` and `liabilities`, so that earlier dates use what was known then."""
    usd_rate: Number = Field(default=1.0, ge=1e-12, le=1e12)
    """US dollars for one unit of `market_cap`: 1.1 for euros at that rate, or 1e6 for millions of
    dollars. It gives the firm's size."""
    price_volatility: Annotated[Number, Field(ge=0.01, le=20)] | None = None
    """The share's volatility per √year (0.3 is 30%), in place of the estimate from its prices."""
    market_level: Number = Field(default=1.0, ge=0.01, le=100)
    """A factor on the estimated 5Y spread, for today's market against that of the fitted years. The
    rating is net of it, and the real-world probabilities ignore it."""
    quotes: Quotes | None = None
    """Prices of swaps or bonds to reprice exactly, in place of the estimated curve."""
    quotes_date: IsoDate | None = None
    """The date of the quotes. The model is fitted at that day's price, or the last in the week
    before it, and later prices move it on. Default: the last date."""
    maturities: list[Maturity] = Field(
        default_factory=lambda: list(DEFAULT_MATURITIES),
        min_length=1,
        max_length=100,
        fail_fast=True,
        json_schema_extra={"default": list(DEFAULT_MATURITIES)},
    )
    """The standard swaps to price: tenors such as "5Y", or dates as YYYY-MM-DD."""
    recovery: Number = Field(default=STANDARD_RECOVERY, ge=0, lt=1)
    """The fraction recovered at default, for the swaps and the quotes (0.4 is 40%)."""
    discount: Discount = STANDARD_DISCOUNT
    """The risk-free curve on the last date. A bond's quote needs the real one."""
    history: bool = Field(default=False, strict=True)
    """Whether to add the assessment at each earlier date, from what was known then."""
    include_curve: bool = Field(default=False, strict=True)
    """Whether to add the credit `curve`, for a valuation or for another system."""

    @field_validator("trajectory")
    @classmethod
    def _has_dates(cls, trajectory: Trajectory) -> Trajectory:
        if trajectory.dates is None:
            raise ValueError("an assessment is dated, so send `dates` in place of `times`")
        return trajectory

    @field_validator("debt_per_share")
    @classmethod
    def _is_the_only_debt(cls, amount: float | None, info: ValidationInfo) -> float | None:
        for name in ("debt", "market_cap"):
            if amount is not None and info.data.get(name) is not None:
                raise ValueError(
                    f"it stands in place of `debt` and `market_cap`, and `{name}` is given too; "
                    "send either `debt` with `market_cap`, or `debt_per_share` alone"
                )
        return amount

    @field_validator("balance_sheets")
    @classmethod
    def _are_the_only_accounts(
        cls, sheets: list[BalanceSheet] | None, info: ValidationInfo
    ) -> list[BalanceSheet] | None:
        for name in ("debt", "debt_per_share", "liabilities"):
            if sheets and info.data.get(name) is not None:
                raise ValueError(f"they stand in place of `{name}`; send one or the other")
        seen: set[datetime.date] = set()
        for sheet in sheets or ():
            if sheet.date in seen:
                raise ValueError(f"two are dated {sheet.date}; keep one for each date")
            seen.add(sheet.date)
        return sheets
