"""Short ways to price a request written as a dictionary."""

import numpy as np

from creditfilter import (
    CurveRequest,
    FullInformationRequest,
    compute_curve,
    compute_full_information_curve,
)
from tests.support.requests import reference_case

BLACK_SCHOLES = {"type": "black_scholes", "drift": 0.03, "volatility": 0.05}
CEV = {"type": "cev", "drift": 0.03, "gamma": 744.7, "beta": -2}


def price(request, **options):
    return compute_curve(CurveRequest(**request), **options)


def price_known(firm, value=86.3, barrier=76, **fields):
    request = FullInformationRequest(firm=firm, value=value, barrier=barrier, **fields)
    return compute_full_information_curve(request)


def case_request(name="paper-bs-falling", *, observation=None, **changes):
    """A reference case's request, with fields of it, its model or its observation replaced."""
    request = reference_case(name)["request"]
    request["model"]["observation"] |= observation or {}
    for field, value in changes.items():
        (request["model"] if field in request["model"] else request)[field] = value
    return request


def share_of_error_bar(curve, right_bp):
    """The worst true error, over the 3 × `spread_error_bp` + 0.1 bp that is promised."""
    spread, bar = np.array([curve.spread_bp, curve.spread_error_bp], dtype=float)
    return float(np.max(np.abs(spread - right_bp) / (3 * bar + 0.1)))


def survivor(centre, width, drift=-0.1, volatility=0.25):
    """A Black-Scholes model with the `survived` law, in units of the firm's volatility."""
    growth = volatility * (drift + volatility / 2)
    law = {"median": float(np.exp(volatility * centre)), "log_std": volatility * width}
    return {
        "firm": {"type": "black_scholes", "drift": growth, "volatility": volatility},
        "observation": {"drift": 0.03, "loading": 0.12, "noise": 0.3},
        "initial_value": law | {"survived": True},
        "barrier": 1.0,
    }
