"""The default losses of a book of names."""

import creditfilter
from creditfilter import Losses, LossRequest
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context

_FIELDS = "id", "exposure", "recovery", "default_probability", "correlation", "sector"
_NAMES = (
    ("ACME", 5e6, 0.4, 0.012, 0.2, "energy"),
    ("BOLT", 2e6, 0.25, 0.04, 0.15, "energy"),
    ("CORE", 8e6, 0.4, 0.002, 0.3, "utilities"),
)
_EXAMPLE = {"names": [dict(zip(_FIELDS, name, strict=True)) for name in _NAMES]}


@operation(
    "/v1/losses",
    tag="Portfolios",
    examples={"Three names": _EXAMPLE | {"sector_correlation": 0.75, "confidence": [0.99, 0.999]}},
    # Even a few names can need fine grids, which shows only as they are refined.
    is_long=True,
)
def losses(request: LossRequest, context: Context) -> Losses:
    """Compute a book's default losses.

    Gives the expected loss, the value at risk and the expected shortfall in a Gaussian model with a
    market factor and sector factors, with each name's and each sector's contribution. Nothing is
    simulated, and each result comes with its numerical error.
    """
    return creditfilter.compute_losses(request, max_work=context.max_work)
