"""Swaps in QuantLib alone, as its own examples drive it."""

import datetime

import numpy as np
import QuantLib as ql
from scipy.optimize import brentq

import creditfilter as cf

ACTUAL_365 = ql.Actual365Fixed()
WEEKENDS = ql.WeekendsOnly()


class Desk:
    """Use it inside `ql.SavedSettings`, as the `desk_on` fixture does."""

    def __init__(self, today, rates=0.03):
        self.today = ql.Date.from_date(today)
        ql.Settings.instance().evaluationDate = self.today
        self.rule = ql.DateGeneration.CDS2015 if today.year > 2015 else ql.DateGeneration.CDS
        if isinstance(rates, float):
            rates = ql.FlatForward(self.today, rates, ACTUAL_365)
        self.rates = ql.YieldTermStructureHandle(rates)

    def swap(self, maturity, coupon_bp, notional=1.0, calendar=WEEKENDS, rebate=True):
        if isinstance(maturity, datetime.date):
            end = ql.Date.from_date(maturity)
        else:
            end = ql.cdsMaturity(self.today, ql.Period(maturity), self.rule)
        conventions = (calendar, ql.Following, ql.Unadjusted, self.rule, False)
        schedule = ql.Schedule(self.today, end, ql.Period("3M"), *conventions)
        terms = (ql.Protection.Buyer, notional, 1e-4 * coupon_bp, schedule, ql.Following)
        at_default = (True, True, self.today, ql.FaceValueClaim())
        return ql.CreditDefaultSwap(
            *terms, ql.Actual360(), *at_default, ql.Actual360(True), rebate, self.today
        )

    def priced(self, swap, credit, recovery=0.4):
        handle = ql.DefaultProbabilityTermStructureHandle(credit)
        swap.setPricingEngine(ql.IsdaCdsEngine(handle, recovery, self.rates))
        return swap

    def flat_hazard(self, swap, npv, recovery=0.4):
        isda = ql.CreditDefaultSwap.ISDA
        rate = swap.impliedHazardRate(npv, self.rates, ACTUAL_365, recovery, 1e-12, isda)
        return ql.FlatHazardRate(self.today, ql.makeQuoteHandle(rate), ACTUAL_365)

    def bootstrap(self, spreads_bp, recovery=0.4):
        """By hand, as `SpreadCdsHelper` changes the rate a day or two late, and stops at 100%."""
        dates, rates = [self.today], [0.0]

        def npv(rate, swap):
            credit = ql.HazardRateCurve(dates, [*rates, rate], ACTUAL_365)
            credit.enableExtrapolation()
            return self.priced(swap, credit, recovery).NPV()

        for tenor, spread in spreads_bp.items():
            swap = self.swap(tenor, spread)
            dates.append(swap.protectionEndDate() + 0)  # a copy, to outlive the swap
            rates.append(brentq(npv, 0, 5, args=swap, xtol=1e-13))
        return ql.HazardRateCurve(dates, rates, ACTUAL_365)

    def daily_curve(self, model, trajectory, days):
        """From the curve route, with no interpolation."""
        tenors = (np.arange(1, days + 1) / 365).tolist()
        curve = cf.compute_curve(cf.CurveRequest(model=model, trajectory=trajectory, tenors=tenors))
        return self.curve_of(-np.log([1, *curve.survival]))

    def curve_of(self, hazards):
        rates = (365 * np.diff(hazards)).tolist()
        dates = [self.today + day for day in range(len(hazards))]
        return ql.HazardRateCurve(dates, [rates[0], *rates], ACTUAL_365)
