"""What makes an assessment impossible, and what makes it doubtful."""

import datetime
import math
from collections.abc import Callable

import numpy as np

from creditfilter.assessment.coefficients import Sample
from creditfilter.assessment.covariates import Figures, Firm
from creditfilter.assessment.estimates import GRADES
from creditfilter.assessment.requests import AssessmentRequest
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


def firm_warnings(firm: Firm, at: int, figures: Figures, sample: Sample) -> list[Notice]:
    span = firm.look_back(at)
    log_prices, dates = firm.log_prices[span], firm.dates[span]
    stale = stale_price_warnings(log_prices, dates)
    reasons = _firm_outside(figures, sample)
    if firm.estimates_volatility:
        reasons += _prices_outside(firm, span, is_stale=bool(stale))
    return [
        *suspect_price_warnings(log_prices, dates),
        *stale,
        *_amount_warnings(figures),
        *_old_sheet(firm, at),
        *(Notice(code="outside_fitted_range", message=reason) for reason in reasons),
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


def rating_warnings(figures: Figures, rating: Rating) -> list[Notice]:
    if figures.leverage >= _LITTLE_LEVERAGE or GRADES.index(rating) <= GRADES.index("BBB"):
        return []
    message = (
        "The firm owes next to nothing, unlike almost all that have quotes. Its spreads and rating "
        "come from its size and volatility: they are what it might pay if it borrowed, and "
        "overstate the risk to its present creditors. Check that the debt is not just missing."
    )
    return [Notice(code="owes_little", message=message)]


def premium_warnings(real_world: float, risk_neutral: Callable[[], float]) -> list[Notice]:
    """Both are chances of default within a year. Spreads pay for risk, so theirs is the higher."""
    if real_world < _NOTABLE_PROBABILITY or (implied := risk_neutral()) >= real_world:
        return []
    message = (
        f"Firms with these figures filed within a year {real_world:.1%} of the time, and the curve "
        f"implies only {implied:.1%}, though spreads usually imply more. The two are fitted apart, "
        "and only the first counts the share's fall. Short spreads may be too low; or a rescue, "
        "which quotes would show, is expected."
    )
    return [Notice(code="real_world_above_spreads", message=message)]


def _amount_warnings(figures: Figures) -> list[Notice]:
    warnings, (least, most) = [], _PLAUSIBLE_DEBT_RATIOS
    equity = "the last price" if figures.size is None else "the market cap"
    for name, amount in (("debt is", figures.debt), ("liabilities are", figures.liabilities)):
        if amount and not least <= amount / figures.equity <= most:
            mend = "both are per share" if figures.size is None else "neither is in millions alone"
            message = (
                f"The {name} {amount / figures.equity:.3g} times {equity}, as if they were in "
                f"different units. They were used as given; check that {mend}."
            )
            warnings.append(Notice(code="suspect_amounts", message=message))
    if figures.size is not None and figures.size > _MOST_LISTED_SIZE:
        message = (
            f"The market cap reads as ${figures.size / 1e12:,.0f} trillion, more than any firm is "
            "worth, so the spreads are too low. Check its unit, and set `usd_rate` for another "
            "currency."
        )
        warnings.append(Notice(code="suspect_amounts", message=message))
    if figures.liabilities is not None and figures.liabilities < figures.debt:
        message = (
            f"The liabilities, {figures.liabilities:.6g}, are less than the debt, "
            f"{figures.debt:.6g}, which they should include. Only the debt was counted."
        )
        warnings.append(Notice(code="suspect_amounts", message=message))
    return warnings


def _old_sheet(firm: Firm, at: int) -> list[Notice]:
    sheet = firm.balance_sheet(at)
    if sheet is None or (firm.dates[at] - sheet.date).days <= _OLD_SHEET_DAYS:
        return []
    message = f"The balance sheet of {sheet.date} is over 18 months old. Send a later one."
    return [Notice(code="old_balance_sheet", message=message)]


def _firm_outside(figures: Figures, sample: Sample) -> list[str]:
    reasons, (calmest, wildest) = [], sample.volatilities
    extrapolated = "The spreads and the rating are extrapolated, and the band is too narrow."
    if figures.size is not None and figures.size < sample.smallest_size:
        reasons.append(
            f"The firm is small: its market cap is ${figures.size:,.0f}, and spreads were fitted "
            f"from ${sample.smallest_size:,.0f} up. {extrapolated}"
            + (figures.size < _LEAST_LISTED_SIZE)
            * " If the amounts are in millions, give them in full or set `usd_rate` to 1e6."
        )
    if not calmest <= figures.volatility <= wildest:
        reasons.append(
            f"The share's volatility is {figures.volatility:.0%}, and spreads were fitted from "
            f"{calmest:.0%} to {wildest:.0%}. {extrapolated}"
        )
    if figures.claims > sample.most_claims * figures.equity:
        reasons.append(
            f"The firm owes {figures.claims / figures.equity:.3g} times its equity's value, as a "
            f"bank or a failing firm does; few fitted firms owed over {sample.most_claims:.0f} "
            "times. No bank or insurer is behind the real-world probabilities, and neither a run "
            "nor a rescue is in the model. Prefer quotes."
        )
    return reasons


def _prices_outside(firm: Firm, span: slice, *, is_stale: bool) -> list[str]:
    days, reasons = firm.days[span], []
    length, gap = int(days[-1] - days[0]), int(np.diff(days).max())
    if length < _ENOUGH_DAYS or days.size < _ENOUGH_PRICES:
        reasons.append(
            f"The history is short: the volatility rests on {days.size} prices over {length} days, "
            "and the fit on a year of daily or weekly ones. Send more, or set `price_volatility`."
        )
    moves = np.diff(firm.log_prices[span])
    if (leap := moves.max()) > _LEAP and 2 * leap**2 > moves @ moves:
        reasons.append(
            f"One rise, on {firm.dates[span][moves.argmax() + 1]}, makes most of the volatility. "
            "If it was a bid or a reverse split, the risk is overstated; set `price_volatility`."
        )
    if is_stale or gap > _LONGEST_GAP_DAYS:
        cause = "prices stop moving" if is_stale else f"{gap} days have no price"
        reasons.append(
            f"The history is stale: {cause}. The volatility, and so the risk, may be understated."
        )
    return reasons
