"""The regressions' terms, by name. A new one is a line here, and then `make fit`.

No weight may be negative, so each term rises with the firm's risk, if it moves at all. Each takes
floats or arrays.
"""

from collections.abc import Callable, Mapping

from creditfilter.assessment.ratings import NOTCH_OF
from creditfilter.numerics.elementwise import hypot, log, maximum

# A share calmer than this is pegged, by a bid or a trust, and says little about the firm.
_LEAST_VOLATILITY = 0.1
# Few fitted firms lie outside these market caps, so there the effect of size levels off.
_SMALL_SIZE, _AMPLE_SIZE = 3e8, 5e11
# Ordinary swings below the year's high are no sign of distress.
_ORDINARY_DRAWDOWN = 0.25


def _debt_share(leverage: float) -> float:
    return leverage / (1 + leverage)


def _floored(volatility: float) -> float:
    return hypot(volatility, _LEAST_VOLATILITY)


def _smallness(size: float | None) -> float:
    """Firms of unknown size have a fit of their own, which gives this no weight."""
    return 0.0 if size is None else log(1e9 / (size + _SMALL_SIZE) + 1e9 / _AMPLE_SIZE)


SPREAD_TERMS: Mapping[str, Callable[[float, float, float | None], float]] = {
    "log_leverage": lambda leverage, volatility, size: log(leverage),
    "debt_share": lambda leverage, volatility, size: _debt_share(leverage),
    "log_volatility": lambda leverage, volatility, size: log(_floored(volatility)),
    "debt_share_by_volatility": (
        lambda leverage, volatility, size: _debt_share(leverage) * _floored(volatility)
    ),
    "smallness": lambda leverage, volatility, size: _smallness(size),
}
AGENCY_TERMS: Mapping[str, Callable[[float, int], float]] = {
    "log_spread": lambda log_spread, notch: log_spread,
    "notch": lambda log_spread, notch: notch,
    "notches_below_aa": lambda log_spread, notch: maximum(notch - NOTCH_OF["AA-"], 0),
    "notches_below_investment_grade": lambda log_spread, notch: maximum(
        notch - NOTCH_OF["BBB-"], 0
    ),
}
DEFAULT_TERMS: Mapping[str, Callable[[float, float, float, float], float]] = {
    "log_leverage": lambda leverage, volatility, drawdown, log_spread: log(leverage),
    "log_volatility": (
        lambda leverage, volatility, drawdown, log_spread: log(_floored(volatility))
    ),
    "log_drawdown": (
        lambda leverage, volatility, drawdown, log_spread: log(drawdown + _ORDINARY_DRAWDOWN)
    ),
    "log_spread": lambda leverage, volatility, drawdown, log_spread: log_spread,
}
