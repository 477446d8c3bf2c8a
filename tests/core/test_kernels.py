"""The elementary functions, and what compilation promises."""

import math
import re
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy.special import erfcx

from creditfilter.numerics.elementary import fast_exp, mills_ratio, one_minus_exp, short_exp
from creditfilter.numerics.normals import draw_normals, new_stream
from creditfilter.numerics.vectors import WIDTH, load, store


@pytest.mark.parametrize(
    ("function", "reference", "points", "tolerance"),
    [
        (fast_exp, np.exp, np.linspace(-700, 690, 8000), 2e-13),
        (short_exp, np.exp, np.linspace(-700, 690, 8000), 3e-9),
        (one_minus_exp, lambda x: -np.expm1(-x), np.geomspace(1e-300, 800, 8000), 2e-12),
        (
            mills_ratio,
            lambda x: math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2)),
            np.append(0, np.geomspace(1e-3, 1e6, 7999)),
            1e-13,
        ),
    ],
    ids=["exp", "short_exp", "one_minus_exp", "mills_ratio"],
)
def test_a_function_on_vectors_is_accurate_and_stays_in_vector_registers(
    function, reference, points, tolerance
):
    @numba.njit
    def apply(values):
        for i in range(0, values.size, WIDTH):
            store(values, i, function(load(values, i)))
        return values

    assert apply(points.copy()) == pytest.approx(reference(points), rel=tolerance, abs=0)
    code = apply.inspect_llvm(apply.signatures[0])
    assert re.search(f"fmul [a-z ]*<{WIDTH} x double>", code)
    assert "@llvm.exp" not in code


def test_the_inlined_normal_draws_are_numpys():
    draw = numba.njit(lambda stream, out, count: draw_normals(stream, out, count))
    stream, draws = new_stream(7), np.empty((100, 1001))
    for row in draws:
        draw(stream, row, row.size)
    right = np.random.Generator(np.random.SFC64(7)).standard_normal(draws.shape)
    assert (abs(right) > 3.66).sum() > 10  # the tail has a rule of its own
    np.testing.assert_allclose(draws, right, rtol=1e-15)


AFTER_WARM_UP = """
from numba.core.dispatcher import Dispatcher
import gc
from creditfilter import *
from creditfilter.hosting.warm_up import warm_up, warm_up_black_scholes
from tests.core.random_firms import random_request
from tests.support.requests import reference_case

def signatures():
    kernels = [each for each in gc.get_objects() if isinstance(each, Dispatcher)]
    return {(each.__name__, str(kinds)) for each in kernels for kinds in each.signatures}

warm_up_black_scholes()
first = signatures()
prices = read_prices("examples/prices.csv")
assess(AssessmentRequest(trajectory=prices, market_cap=2e9, debt=3e9))
for seed in (0, 1, 4):
    compute_curve(CurveRequest(**random_request(seed)))
assert signatures() == first, signatures() - first

warm_up()
before = signatures()
sampled = {"survival": {"type": "monte_carlo", "paths": 100, "steps_per_year": 1}}
compute_curve(CurveRequest(**reference_case("paper-cev-falling")["request"]))
for seed in (0, 3, 11, 25):
    request = random_request(seed)
    for method in (None, {"grid": {"size": 9}}, sampled):
        compute_curve(CurveRequest(**request, method=method))
    compute_history(CurveRequest(**request))
    build_grids(GridsRequest(model=request["model"], times=[0, 0.1]))
    compute_full_information_curve(
        FullInformationRequest(firm=request["model"]["firm"], value=2 * request["model"]["barrier"],
                               barrier=request["model"]["barrier"], method=sampled)
    )
print(len(before), signatures() - before)
"""


def test_nothing_compiles_after_the_warm_up(pytestconfig):
    command = [sys.executable, "-c", AFTER_WARM_UP]
    loaded, new = subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True).split(
        " ", 1
    )
    assert int(loaded) > 20
    assert new == "set()\n"
