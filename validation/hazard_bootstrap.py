"""The baseline of a fit to quotes: QuantLib's flat hazard rates, under the ISDA standard model."""

import datetime
from collections.abc import Mapping

import QuantLib as ql

_FIRST_SEMI_ANNUAL_ROLL = datetime.date(2015, 12, 20)
# QuantLib's default stops at 1 a year, which distressed names exceed.
_HAZARD_RATES = {"minValue": 1e-12, "maxValue": 20.0}


def quantlib_hazard_rates(
    date: datetime.date, spreads_bp: Mapping[str, float], recovery: float, rate: float
) -> list[float] | None:
    """The hazard rate up to each tenor, from its par spread. None if there is no such curve."""
    today, days = ql.Date.from_date(date), ql.Actual365Fixed()
    rule = ql.DateGeneration.CDS if date < _FIRST_SEMI_ANNUAL_ROLL else ql.DateGeneration.CDS2015
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        discount = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days))
        schedule = ql.WeekendsOnly(), ql.Quarterly, ql.Following, rule, ql.Actual360()
        accrual = True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
        helpers = [
            ql.SpreadCdsHelper(
                1e-4 * spread, ql.Period(tenor), 1, *schedule, recovery, discount, *accrual
            )
            for tenor, spread in spreads_bp.items()
        ]
        bootstrap = ql.IterativeBootstrap(**_HAZARD_RATES)
        try:
            nodes = ql.PiecewiseFlatHazardRate(today, helpers, days, bootstrap).nodes()
        except RuntimeError:
            return None
    return [hazard for _, hazard in nodes[1:]]
