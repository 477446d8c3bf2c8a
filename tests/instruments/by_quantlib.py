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

    def own_bootstrap(self, spreads_bp, recovery=0.4):
        """As a user of QuantLib would do it."""
        schedule = WEEKENDS, ql.Quarterly, ql.Following, self.rule, ql.Actual360()
        accrual = True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
        helpers = [
            ql.SpreadCdsHelper(
                1e-4 * bp, ql.Period(tenor), 0, *schedule, recovery, self.rates, *accrual
            )
            for tenor, bp in spreads_bp.items()
        ]
        rates = ql.IterativeBootstrap(minValue=1e-12, maxValue=20.0)
        nodes = ql.PiecewiseFlatHazardRate(self.today, helpers, ACTUAL_365, rates).nodes()
        # The engine gives no protection after the last node, so the last rate is written out.
        dates, rates = zip(*nodes, (self.today + 20_000, nodes[-1][1]), strict=True)
        return ql.HazardRateCurve(dates, rates, ACTUAL_365)

    def par_spread_bp(self, maturity, credit, recovery=0.4):
        return 1e4 * self.priced(self.swap(maturity, 100), credit, recovery).fairSpread()

    def bond_price(self, credit, maturity, coupon_bp, frequency=2, recovery=0.4):
        """Clean, on 30/360, with default in the middle of any day. `RiskyBondEngine` puts it in the
        middle of a coupon period."""
        end = ql.DateParser.parseISO(maturity)
        rules = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False
        schedule = ql.Schedule(self.today - 400, end, ql.Period(12 // frequency, ql.Months), *rules)
        basis = ql.Thirty360(ql.Thirty360.BondBasis)
        bond = ql.FixedRateBond(0, 100, schedule, [1e-4 * coupon_bp], basis, ql.Unadjusted)
        promised = sum(
            flow.amount()
            * self.rates.discount(flow.date())
            * credit.survivalProbability(flow.date())
            for flow in bond.cashflows()
            if flow.date() > self.today
        )
        recovered = sum(
            credit.defaultProbability(day / 365, (day + 1) / 365)
            * self.rates.discount((day + 0.5) / 365)
            for day in range(end - self.today)
        )
        return promised + 100 * recovery * recovered - bond.accruedAmount(self.today)

    def daily_curve(self, model, trajectory, days):
        """From the curve route, with no interpolation."""
        tenors = (np.arange(1, days + 1) / 365).tolist()
        curve = cf.compute_curve(cf.CurveRequest(model=model, trajectory=trajectory, tenors=tenors))
        return self.curve_of(-np.log([1, *curve.survival]))

    def curve_of(self, hazards):
        rates = (365 * np.diff(hazards)).tolist()
        dates = [self.today + day for day in range(len(hazards))]
        return ql.HazardRateCurve(dates, [rates[0], *rates], ACTUAL_365)
