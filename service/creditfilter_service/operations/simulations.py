"""Simulated paths of a firm and its price."""

import creditfilter
from creditfilter import Simulation, SimulationRequest
from creditfilter.hosting import estimate_work
from creditfilter_service.operations.examples import MODEL, TIMES
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context


@operation(
    "/v1/simulations",
    tag="Grids and simulations",
    examples={"A Black-Scholes firm": {"model": MODEL, "times": TIMES, "seed": 1}},
)
def simulation(request: SimulationRequest, context: Context) -> Simulation:
    """Simulate one path of the asset value and the share price.

    The answer's `trajectory` can be sent on to `/v1/curves`.
    """
    context.expect_work(estimate_work(request))
    return creditfilter.simulate(request, max_work=context.max_work)
