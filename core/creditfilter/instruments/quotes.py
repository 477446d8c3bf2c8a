"""A swap's price, in the three forms that the market gives it."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from creditfilter.instruments.terms import Coupon, Maturity
from creditfilter.schema import Number, Schema, is_unset

_FORMS = ("par_spread_bp", "upfront", "quoted_spread_bp")
Spread = Annotated[Number, Field(ge=0, le=1e8)]


class Quote(Schema):
    """The market's price for a standard credit default swap: a `par_spread_bp`, or an `upfront` or
    a `quoted_spread_bp` with its `coupon_bp`."""

    maturity: Maturity
    """A date as YYYY-MM-DD, or a standard tenor such as "5Y"."""
    par_spread_bp: Spread | None = Field(default=None, exclude_if=is_unset)
    """The coupon at which the swap needs no upfront, in basis points a year."""
    upfront: Number | None = Field(default=None, exclude_if=is_unset)
    """What the buyer pays before accrued, as a fraction of the notional (0.05 is 5 points).
    Negative if the seller pays."""
    quoted_spread_bp: Spread | None = Field(default=None, exclude_if=is_unset)
    """The conventional spread that dealers quote, in basis points a year. It stands for the upfront
    that the ISDA standard model gives on a flat hazard rate."""
    coupon_bp: Coupon | None = Field(default=None, exclude_if=is_unset)
    """The running coupon that goes with `upfront` or `quoted_spread_bp`, usually 100 or 500."""

    @model_validator(mode="after")
    def _has_one_price(self) -> Self:
        sent = [f"`{form}`" for form in _FORMS if getattr(self, form) is not None]
        if len(sent) != 1:
            raise ValueError(
                f"it has {' and '.join(sent) or 'no price'}; send exactly one of `par_spread_bp`, "
                "`upfront` and `quoted_spread_bp`"
            )
        if self.par_spread_bp is None and self.coupon_bp is None:
            raise ValueError(
                f"{sent[0]} means nothing without its coupon; add `coupon_bp`, usually 100 or 500"
            )
        return self


def _check_distinct(quotes: list[Quote]) -> list[Quote]:
    maturities = [quote.maturity for quote in quotes]
    for index, maturity in enumerate(maturities):
        if (first := maturities.index(maturity)) < index:
            raise ValueError(
                f"quotes[{first}] and quotes[{index}] are two quotes for one maturity, {maturity}; "
                "keep one"
            )
    return quotes


Quotes = Annotated[
    list[Quote], Field(min_length=1, max_length=50, fail_fast=True), AfterValidator(_check_distinct)
]
