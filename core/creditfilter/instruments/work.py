"""The rough work of a valuation, known without loading QuantLib. See `work` for the unit."""

from creditfilter.curves.requests import CurveRequest
from creditfilter.curves.work import estimate_work
from creditfilter.instruments.interpolation import KNOTS_PER_DOUBLING, Knots
from creditfilter.instruments.requests import ValuationRequest

_TYPICAL_DAYS = 3650


def swap_work(days: int) -> float:
    """Pricing one swap once. A bond takes less."""
    return 5e4 + 600.0 * days


def estimate_valuation_work(request: ValuationRequest) -> float:
    curve = CurveRequest(
        model=request.model,
        trajectory=request.trajectory,
        tenors=Knots.up_to(_TYPICAL_DAYS, KNOTS_PER_DOUBLING[0], ()).tenors,
        method=request.method,
    )
    scenarios = 1 + 2 * len(request.sensitivities)
    pricing = len(request.instruments) * swap_work(_TYPICAL_DAYS)
    return scenarios * estimate_work(curve) + (scenarios + 1) * pricing
