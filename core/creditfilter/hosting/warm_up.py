"""Compiling, or loading from disk, the kernels ahead of the first request."""

import numpy as np

from creditfilter.assessment.family_kernels import price_members, solve_distances
from creditfilter.assessment.price_history import measure_look_backs
from creditfilter.curves.compute import compute_curve
from creditfilter.curves.hazards import compute_hazards
from creditfilter.curves.interpolation import fit_levels, interpolate
from creditfilter.curves.method import Method, MonteCarlo, QuadraticGrid, UniformGrid
from creditfilter.curves.requests import CurveRequest
from creditfilter.files.cells.packed import warm_up_columns
from creditfilter.instruments.legs import integrate_defaults, sum_legs
from creditfilter.losses.recursion import conditional_losses, tail_losses
from creditfilter.models.black_scholes import BlackScholes
from creditfilter.models.cev import CEV
from creditfilter.models.model import Firm, Model, UncertainValue
from creditfilter.models.observation import Observation
from creditfilter.models.returns import NO_RETURNS
from creditfilter.models.suspect_prices import may_be_suspect
from creditfilter.models.trajectory import Trajectory
from creditfilter.numerics.lagrange import cubic_weights

_BLACK_SCHOLES = BlackScholes(drift=0.0, volatility=0.1)
_CEV = CEV(drift=0.0, gamma=1.0, beta=-0.5)
_UNCERTAIN = UncertainValue(median=100.0, log_std=0.01)
_PRICES = [100.0, 98.0, 99.0, 95.0]


def warm_up_black_scholes() -> None:
    """The kernels of a Black-Scholes firm's default curve, its swaps and its assessment."""
    model = _price(_BLACK_SCHOLES, _UNCERTAIN, _PRICES)
    compute_hazards(model, NO_RETURNS, np.ones(1))
    # Called directly, since a valuation would load QuantLib into every worker.
    zeros, days = np.zeros(3), np.array([[0, 1, 1]])
    sum_legs(integrate_defaults(zeros, zeros), zeros, days, np.ones_like(days))
    fit_levels(np.ones((4, 3)), zeros, zeros, zeros, 1.0)
    interpolate(zeros, zeros, zeros, zeros, zeros.copy())
    warm_up_columns()
    may_be_suspect(zeros)
    none = np.zeros((0, 3), np.int64)
    values, swaps = np.zeros((1, 3, 1)), (zeros, days, days, none)
    solve_distances(values, np.zeros(1, np.bool_), *swaps, zeros, zeros, np.zeros(0))
    cubic_weights(np.arange(4.0), zeros)
    price_members(values, *swaps, none)
    measure_look_backs(days[0], zeros, np.zeros(0, np.int64))


def warm_up() -> None:
    """Price small requests that between them reach every kernel."""
    warm_up_black_scholes()
    sampled = MonteCarlo(paths=100, steps_per_year=2)
    _price(
        _BLACK_SCHOLES, _UNCERTAIN, _PRICES, Method(grid=QuadraticGrid(size=8), survival=sampled)
    )
    _price(_BLACK_SCHOLES, 100.0, _PRICES[:1], Method(survival=sampled))
    _price(_CEV, 100.0, _PRICES, Method(grid=UniformGrid(substeps=2)))
    _price(_CEV, 100.0, [100.0] * 30)
    # Called directly, since a book's losses would load SciPy into every worker.
    names, ones = np.ones((3, 1)), np.ones(1)
    tail_losses(names, ones, ones, 0.0, conditional_losses(names, ones, ones, 0.0, 2)[0])


def _price(
    firm: Firm, value: float | UncertainValue, prices: list[float], method: Method | None = None
) -> Model:
    observation = Observation(drift=0.0, loading=0.1, noise=0.1)
    model = Model(firm=firm, observation=observation, initial_value=value, barrier=90.0)
    trajectory = Trajectory(times=[0.02 * date for date in range(len(prices))], prices=prices)
    compute_curve(CurveRequest(model=model, trajectory=trajectory, tenors=[1.0], method=method))
    return model
