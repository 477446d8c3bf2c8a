"""How an assessment was reached, in plain words."""

import math

from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import OTHER_LIABILITIES_WEIGHT, Covariates
from creditfilter.assessment.published_rates import PUBLISHED_RATES
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import Driver, Drivers, Rating
from creditfilter.models.model import Model
from creditfilter.models.parameters import transparency_of


def assumptions_of(
    request: AssessmentRequest,
    covariates: Covariates,
    drivers: Drivers,
    model: Model,
    rating: Rating,
    coefficients: Coefficients,
) -> list[str]:
    assert model.observation.constants
    drift, _, _ = model.observation.constants
    return [
        *_about_the_firm(request, covariates, drivers),
        f"A firm that is typical in all of these has a 5Y spread of "
        f"{drivers.typical_spread_bp:.0f} bp, by a fit to {coefficients.sample.description}.",
        _about_the_level(request, model),
        "Spreads are risk-neutral: they pay for bearing risk as well as for expected loss. The "
        "real-world probabilities are fitted apart, to bankruptcy filings within a year, from the "
        "leverage, the volatility and the share's fall from its high of the year "
        f"({-math.expm1(-covariates.drawdown):.0%}).",
        _about_agencies(rating),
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


def _effect(driver: Driver) -> str:
    return f"It multiplies the spread by {driver.spread_factor:.2f}."


def _about_agencies(rating: Rating) -> str:
    caution = (
        "Take those probabilities as a floor: agencies also count distressed exchanges and missed "
        "payments, and average over recessions."
    )
    if rating not in PUBLISHED_RATES:
        return caution
    first_year, *_, five_years = PUBLISHED_RATES[rating]
    return (
        f"{caution} Of the firms that S&P rated {rating} in 1981–2020, {first_year:g}% defaulted "
        f"within a year and {five_years:g}% within five."
    )


def _about_the_level(request: AssessmentRequest, model: Model) -> str:
    if request.quotes:
        return (
            f"The curve does not rest on that estimate: it is fitted to the quotes at "
            f"{model.as_of}, and moved on by any later prices. The rating is from its 5Y spread."
            + any(quote.is_bond for quote in request.quotes)
            * " Near a bond, the band is where a swap would trade: mostly lower."
        )
    if request.market_level != 1:
        return (
            f"Today's market is taken to be {request.market_level:.3g} times as wide as in the "
            "fitted years. The rating is from the 5Y spread before that factor."
        )
    return (
        "Today's market is taken to be as wide as in the fitted years; `market_level` or a quote "
        "corrects that. The rating is from the 5Y spread."
    )
