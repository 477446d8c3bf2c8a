"""The warnings that a curve can carry."""

import math

from creditfilter.schema import Notice

TOLERANCE_MISSED = Notice(
    code="grid_unreliable",
    message="The tolerance was not met before the work budget, a resolution fixed in `method` or "
    "the filter's own precision stopped the refinement. The spreads may be further off than "
    "`spread_error_bp` says. Loosen `method.tolerance`, leave the resolution unset, or send a "
    "shorter history.",
)
POSTERIOR_MISSED = Notice(
    code="grid_unreliable",
    message=(
        "The quadratic grid does not cover the posterior: it was built before any price was seen, "
        "and has too few points where the prices put the asset value. Use the default uniform "
        "grid."
    ),
)
METHOD_TOO_COARSE = Notice(
    code="grid_unreliable",
    message="The chosen grid size or number of paths does not meet `method.tolerance`; see "
    "`spread_error_bp`. Raise it, or leave `method.grid` and `method.survival` out.",
)
INFINITE_SPREAD = Notice(
    code="infinite_spread",
    message="A spread is null because it is infinite: survival to that tenor is 0 or too small to "
    "represent, or at tenor 0 the firm may already be at or below its barrier.",
)


def implausible_survival(log_probability: float) -> Notice:
    return Notice(
        code="implausible_survival",
        message="Under this model the prices leave the firm a chance of about "
        f"1e{log_probability / math.log(10):.0f} of having survived to date, so the model probably "
        "does not fit them. Check the barrier, the volatilities and the prices.",
    )
