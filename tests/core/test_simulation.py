"""Simulated paths have the model's law."""

import math

import numpy as np
import pytest
from scipy.stats import binomtest, kstest, norm

from creditfilter import SimulationRequest, simulate
from tests.core.oracles.black_scholes import log_first_passage_survival
from tests.core.pricing import BLACK_SCHOLES, case_request, price

AS_FORMULAS = {"type": "custom", "drift": "0.03 * v", "diffusion": "0.05 * v"}


def paths(count, times, **changes):
    model = case_request(**changes)["model"]
    return [simulate(SimulationRequest(model=model, times=times, seed=n)) for n in range(count)]


@pytest.mark.parametrize("firm", [BLACK_SCHOLES, AS_FORMULAS], ids=lambda firm: firm["type"])
def test_the_firm_and_its_price_share_one_shock(firm):
    (path,) = paths(1, (np.arange(4001) / 1000).tolist(), firm=firm, barrier=1)
    own = (np.diff(np.log(path.values)) - (0.03 - 0.05**2 / 2) / 1000) / 0.05
    returns = np.diff(np.log(path.trajectory.prices)) - (0.03 - 0.0125 / 2) / 1000
    noise = (returns - 0.05 * own) / 0.1
    for shocks in (own, noise):
        assert kstest(shocks, norm(0, math.sqrt(1e-3)).cdf).pvalue > 0.01
    assert abs(np.corrcoef(own, noise)[0, 1]) < 3 / math.sqrt(4000)


def test_defaults_are_as_frequent_as_the_first_passage_formula_says():
    defaults = sum(path.default_time is not None for path in paths(3000, [0, 0.01], barrier=86))
    survival = np.exp(log_first_passage_survival(BLACK_SCHOLES, math.log(86.3 / 86), [0.01])).item()
    assert binomtest(defaults, 3000, 1 - survival).pvalue > 0.01


def test_the_filters_bands_hold_the_simulated_value_as_often_as_they_say():
    changes = {"barrier": 83, "observation": {"noise": 0.04}}
    live = [path for path in paths(600, [0, 0.1, 0.2, 0.5], **changes) if not path.default_time]
    bands = [price(case_request(trajectory=path.trajectory, **changes)).posterior for path in live]
    for level in ("0.05", "0.5", "0.95"):
        below = sum(p.values[-1] < b.quantiles[level] for p, b in zip(live, bands, strict=True))
        assert binomtest(below, len(live), float(level)).pvalue > 0.01
