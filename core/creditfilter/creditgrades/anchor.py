"""From a firm's value at the last date back to the model's value at the first.

For a Black-Scholes firm, given the prices S, the distance to default x = log(V / a) moves as

    x(t) = x(0) + elasticity · log(S(t) / S(0)) + trend · t + an unseen Brownian motion.

Running that backwards is not enough, for two reasons. A price that has risen manyfold puts x(0)
below the barrier. And having survived is good news, which lifts the posterior above the plain
path. So the start is kept clear of the barrier by tilting the trend, through the price's drift
(which has no part in the future), and the path's end is solved for with the filter itself.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from creditfilter.curves.compute import compute_curve
from creditfilter.curves.requests import CurveRequest
from creditfilter.models.model import Model
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Floats
from creditfilter.store import DictStore, Store

# The plain path keeps at least this share of today's distance at every past date.
_CLEARANCE = 0.25
_MOST_DISTANCE = 25.0
_MOST_TILT = 50.0
# An end this many deviations below the barrier is about as unlikely as a model may make survival.
_LOWEST_END = 3.5
_TOLERANCE = 1e-4


class Anchored(NamedTuple):
    model: Model
    last_value: float
    """The median that it reaches at the last date."""
    spread_bp: float
    """Its 5Y spread there, with no recovery."""


def anchor(
    today: Model,
    times: Floats,
    log_prices: Floats,
    suspects: list[int],
    store: Store | None,
    max_work: float,
) -> Anchored:
    """The model whose median at the last date is `today.initial_value`.

    `today` is Black-Scholes with constant coefficients. Prices at `suspects` need not be cleared.
    """
    from scipy.optimize import brentq  # Slow to import, and a curve does not need it.

    span, barrier = float(times[-1]), today.barrier
    trajectory = Trajectory(times=times.tolist(), prices=np.exp(log_prices).tolist())
    store = DictStore() if store is None else store

    @functools.cache
    def priced(model: Model) -> Anchored:
        request = CurveRequest(model=model, trajectory=trajectory, tenors=[5.0])
        curve = compute_curve(request, store=store, max_work=max_work)
        (spread,) = curve.spread_bp
        median = curve.posterior.quantiles["0.5"] if span else today.prior[0]
        return Anchored(model, median, math.inf if spread is None else spread)

    if span == 0:
        return priced(today)
    assert today.firm.log_coefficients and today.observation.constants
    log_drift, volatility = today.firm.log_coefficients
    price_drift, loading, noise = today.observation.constants
    variance = loading**2 + noise**2
    elasticity = volatility * loading / variance
    trend = log_drift - elasticity * (price_drift - variance / 2)
    deviation = volatility * noise * math.sqrt(span / variance)
    target = math.log(today.prior[0] / barrier)

    from_prices = elasticity * (log_prices - log_prices[-1])
    steepest = (from_prices[:-1] + (1 - _CLEARANCE) * target) / (span - times[:-1])
    steepest[[index for index in suspects if 0 < index < steepest.size]] = np.inf
    lowest_start = target + from_prices[0] - steepest.min() * span
    lowest_start = max(lowest_start, _CLEARANCE * target)

    def ending_at(end: float) -> Model:
        plain_start = end + from_prices[0] - trend * span
        start = min(max(plain_start, lowest_start), _MOST_DISTANCE)
        tilt = (start - plain_start) / (elasticity * span) if elasticity else 0.0
        drift = price_drift + float(np.clip(tilt, -_MOST_TILT, _MOST_TILT))
        return Model(
            firm=today.firm,
            observation=today.observation.model_copy(update={"drift": drift}),
            initial_value=barrier * math.exp(start),
            barrier=barrier,
        )

    def excess(end: float) -> float:
        return math.log(priced(ending_at(end)).last_value / barrier) - target

    end, lowest_end = target, -_LOWEST_END * deviation
    if excess(end) > _TOLERANCE * target:
        # Each try steps further down, so the costly ends far below the barrier come last.
        step = 2 * excess(end)
        while end > lowest_end and excess(end) > 0:
            above, end, step = end, max(end - step, lowest_end), 3 * step
        if excess(end) <= 0:
            end = brentq(excess, end, above, xtol=_TOLERANCE * target)
    return priced(ending_at(end))
