"""The rough work of a valuation, known without loading QuantLib. See `budget` for the unit."""

from collections.abc import Sequence

from creditfilter.curves.requests import CurveRequest
from creditfilter.curves.work import estimate_work
from creditfilter.instruments.knots import KNOTS_PER_DOUBLING, knots_between
from creditfilter.instruments.requests import ValuationRequest
from creditfilter.instruments.terms import CDS, Bond

_TYPICAL_DAYS = 3650
_TYPICAL_TENORS = knots_between(1, _TYPICAL_DAYS, KNOTS_PER_DOUBLING[0], whole_days=True).years
_TYPICAL_BUMPED_SWAPS = 8
_MOVE_THE_MODEL = {"last_price", "barrier", "volatility", "transparency"}


def pricing_work(instruments: Sequence[CDS | Bond], days: int) -> float:
    """Pricing them all once."""
    return 5e4 + 30.0 * days + sum(1e4 if each.type == "cds" else 1e5 for each in instruments)


def estimate_valuation_work(request: ValuationRequest) -> float:
    curve = CurveRequest(
        model=request.model,
        trajectory=request.trajectory,
        tenors=_TYPICAL_TENORS.tolist(),
        method=request.method,
    )
    factors, shocks = set(request.sensitivities), {each.price_shock for each in request.scenarios}
    curves = 2 + 2 * len(factors & _MOVE_THE_MODEL) + len(shocks)
    bumps = len(factors) + _TYPICAL_BUMPED_SWAPS * ("spread" in factors)
    # A quoted spread or a yield takes as long as many pricings.
    pricings = 20 + 2 * bumps + len(request.scenarios)
    pricing = pricing_work(request.instruments, _TYPICAL_DAYS)
    return curves * estimate_work(curve) + pricings * pricing
