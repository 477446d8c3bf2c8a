"""The estimated 5Y spread, as a typical firm's times a factor for each thing that is known."""

from typing import Any

from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import Estimate, estimated_spread_bp, spread_regression
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import Drivers


def drivers_of(
    request: AssessmentRequest,
    covariates: Covariates,
    coefficients: Coefficients,
    quoted: Estimate | None,
) -> Drivers:
    """From the typical firm to this one, learning one thing at a time."""
    sample, index = coefficients.sample, coefficients.credit_index
    firm = covariates._replace(sector=None, region=None, agency_notch=None, credit_index=None)
    firm = firm._replace(
        leverage=spread_regression(firm, coefficients).typical_leverage,
        volatility=sample.typical_volatility,
        size=covariates.size and sample.typical_size,
    )
    spread = estimated_spread_bp(firm, coefficients)
    drivers: dict[str, Any] = {"typical_spread_bp": spread, "size": None}
    # A bank's leverage is set against that of other banks.
    leverage = spread_regression(covariates, coefficients).typical_leverage
    for name, known, shown in (
        ("sector", {"sector": covariates.sector, "leverage": leverage}, {}),
        ("leverage", {"leverage": covariates.leverage}, {"typical": leverage}),
        ("volatility", {"volatility": covariates.volatility}, {"typical": firm.volatility}),
        ("size", {"size": covariates.size}, {"typical": firm.size}),
        ("region", {"region": covariates.region}, {}),
        ("agency_rating", {"agency_notch": covariates.agency_notch}, {}),
        (
            "credit_index",
            {"credit_index": index and covariates.credit_index},
            {"typical": index and index.typical_bp},
        ),
    ):
        if None in known.values():
            continue
        firm, before = firm._replace(**known), spread
        spread = estimated_spread_bp(firm, coefficients)
        value = request.agency_rating if name == "agency_rating" else known[name]
        drivers[name] = {"value": value, "spread_factor": spread / before, **shown}
    if (level := request.market_level) != 1:
        drivers["market_level"] = {"value": level, "typical": 1.0, "spread_factor": level}
    if quoted:
        factor = quoted.spread_bp / (level * spread)
        drivers["quotes"] = {"weight": quoted.quote_weight, "spread_factor": factor}
    return Drivers(**drivers)
