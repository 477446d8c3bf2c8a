"""How an assessment was reached, in plain words."""

import math

from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import LEAST_LEVERAGE, OTHER_LIABILITIES_WEIGHT, Covariates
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
    role = "is fitted to the quotes" if request.quotes else "gives the curve's shape"
    return [
        f"The spread's level is estimated by a regression on {coefficients.sample.description}, in "
        f"which a typical firm has a 5Y spread of {drivers.typical_spread_bp:.0f} bp.",
        *_about_the_firm(request, covariates, drivers),
        *_about_its_classes(drivers),
        _about_the_market(drivers),
        *_about_the_quotes(request, drivers, model),
        _about_the_probabilities(covariates),
        _about_agencies(long_run),
        f"The structural model, dated {model.as_of}, {role}, and its filter updates the curve "
        "from later prices. Its transparency (the equity-asset correlation) is "
        f"{transparency_of(model):.2f} and its share price drift is {drift:.0%}. Both are chosen "
        "to make the 5Y spread follow the share as market spreads do: the drift is not a forecast.",
    ]


def _about_the_firm(
    request: AssessmentRequest, covariates: Covariates, drivers: Drivers
) -> list[str]:
    leverage, volatility, size = drivers.leverage, drivers.volatility, drivers.size
    owed = "the debt"
    if covariates.liabilities is not None:
        owed += f" plus {OTHER_LIABILITIES_WEIGHT:.0%} of other liabilities"
    source = "as given" if request.price_volatility else "from the last year's weekly returns"
    return [
        f"Leverage ({owed}, divided by the equity's value, plus {LEAST_LEVERAGE:g}) is "
        f"{leverage.value:.3g}, against a typical {leverage.typical:.2f}. {_effect(leverage)}",
        f"The share's volatility is {volatility.value:.0%}, {source}, against a typical "
        f"{volatility.typical:.0%}. {_effect(volatility)}",
        "The firm's size is unknown, so the prediction interval is wider. Send `debt` and "
        "`market_cap` to narrow it."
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
        return (
            f"Market spreads are taken to be {level.value:.3g} times as wide as in the years that "
            "the regression was fitted to."
        )
    return (
        "Market spreads are taken to be as wide as in the years that the regression was fitted "
        "to. Give `credit_index`, `market_level` or a quote to use the current level."
    )


def _about_the_quotes(request: AssessmentRequest, drivers: Drivers, model: Model) -> list[str]:
    if not (request.quotes and drivers.quotes):
        return []
    if drivers.quotes.weight == 1:
        line = (
            "The credit curve does not use the regression's estimate: it is fitted to the quotes "
            f"of {model.as_of}, and the filter updates it from any later prices."
        )
    else:
        line = (
            f"The quotes of {model.as_of} are updated from the later share "
            f"prices{' and the index' if drivers.credit_index else ''}. They then have a weight "
            f"of {drivers.quotes.weight:.0%} in the 5Y spread, and the regression's estimate has "
            "the rest."
        )
        if not request.balance_sheets:
            line += (
                " The debt is taken to be unchanged since the quotes; give `balance_sheets` if it "
                "has changed."
            )
    if any(quote.is_bond for quote in request.quotes):
        line += (
            " Near a bond's maturity, the prediction interval is that of a CDS quote, which is "
            "usually below the bond-implied spread."
        )
    return [line]


def _about_the_probabilities(covariates: Covariates) -> str:
    fall = f"the share's fall from its one-year high ({-math.expm1(-covariates.drawdown):.0%})"
    if covariates.unseen_drawdown == 1:
        fall = "the volatility, since a single price cannot show a fall in the share"
    elif covariates.unseen_drawdown:
        fall += ", with the volatility standing in for the months that have no prices"
    return (
        "Spreads are risk-neutral: they pay for bearing risk as well as for expected loss. The "
        "point-in-time PD is under the physical measure, and in any one year its level can be off "
        "by a factor of about 3. The one-year PD comes from a regression of bankruptcy filings on "
        f"the firm's spread net of the market, its leverage and {fall}."
    )


def _about_agencies(long_run: LongRun) -> str:
    rates = dict(zip(long_run.tenors, long_run.default_probability, strict=True))
    return (
        f"The long-run PD is S&P's historical average: {100 * rates[1]:g}% of the firms that it "
        f"rated {long_run.rating} defaulted within a year, and {100 * rates[5]:g}% within five. "
        "Unlike the point-in-time PD, it counts distressed exchanges and missed payments, and "
        "averages over recessions."
    )
