"""A firm's spreads, default probabilities and rating, from its prices and balance sheet."""

import functools
from typing import Any

import creditfilter
from creditfilter import Assessment, AssessmentRequest, Coefficients
from creditfilter.hosting import estimate_assessment_work
from creditfilter_service.operations.operation import operation
from creditfilter_service.problems import invalid
from creditfilter_service.settings import Settings
from creditfilter_service.workers.context import Context

# Made up: a share that loses a fifth in a year, seen every other Friday.
_DAYS = """2024-01-05 2024-01-19 2024-02-02 2024-02-16 2024-03-01 2024-03-15 2024-03-28 2024-04-12
2024-04-26 2024-05-10 2024-05-24 2024-06-07 2024-06-21 2024-07-05 2024-07-19 2024-08-02 2024-08-16
2024-08-30 2024-09-13 2024-09-27 2024-10-11 2024-10-25 2024-11-08 2024-11-22 2024-12-06
2024-12-20"""
_PRICES = """52.1 54.6 50.8 53.9 56.2 51.7 49.3 52.8 50.1 46.4 48.9 45.2 47.6 50.3 46.8 42.5 45.1
47.9 44.3 46.2 43.0 39.8 42.7 44.9 41.1 41.6"""
_TRAJECTORY: dict[str, list[Any]] = {
    "dates": _DAYS.split(),
    "prices": [float(price) for price in _PRICES.split()],
}
_FIRM = {"trajectory": _TRAJECTORY, "debt": 6.5e9, "market_cap": 1.2e10, "liabilities": 1.1e10}
# The docs page prints one number a line, and its first example should fit on a screen.
_SHORT = _FIRM | {
    "trajectory": {name: values[-3:] for name, values in _TRAJECTORY.items()},
    "price_volatility": 0.35,
}
_QUOTES = [
    {"maturity": "1Y", "par_spread_bp": 45},
    {"maturity": "5Y", "quoted_spread_bp": 140, "coupon_bp": 100},
    {"maturity": "10Y", "upfront": 0.062, "coupon_bp": 100},
]

_load_coefficients = functools.lru_cache(maxsize=8)(creditfilter.load_coefficients)


def coefficients_of(settings: Settings) -> Coefficients:
    return _load_coefficients(settings.coefficients_file)


@operation(
    "/v1/assessments",
    tag="Assessments",
    examples={
        "From three prices, a volatility and a balance sheet": _SHORT,
        "From a year of prices, which give the volatility": _FIRM,
        "With its sector, region and rating, and the credit index": _FIRM
        | {
            "sector": "industrials",
            "region": "north_america",
            "agency_rating": "Baa3",
            "credit_index": {"dates": ["2024-12-20"], "spreads_bp": [82]},
        },
        "With debt per share, and the history": {
            "trajectory": _TRAJECTORY,
            "debt_per_share": 22.5,
            "maturities": ["1Y", "5Y"],
            "history": True,
        },
        "Fitted to quotes that are twelve weeks old": _FIRM
        | {"quotes": _QUOTES, "quotes_date": "2024-09-27"},
        "Fitted to a bond, with the credit curve": _FIRM
        | {
            "quotes": [{"maturity": "2030-03-15", "coupon_bp": 525, "price": 96.5}],
            "discount": {"rate": 0.043},
            "include_curve": True,
        },
    },
)
def assessment(request: AssessmentRequest, context: Context) -> Assessment:
    """Assess a firm from its share prices and balance sheet.

    Gives a CDS curve with an 80% prediction interval for the market's quote, point-in-time and
    long-run PDs, an implied rating, and a dated structural model to send to other routes. The
    spreads' level comes from a regression on market quotes. The structural model gives the curve's
    shape, and its filter gives the update from later prices and the share hedge.

    With `quotes` of swaps or bonds, the model is fitted to reprice them exactly. Older quotes are
    updated from the share prices and the credit index, and lose weight to the regression's
    estimate.
    """
    dates, most = len(request.trajectory.prices), context.settings.max_history_spreads
    # Each spread comes with the two bounds of its prediction interval.
    if request.history and 3 * dates * len(request.maturities) > most:
        raise invalid(
            "maturities",
            f"{dates:,} dates by {len(request.maturities):,} maturities, with their prediction "
            f"intervals, is more than {most:,} spreads; ask for fewer maturities or dates at a "
            "time",
        )
    context.expect_work(estimate_assessment_work(request))
    return creditfilter.assess(
        request,
        store=context.store,
        max_work=context.max_work,
        coefficients=coefficients_of(context.settings),
    )
