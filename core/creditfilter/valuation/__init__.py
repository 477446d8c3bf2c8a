"""Values and risk of swaps and bonds on one name.

Start at `value.value`. `source` makes a credit curve from a model, quotes or hazard rates, and
`positions` prices every instrument on it. Risk is the same pricing on other curves:
`spread_risk` bumps the curve itself, `share_price` asks the model for new ones, and `sensitivities`
and `scenarios` put the results together.
"""

from creditfilter.budget import DEFAULT_MAX_WORK
from creditfilter.store import Store
from creditfilter.valuation.requests import ValuationRequest
from creditfilter.valuation.results import Valuation

__all__ = ["Valuation", "ValuationRequest", "value_instruments"]


def value_instruments(
    request: ValuationRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> Valuation:
    """Value each instrument on one credit curve, with risk and scenarios on request.

    Grids and tables are kept in `store` between calls. Raises `InvalidInputError` for a request
    that cannot be answered, and its subclass `WorkBudgetError` for more work than `max_work`.
    """
    # Only a process that values something pays for loading QuantLib.
    from creditfilter.valuation.value import value

    return value(request, store, max_work)
