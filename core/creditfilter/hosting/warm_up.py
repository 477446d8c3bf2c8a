"""Compiling, or loading from disk, every kernel ahead of the first request."""

import numpy as np

from creditfilter.curves.compute import compute_curve
from creditfilter.curves.hazards import compute_hazards
from creditfilter.curves.method import Method, MonteCarlo, QuadraticGrid, UniformGrid
from creditfilter.curves.requests import CurveRequest
from creditfilter.models.black_scholes import BlackScholes
from creditfilter.models.cev import CEV
from creditfilter.models.model import Model, UncertainValue
from creditfilter.models.observation import Observation
from creditfilter.models.returns import NO_RETURNS
from creditfilter.models.trajectory import Trajectory


def warm_up() -> None:
    """Price small requests that between them reach every kernel."""
    trajectory = Trajectory(times=np.linspace(0, 0.3, 4).tolist(), prices=[100.0, 98.0, 99.0, 95.0])
    observation = Observation(drift=0.0, loading=0.1, noise=0.1)
    black_scholes = BlackScholes(drift=0.0, volatility=0.1)
    sampled = MonteCarlo(paths=100, steps_per_year=2)
    cev = CEV(drift=0.0, gamma=1.0, beta=-0.5)
    for firm, value, method in (
        (black_scholes, UncertainValue(median=100.0, log_std=0.01), Method(survival=sampled)),
        (black_scholes, 100.0, Method(grid=QuadraticGrid(size=8))),
        (cev, 100.0, Method(grid=UniformGrid(substeps=2))),
    ):
        model = Model(firm=firm, observation=observation, initial_value=value, barrier=90.0)
        compute_curve(CurveRequest(model=model, trajectory=trajectory, tenors=[1.0], method=method))
        compute_hazards(model, NO_RETURNS, np.ones(1))
