"""The credit curve of a valuation: from a model, from quotes or from hazard rates."""

import datetime
from dataclasses import dataclass

from creditfilter.budget import Budget
from creditfilter.calibration.bootstrap import bootstrap_curve
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.curves.credit_curve import CreditCurve, HazardRates, problem_with_dates
from creditfilter.curves.model_curves import LESS_WORK, ModelCurves, first_day_warnings
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.schema import Notice
from creditfilter.store import DictStore, Store
from creditfilter.valuation.requests import ValuationRequest
from creditfilter.valuation.share_price import SharePrice, cheap_price_moves
from creditfilter.valuation.work import bootstrap_work

_RECOVERY_ASSUMED = Notice(
    code="recovery_assumed",
    message="The instruments' recoveries do not show which one the quotes assume, so it was taken "
    f"as {STANDARD_RECOVERY:g}. Set `recovery` to say.",
)


@dataclass(frozen=True)
class Source:
    curve: CreditCurve
    warnings: list[Notice]
    share_price: SharePrice | None = None
    """Only a model has one."""
    quotes: QuoteSet | None = None


def from_model(
    request: ValuationRequest, day: ValuationDay, horizon: int, budget: Budget, store: Store | None
) -> Source:
    assert request.model
    # Even with no store of the caller's, the hedge should not solve the same PDE again.
    store = DictStore() if store is None else store
    curves = ModelCurves(
        day.date, budget, store, request.trajectory, request.conditioning, request.method
    )
    moves = cheap_price_moves(request.model, request.method)
    resolved = curves.refined(request.model, horizon, price_moves=moves)
    return Source(resolved.curve, resolved.warnings, SharePrice(request.model, curves, resolved))


def from_quotes(request: ValuationRequest, day: ValuationDay, budget: Budget) -> Source:
    assert request.quotes
    recovery, warnings = _quoted_recovery(request)
    quotes = QuoteSet(day, request.quotes, recovery, request.discount)
    budget.spend(bootstrap_work(len(request.quotes), quotes.swaps.horizon), "quotes", LESS_WORK)
    curve = bootstrap_curve(quotes)
    warnings += quotes.warnings + first_day_warnings(curve)
    return Source(curve, warnings, quotes=quotes)


def from_hazard_rates(given: HazardRates, today: datetime.date) -> Source:
    """A curve of an earlier day is rolled forward, for a name that has survived since."""
    start, dates, rates, warnings = given.valuation_date, given.dates, given.hazard_rates, []
    if start and not start <= today < dates[-1]:
        raise InvalidInputError(
            "valuation_date",
            f"it is {today}, and the curve runs from {start} to {dates[-1]}; leave it out, or "
            "send that day's curve",
        )
    if start and start < today:
        past = sum(date <= today for date in dates)
        dates, rates = dates[past:], rates[past:]
        message = (
            f"The curve is of {start}. Its rates from {today} on were used as they stand, so the "
            "values do not reflect the market's moves since then."
        )
        warnings.append(Notice(code="old_curve", message=message))
    if problem := problem_with_dates(dates, today):
        raise InvalidInputError("curve.dates", problem)
    curve = CreditCurve(today, dates, rates)
    return Source(curve, warnings + first_day_warnings(curve))


def _quoted_recovery(request: ValuationRequest) -> tuple[float, list[Notice]]:
    """A desk builds a trade's curve at the trade's own recovery."""
    if request.recovery is not None:
        return request.recovery, []
    kinds = {"bond" if quote.is_bond else "cds" for quote in request.quotes or ()}
    recoveries = {each.recovery for each in request.instruments if each.type in kinds}
    if len(recoveries) > 1 or 1 in recoveries:
        return STANDARD_RECOVERY, [_RECOVERY_ASSUMED]
    return next(iter(recoveries), STANDARD_RECOVERY), []
