"""What makes an assessment impossible, and what makes it doubtful."""

import datetime
import math

import numpy as np

from creditfilter.assessment.coefficients import Coefficients, Sample
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import regressions_for
from creditfilter.assessment.firm_history import FirmHistory
from creditfilter.assessment.price_history import PriceHistory
from creditfilter.assessment.ratings import NOTCH_OF
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.errors import InvalidInputError
from creditfilter.models.suspect_prices import (
    SMALLEST_JUMP,
    STALE_AT_END,
    stale_price_warnings,
    suspect_price_warnings,
)
from creditfilter.schema import Notice

# Millions against dollars give a ratio below the first or above the second, and real firms do not.
_PLAUSIBLE_DEBT_RATIOS = (2e-5, 500.0)
# Listed firms are worth more, so the amounts are probably in thousands or millions.
_LEAST_LISTED_SIZE = 5e6
# About twice the largest firm of 2025.
_MOST_LISTED_SIZE = 1e13
_ENOUGH_DAYS, _ENOUGH_PRICES = 182, 26
_LONGEST_GAP_DAYS = 45
_OLD_SHEET_DAYS, _OLD_INDEX_DAYS = 550, 31
_PLAUSIBLE_INDEX_BP = (20.0, 1500.0)
# Other firms that owe so many times their equity's value have wilder shares, or owe it to lenders.
_BANK_CLAIMS, _BANK_VOLATILITY, _BANK_DEBT_SHARE = 4.0, 0.5, 0.3
_FURTHEST_LEVEL = 5.0
_NOTABLE_PROBABILITY = 0.01
_LITTLE_LEVERAGE = 0.02
_MOSTLY_UNSEEN = 0.5
_LEAP = math.log(1.3)


def require_inputs(request: AssessmentRequest) -> None:
    if request.quotes_date and not request.quotes:
        raise InvalidInputError("quotes_date", "there are no quotes; add them or leave it out")
    if request.debt_per_share is not None:
        return
    forms = "send `debt` with `market_cap`, or `debt_per_share` alone"
    if request.debt is None and request.balance_sheets is None:
        raise InvalidInputError("debt", f"it is missing; {forms}. A firm with no debt has 0.")
    if request.market_cap is None:
        raise InvalidInputError("market_cap", f"it is missing; {forms}")


def input_warnings(
    firm: FirmHistory, at: int, covariates: Covariates, coefficients: Coefficients
) -> list[Notice]:
    prices, year, warnings = firm.prices, firm.prices.look_back(at), []
    is_stale = False
    if year.largest_move >= SMALLEST_JUMP or year.most_repeats >= STALE_AT_END:
        span = prices.span(at)
        log_prices, dates = prices.log_prices[span], prices.dates[span]
        stale = stale_price_warnings(log_prices, dates)
        warnings, is_stale = suspect_price_warnings(log_prices, dates) + stale, bool(stale)
    warnings += _amount_warnings(covariates) + _old_sheet(firm, at)
    reasons = _firm_outside(covariates, coefficients.sample)
    if firm.price_volatility is None:
        reasons |= _prices_outside(prices, at, is_stale=is_stale)
    for reason, message in reasons.items():
        warnings.append(Notice(code="outside_fitted_range", reason=reason, message=message))
    return [
        *warnings,
        *_bank_warnings(covariates),
        *level_warnings(firm.market_level),
        *index_warnings(firm, at),
        *_unfitted_warnings(covariates, coefficients),
    ]


def is_plausible_level(market_level: float) -> bool:
    return 1 / _FURTHEST_LEVEL <= market_level <= _FURTHEST_LEVEL


def level_warnings(market_level: float) -> list[Notice]:
    if is_plausible_level(market_level):
        return []
    message = (
        f"The market level is {market_level:.3g}, which is unlikely for a whole market. It "
        "multiplies an estimated spread, and is divided out of a quoted spread to give the "
        "implied rating. It is a factor and not a percentage: 1.2 means spreads 20% wider than in "
        "the years of the regression."
    )
    return [Notice(code="implausible_market_level", message=message)]


def index_warnings(firm: FirmHistory, at: int) -> list[Notice]:
    entry = firm.index_entry(at)
    return index_entry_warnings(entry, firm.prices.date(at)) if entry else []


def index_entry_warnings(entry: tuple[datetime.date, float], today: datetime.date) -> list[Notice]:
    (date, spread), (least, most), warnings = entry, _PLAUSIBLE_INDEX_BP, []
    if not least <= spread <= most:
        remedy = "If it is in per cent, multiply it by 100." if spread < least else "Check it."
        message = (
            f"The credit index reads {spread:.4g} bp on {date}, and since 1997 it has lain between "
            f"50 and 660. It was used as given, so the spreads are far off. {remedy}"
        )
        warnings.append(Notice(code="implausible_index", message=message))
    if (days := (today - date).days) > _OLD_INDEX_DAYS:
        message = (
            f"The credit index has no value in the {days:,} days to {today}, so the value of "
            f"{date} was used, and the market's move since then is missing. Send later values."
        )
        warnings.append(Notice(code="stale_index", message=message))
    return warnings


def rating_warnings(covariates: Covariates, notch: int) -> list[Notice]:
    if covariates.leverage >= _LITTLE_LEVERAGE or notch <= NOTCH_OF["BBB-"]:
        return []
    message = (
        "The firm has almost no debt, unlike nearly all firms that have CDS quotes. Its spreads "
        "and implied rating come from its size and volatility: they are what it might pay if it "
        "borrowed, and overstate the risk to its present creditors. Check that the debt is not "
        "just missing."
    )
    return [Notice(code="owes_little", message=message)]


