"""What an assessment takes. These classes are also the service's request body."""

import datetime
import difflib
import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from creditfilter.assessment.ratings import AgencyRating, as_pattern
from creditfilter.calibration.schemas import Quotes
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.terms import STANDARD_RECOVERY, Maturity
from creditfilter.models.trajectory import IsoDate, Trajectory
from creditfilter.schema import Number, Schema

DEFAULT_MATURITIES = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y")
STANDARD_DISCOUNT = Discount(rate=0.03)

Amount = Annotated[Number, Field(ge=0, le=1e20)]
Sector = Literal[
    "bank", "insurer", "other_financial", "real_estate", "utilities", "energy", "materials",
    "industrials", "consumer_discretionary", "consumer_staples", "health_care", "technology",
    "communications",
]  # fmt: skip
Region = Literal["north_america", "europe", "asia_pacific", "other"]

_MOST_INDEX_DATES = 100_000


def _one_of(names: Any, in_words: str = "") -> BeforeValidator:
    """Case, spaces and the kind of dash do not matter. Anything else is told the nearest names."""
    by_key = {name.casefold(): name for name in reversed(get_args(names))}

    def read(text: Any) -> Any:
        if not isinstance(text, str) or text in by_key.values():
            return text
        key = re.sub("[−–]", "-", text[:40].strip().casefold())
        if name := by_key.get(re.sub(r"[ -](?=\w)", "_", key)):
            return name
        nearest = [f"`{by_key[each]}`" for each in difflib.get_close_matches(key, by_key, 3, 0.5)]
        guess = f"did you mean {' or '.join(nearest)}? Send" if nearest else "send"
        choices = in_words or f"one of {', '.join(f'`{name}`' for name in get_args(names))}"
        raise ValueError(f"got {text[:40]!r}; {guess} {choices}, or leave it out")

    return BeforeValidator(read)


_RATING_SCALES = (
    "the rating of a firm that is not in default, on S&P's scale (`AAA` to `C`, as in `BBB-`) or "
    "Moody's (`Aaa` to `C`, as in `Baa3`)"
)
KnownSector = Annotated[Sector, _one_of(Sector)]
KnownRegion = Annotated[Region, _one_of(Region)]
KnownRating = Annotated[
    AgencyRating, _one_of(AgencyRating, _RATING_SCALES), as_pattern(AgencyRating)
]


class CreditIndex(Schema):
    """The credit index: the ICE BofA US Corporate option-adjusted spread. Each date uses the last
    value on or before it."""

    dates: list[IsoDate] = Field(min_length=1, max_length=_MOST_INDEX_DATES, fail_fast=True)
    """The date of each value, as YYYY-MM-DD, in any order."""
    spreads_bp: list[Annotated[Number, Field(ge=0.01, le=1e5)]] = Field(
        min_length=1, max_length=_MOST_INDEX_DATES, fail_fast=True
    )
    """The index on each date, in basis points. FRED's series BAMLC0A0CM is in per cent, so multiply
    it by 100."""

    @model_validator(mode="after")
    def _has_one_spread_for_each_date(self) -> Self:
        if len(self.dates) != len(self.spreads_bp):
            raise ValueError(
                f"`dates` has {len(self.dates)} entries and `spreads_bp` has "
                f"{len(self.spreads_bp)}; send one spread for each date"
            )
        _require_distinct(self.dates)
        return self


class BalanceSheet(Schema):
    """A firm's debt and liabilities. They apply from the day they became public until the next
    balance sheet does."""

    date: IsoDate
    """The day it became public, as YYYY-MM-DD: not the end of the period that it covers."""
    debt: Amount
    """All financial debt, short-term and long-term, in the currency of `market_cap`. It may be 0.
    """
    liabilities: Amount | None = None
    """All liabilities, debt included."""


