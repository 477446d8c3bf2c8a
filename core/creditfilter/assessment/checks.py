"""What makes an assessment impossible, and what makes it doubtful."""

import datetime
import math

import numpy as np

from creditfilter.assessment.coefficients import Sample
from creditfilter.assessment.covariates import Covariates, FirmHistory
from creditfilter.assessment.estimates import GRADES
from creditfilter.assessment.requests import STANDARD_DISCOUNT, AssessmentRequest
from creditfilter.assessment.results import Rating
from creditfilter.errors import InvalidInputError
from creditfilter.models.suspect_prices import stale_price_warnings, suspect_price_warnings
from creditfilter.schema import Notice

# Millions against dollars give a ratio below the first or above the second, and real firms do not.
_PLAUSIBLE_DEBT_RATIOS = (2e-5, 500.0)
# Listed firms are worth more, so the amounts are probably in thousands or millions.
_LEAST_LISTED_SIZE = 5e6
# About twice the largest firm of 2025.
_MOST_LISTED_SIZE = 1e13
_ENOUGH_DAYS, _ENOUGH_PRICES = 182, 26
_LONGEST_GAP_DAYS = 45
_OLD_SHEET_DAYS, _OLD_QUOTE_DAYS = 550, 366
_SAME_RATES_DAYS = 4
_FAR_FROM_ESTIMATE = 4.0
_FURTHEST_LEVEL = 5.0
_NOTABLE_PROBABILITY = 0.01
_LITTLE_LEVERAGE = 0.02
_LEAP = math.log(1.3)


def require_amounts(request: AssessmentRequest) -> None:
    if request.debt_per_share is not None:
        return
    forms = "send `debt` with `market_cap`, or `debt_per_share` alone"
    if request.debt is None and request.balance_sheets is None:
        raise InvalidInputError("debt", f"it is missing; {forms}. A firm with no debt has 0.")
    if request.market_cap is None:
        raise InvalidInputError("market_cap", f"it is missing; {forms}")


def firm_warnings(
    firm: FirmHistory, at: int, covariates: Covariates, sample: Sample
) -> list[Notice]:
    span = firm.look_back(at)
    log_prices, dates = firm.log_prices[span], firm.dates[span]
    stale = stale_price_warnings(log_prices, dates)
    reasons = _firm_outside(covariates, sample)
    if firm.estimates_volatility:
        reasons |= _prices_outside(firm, span, is_stale=bool(stale))
    return [
        *suspect_price_warnings(log_prices, dates),
        *stale,
        *_amount_warnings(covariates),
        *_old_sheet(firm, at),
        *(
            Notice(code="outside_fitted_range", reason=reason, message=message)
            for reason, message in reasons.items()
        ),
    ]


def is_plausible_level(market_level: float) -> bool:
    return 1 / _FURTHEST_LEVEL <= market_level <= _FURTHEST_LEVEL


def level_warnings(market_level: float) -> list[Notice]:
    if is_plausible_level(market_level):
        return []
    message = (
        f"The market level is {market_level:.3g}, which is unlikely of a whole market. It scales "
        "an estimated spread, and a quoted firm's rating is net of it. It is a factor and not a "
        "percentage: 1.2 is a fifth wider than in the fitted years."
    )
    return [Notice(code="implausible_market_level", message=message)]


def quote_warnings(age: datetime.timedelta, level_ratio: float) -> list[Notice]:
    """`level_ratio` is the quoted 5Y spread over the estimated one, at the market's level."""
    warnings = []
    if age.days > _OLD_QUOTE_DAYS:
        message = (
            f"The quotes are {age.days:,} days old, and the share price explains little of what "
            "a spread does over so long. Compare with an assessment that has no quotes."
        )
        warnings.append(Notice(code="old_quotes", message=message))
    if not 1 / _FAR_FROM_ESTIMATE <= level_ratio <= _FAR_FROM_ESTIMATE:
        message = (
            f"The quotes are {level_ratio:.2g} times what the firm's figures suggest. The curve "
            "and the rating follow the quotes, but the real-world probabilities do not, and may "
            "miss what the market knows. Check the amounts, and that spreads are in basis points."
        )
        warnings.append(Notice(code="quotes_far_from_estimate", message=message))
    return warnings


def rate_warnings(request: AssessmentRequest, age: datetime.timedelta) -> list[Notice]:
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
        f"The bond's price was set against {rates}. Each basis point by which the risk-free rates "
        f"are off goes into the spread. {remedy}"
    )
    return [Notice(code="assumed_rates", message=message)]


def rating_warnings(covariates: Covariates, rating: Rating) -> list[Notice]:
    if covariates.leverage >= _LITTLE_LEVERAGE or GRADES.index(rating) <= GRADES.index("BBB"):
        return []
    message = (
        "The firm owes next to nothing, unlike almost all that have quotes. Its spreads and rating "
        "come from its size and volatility: they are what it might pay if it borrowed, and "
        "overstate the risk to its present creditors. Check that the debt is not just missing."
    )
    return [Notice(code="owes_little", message=message)]


