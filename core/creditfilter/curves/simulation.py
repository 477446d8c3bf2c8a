"""Paths of the firm's value and its price."""

import math

import numpy as np

from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.curves.requests import SimulationRequest
from creditfilter.curves.results import Simulation
from creditfilter.errors import InvalidInputError
from creditfilter.filtering.schedule import price_coefficients
from creditfilter.grids.coordinate import Fault
from creditfilter.models.dating import since_model_date
from creditfilter.models.formula import parse_formula
from creditfilter.models.model import Model
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Floats

# The longest step, in years. It also bounds the error of the default time.
_LONGEST_STEP = 1 / 1000


def simulation_work(request: SimulationRequest) -> float:
    times, firm = since_model_date(request.model, request).sorted_years()[0], request.model.firm
    per_step = 200 if firm.log_coefficients else 2000 + 500 * firm.evaluation_work
    return float(1e5 + (times.size + times[-1] / _LONGEST_STEP) * per_step)


def simulate(request: SimulationRequest, *, max_work: float = DEFAULT_MAX_WORK) -> Simulation:
    """One path of (V, S): exact for Black-Scholes with constant coefficients, and otherwise by
    Euler steps of at most a thousandth of a year. Default between two steps is drawn from the
    Brownian bridge. A clock starts after the last price, so it plays no part."""
    request = since_model_date(request.model, request)
    Budget(max_work).spend(simulation_work(request), "times", "simulate a shorter period")
    model, times = request.model, request.sorted_years()[0]
    observed = np.append(0, np.ceil(np.diff(times) / _LONGEST_STEP).astype(int).cumsum())
    edges = np.interp(np.arange(observed[-1] + 1), observed, times)
    durations = np.diff(edges)
    middles = edges[:-1] + 0.5 * durations

    generator = np.random.default_rng(request.seed)
    start = _draw_initial_value(model, generator)
    firm_shocks, noise_shocks = (
        np.sqrt(durations)[:, None] * generator.standard_normal((durations.size, 2))
    ).T
    with np.errstate(all="ignore"):
        values, volatilities = _firm_path(model, start, middles, durations, firm_shocks)
        heights = np.log(values / model.barrier).clip(0)
        crossing = np.exp(-2 * heights[:-1] * heights[1:] / (volatilities**2 * durations))
        loading, noise = price_coefficients(model.observation, middles)
        drift = parse_formula(model.observation.drift)(0.0, values[:-1]) - 0.5 * (
            loading**2 + noise**2
        )
        returns = drift * durations + loading * firm_shocks + noise * noise_shocks
        prices = (request.initial_price or model.prior[0]) * np.exp(
            np.append(0.0, returns.cumsum())[observed]
        )
    if not (np.isfinite(values).all() and np.isfinite(prices).all() and prices.all()):
        raise InvalidInputError(
            "model",
            "the simulated value or price overflows, or observation.drift is not finite along the "
            "path; use smaller drifts and volatilities, or a shorter period",
        )
    crossed = np.flatnonzero(generator.random(durations.size) < crossing)
    default_time = (
        0.0 if start <= model.barrier else float(middles[crossed[0]]) if crossed.size else None
    )
    dates = request.dates and sorted(request.dates)
    return Simulation(
        times=times.tolist(),
        values=values[observed].tolist(),
        trajectory=Trajectory(
            times=None if dates else times.tolist(), dates=dates, prices=prices.tolist()
        ),
        default_time=default_time,
    )


def _draw_initial_value(model: Model, generator: np.random.Generator) -> float:
    law = model.initial_law
    if law.survived and not law.is_known:
        return model.barrier * math.exp(law.survivor_quantiles(generator.random(1)).item())
    return model.prior[0] * math.exp(law.std * generator.standard_normal())


def _firm_path(
    model: Model, start: float, middles: Floats, durations: Floats, shocks: Floats
) -> tuple[Floats, Floats]:
    """The values at every step's ends, and the volatility σ/v during it."""
    if logs := model.firm.log_coefficients:
        growth = np.append(0.0, (logs[0] * durations + logs[1] * shocks).cumsum())
        return start * np.exp(growth), np.full(durations.size, logs[1])
    values, volatilities = np.zeros(durations.size + 1), np.ones(durations.size)
    values[0] = start
    for k, (time, duration, shock) in enumerate(
        zip(middles.tolist(), durations.tolist(), shocks.tolist(), strict=True)
    ):
        drift, sigma = (each.item() for each in model.firm.coefficients(time, values[k : k + 1]))
        for field, usable in (("drift", math.isfinite(drift)), ("diffusion", 0 < sigma < math.inf)):
            if not usable:
                raise Fault(
                    f"firm.{field}" if model.firm.uses_formulas else "firm",
                    f"the path reaches v = {values[k]:.5g} at t = {time:.4g}, where the drift is "
                    f"{drift:g} and the diffusion {sigma:g}; "
                    "keep both finite and the diffusion above 0",
                ).error()
        volatilities[k] = sigma / values[k]
        values[k + 1] = max(values[k] + drift * duration + sigma * shock, 0.0)
        if values[k + 1] == 0:
            break
    return values, volatilities
