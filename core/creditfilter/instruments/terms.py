"""The terms of the instruments that can be valued."""

import contextlib
import datetime
import re
from typing import Annotated, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from creditfilter.schema import Number, Schema

_TENOR = r"[1-9][0-9]{0,3}[MYmy]"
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

STANDARD_RECOVERY = 0.4


class CDS(Schema):
    """A standard single-name credit default swap, traded on the valuation date."""

    type: Literal["cds"] = "cds"
    """Selects this instrument."""
    maturity: Maturity
    """The last day of protection, as YYYY-MM-DD; or a tenor such as "5Y", a multiple of 3 months,
    which gives the standard date under the semi-annual roll."""
    coupon_bp: Coupon = 100.0
    """The running coupon in basis points a year, paid quarterly, Actual/360."""
    recovery: Recovery = STANDARD_RECOVERY
    """The fraction of the notional that is recovered at default (0.4 is 40%)."""
    notional: Notional = 1.0
    """The amount protected, in any currency. Amounts in the answer are in that currency."""
    side: Literal["buyer", "seller"] = "buyer"
    """Whether protection is bought or sold. It sets the sign of `npv` and of nothing else."""


class Bond(Schema):
    """A zero-coupon or fixed-coupon bullet bond, settled on the valuation date."""

    type: Literal["bond"] = "bond"
    """Selects this instrument."""
    maturity: Maturity
    """The day the face value is repaid, as YYYY-MM-DD; or a tenor such as "5Y" or "18M", counted
    from the valuation date."""
    coupon_bp: Coupon = 0.0
    """The coupon in basis points of the face value a year (500 is 5%). 0 is a zero-coupon bond."""
    frequency: Literal[1, 2, 4, 12] = 2
    """The number of equal coupons a year. Their dates run back from the maturity."""
    day_count: Literal["30/360", "actual/actual"] = "30/360"
    """How accrued interest is counted: 30/360 bond basis, or Actual/Actual ICMA."""
    recovery: Recovery = STANDARD_RECOVERY
    """The fraction of the face value that is paid at default (0.4 is 40%)."""
    notional: Notional = 1.0
    """The face value held, in any currency. Amounts in the answer are in that currency."""


Instrument = Annotated[CDS | Bond, Field(discriminator="type")]
