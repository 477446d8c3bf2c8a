"""The rough work of a valuation, known without loading QuantLib. See `budget` for the unit."""

from collections.abc import Sequence

from creditfilter.curves.interpolation import KNOTS_PER_DOUBLING, knots_between
from creditfilter.curves.requests import CurveRequest
from creditfilter.curves.work import estimate_work
from creditfilter.instruments.terms import CDS, Bond
from creditfilter.valuation.requests import MODEL_FACTORS, ValuationRequest

_TYPICAL_DAYS = 3650
_TYPICAL_TENORS = knots_between(1, _TYPICAL_DAYS, KNOTS_PER_DOUBLING[0], whole_days=True).years
_TYPICAL_BUMPED_SWAPS = 8
_BOOTSTRAP_STEPS = 8


def pricing_work(instruments: Sequence[CDS | Bond], days: int) -> float:
    """Pricing them all once."""
    return 5e4 + 30.0 * days + sum(1e4 if each.type == "cds" else 1e5 for each in instruments)


def bootstrap_work(quotes: int, days: int) -> float:
    return quotes * _BOOTSTRAP_STEPS * (3e4 + 15.0 * days)


def estimate_valuation_work(request: ValuationRequest) -> float:
    factors, shocks = set(request.sensitivities), {each.price_shock for each in request.scenarios}
    swaps = len(request.spread_maturities or request.quotes or ()) or _TYPICAL_BUMPED_SWAPS
    bumps = len(factors) + swaps * ("spread" in factors)
    # A quoted spread or a yield takes as long as many pricings.
    pricings = 20 + 2 * bumps + len(request.scenarios)
    work = pricings * pricing_work(request.instruments, _TYPICAL_DAYS)
    if not (request.model and request.trajectory):
        return work + bootstrap_work(len(request.quotes or ()), _TYPICAL_DAYS)
    curve = CurveRequest(
        model=request.model,
        trajectory=request.trajectory,
        tenors=_TYPICAL_TENORS.tolist(),
        method=request.method,
    )
    curves = 2 + 2 * len(factors & MODEL_FACTORS) + len(shocks)
    return work + curves * estimate_work(curve)
