"""The paper's grids and Monte Carlo, against NumPy. Each first checks that the two agree."""

import numpy as np

from benchmarks import numpy_method
from benchmarks.curves import BLACK_SCHOLES
from benchmarks.timing import Timing, seconds_of, side_by_side
from benchmarks.trajectories import near_its_prices
from creditfilter import CurveRequest, GridsRequest, Model, MonteCarlo, build_grids, compute_curve
from creditfilter.survival.monte_carlo import monte_carlo_table
from tests.support.requests import reference_case

POINTS = 60
_QUADRATIC = {"grid": {"type": "quadratic", "size": POINTS}}


def quadratic_grids() -> Timing:
    """A whole curve with nothing stored. Ours includes its error estimate, and NumPy's has none."""
    request = reference_case(BLACK_SCHOLES)["request"] | {"method": _QUADRATIC}
    random = np.random.default_rng(1)

    def by_numpy(each: dict) -> np.ndarray:
        return numpy_method.black_scholes_spreads(each, *numpy_method.filtered_grid(each, POINTS))

    def ours() -> float:
        pending = [CurveRequest(**each) for each in near_its_prices(request, 10, random)]
        return seconds_of(lambda: compute_curve(pending.pop()), len(pending))

    def theirs() -> float:
        pending = list(near_its_prices(request, 2, random))
        return seconds_of(lambda: by_numpy(pending.pop()), len(pending))

    spreads = compute_curve(CurveRequest(**request)).spread_bp
    np.testing.assert_allclose(spreads, by_numpy(request), rtol=1e-5)
    return side_by_side(ours, theirs)


def monte_carlo(name: str) -> Timing:
    """The time of one step of one path, from each live point of the paper's last grid."""
    request = reference_case(name)["request"]
    times, model = request["trajectory"]["times"], request["model"]
    grids = GridsRequest(model=model, times=times, method=_QUADRATIC, include_points=True)
    heights = np.log(np.array(build_grids(grids).points[-1]) / model["barrier"])
    return _path_step(model, heights[heights > 0], paths=2000)


def from_one_point(name: str) -> Timing:
    """The same from the firm's initial value alone, as under full information."""
    model = reference_case(name)["request"]["model"]
    return _path_step(model, np.log([model["initial_value"] / model["barrier"]]), paths=32_000)


def _path_step(model: dict, heights: np.ndarray, paths: int, years: int = 10) -> Timing:
    firm, method = Model(**model).firm, MonteCarlo(paths=paths)
    steps, tenors = years * method.steps_per_year, np.array([float(years)])

    def ours() -> np.ndarray:
        table = monte_carlo_table(firm, model["barrier"], 0.0, tenors, heights, 20.0, method)
        return table["default"].mean(axis=0)[0]

    def theirs() -> np.ndarray:
        return numpy_method.bridge_default(
            model["firm"], model["barrier"], heights, years, steps, paths
        )

    # Four standard errors of the difference, at the most that a probability can have.
    np.testing.assert_allclose(ours(), theirs(), atol=4 * np.sqrt(0.5 / paths))
    path_steps = paths * steps * heights.size
    return side_by_side(
        lambda: seconds_of(ours) / path_steps, lambda: seconds_of(theirs) / path_steps, rounds=5
    )
