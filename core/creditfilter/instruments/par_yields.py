"""Zero rates from par yields, as the US Treasury publishes them."""

import datetime
import math
from collections.abc import Mapping

import QuantLib as ql

from creditfilter.errors import InvalidInputError
from creditfilter.models.trajectory import DAYS_PER_YEAR


def zero_rates_of(
    par_yields: Mapping[float, float], date: datetime.date, coupons_a_year: int = 2
) -> dict[float, float]:
    """Both by tenor in years. Forward rates are flat between tenors, as in `Discount`.

    Up to the first coupon a yield is a bill's simple interest, on Actual/365. After that it is the
    coupon of a bond that is worth its face value.
    """
    settings = ql.Settings.instance()
    before = settings.evaluationDate
    try:
        settings.evaluationDate = today = ql.Date.from_date(date)
        helpers = [_helper(today, *point, coupons_a_year) for point in par_yields.items()]
        curve = ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed())
        factors = {(day - today) / DAYS_PER_YEAR: factor for day, factor in curve.nodes()[1:]}
    except RuntimeError:
        raise InvalidInputError("rates", "no discount curve reprices these par yields") from None
    finally:
        settings.evaluationDate = before
    return {years: -math.log(factor) / years for years, factor in factors.items()}


def _helper(today: ql.Date, years: float, rate: float, coupons_a_year: int) -> ql.RateHelper:
    months, calendar = round(12 * years), ql.NullCalendar()
    is_whole = months and abs(12 * years - months) < 0.02
    term = ql.Period(months, ql.Months) if is_whole else ql.Period(round(365 * years), ql.Days)
    if years * coupons_a_year <= 1.01:
        basis = ql.Actual365Fixed()
        return ql.DepositRateHelper(rate, term, 0, calendar, ql.Unadjusted, False, basis)
    coupon_dates = ql.MakeSchedule(
        today, today + term, ql.Period(12 // coupons_a_year, ql.Months), calendar=calendar,
        convention=ql.Unadjusted, backwards=True,
    )  # fmt: skip
    basis = ql.ActualActual(ql.ActualActual.Bond, coupon_dates)
    par = ql.QuoteHandle(ql.SimpleQuote(100.0))
    return ql.FixedRateBondHelper(par, 0, 100.0, coupon_dates, [rate], basis, ql.Unadjusted)