class AssessmentRequest(Schema):
    """A firm's share prices, and either `debt` with `market_cap` or `debt_per_share`."""

    trajectory: Trajectory
    """Daily or weekly share prices with their `dates`, adjusted for splits. The last year of them
    gives the volatility and the share's fall from its high. With `debt_per_share`, the last price
    is also the equity's value, so its level matters."""
    debt: Amount | None = None
    """All financial debt at the last date, short-term and long-term. It may be 0. For a bank or an
    insurer it is borrowed money, without deposits and policy reserves, which belong in
    `liabilities`."""
    market_cap: Annotated[Number, Field(ge=1e-6, le=1e20)] | None = None
    """The value of all shares at the last date, in the same currency and unit as `debt`."""
    debt_per_share: Amount | None = None
    """In place of `debt` and `market_cap`: the debt divided by the number of shares, in the prices'
    currency. The firm's size is then unknown, so the prediction interval is wider."""
    liabilities: Amount | None = None
    """All liabilities, debt included. With `debt_per_share`, give them per share too."""
    balance_sheets: (
        Annotated[list[BalanceSheet], Field(min_length=1, max_length=1000, fail_fast=True)] | None
    ) = None
    """Dated balance sheets, in place of `debt` and `liabilities`, so that earlier dates use what
    was known then."""
    usd_rate: Number = Field(default=1.0, ge=1e-12, le=1e12)
    """The value in US dollars of one unit of `market_cap`: 1.1 for euros at that rate, or 1e6 for
    millions of dollars. It is used only to measure the firm's size."""
    price_volatility: Annotated[Number, Field(ge=0.01, le=20)] | None = None
    """The share's annualised volatility (0.3 is 30%), in place of the estimate from its prices."""
    sector: KnownSector | None = None
    """The firm's industry. Give it for a bank or an insurer, as those have a regression of their
    own."""
    region: KnownRegion | None = None
    """Where the firm is based."""
    agency_rating: KnownRating | None = None
    """The issuer's long-term rating on S&P's or Moody's scale, as in `BBB-` or `Baa3`. It affects
    the spreads and the PDs, but not the implied rating."""
    credit_index: CreditIndex | None = None
    """The history of the credit index. It scales the estimated spread to the market's level, and
    moves an old quote with the market. It must start by the first date that is assessed or quoted.
    """
    market_level: Number = Field(default=1.0, ge=0.01, le=100)
    """A factor that multiplies the estimated 5Y spread, on top of any `credit_index`: 1.2 means
    that the market on the last date is 20% wider. It is taken out of the spread before the implied
    rating and the point-in-time PD are estimated."""
    quotes: Quotes | None = None
    """Market quotes of CDS or bonds. The model is fitted to reprice them exactly on their date,
    starting from the quote nearest 5Y."""
    quotes_date: IsoDate | None = None
    """The date of the quotes. The model is fitted at that day's share price, or the last in the
    week before. Later prices and the credit index then update the curve, and as the quotes get
    older it moves toward the regression's estimate. Default: the last date."""
    maturities: list[Maturity] = Field(
        default_factory=lambda: list(DEFAULT_MATURITIES),
        min_length=1,
        max_length=100,
        fail_fast=True,
        json_schema_extra={"default": list(DEFAULT_MATURITIES)},
    )
    """The standard swaps to price: tenors such as "5Y", or dates as YYYY-MM-DD."""
    recovery: Number = Field(default=STANDARD_RECOVERY, ge=0, lt=1)
    """The recovery rate, or 1 − LGD, of the swaps and the quotes (0.4 is 40%)."""
    discount: Discount = STANDARD_DISCOUNT
    """The risk-free curve on the last date. With a bond's quote, give that day's actual rates,
    since any error in them goes into the spread."""
    history: bool = Field(default=False, strict=True)
    """Whether to add the assessment at each earlier date, from what was known then."""
    include_curve: bool = Field(default=False, strict=True)
    """Whether to add the credit `curve`, for a valuation or for another system."""
    price_shock: Annotated[Number, Field(gt=-1, le=100)] | None = None
    """Also give the spreads and PDs after this move in the share price: -0.3 is a fall of 30%. It
    means the same as `price_shock` in a valuation's scenario."""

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
        _require_distinct([sheet.date for sheet in sheets or ()])
        return sheets


def _require_distinct(dates: list[datetime.date]) -> None:
    seen: set[datetime.date] = set()
    for date in dates:
        if date in seen:
            raise ValueError(f"two are dated {date}; keep one for each date")
        seen.add(date)
