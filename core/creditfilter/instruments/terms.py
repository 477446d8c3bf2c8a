"""The terms of the instruments that can be valued."""

import contextlib
import datetime
import re
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from creditfilter.models.trajectory import IsoDate
from creditfilter.schema import Number, Schema

_TENOR = r"(0|[1-9][0-9]{0,3})[MYmy]"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"


def _read_maturity(value: object) -> str:
    text = value.isoformat() if isinstance(value, datetime.date) else value
    if isinstance(text, str):
        if re.fullmatch(_TENOR, text):
            return text.upper()
        if re.fullmatch(_DATE, text):
            with contextlib.suppress(ValueError):
                return datetime.date.fromisoformat(text).isoformat()
    raise ValueError(
        'write a real date as YYYY-MM-DD, or a tenor in whole months or years, such as "6M" or "5Y"'
    )


Maturity = Annotated[
    str,
    PlainValidator(_read_maturity),
    WithJsonSchema({"type": "string", "pattern": f"^({_TENOR}|{_DATE})$", "examples": ["5Y"]}),
]
Notional = Annotated[Number, Field(gt=0, le=1e18)]
Coupon = Annotated[Number, Field(ge=0, le=1e7)]
Recovery = Annotated[Number, Field(ge=0, le=1)]
Calendar = Literal["weekends", "new_york", "london", "target", "tokyo"]
Frequency = Literal[1, 2, 4, 12]
DayCount = Literal["30/360", "30/360_us", "30e/360", "actual/actual", "actual/360", "actual/365"]

STANDARD_RECOVERY = 0.4
LONGEST_FIRST_PERIOD = datetime.timedelta(731)


class CDS(Schema):
    """A standard single-name credit default swap, traded on the valuation date."""

    type: Literal["cds"] = "cds"
    """Selects this instrument."""
    maturity: Maturity
    """The last day of protection, as YYYY-MM-DD; or a tenor such as "5Y", a multiple of 3 months,
    which gives the standard date. A swap that has ended is worth 0."""
    coupon_bp: Coupon = 100.0
    """The running coupon in basis points a year, paid quarterly, Actual/360."""
    recovery: Recovery = STANDARD_RECOVERY
    """The recovery rate, or 1 − LGD, as a fraction of the notional (0.4 is 40%)."""
    notional: Notional = 1.0
    """The amount protected, in any currency. Amounts in the answer are in that currency."""
    side: Literal["buyer", "seller"] = "buyer"
    """Whether protection is bought or sold. It sets the sign of `npv`, `dirty_npv`,
    `jump_to_default` and `hedge_shares`."""
    calendar: Calendar = "weekends"
    """The holiday calendar: the days on which no coupon is paid and no cash settles."""


class Bond(Schema):
    """A zero-coupon or fixed-coupon bullet bond, settled on the valuation date."""

    type: Literal["bond"] = "bond"
    """Selects this instrument."""
    maturity: Maturity
    """The day the face value is repaid, as YYYY-MM-DD; or a tenor such as "5Y" or "18M", counted
    from the valuation date."""
    coupon_bp: Coupon = 0.0
    """The coupon in basis points of the face value a year (500 is 5%). 0 is a zero-coupon bond."""
    frequency: Frequency = 2
    """The number of coupons a year. Their dates run back from the maturity."""
    day_count: DayCount = "30/360"
    """How interest accrues. `30/360` is the bond basis, `30/360_us` also counts the end of February
    as the 30th, and `actual/actual` is ICMA's. Regular coupons are equal, except under
    `actual/360` and `actual/365`."""
    issue_date: IsoDate | None = None
    """The day from which interest accrues. Without it, every coupon is a regular one."""
    first_coupon_date: IsoDate | None = None
    """The date of the first coupon, if it is a long one. Default: the first regular date after
    `issue_date`."""
    end_of_month: bool | None = Field(default=None, strict=True)
    """Whether a bond that matures on the last day of a month pays every coupon at a month's end.
    Default: it does, unless `first_coupon_date` or `issue_date` shows another day, such as the 28th
    or the 30th."""
    recovery: Recovery = STANDARD_RECOVERY
    """The fraction of the face value that is paid at default (0.4 is 40%)."""
    notional: Notional = 1.0
    """The face value held, in any currency. Amounts in the answer are in that currency."""

    @model_validator(mode="after")
    def _first_period_is_sound(self) -> Self:
        check_first_period(self.issue_date, self.first_coupon_date)
        return self


def check_first_period(issued: datetime.date | None, first: datetime.date | None) -> None:
    if first and not issued:
        raise ValueError("`first_coupon_date` needs an `issue_date`; add it")
    if first and issued and not datetime.timedelta(0) < first - issued <= LONGEST_FIRST_PERIOD:
        raise ValueError(
            f"`first_coupon_date` must be within two years after `issue_date`, {issued}; check both"
        )


Instrument = Annotated[CDS | Bond, Field(discriminator="type")]
