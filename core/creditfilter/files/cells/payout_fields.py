"""The columns from which a payout to shareholders can be had, by their headings."""

import enum
import re

from creditfilter.files.cells.headings import word_set, words_of
from creditfilter.files.cells.vendors import field_name


class PayoutField(enum.IntEnum):
    """What a column holds."""

    TOTAL_RETURN = 1
    PRICE_RETURN = 2
    """Without dividends. It shows a payout only beside the total return."""
    RETURN_FACTOR = 3
    """What each day's price is to be multiplied by, for the dividends so far."""
    RAW_DIVIDEND = 4
    """The amount for each share, from a vendor whose plain close is never adjusted for it."""
    DIVIDEND = 5


_NAMES = {
    PayoutField.TOTAL_RETURN: """ret dlyret mthret trt1m dretwd daytodaytotreturngrossdvds
    trtotalreturn trtotalreturn1d""",
    PayoutField.PRICE_RETURN: "retx dlyretx mthretx dretnd",
    PayoutField.RETURN_FACTOR: "trfd trfm",
    PayoutField.RAW_DIVIDEND: """divamt disdivamt dlyorddivamt dlynonorddivamt divd divsp cheqv
    dvpsxm divcash dividendamount exdividend""",
}
_FIELDS = {name: field for field, names in _NAMES.items() for name in names.split()}
_DIVIDEND = word_set("""
    div dividend dividends dividende dividenden dividendes dividendo dividendos dividendi
    distribution distributions
""")
_OF_A_DIVIDEND = _DIVIDEND | word_set("""
    cash special extra ex gross amount amt paid per share usd eur gbp gbx chf jpy cad aud
""")
_RETURN = word_set("return returns")
_OF_A_RETURN = _RETURN | word_set("total tot gross daily weekly monthly holding period in % pct")


def payout_field_of(heading: str, firm: str = "") -> PayoutField | None:
    """But for its firm's name, a heading counts whole: `Dividend yield` shows no payout."""
    if firm and firm in heading:
        heading = re.sub(rf"(?<![^\W_]){re.escape(firm)}(?![^\W_])", "", heading)
    if field := _FIELDS.get(field_name(heading).lstrip("0123456789")):
        return field
    words = words_of(heading)
    if words & _DIVIDEND and words <= _OF_A_DIVIDEND and heading != "DIV":  # That is a ticker.
        return PayoutField.DIVIDEND
    return PayoutField.TOTAL_RETURN if words & _RETURN and words <= _OF_A_RETURN else None