def premium_warnings(real_world: float, risk_neutral: float) -> list[Notice]:
    """Both are chances of default within a year. Spreads pay for risk, so theirs is the higher."""
    if real_world < _NOTABLE_PROBABILITY or risk_neutral >= real_world:
        return []
    message = (
        f"Firms with these figures filed within a year {real_world:.1%} of the time, and the curve "
        f"implies only {risk_neutral:.1%}, though spreads usually imply more. The two are fitted "
        "apart, and only the first counts the share's fall. Short spreads may be too low; or a "
        "rescue, which quotes would show, is expected."
    )
    return [Notice(code="real_world_above_spreads", message=message)]


def _amount_warnings(covariates: Covariates) -> list[Notice]:
    warnings, (least, most) = [], _PLAUSIBLE_DEBT_RATIOS
    equity = "the last price" if covariates.size is None else "the market cap"
    for name, amount in (("debt is", covariates.debt), ("liabilities are", covariates.liabilities)):
        if amount and not least <= amount / covariates.equity <= most:
            remedy = (
                "both are per share" if covariates.size is None else "neither is in millions alone"
            )
            message = (
                f"The {name} {amount / covariates.equity:.3g} times {equity}, as if they were in "
                f"different units. They were used as given; check that {remedy}."
            )
            warnings.append(Notice(code="suspect_amounts", message=message))
    if covariates.size is not None and covariates.size > _MOST_LISTED_SIZE:
        message = (
            f"The market cap reads as ${covariates.size / 1e12:,.0f} trillion, more than any firm "
            "is worth, so the spreads are too low. Check its unit, and set `usd_rate` for another "
            "currency."
        )
        warnings.append(Notice(code="suspect_amounts", message=message))
    if covariates.liabilities is not None and covariates.liabilities < covariates.debt:
        message = (
            f"The liabilities, {covariates.liabilities:.6g}, are less than the debt, "
            f"{covariates.debt:.6g}, which they should include. Only the debt was "
            "counted."
        )
        warnings.append(Notice(code="suspect_amounts", message=message))
    return warnings


def _old_sheet(firm: FirmHistory, at: int) -> list[Notice]:
    sheet = firm.balance_sheet(at)
    if sheet is None or (firm.dates[at] - sheet.date).days <= _OLD_SHEET_DAYS:
        return []
    message = f"The balance sheet of {sheet.date} is over 18 months old. Send a later one."
    return [Notice(code="old_balance_sheet", message=message)]


def _firm_outside(covariates: Covariates, sample: Sample) -> dict[str, str]:
    reasons, (calmest, wildest) = {}, sample.volatilities
    extrapolated = "The spreads and the rating are extrapolated, and the band is too narrow."
    if covariates.size is not None and covariates.size < sample.smallest_size:
        reasons["size"] = (
            f"The firm is small: its market cap is ${covariates.size:,.0f}, and spreads were "
            f"fitted from ${sample.smallest_size:,.0f} up. {extrapolated}"
            + (covariates.size < _LEAST_LISTED_SIZE)
            * " If the amounts are in millions, give them in full or set `usd_rate` to 1e6."
        )
    if not calmest <= covariates.volatility <= wildest:
        reasons["volatility"] = (
            f"The share's volatility is {covariates.volatility:.0%}, and spreads were fitted from "
            f"{calmest:.0%} to {wildest:.0%}. {extrapolated}"
        )
    if covariates.claims > sample.most_claims * covariates.equity:
        reasons["leverage"] = (
            f"The firm owes {covariates.claims / covariates.equity:.3g} times its equity's "
            "value, as a bank or a failing firm does; few fitted firms owed over "
            f"{sample.most_claims:.0f} times. No bank or insurer is behind the real-world "
            "probabilities, and neither a run nor a rescue is in the model. Prefer quotes."
        )
    return reasons


def _prices_outside(firm: FirmHistory, span: slice, *, is_stale: bool) -> dict[str, str]:
    days, reasons = firm.days[span], {}
    length, gap = int(days[-1] - days[0]), int(np.diff(days).max())
    if length < _ENOUGH_DAYS or days.size < _ENOUGH_PRICES:
        reasons["short_history"] = (
            f"The history is short: the volatility rests on {days.size} prices over {length} days, "
            "and the fit on a year of daily or weekly ones. Send more, or set `price_volatility`."
        )
    moves = np.diff(firm.log_prices[span])
    if (leap := moves.max()) > _LEAP and 2 * leap**2 > moves @ moves:
        reasons["single_jump"] = (
            f"One rise, on {firm.dates[span][moves.argmax() + 1]}, makes most of the volatility. "
            "If it was a bid or a reverse split, the risk is overstated; set `price_volatility`."
        )
    if is_stale or gap > _LONGEST_GAP_DAYS:
        cause = "prices stop moving" if is_stale else f"{gap} days have no price"
        reasons["stale_history"] = (
            f"The history is stale: {cause}. The volatility, and so the risk, may be understated."
        )
    return reasons
