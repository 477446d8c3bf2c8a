"""Published curves: par spreads in bp, at 40% recovery."""

import datetime

_FIVE = ("1Y", "3Y", "5Y", "7Y", "10Y")
_SEVEN = ("1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y")


def _curve(date, tenors, spreads):
    return datetime.date.fromisoformat(date), dict(zip(tenors, spreads, strict=True))


CURVES = {
    # Brigo, Morini and Pallavicini, read second-hand.
    "Lehman, July 2007": _curve("2007-07-10", _FIVE, (16, 29, 45, 50, 58)),
    "Lehman, June 2008": _curve("2008-06-12", _FIVE, (397, 315, 277, 258, 240)),
    "Lehman, September 2008": _curve("2008-09-12", _FIVE, (1437, 902, 710, 636, 588)),
    # The vignette of CRAN's credule.
    "Pfizer": _curve("2014-05-27", _SEVEN, (3, 9, 15, 21, 28, 43, 61)),
    "RadioShack": _curve("2014-05-27", _SEVEN, (6405, 5956, 5511, 5144, 4894, 4511, 4156)),
    # `cdsdata` in CRAN's CreditRisk.
    "UniCredit": _curve("2017-01-23", ("6M", *_SEVEN), (63, 73, 91, 110, 136, 160, 183, 199)),
}
