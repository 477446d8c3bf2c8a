"""How an assessment was reached, in plain words."""

import math

from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import OTHER_LIABILITIES_WEIGHT, Covariates
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import ClassDriver, Driver, Drivers, LongRun
from creditfilter.models.model import Model
from creditfilter.models.parameters import transparency_of


def assumptions_of(
    request: AssessmentRequest,
    covariates: Covariates,
    drivers: Drivers,
    model: Model,
    long_run: LongRun,
    coefficients: Coefficients,
) -> list[str]:
    assert model.observation.constants
    drift, _, _ = model.observation.constants
    return [
        f"A typical firm has a 5Y spread of {drivers.typical_spread_bp:.0f} bp, by a regression on "
        f"{coefficients.sample.description}.",
        *_about_the_firm(request, covariates, drivers),
        *_about_its_classes(drivers),
        _about_the_market(drivers),
        *_about_the_quotes(request, drivers, model),
        _about_the_probabilities(covariates),
        _about_agencies(long_run),
        f"The model is dated {model.as_of}. For later prices it has a transparency of "
        f"{transparency_of(model):.2f} and a price drift of {drift:.0%}, so that its "
        "5Y spread follows the share as real ones do. That drift is no forecast.",
    ]


def _about_the_firm(
    request: AssessmentRequest, covariates: Covariates, drivers: Drivers
) -> list[str]:
    leverage, volatility, size = drivers.leverage, drivers.volatility, drivers.size
    owed = "the debt"
    if covariates.liabilities is not None:
        owed += f" and {OTHER_LIABILITIES_WEIGHT:.0%} of other liabilities"
    source = "as given" if request.price_volatility else "from the last year's weekly returns"
    return [
        f"Leverage, counting {owed}, is {leverage.value:.3g} times the equity's value, against a "
        f"typical {leverage.typical:.2f}. {_effect(leverage)}",
        f"The share's volatility is {volatility.value:.0%}, {source}, against a typical "
        f"{volatility.typical:.0%}. {_effect(volatility)}",
        "The firm's size is unknown, so the band is wider. Send `debt` and `market_cap` to use it."
        if size is None
        else f"The market cap is ${size.value / 1e6:,.0f} million, against a typical "
        f"${size.typical / 1e6:,.0f} million. {_effect(size)}",
    ]


def _effect(driver: Driver | ClassDriver) -> str:
    return f"It multiplies the spread by {driver.spread_factor:.2f}."


def _about_its_classes(drivers: Drivers) -> list[str]:
    classes = {
        "sector": drivers.sector,
        "region": drivers.region,
        "agency's rating": drivers.agency_rating,
    }
    return [
        f"The {name} is {driver.value.replace('_', ' ')}. {_effect(driver)}"
        for name, driver in classes.items()
        if driver
    ]


def _about_the_market(drivers: Drivers) -> str:
    index, level = drivers.credit_index, drivers.market_level
    further = f"The market level multiplies it by a further {level.value:.3g}." if level else ""
    if index:
        return (
            f"The credit index is {index.value:.4g} bp, against a typical {index.typical:.0f}. "
            f"{_effect(index)} {further}"
        ).rstrip()
    if level:
        return f"The market is taken to be {level.value:.3g} times as wide as in the fitted years."
    return (
        "The market is taken to be as wide as in the fitted years; `credit_index`, `market_level` "
        "or a quote corrects that."
    )


def _about_the_quotes(request: AssessmentRequest, drivers: Drivers, model: Model) -> list[str]:
    if not (request.quotes and drivers.quotes):
        return []
    if drivers.quotes.weight == 1:
        line = (
            f"The curve does not rest on that estimate: it is fitted to the quotes of "
            f"{model.as_of}, and moved on by any later prices."
        )
    else:
        line = (
            f"The quotes of {model.as_of} are moved on by the share's prices"
            f"{' and the index' if drivers.credit_index else ''}. They then have a weight of "
            f"{drivers.quotes.weight:.0%} in the 5Y spread, and that estimate has the rest."
        )
        if not request.balance_sheets:
            line += " The debt is taken to be unchanged since; `balance_sheets` can say otherwise."
    if any(quote.is_bond for quote in request.quotes):
        line += " Near a bond, the band is where a swap would trade: mostly lower."
    return [line]


def _about_the_probabilities(covariates: Covariates) -> str:
    fall = f"the share's fall from its high of the year ({-math.expm1(-covariates.drawdown):.0%})"
    if covariates.unseen_drawdown == 1:
        fall = "the volatility, as one price shows no fall in the share"
    elif covariates.unseen_drawdown:
        fall += ", with the volatility standing in for the months that have no prices"
    return (
        "Spreads are risk-neutral: they pay for bearing risk as well as for expected loss. The "
        "real-world probabilities are point in time, and their level is good to a factor of about "
        "3 from year to year. They are fitted to bankruptcy filings, from the firm's spread net of "
        f"the market, its leverage and {fall}."
    )


def _about_agencies(long_run: LongRun) -> str:
    rates = dict(zip(long_run.tenors, long_run.default_probability, strict=True))
    return (
        f"In the long run, {100 * rates[1]:g}% of the firms that S&P rated {long_run.rating} "
        f"defaulted within a year, and {100 * rates[5]:g}% within five. Agencies also count "
        "distressed exchanges and missed payments, and average over recessions."
    )
