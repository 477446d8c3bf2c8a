"""Building a model's grids ahead of its prices."""

import creditfilter
from creditfilter import Grids, GridsRequest
from creditfilter.hosting import estimate_work
from creditfilter_service.operations.examples import DATES, MODEL, TIMES
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context


@operation(
    "/v1/grids",
    tag="Grids and simulations",
    examples={
        "The paper's grids, with their points": {
            "model": MODEL,
            "times": TIMES,
            "method": {"grid": {"type": "quadratic", "size": 10}},
            "include_points": True,
        },
        "The default grid": {"model": MODEL, "dates": DATES},
    },
)
def grids(request: GridsRequest, context: Context) -> Grids:
    """Build or find the filter's grids for a model and its dates.

    The grids are cached in Redis, where curve requests to any replica find them. Send `"method":
    "paper"` for the paper's optimal quantization grids.
    """
    context.expect_work(estimate_work(request))
    return creditfilter.build_grids(request, store=context.store, max_work=context.max_work)
