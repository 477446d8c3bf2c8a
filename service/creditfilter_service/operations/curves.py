"""Spread curves: given the prices, given the firm's value, and at every past date."""

import io

from pydantic_core import to_json

import creditfilter
from creditfilter import Curve, CurveRequest, FullInformationCurve, FullInformationRequest, History
from creditfilter.hosting import estimate_work, since_model_date
from creditfilter_service.operations.examples import BLACK_SCHOLES, CEV, CURVE, DATES, MODEL, PRICES
from creditfilter_service.operations.operation import operation
from creditfilter_service.problems import invalid
from creditfilter_service.workers.context import Context

# The docs page prints one number a line, and its first example should fit on a screen.
_SHORT = {
    "model": MODEL,
    "trajectory": {"times": [0, 0.25, 0.5], "prices": [86.3, 83.9, 79.5]},
    "tenors": [1, 5],
}
_MEAN_REVERTING = {"type": "custom", "drift": "0.5 * (90 - v)", "diffusion": "0.08 * v"}


@operation(
    "/v1/curves",
    tag="Curves",
    examples={
        "A Black-Scholes firm": _SHORT,
        "The same by the paper's method": _SHORT | {"method": "paper"},
        "A CEV firm, with calendar dates": {
            "model": MODEL | {"firm": CEV},
            "trajectory": {"dates": DATES, "prices": PRICES},
        },
        "A firm given by formulas": CURVE | {"model": MODEL | {"firm": _MEAN_REVERTING}},
    },
)
def curve(request: CurveRequest, context: Context) -> Curve:
    """Compute a credit curve from a structural model and share prices.

    Filters the unobserved asset value from the prices, then averages the first-passage survival
    probability over that posterior. Every spread comes with its numerical error. Send `"method":
    "paper"` for Callegaro and Sagna's optimal quantization and Monte Carlo, in place of the faster
    default.
    """
    context.expect_work(estimate_work(request))
    return creditfilter.compute_curve(request, store=context.store, max_work=context.max_work)


@operation(
    "/v1/curves/full-information",
    tag="Curves",
    examples={
        "A Black-Scholes firm": {"firm": BLACK_SCHOLES, "barrier": 76, "value": 86.3},
        "A CEV firm": {"firm": CEV, "barrier": 76, "value": 86.3, "tenors": [0.5, 1, 5]},
    },
)
def full_information_curve(
    request: FullInformationRequest, context: Context
) -> FullInformationCurve:
    """Compute the credit curve of a firm whose asset value is known.

    This is the classical first-passage model, with full information. Its spreads fall to 0 at short
    tenors. Send `"method": "paper"` for the paper's Monte Carlo, in place of the closed form or the
    PDE.
    """
    context.expect_work(estimate_work(request))
    return creditfilter.compute_full_information_curve(
        request, store=context.store, max_work=context.max_work
    )


def _write_history(history: History) -> bytes:
    """Rows are freed as they are written, so that millions of spreads are not held three times."""
    tables = {"spread_bp": history.spread_bp, "spread_error_bp": history.spread_error_bp}
    text = io.BytesIO()
    text.write(to_json(history, exclude=set(tables)).removesuffix(b"}"))
    for name, rows in tables.items():
        text.write(b',"%b":[' % name.encode())
        rows.reverse()
        while rows:
            text.write(to_json(rows.pop()) + (b"," if rows else b"]"))
    text.write(b"}")
    return text.getvalue()


@operation(
    "/v1/curves/history",
    tag="Curves",
    examples={"A Black-Scholes firm": CURVE},
    write=_write_history,
)
def curve_history(request: CurveRequest, context: Context) -> History:
    """Compute the spreads and the posterior at every date of a price history.

    Each date uses only the prices up to it, as a curve request that ended on that date would. It
    takes the same `method`, including `"paper"`.
    """
    dates = len(since_model_date(request.model, request.trajectory).prices)
    most = context.settings.max_history_spreads
    if dates * len(request.tenors) > most:
        raise invalid(
            "tenors",
            f"{dates:,} dates by {len(request.tenors):,} tenors is more than {most:,} spreads; "
            "ask for fewer tenors at a time",
        )
    context.expect_work(estimate_work(request, history=True))
    return creditfilter.compute_history(request, store=context.store, max_work=context.max_work)
