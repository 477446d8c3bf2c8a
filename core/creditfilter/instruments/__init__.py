"""Credit default swaps and bonds, valued on the filter's survival curve.

A swap has two legs: protection, which pays the loss at default, and coupons, which stop there. Both
are integrals over survival and discount factors, taken day by day under the ISDA standard model.

Start at `valuation.value`. The curve comes from `curve_source`, the integrals from `legs`, and each
instrument's figures from `swap` and `bond`. Risk is in `sensitivities`, `spread_risk` and
`scenarios`. Going the other way, `quoted_swaps` reads the market's prices, and `bootstrap` finds
the clock that reprices them.
"""

from creditfilter.budget import DEFAULT_MAX_WORK
from creditfilter.instruments.requests import ValuationRequest
from creditfilter.instruments.results import Valuation
from creditfilter.store import Store

__all__ = ["Valuation", "ValuationRequest", "value_instruments"]


def value_instruments(
    request: ValuationRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> Valuation:
    """Value each instrument at the last observation, with risk and scenarios on request.

    Grids and tables are kept in `store` between calls. Raises `InvalidInputError` for a request
    that cannot be answered, and its subclass `WorkBudgetError` for more work than `max_work`.
    """
    # Only a process that values something pays for loading QuantLib.
    from creditfilter.instruments.valuation import value

    return value(request, store, max_work)
