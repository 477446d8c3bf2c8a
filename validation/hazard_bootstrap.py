"""The baseline of a fit to quotes: QuantLib's flat hazard rates, under the ISDA standard model."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import QuantLib as ql

_FIRST_SEMI_ANNUAL_ROLL = datetime.date(2015, 12, 20)
# QuantLib's default stops at 1 a year, which distressed names exceed.
_HAZARD_RATES = {"minValue": 1e-12, "maxValue": 20.0}


def quantlib_hazard_rates(
    date: datetime.date, spreads_bp: Mapping[str, float], recovery: float, rate: float
) -> list[float] | None:
    """The hazard rate up to each tenor, from its par spread. None if there is no such curve."""
    with _bootstrapped(date, spreads_bp, recovery, rate) as (curve, _):
        try:
            return [hazard for _, hazard in curve.nodes()[1:]]
        except RuntimeError:
            return None


def quantlib_swap_value(
    date: datetime.date, spreads_bp: Mapping[str, float], recovery: float, rate: float, tenor: str
) -> float:
    """That of bought protection on 1, at a coupon of 100 bp."""
    with _bootstrapped(date, spreads_bp, recovery, rate) as (curve, discount):
        today, rule = ql.Date.from_date(date), _rule(date)
        end = ql.cdsMaturity(today, ql.Period(tenor), rule)
        rolls = ql.WeekendsOnly(), ql.Following, ql.Unadjusted, rule, False
        schedule = ql.Schedule(today, end, ql.Period("3M"), *rolls)
        terms = ql.Protection.Buyer, 1.0, 0.01, schedule, ql.Following, ql.Actual360()
        accrual = True, True, today, ql.FaceValueClaim(), ql.Actual360(True), True, today
        swap = ql.CreditDefaultSwap(*terms, *accrual)
        credit = ql.DefaultProbabilityTermStructureHandle(curve)
        swap.setPricingEngine(ql.IsdaCdsEngine(credit, recovery, discount))
        return swap.NPV()


@contextmanager
def _bootstrapped(
    date: datetime.date, spreads_bp: Mapping[str, float], recovery: float, rate: float
) -> Iterator[tuple[ql.PiecewiseFlatHazardRate, ql.YieldTermStructureHandle]]:
    today, days = ql.Date.from_date(date), ql.Actual365Fixed()
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        discount = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days))
        schedule = ql.WeekendsOnly(), ql.Quarterly, ql.Following, _rule(date), ql.Actual360()
        accrual = True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
        helpers = [
            ql.SpreadCdsHelper(
                1e-4 * spread, ql.Period(tenor), 0, *schedule, recovery, discount, *accrual
            )
            for tenor, spread in spreads_bp.items()
        ]
        bootstrap = ql.IterativeBootstrap(**_HAZARD_RATES)
        yield ql.PiecewiseFlatHazardRate(today, helpers, days, bootstrap), discount


def _rule(date: datetime.date) -> int:
    return ql.DateGeneration.CDS if date < _FIRST_SEMI_ANNUAL_ROLL else ql.DateGeneration.CDS2015
