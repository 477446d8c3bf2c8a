"""A firm's quotes: its model on their date, and that model brought up to any later one."""

import bisect
import datetime
import functools
import math

from creditfilter.assessment import checks, curve_family
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.dated_model import marked_model, revised_model
from creditfilter.assessment.estimates import Estimate, Quoted, estimated_spread_bp
from creditfilter.assessment.firm_history import FirmHistory
from creditfilter.assessment.requests import STANDARD_DISCOUNT, AssessmentRequest
from creditfilter.budget import Budget
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.curves.model_curves import ModelCurves, Resolved
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.dates import ValuationDay
from creditfilter.models.model import Model
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Notice
from creditfilter.store import Store

# A quote between two weekly prices goes with the earlier one.
_LONGEST_WAIT = datetime.timedelta(days=6)
_OLD_DAYS, _SAME_RATES_DAYS = 366, 4
_FAR_FROM_ESTIMATE = 4.0
_LARGE_CHANGE = math.log(1.5)


class QuotedFirm:
    """Dates are given by their position among the sorted prices, and `at` is the quotes'."""

    def __init__(
        self,
        request: AssessmentRequest,
        firm: FirmHistory,
        coefficients: Coefficients,
        store: Store | None,
        budget: Budget,
    ) -> None:
        assert request.quotes
        self._request, self._firm, self._coefficients = request, firm, coefficients
        self._store, self._budget, self._dates = store, budget, firm.prices.dates
        self._known_from = request.quotes_date or self._dates[-1]
        self.at = _position_of_quotes(self._known_from, self._dates)
        day = ValuationDay(self._dates[self.at])
        # The quotes set the curve, so early ones can do with the first covariates that there are.
        later = map(firm.covariates_if_known, range(self.at, len(self._dates)))
        entry = firm.index_entry(self.at)
        self._covariates = next(filter(None, later))._replace(
            credit_index=entry[1] if entry else None
        )
        discount = request.discount.by_tenor(self._dates[-1])
        quotes = QuoteSet(day, request.quotes, request.recovery, discount)
        self.fit = marked_model(self._covariates, quotes, coefficients, self.curves(self.at))

    def is_known(self, at: int) -> bool:
        return self._dates[at] >= self._known_from

    def curves(self, at: int) -> ModelCurves:
        """They filter the prices since the quotes."""
        prices = self._firm.prices.trajectory(self.at, at) if at > self.at else None
        return ModelCurves(self._dates[at], self._budget, self._store, prices)

    def filtered(self, at: int, horizon: int = 0) -> Resolved:
        """The marked model's curve after the prices alone, to five years or more."""
        horizon = max(horizon, curve_family.standard_5y_swap(self._dates[at]).horizon)
        if at == self.at and horizon <= self.fit.resolved.resolution.horizon:
            return self.fit.resolved
        return self.curves(at).refined(self.fit.model, horizon)

    def evidence(self, filtered: Resolved) -> Quoted:
        age = (filtered.curve.valuation_date - self._dates[self.at]).days / DAYS_PER_YEAR
        news = curve_family.log_5y_spread(filtered.curve) - self._log_spread
        return Quoted(self._log_spread, age, news, self._covariates.credit_index)

    def model_for(self, estimate: Estimate, at: int, filtered: Resolved) -> tuple[Model, Resolved]:
        """Dated at the quotes, and such that the prices since lead to the estimate."""
        if estimate.quote_weight == 1:
            return self.fit.model, filtered
        return revised_model(
            self.fit.model, filtered, estimate, self._coefficients.market_shape, self.curves(at)
        )

    def warnings(self, at: int, leverage_change: float) -> list[Notice]:
        age = self._dates[at] - self._dates[self.at]
        return [
            *self.fit.warnings,
            *self.fit.quotes.warnings,
            *checks.index_warnings(self._firm, self.at),
            *_rate_warnings(self._request, age),
            *_age_warnings(age, leverage_change),
            *_level_warnings(self.implied_market_level / self._request.market_level),
        ]

    @functools.cached_property
    def implied_market_level(self) -> float:
        return math.exp(self._log_spread) / estimated_spread_bp(
            self._covariates, self._coefficients
        )

    @functools.cached_property
    def _log_spread(self) -> float:
        return curve_family.log_5y_spread(self.filtered(self.at).curve)


def _position_of_quotes(wanted: datetime.date, dates: list[datetime.date]) -> int:
    if not dates[0] <= wanted <= dates[-1]:
        raise InvalidInputError(
            "quotes_date",
            f"{wanted} is outside the trajectory, which runs from {dates[0]} to {dates[-1]}; "
            "send prices that cover it, or correct the date",
        )
    at = bisect.bisect(dates, wanted) - 1
    if wanted - dates[at] > _LONGEST_WAIT:
        raise InvalidInputError(
            "quotes_date",
            f"the last price before {wanted} is that of {dates[at]}, a week or more earlier; "
            "send the price of that day, or correct the date",
        )
    return at


def _age_warnings(age: datetime.timedelta, leverage_change: float) -> list[Notice]:
    warnings = []
    if age.days > _OLD_DAYS:
        message = (
            f"The quotes are {age.days:,} days old, and the share price explains little of what "
            "a spread does over so long. Compare with an assessment that has no quotes."
        )
        warnings.append(Notice(code="old_quotes", message=message))
    if abs(leverage_change) > _LARGE_CHANGE:
        message = (
            "Balance sheets since the quotes have multiplied the leverage by "
            f"{math.exp(leverage_change):.2g}. The quotes may already have reflected that, so the "
            "spreads take in only a part of the change, and their prediction interval is wider. "
            "Get a new quote, or compare with an assessment that has none."
        )
        warnings.append(Notice(code="figures_changed", message=message))
    return warnings


def _level_warnings(level_ratio: float) -> list[Notice]:
    """`level_ratio` is the quoted 5Y spread over the estimated one, at the market's level."""
    if 1 / _FAR_FROM_ESTIMATE <= level_ratio <= _FAR_FROM_ESTIMATE:
        return []
    message = (
        f"The quotes are {level_ratio:.2g} times the regression's estimate for such a firm. The "
        "credit curve follows the quotes, but the implied rating and the point-in-time PDs also "
        "depend on the balance sheet and the share, so they may not reflect what the market "
        "knows. Check the amounts, and that spreads are in basis points."
    )
    return [Notice(code="quotes_far_from_estimate", message=message)]


def _rate_warnings(request: AssessmentRequest, age: datetime.timedelta) -> list[Notice]:
    """A swap's spread hardly feels the risk-free rate, but a bond's is its yield less that rate."""
    if not any(quote.is_bond for quote in request.quotes or ()):
        return []
    if "discount" not in request.model_fields_set:
        rates = f"a flat {STANDARD_DISCOUNT.rate:.0%}, as no `discount` was given"
        remedy = "Give that day's rates."
    elif age.days > _SAME_RATES_DAYS:
        rates = f"the `discount` of the last date, which is {age.days:,} days later"
        remedy = "If they have moved since, send a newer price."
    else:
        return []
    message = (
        f"The bond's spread was measured against {rates}. Each basis point of error in the "
        f"risk-free rates goes into the spread. {remedy}"
    )
    return [Notice(code="assumed_rates", message=message)]