def premium_warnings(real_world: float, risk_neutral: float) -> list[Notice]:
    """Both are chances of default within a year. Spreads pay for risk, so theirs is the higher."""
    if real_world < _NOTABLE_PROBABILITY or risk_neutral >= real_world:
        return []
    message = (
        f"The one-year point-in-time PD, {real_world:.1%}, is above the credit curve's "
        f"risk-neutral PD, {risk_neutral:.1%}, though it is usually the lower of the two. Only "
        "the point-in-time PD takes in the share's fall from its high. Either the short spreads "
        "are too low, or the market expects a rescue, which quotes would show."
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


def _bank_warnings(covariates: Covariates) -> list[Notice]:
    if covariates.is_bank_or_insurer:
        message = (
            "The PD regression was fitted to no failures of banks or insurers. The point-in-time "
            "PDs are those of other firms with this spread, leverage and fall in the share, and "
            "allow for neither a run nor a rescue; see also the long-run PD. The spread and "
            "rating regressions were fitted to large banks and insurers only."
        )
        return [Notice(code="no_bank_failures_fitted", message=message)]
    claims = covariates.claims / covariates.equity
    is_calm = covariates.volatility < _BANK_VOLATILITY
    has_deposits = covariates.debt < _BANK_DEBT_SHARE * covariates.claims
    if covariates.sector or claims < _BANK_CLAIMS or not (is_calm or has_deposits):
        return []
    message = (
        f"The firm owes {claims:.3g} times its equity's value, as a bank or an insurer does, and "
        "has no `sector`. Give one: banks and insurers have a regression of their own, and "
        "without it their spreads and PDs come out too high and their implied rating too low."
    )
    return [Notice(code="missing_sector", message=message)]


def _unfitted_warnings(covariates: Covariates, coefficients: Coefficients) -> list[Notice]:
    """A user's own coefficients may have no fit for an input."""
    regressions, unused = regressions_for(covariates, coefficients), []
    if covariates.sector and not regressions.sector_for(covariates):
        unused.append("`sector`")
    if covariates.region and covariates.region not in coefficients.region_levels:
        unused.append("`region`")
    if covariates.agency_notch is not None and not regressions.agency_for(covariates):
        unused.append("`agency_rating`")
    if covariates.credit_index and not coefficients.credit_index:
        unused.append("`credit_index`")
    lacks = [f"{' or '.join(unused)}, so the spreads ignore that input"] if unused else []
    if covariates.unseen_drawdown > _MOSTLY_UNSEEN and not regressions.defaults_for(covariates)[1]:
        lacks.append("so short a price history, so the point-in-time PDs are too low")
    message = "The coefficient file has no fit for {}. `make fit` adds one."
    return [Notice(code="not_in_coefficients", message=message.format(each)) for each in lacks]


def _old_sheet(firm: FirmHistory, at: int) -> list[Notice]:
    sheet = firm.balance_sheet(at)
    if sheet is None or (firm.prices.date(at) - sheet.date).days <= _OLD_SHEET_DAYS:
        return []
    message = f"The balance sheet of {sheet.date} is over 18 months old. Send a later one."
    return [Notice(code="old_balance_sheet", message=message)]


def _firm_outside(covariates: Covariates, sample: Sample) -> dict[str, str]:
    reasons, (calmest, wildest) = {}, sample.volatilities
    extrapolated = (
        "The spreads and the implied rating are extrapolated, and the prediction interval is too "
        "narrow."
    )
    if covariates.size is not None and covariates.size < sample.smallest_size:
        reasons["size"] = (
            f"The firm is small: its market cap is ${covariates.size:,.0f}, and the spread "
            f"regression was fitted to firms from ${sample.smallest_size:,.0f} up. {extrapolated}"
            + (covariates.size < _LEAST_LISTED_SIZE)
            * " If the amounts are in millions, give them in full or set `usd_rate` to 1e6."
        )
    if not calmest <= covariates.volatility <= wildest:
        reasons["volatility"] = (
            f"The share's volatility is {covariates.volatility:.0%}, and the spread regression "
            f"was fitted to volatilities from {calmest:.0%} to {wildest:.0%}. {extrapolated}"
        )
    owes_much = covariates.claims > sample.most_claims * covariates.equity
    if owes_much and not covariates.is_bank_or_insurer:
        reasons["leverage"] = (
            f"The firm owes {covariates.claims / covariates.equity:.3g} times its equity's value, "
            "as a bank or a failing firm does. Banks and insurers aside, few firms in the "
            f"regression owed over {sample.most_claims:.0f} times. The model allows for neither a "
            "restructuring nor a rescue, so use quotes if there are any."
        )
    return reasons


def _prices_outside(prices: PriceHistory, at: int, *, is_stale: bool) -> dict[str, str]:
    year, reasons = prices.look_back(at), {}
    if year.days < _ENOUGH_DAYS or year.prices < _ENOUGH_PRICES:
        reasons["short_history"] = (
            f"The history is short: the volatility rests on {year.prices:.0f} prices over "
            f"{year.days:.0f} days, while the regression was fitted to a year of daily or weekly "
            "prices. Send more, or set `price_volatility`."
        )
    if year.largest_rise > _LEAP and 2 * year.largest_rise**2 > year.squared_moves:
        span = prices.span(at)
        date = prices.date(span.start + int(np.diff(prices.log_prices[span]).argmax()) + 1)
        reasons["single_jump"] = (
            f"One rise, on {date}, makes most of the volatility. If it was a takeover bid or a "
            "reverse split, the risk is overstated; set `price_volatility`."
        )
    if is_stale or year.longest_gap > _LONGEST_GAP_DAYS:
        cause = "prices stop moving" if is_stale else f"{year.longest_gap:.0f} days have no price"
        reasons["stale_history"] = (
            f"The history is stale: {cause}. The volatility, and so the risk, may be understated."
        )
    return reasons
